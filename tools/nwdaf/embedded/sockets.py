"""Where a server's Unix socket goes: a folder that only this user can enter is its whole guard."""

import contextlib
import hashlib
import os
import re
import stat
from pathlib import Path

from nwdaf.errors import Failure

# A socket's path ends at 103 bytes on macOS and 107 on Linux, and the file's name takes up to 14.
# Other characters would need quoting in URLs and in Postgres's list of folders.
_FITS = re.compile(r"[A-Za-z0-9_./-]{1,88}")


class SocketFolder:
    def __init__(self, directory: Path, name: str) -> None:
        self.path = directory / f"{name}.run"
        if not _FITS.fullmatch(str(self.path)):
            digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
            self.path = Path("/tmp") / f"nwdaf-{os.geteuid()}-{digest}"

    def create(self) -> None:
        """Makes the folder, empty. Its name can be foreseen, so one that exists is checked."""
        self.path.mkdir(mode=0o700, exist_ok=True)
        status = self.path.lstat()
        if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid():
            raise Failure(f"{self.path} is not a folder of this user's. Remove it and start again.")
        self.path.chmod(0o700)
        for stale in self.path.iterdir():
            stale.unlink()

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()
