"""Any Prometheus endpoint, by rules from its metrics to measurements."""
