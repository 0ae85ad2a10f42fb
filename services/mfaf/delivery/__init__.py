"""Events on their way from a channel, over the bus, to its consumers."""
