"""How the results of several NWDAFs become one (TS 23.288 6.1A)."""
