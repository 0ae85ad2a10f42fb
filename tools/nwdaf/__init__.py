"""The command line, the console and the embedded stack."""

import sbi_common.moved  # noqa: F401
