"""A seeded, simulated 5G core that speaks only the real APIs."""

import sbi_common.moved  # noqa: F401
