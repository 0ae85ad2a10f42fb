"""The Analytics IDs. Each module or package here has an `ANALYTIC`."""
