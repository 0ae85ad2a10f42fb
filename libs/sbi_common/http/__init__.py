"""HTTP/2 and HTTP/1.1 as the service-based interface uses them (TS 29.500)."""
