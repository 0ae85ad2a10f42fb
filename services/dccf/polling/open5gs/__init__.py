"""Open5GS: its lists give events, and its metrics give measurements."""
