"""Keeps processes running. One thread polls them all, so there is nothing to race."""

import os
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from nwdaf.embedded.process import Process
from nwdaf.errors import Failure
from sbi_common.runtime.backoff import Backoff

BACKOFF = Backoff(0.5, 30)
# A process that ran this long has no record of failing.
STEADY = 60.0
LARGEST_LOG = 20 << 20


@dataclass
class _Watched:
    process: Process
    started: float
    delay: float = 0.0
    restart_at: float | None = None


class Supervisor:
    def __init__(
        self, report: Callable[[str], object], now: Callable[[], float] = time.monotonic
    ) -> None:
        self._report = report
        self._now = now
        self._stages: list[list[_Watched]] = []

    def start(self, processes: Sequence[Process]) -> None:
        """Starts them together. Later they stop together, before those started earlier."""
        self._stages.append([_Watched(process, self._now()) for process in processes])
        for process in processes:
            process.spawn()

    def tend(self, sparing: Iterable[Process] = ()) -> None:
        """Restarts what has died, each time a little later while it keeps dying."""
        spared = set(sparing)
        for watched in (watched for stage in self._stages for watched in stage):
            _trim_log(watched.process)
            if watched.process.pid is None and watched.process not in spared:
                self._revive(watched)

    def _revive(self, watched: _Watched) -> None:
        process, now = watched.process, self._now()
        if watched.restart_at is None:
            watched.delay = BACKOFF.after(watched.delay if now - watched.started < STEADY else 0)
            watched.restart_at = now + watched.delay
            process.kill()  # Whatever it started.
            self._report(f"{process.name} ended; restarting in {watched.delay:g} s. {process.log}")
        elif now >= watched.restart_at:
            watched.started, watched.restart_at = now, None
            try:
                process.spawn()
            except (Failure, OSError) as error:
                self._report(f"{process.name} could not be restarted: {error}")

    def stop(self) -> None:
        while self._stages:
            stage = self._stages.pop()
            with ThreadPoolExecutor(max(len(stage), 1)) as pool:
                list(pool.map(lambda watched: watched.process.stop(), stage))


def _trim_log(process: Process) -> None:
    """The process appends, so its file can be emptied under it."""
    try:
        if process.log.stat().st_size > LARGEST_LOG:
            shutil.copyfile(process.log, f"{process.log}.1")
            os.truncate(process.log, 0)
    except OSError:  # A removed log or a full disk is no reason to stop the stack.
        pass
