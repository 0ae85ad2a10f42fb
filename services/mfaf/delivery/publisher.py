"""Group commit: what comes while a key's last records are on their way goes to the bus as one."""

import asyncio
from collections.abc import Sequence
from typing import TypeAlias

from mfaf.delivery import records
from sbi_common.bus import Bus
from sbi_common.runtime.tasks import Tasks

_Waiting: TypeAlias = list[tuple[Sequence[bytes], asyncio.Future[None]]]


class Publisher:
    def __init__(self, bus: Bus, tasks: Tasks) -> None:
        self._bus = bus
        self._tasks = tasks
        self._waiting: dict[str, _Waiting] = {}

    async def publish(self, key: str, written: Sequence[bytes]) -> None:
        """As `Bus.publish`."""
        if key not in self._waiting:
            self._waiting[key] = []
            self._tasks.spawn("publish", self._flush(key))
        durable: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting[key].append((written, durable))
        await durable

    async def _flush(self, key: str) -> None:
        while group := self._waiting[key]:
            self._waiting[key], failure = [], None
            try:
                await self._bus.publish(key, records.bundled(r for own, _ in group for r in own))
            except Exception as error:
                failure = error
            for durable in (each for _, each in group if not each.cancelled()):
                if failure:
                    durable.set_exception(failure)
                else:
                    durable.set_result(None)
        del self._waiting[key]
