"""The routes: a file for each 3GPP service, and one for our own callbacks."""
