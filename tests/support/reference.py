"""Where tests find specifications, captures and data sets, most of which are not ours."""

import os
from pathlib import Path
from typing import NoReturn

import pytest

ROOT = Path(__file__).resolve().parents[2]
# These are our own, so they are part of the project.
CAPTURES = ROOT / "tests" / "captures"
# Set and empty, it says that there is none on purpose.
_FOLDER = os.environ.get("NWDAF_REFERENCE", "../shared")
_HINT = "NWDAF_REFERENCE names the folder of reference material"


def reference(path: str = "") -> Path:
    """A file or folder under NWDAF_REFERENCE, such as "data/azure_vm.csv.gz".

    This may skip the test, so it is never called in a handler, where a skip would become a 500.
    """
    if not _FOLDER:
        pytest.skip(f"{path} is not at hand; {_HINT}", allow_module_level=True)
    found = (ROOT / _FOLDER / path).resolve()
    if not found.exists():
        missing(f"{found} is absent; {_HINT}")
    return found


def checks_messages() -> bool:
    """Whether to check against 3GPP's files. In CI they are expected, unless declared absent."""
    return bool(_FOLDER) and bool(os.environ.get("CI") or (ROOT / _FOLDER / "3gpp").exists())


def missing(reason: str) -> NoReturn:
    """Skips for want of something outside the project, except in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)
