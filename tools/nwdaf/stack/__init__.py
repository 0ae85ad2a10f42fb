"""`nwdaf up`: what to run on one machine, and keeping it running."""
