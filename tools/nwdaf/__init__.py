"""The command line, the console and the embedded stack."""
