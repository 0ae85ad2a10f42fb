"""The owner of a service's background work: no task fails unseen or outlives the service."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

from prometheus_client import CollectorRegistry, Counter

from sbi_common.runtime.backoff import Backoff
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.outages import as_problem

T = TypeVar("T")

_BACKOFF = Backoff(0.25, 5)


class Tasks:
    def __init__(self, clock: Clock, metrics: CollectorRegistry | None = None) -> None:
        self._clock = clock
        self._running: set[asyncio.Task[Any]] = set()
        self._failures = Counter(
            "nwdaf_task_failures", "Failures of background work.", ["task"], registry=metrics
        )
        # The last error of each recurring task that is failing now.
        self.failing: dict[str, str] = {}
        self._failing_since: dict[str, float] = {}

    def failing_seconds(self) -> dict[str, int]:
        """For how long each recurring task has been failing."""
        now, since = self._clock.now(), self._failing_since
        return {name: round(now - since[name]) for name in self.failing.keys() & since.keys()}

    def spawn(self, name: str, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Run once."""
        task = asyncio.create_task(work, name=name)
        self._running.add(task)
        task.add_done_callback(self._finished)
        return task

    def every(
        self,
        name: str,
        seconds: float,
        step: Callable[[], Awaitable[float | None]],
        wake: asyncio.Event | None = None,
    ) -> None:
        """Run now, then again `seconds` after each run, or sooner on `wake` or after a failure.

        A step that returns a number has the next run come within that many seconds.
        """
        self.spawn(name, self._repeat(name, seconds, step, wake or asyncio.Event()))

    def keep(self, name: str, work: Callable[[], Awaitable[None]]) -> None:
        """Keep long-running work going, starting it again whenever it ends."""
        self.every(name, 1, work)

    async def close(self) -> None:
        while self._running:
            for task in self._running:
                task.cancel()
            # A driver can turn a cancellation into an error of its own, so ask until it holds.
            await asyncio.wait(self._running, timeout=1)

    async def _repeat(
        self,
        name: str,
        seconds: float,
        step: Callable[[], Awaitable[float | None]],
        wake: asyncio.Event,
    ) -> None:
        retry = 0.0
        while True:
            wake.clear()
            # Long-running work that has held up for a while is no longer failing.
            before = self.failing.get(name)
            recovered = asyncio.get_running_loop().call_later(30, self.failing.pop, name, None)
            try:
                sooner = await step()
            except Exception as error:
                if name not in self.failing:
                    self._failing_since[name] = self._clock.now()
                self.failing[name] = self._report(name, error, before)
                sooner = retry = _BACKOFF.after(retry)
            else:
                self.failing.pop(name, None)
                retry = 0.0
            finally:
                recovered.cancel()
            await self._clock.wait(wake, seconds if sooner is None else min(sooner, seconds))

    def _finished(self, task: asyncio.Task[Any]) -> None:
        self._running.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._report(task.get_name(), error)

    def _report(self, name: str, error: BaseException, before: str | None = None) -> str:
        self._failures.labels(name).inc()
        problem = as_problem(error)
        reason = problem.detail if problem else type(error).__name__
        if problem is None:
            log.error("background task failed", task=name, exc_info=error)
        elif reason != before:
            log.warning("background task is waiting", task=name, reason=reason)
        return reason
