"""One answer from those of several NWDAFs (TS 23.288 6.1A)."""
