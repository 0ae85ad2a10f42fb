"""The Model Training Logical Function: trains and provisions models."""

import nwdaf_moved  # noqa: F401
