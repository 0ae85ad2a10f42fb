"""ML models: their files, who may have them, and their copies in MLflow."""
