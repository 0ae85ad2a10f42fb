"""Training on request, and federated learning, horizontal and vertical (TS 23.288 6.2C, 6.2F)."""
