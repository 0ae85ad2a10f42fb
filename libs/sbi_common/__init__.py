"""Speaking 3GPP: what every service needs to be a network function."""

import nwdaf_moved  # noqa: F401
