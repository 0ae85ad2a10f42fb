"""The command line, the console and the embedded stack."""

import nwdaf_moved  # noqa: F401
