"""The specifications, captures and data sets that tests read. They are not part of this project."""

import os
from pathlib import Path
from typing import NoReturn

import pytest

ROOT = Path(__file__).resolve().parents[2]
# These are our own, so they are part of the project.
CAPTURES = ROOT / "tests" / "captures"


def reference(path: str = "") -> Path:
    """A file or folder under NWDAF_REFERENCE, such as "data/azure_vm.csv.gz"."""
    found = (ROOT / os.environ.get("NWDAF_REFERENCE", "../shared") / path).resolve()
    if not found.exists():
        missing(f"{found} is absent; NWDAF_REFERENCE names the folder of reference material")
    return found


def missing(reason: str) -> NoReturn:
    """Skips for want of something outside the project, except in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)
