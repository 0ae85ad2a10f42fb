"""What we tell the NRF of ourselves, and the other NWDAFs that we know of."""
