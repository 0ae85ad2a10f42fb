"""Which model a subscriber gets, and its notifications (TS 23.288 6.2A)."""
