"""The Analytics Data Repository Function: stores data, analytics and models."""

import sbi_common.moved  # noqa: F401
