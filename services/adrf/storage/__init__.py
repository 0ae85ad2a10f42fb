"""Events in Postgres: writing, selecting and reading them."""
