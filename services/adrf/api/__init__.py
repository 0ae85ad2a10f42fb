"""The ADRF's 3GPP services, a file for each."""
