"""How results are shown to people: columns, units and charts."""
