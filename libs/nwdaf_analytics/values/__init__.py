"""Places, slices, addresses, periods and units, in one spelling whatever the wire's."""
