"""Answers and diagnoses for people to read."""
