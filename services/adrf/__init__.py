"""The Analytics Data Repository Function: stores data, analytics and models."""

import nwdaf_moved  # noqa: F401
