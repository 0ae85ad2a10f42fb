"""From a consumer's message to a query: its attributes, its UEs and its coverage."""
