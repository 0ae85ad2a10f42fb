"""One training at a time, on one replica, and the urgent ones before the rest."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from sbi_common.runtime.database import Database

_LOCK = "training"


class TrainingLock:
    def __init__(self, database: Database) -> None:
        self._database = database
        # Waiting here first keeps a queue of requests from holding a connection each.
        self._queue = asyncio.Lock()
        # The event whose training would give way, and the means to end it.
        self._spare: tuple[str, asyncio.Timeout] | None = None

    @asynccontextmanager
    async def urgent(self, event: str, wait: bool) -> AsyncIterator[bool]:
        """Whether it has the lock. Without `wait`, not if another replica does."""
        if self._spare and self._spare[0] != event and not self._spare[1].expired():
            self._spare[1].reschedule(0)
        async with self._queue, self._database.exclusive(_LOCK, wait=wait) as alone:
            yield alone

    async def in_spare_time(self, event: str, work: Callable[[], Awaitable[None]]) -> None:
        """Not while another is at work, and only until an urgent one wants to be."""
        if self._queue.locked():
            return
        try:
            async with self._queue, asyncio.timeout(None) as limit:
                self._spare = event, limit
                async with self._database.exclusive(_LOCK) as alone:
                    if alone:
                        await work()
        except TimeoutError:
            if not limit.expired():
                raise
        finally:
            self._spare = None
