"""What the AnLF keeps of the events that it collects."""
