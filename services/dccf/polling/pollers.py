"""Polling as the DCCF sees it: one replica does it, and any replica can tell of it."""

from collections.abc import Awaitable, Callable, Collection
from typing import Any, TypeAlias

from dccf.polling import census
from dccf.polling.finder import PolledSourceDiscovery
from dccf.polling.free5gc_sessions import from_smfs
from dccf.polling.settings import PollingSettings
from dccf.polling.shift import PollScheduler, Publish
from dccf.polling.store import PollStore
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.service import Service

Wanted: TypeAlias = Callable[[], Awaitable[Collection[str]]]

_TICK = 1.0
# An earlier release stored no description. The source's next poll does.
_UNDESCRIBED: Json = {"name": None, "address": None, "eventTypes": [], "assumption": None}


class Pollers:
    def __init__(self, service: Service[Any], settings: PollingSettings) -> None:
        """Raises SettingsError for a target that could never give anything."""
        self._service = service
        self._settings = settings
        self._finder = PolledSourceDiscovery(service, settings)
        self._store = PollStore(service.database)

    def polls(self, kind: str) -> bool:
        """Whether the kind is polled: in place of a subscription or, for the NRF, beside one."""
        return any(kind == polled for polled, _ in self._finder.groups)

    def subscribes(self, kind: str) -> bool:
        """Whether a subscription at the source is of any use.

        One at free5GC's NRF makes other NFs fail to register, and one at Open5GS's would bring
        in the constant load.
        """
        if kind == "nrf":
            return bool(self._service.settings.core == "standard")
        return kind != "oam" and not self.polls(kind)

    async def run(self, wanted: Wanted, publish: Publish) -> None:
        """Wait to be the one replica that polls, then poll until cancelled or cut off."""
        service = self._service
        while True:
            async with service.database.begin() as connection:
                if await service.database.lock(connection, "polling", wait=False):
                    async with PollScheduler(
                        service, self._settings, self._finder, publish
                    ) as shift:
                        while True:
                            # Fails once the lock has gone with its connection.
                            await service.database.lock(connection, "polling")
                            await shift.follow(await wanted())
                            await service.clock.sleep(min(_TICK, self._settings.interval))
            await service.clock.sleep(_TICK)

    async def snapshot(self, kind: str) -> list[Event]:
        """The present state, for a consumer that has just joined. Measurements have none."""
        now = self._service.clock.now()
        if kind == "oam" or not self.polls(kind):
            return []
        memories = await self._store.memories(kind)
        if kind == "nrf" and (registry := self._finder.registry):
            return [event for last in memories for event in registry.present(last, now)]
        return [e for m in memories for e in from_smfs(census.present(kind, m, now), m.state)]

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
            for row in await self._store.rows()
        ]

    def _overdue(self, nf_type: str) -> float:
        own = (t.interval or 0 for t in self._settings.targets if t.nf_type == nf_type)
        return self._service.clock.now() - 3 * max([self._settings.interval, *own]) - _TICK


def _state(row: Json, overdue: float) -> str:
    if row["failing"]:
        return "failing"
    # An empty list of UEs is an answer. A page with none of the wanted series is not.
    answers = row["events"] or row["kind"] != "oam"
    return "active" if answers and row["polled"] >= overdue else "silent"
