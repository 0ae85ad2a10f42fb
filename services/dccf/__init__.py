"""The Data Collection Coordination Function: one source subscription for many consumers."""

import sbi_common.moved  # noqa: F401
