"""Work that needs LightGBM or MLflow. Each job is a process of its own, which the service starts
and never imports: its memory goes back to the system, and its crash is only a failed job."""
