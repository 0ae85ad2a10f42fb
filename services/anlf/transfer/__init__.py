"""Moving subscriptions and their context between NWDAFs (TS 23.288 6.1B, 6.1C)."""
