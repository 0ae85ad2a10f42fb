"""Which sources there are to poll, and when each is polled."""
