"""Our own profile in the NRF, and the heartbeat that keeps it there."""
