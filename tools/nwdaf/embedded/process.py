"""A child process that cannot outlive its owner and cannot run twice on the same files.

Each child leads its own process group, so Ctrl-C reaches only the owner, which stops its children
in order. Two things cover an owner that gets no chance to:

- A tether: a shell that waits on a pipe from the owner, and signals the group when the pipe closes.
- A lock that the child and its descendants inherit. Whoever gets it knows the last run is gone,
  which a recorded process ID cannot tell once IDs are reused.
"""

import contextlib
import fcntl
import os
import signal
import subprocess
import time
import urllib.request
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Self

from nwdaf.errors import Failure

_TETHER = 'read -r _; kill -s "$1" -- "-$2"'
_POLL = 0.05
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Process(ABC):
    """Subclasses say what to run and when it is ready. Files are `<name>.log` and `<name>.lock`."""

    stop_signal = signal.SIGTERM
    orphan_signal = signal.SIGKILL

    def __init__(self, name: str, directory: Path) -> None:
        self.name = name
        self.directory = directory.absolute()
        self.log = self.directory / "logs" / f"{name}.log"
        self._child: subprocess.Popen[bytes] | None = None
        self._tether: subprocess.Popen[bytes] | None = None
        self._log_start = 0

    @abstractmethod
    def command(self) -> Sequence[str | Path]: ...

    @abstractmethod
    def ready(self) -> bool: ...

    def environment(self) -> Mapping[str, str]:
        return os.environ

    def prepare(self) -> None:  # noqa: B027
        """Runs before each start, when nothing is left of the last run."""

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child and self._child.poll() is None else None

    def spawn(self) -> None:
        """Starts the process without waiting until it is ready."""
        self.kill()
        self.directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.log.parent.mkdir(exist_ok=True)
        with (self.directory / f"{self.name}.lock").open("a") as lock, self.log.open("ab") as log:
            if not acquire(lock, timeout=30):
                raise Failure(f"An earlier {self.name} still runs on {self.directory}.")
            self._log_start = log.tell()
            self.prepare()
            self._child = subprocess.Popen(
                self.command(),
                env=self.environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[lock.fileno()],
                start_new_session=True,
            )
        orphan_signal = self.orphan_signal.name.removeprefix("SIG")
        self._tether = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, "tether", orphan_signal, str(self._child.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def start(self, timeout: float = 240) -> Self:
        """Starts the process and returns when it serves."""
        self.spawn()
        deadline = time.monotonic() + timeout
        while not self.ready():
            if self.pid is None or time.monotonic() > deadline:
                self.kill()
                raise self.start_failure()
            time.sleep(_POLL)
        return self

    def start_failure(self) -> Failure:
        with self.log.open("rb") as log:
            log.seek(self._log_start)
            lines = log.read().decode(errors="replace").splitlines()[-8:]
        return Failure("\n  ".join([f"{self.name} did not start. From {self.log}:", *lines]))

    def stop(self, timeout: float = 15) -> None:
        """Asks the process to end, and kills it if it does not."""
        if self._child:
            self._child.send_signal(self.stop_signal)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(timeout)
        self.kill()

    def kill(self) -> None:
        """SIGKILL for the whole group, as in a crash. `start` works again afterwards."""
        child, self._child = self._child, None
        tether, self._tether = self._tether, None
        if child:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        if tether:
            tether.kill()
            tether.communicate()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()


def acquire(lock: IO[str], timeout: float) -> bool:
    """Locks the file until every descriptor of it is closed."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                return False
            time.sleep(_POLL)
        else:
            return True


def answers(url: str) -> bool:
    """Whether a GET on one of our own loopback ports succeeds."""
    try:
        with _DIRECT.open(url, timeout=2):
            return True
    except OSError:
        return False
