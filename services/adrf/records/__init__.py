"""Data store records: how they come, how long they live, and how they go."""
