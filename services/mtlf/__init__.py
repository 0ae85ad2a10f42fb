"""The Model Training Logical Function: trains and provisions models."""
