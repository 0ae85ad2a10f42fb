"""The Analytics Logical Function: answers analytics requests and subscriptions."""

import sbi_common.moved  # noqa: F401
