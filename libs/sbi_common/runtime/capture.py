"""A record of the messages that a service sends, as JSON lines, for debugging and for checking."""

import os
from pathlib import Path

from sbi_common.protocol.codec import encode


class Capture:
    def __init__(self, folder: Path, service: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._file = folder / f"{service}-{os.getpid()}.jsonl"
        self._file.touch(mode=0o600)

    def record(self, body: bytes, **facts: object) -> None:
        with self._file.open("ab") as file:
            file.write(encode(facts | {"body": body.decode(errors="replace")}) + b"\n")
