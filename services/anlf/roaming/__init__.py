"""Analytics and data that cross to and from other PLMNs (TS 23.288 6.1.5, 6.2.10, 6.2.11)."""
