"""The Analytics Logical Function: answers analytics requests and subscriptions."""

import nwdaf_moved  # noqa: F401
