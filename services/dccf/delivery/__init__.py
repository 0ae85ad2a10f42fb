"""How events reach consumers: through the MFAF, directly, or from an ADRF."""
