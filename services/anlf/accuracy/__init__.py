"""Predictions are kept, and scored against what then happened (TS 23.288 5C, 6.2D, 6.2E.3)."""
