"""The Data Collection Coordination Function: one source subscription for many consumers."""
