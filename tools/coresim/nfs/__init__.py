"""The NFs that expose the world, each through its 3GPP API."""
