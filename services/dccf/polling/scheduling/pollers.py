"""Polling as the DCCF sees it: one replica does it, and any replica can tell of it."""

from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass

from dccf.polling import snapshots
from dccf.polling.scheduling.discovery import PolledSourceDiscovery
from dccf.polling.scheduling.scheduler import PollScheduler, Publish
from dccf.polling.settings import PollingSettings
from dccf.polling.store import PollStore
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database

_TICK = 1.0
# An earlier release stored no description. The source's next poll does.
_UNDESCRIBED: Json = {"name": None, "address": None, "eventTypes": [], "assumption": None}


@dataclass
class Pollers:
    settings: PollingSettings
    discovery: PolledSourceDiscovery
    store: PollStore
    database: Database
    clock: Clock
    new_scheduler: Callable[[Publish], PollScheduler]

    def polls(self, kind: str) -> bool:
        """Whether the kind is polled: in place of a subscription or, for the NRF, beside one."""
        return any(kind == polled for polled, _ in self.discovery.groups)

    def subscribes(self, kind: str) -> bool:
        """Whether a subscription at the source is of any use.

        One at free5GC's NRF makes other NFs fail to register, and one at Open5GS's would bring
        in the constant load.
        """
        if kind == "nrf":
            return self.discovery.core == "standard"
        return kind != "oam" and not self.polls(kind)

    async def run(self, kinds: Callable[[], Awaitable[Collection[str]]], publish: Publish) -> None:
        """Wait to be the one replica that polls, then poll until cancelled or cut off."""
        while True:
            async with self.database.begin() as connection:
                if await self.database.lock(connection, "polling", wait=False):
                    async with self.new_scheduler(publish) as scheduler:
                        while True:
                            # Fails once the lock has gone with its connection.
                            await self.database.lock(connection, "polling")
                            await scheduler.follow(await kinds())
                            await self.clock.sleep(min(_TICK, self.settings.interval))
            await self.clock.sleep(_TICK)

    async def snapshot(self, kind: str) -> list[Event]:
        """The present state, for a consumer that has just joined. Measurements have none."""
        now = self.clock.now()
        if kind == "oam" or not self.polls(kind):
            return []
        last_polls = await self.store.last_polls(kind)
        if kind == "nrf" and (nrf_source := self.discovery.nrf_source):
            return [event for last in last_polls for event in nrf_source.present(last, now)]
        return [event for last in last_polls for event in snapshots.present(kind, last, now)]

    async def status(self) -> list[Json]:
        """A row for each source. The caller knows, and adds, the number of consumers."""
        return [
            {
                "kind": row["kind"],
                "nfInstanceId": row["nf_instance_id"],
                "nfType": row["nf_type"],
                "mode": "polled",
                "state": _state(row, self._overdue(row["nf_type"])),
                "lastEvent": row["last_event"] and format_time(row["last_event"]),
                "events": row["events"],
                "error": row["failing"] or row["lacking"],
                **(row["description"] or _UNDESCRIBED),
            }
            for row in await self.store.rows()
        ]

    def _overdue(self, nf_type: str) -> float:
        intervals = (t.interval or 0 for t in self.settings.targets if t.nf_type == nf_type)
        return self.clock.now() - 3 * max([self.settings.interval, *intervals]) - _TICK


def _state(row: Json, overdue: float) -> str:
    if row["failing"]:
        return "failing"
    # An empty list of UEs is an answer. A page with none of our series is not.
    answers = row["events"] or row["kind"] != "oam"
    return "active" if answers and row["polled"] >= overdue else "silent"
