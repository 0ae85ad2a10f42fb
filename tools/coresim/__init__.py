"""A seeded, simulated 5G core that speaks only the real APIs."""

import nwdaf_moved  # noqa: F401
