"""Records what the code at hand offers and stores, as one more release: `make promises`."""
