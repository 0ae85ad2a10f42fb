"""Every input and every Analytics ID, each defined once. No I/O."""
