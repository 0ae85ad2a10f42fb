"""Reading measurement files: every row is checked before the first one is stored."""
