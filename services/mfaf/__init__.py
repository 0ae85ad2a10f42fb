"""The Messaging Framework Adaptor Function: fans notifications out over the bus."""

import nwdaf_moved  # noqa: F401
