"""Which model a subscriber gets, and telling it so (TS 23.288 6.2A)."""
