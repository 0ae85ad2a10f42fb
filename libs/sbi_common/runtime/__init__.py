"""What a replica runs on: its clock, tasks, logs, database and operations port."""
