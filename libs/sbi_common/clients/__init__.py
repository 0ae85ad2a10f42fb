"""A typed client for each kind of NF that we call. Nobody else builds a peer's URL."""
