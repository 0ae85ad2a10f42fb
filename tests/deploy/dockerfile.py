"""The Dockerfile's build stage, replayed in a folder. Its base image and apt step are not."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.reference import ROOT

_LINES = (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
STEPS = [tuple(line.split(" ", 1)) for line in _LINES if line and not line.startswith("#")]
LAST_STAGE = max(at for at, (verb, _) in enumerate(STEPS) if verb == "FROM")
# How this machine reaches its package index.
_INDEX = re.compile(r"(PIP|UV|SSL|XDG)_.*|.*_(PROXY|CA_BUNDLE)|HOME", re.IGNORECASE)


def build(root: Path) -> Path:
    """Gives the folder that the last stage copies. What it was built from is left in `sources`."""
    (root / "python").symlink_to(Path(sys.executable).resolve())
    env = {name: value for name, value in os.environ.items() if _INDEX.fullmatch(name)}
    # Compiling every dependency would take a minute, and changes nothing that is checked here.
    env |= {"PATH": f"{root}:{os.defpath}", "UV_COMPILE_BYTECODE": "0"}
    sent = [line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line[0] == "!"]
    folder = root
    for verb, rest in STEPS[1:LAST_STAGE]:
        match verb, rest.split():
            case "ENV", pairs:
                env = dict(pair.split("=") for pair in pairs) | env
            case "WORKDIR", [path]:
                (folder := root / path.lstrip("/")).mkdir()
            case "COPY", [*sources, target]:
                for source in sources:
                    assert source in sent
                    if (ROOT / source).is_dir():
                        ignore = shutil.ignore_patterns("__pycache__")
                        shutil.copytree(ROOT / source, folder / target, ignore=ignore)
                    else:
                        shutil.copy(ROOT / source, folder / target)
            case "RUN", _:
                line = rest.replace("/opt/", f"{root}/opt/")
                subprocess.run(line, shell=True, check=True, cwd=folder, env=env)
            case _:
                pytest.fail(f"{verb} is not replayed")
    assert ("COPY", "--from=build /opt/nwdaf /opt/nwdaf") in STEPS[LAST_STAGE:]
    folder.rename(root / "sources")
    shutil.rmtree(root / "opt/uv")
    return root / "opt/nwdaf"
