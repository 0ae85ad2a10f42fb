"""The Data Collection Coordination Function: one source subscription for many consumers."""

import nwdaf_moved  # noqa: F401
