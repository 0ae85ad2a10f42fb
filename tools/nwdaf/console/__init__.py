"""The console: a JSON API over the five services, for the command line and for browsers."""
