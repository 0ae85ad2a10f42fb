"""Subscriptions: those that consumers have with us, and ours at peers."""
