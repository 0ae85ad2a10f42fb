"""From a query to its answer, the same for every Analytics ID."""
