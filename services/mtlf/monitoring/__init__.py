"""How accurate the models in service are (TS 23.288 6.2E)."""
