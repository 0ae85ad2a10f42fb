"""Who gets which channel's events."""
