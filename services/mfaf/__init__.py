"""The Messaging Framework Adaptor Function: fans notifications out over the bus."""

import sbi_common.moved  # noqa: F401
