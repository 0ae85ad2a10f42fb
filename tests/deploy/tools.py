"""The programs that check a deployment: those that `.ci/run` installed, or else those on PATH."""

import os
import shutil
import subprocess
from pathlib import Path

from tests.support.reference import ROOT, missing

_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nwdaf"
_INSTALLED = [str(_CACHE / folder) for folder in ("bin", "conda/bin", "linters/bin")]
_PATH = os.pathsep.join([*_INSTALLED, *os.get_exec_path()])


def attempt(tool, *arguments, **options) -> subprocess.CompletedProcess:
    program = shutil.which(tool, path=_PATH) or missing(f"{tool} is absent; .ci/run installs it")
    command = [program, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, **options)


def run(tool, *arguments, **options) -> str:
    done = attempt(tool, *arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
