"""From the events that arrive to what is stored."""
