"""Adapters that keep the signatures of earlier releases working. Nothing here imports them."""
