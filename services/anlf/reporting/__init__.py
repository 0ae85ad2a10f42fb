"""When a subscription reports, and what it then sends."""
