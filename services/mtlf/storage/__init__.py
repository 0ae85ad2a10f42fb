"""What the MTLF keeps in Postgres: its models and their accuracy."""
