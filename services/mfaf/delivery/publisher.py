"""Group commit: what comes while a key's last records are on their way goes to the bus as one."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from mfaf.delivery import records
from sbi_common.bus import Bus
from sbi_common.runtime.tasks import Tasks

_Waiting: TypeAlias = list[tuple[Sequence[bytes], asyncio.Future[None]]]


@dataclass
class Publisher:
    bus: Bus
    tasks: Tasks
    _waiting: dict[str, _Waiting] = field(default_factory=dict)

    async def publish(self, key: str, written: Sequence[bytes]) -> None:
        """As `Bus.publish`."""
        if key not in self._waiting:
            self._waiting[key] = []
            self.tasks.spawn("publish", self._flush(key))
        durable: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting[key].append((written, durable))
        await durable

    async def _flush(self, key: str) -> None:
        while group := self._waiting[key]:
            self._waiting[key], failure = [], None
            try:
                await self.bus.publish(key, records.bundled(r for part, _ in group for r in part))
            except Exception as error:
                failure = error
            for durable in (future for _, future in group if not future.cancelled()):
                if failure:
                    durable.set_exception(failure)
                else:
                    durable.set_result(None)
        del self._waiting[key]
