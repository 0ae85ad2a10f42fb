"""The NFs that have the data: finding them, and speaking their APIs."""
