"""The files that are kept of each release, in a folder named after it."""

import json
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDER = Path(__file__).parent / "releases"
RELEASES = sorted(folder for folder in FOLDER.iterdir() if folder.is_dir())


def read(path):
    return json.loads(path.read_text())


def write(path, entries):
    """A JSON object with one entry to a line, which is how a reviewer and grep want it."""
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
