"""What a release stored, and how today's services are started on it and put to work."""
