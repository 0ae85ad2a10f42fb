"""free5GC: its AMF is polled for events, sessions and counts."""
