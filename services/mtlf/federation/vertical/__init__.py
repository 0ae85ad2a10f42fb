"""Vertical federated learning for NF load: our extension, as Release 18 has no API for it."""
