"""The inputs of analytics: what to ask the DCCF for, and what to keep of each event."""
