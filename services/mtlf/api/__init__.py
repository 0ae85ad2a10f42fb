"""The 3GPP service, the model files, and the management routes."""
