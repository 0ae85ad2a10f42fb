"""The Model Training Logical Function: trains and provisions models."""

import sbi_common.moved  # noqa: F401
