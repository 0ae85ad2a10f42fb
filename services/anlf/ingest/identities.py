"""Gives the UEs that an application names by GPSI their SUPIs (TS 23.288 6.2.8.1)."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from cachetools import TTLCache

from anlf.storage.gpsis import GpsiStore
from nwdaf_analytics.inputs.gpsis import gpsis_in, with_supis
from sbi_common.clients.udm import UdmClient
from sbi_common.events.event import Event
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core

_REMEMBERED_SECONDS = 600
_AT_ONCE = 16


@dataclass
class Identities:
    udm: UdmClient
    learnt: GpsiStore
    core: Core
    clock: Clock

    def __post_init__(self) -> None:
        self._slots = asyncio.Semaphore(_AT_ONCE)
        self._supis = TTLCache[str, str](100_000, _REMEMBERED_SECONDS, self.clock.now)

    async def resolved(self, events: Sequence[Event]) -> Sequence[Event]:
        """Raises while a UDM is down, so that the events come again and lose nothing."""
        await self.learnt.learn(events, self.clock.now())
        gpsis = list({gpsi for event in events for gpsi in gpsis_in(event)})
        if not gpsis:
            return events
        if await can_translate(self.udm, self.core):
            answers = await asyncio.gather(*map(self._supi_of, gpsis))
            supis = {gpsi: supi for gpsi, supi in zip(gpsis, answers, strict=True) if supi}
        else:
            supis = await self.learnt.supis(gpsis)
        return [with_supis(event, supis) for event in events]

    async def _supi_of(self, gpsi: str) -> str:
        """Empty if no UDM can say."""
        if (supi := self._supis.get(gpsi)) is None:
            async with self._slots:
                supi = self._supis[gpsi] = await self.udm.supi_of(gpsi, skip_errors=True) or ""
        return supi


async def can_translate(udm: UdmClient, core: Core) -> bool:
    """Whether there is a UDM to ask for a GPSI's SUPI. Open5GS's has no such operation."""
    if core == "open5gs" and not udm.configured:
        return False
    try:
        return bool(await udm.roots())
    except Unavailable as problem:
        if problem.cause == "NF_DISCOVERY_FAILURE":
            return False
        raise
