"""How inputs become the series that a model learns from."""
