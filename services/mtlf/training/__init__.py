"""From the ADRF's history to a trained model."""
