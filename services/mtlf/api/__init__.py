"""The 3GPP services, the model files, and the management routes."""
