"""The ML models in use, and our subscription to them at the MTLF."""
