"""The sections of `/status` that describe the network and the data."""
