"""What the AnLF keeps in Postgres of the events that it collects."""
