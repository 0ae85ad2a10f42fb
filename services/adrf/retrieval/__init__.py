"""Stored events on their way out: retrieval subscriptions, and fetching."""
