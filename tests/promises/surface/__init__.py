"""What a release offers to programs. Each module records one part, and names what breaks it."""
