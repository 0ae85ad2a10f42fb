"""Postgres, Valkey and MLflow as child processes, so that one machine needs no Docker or Java."""
