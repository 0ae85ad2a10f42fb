"""The schedule: each wanted source is polled on its own, so that a slow one delays no other."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from typing import Any, TypeAlias

import aiohttp

from dccf.polling import census
from dccf.polling.finder import Finder
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PollError, Source
from dccf.polling.store import Store
from sbi_common.codec import Json
from sbi_common.events.event import Event
from sbi_common.logs import log
from sbi_common.problems import Problem
from sbi_common.service import Service
from sbi_common.tasks import Tasks
from sbi_common.times import format_time

Wanted: TypeAlias = Callable[[], Awaitable[Collection[str]]]
Publish: TypeAlias = Callable[[list[Event]], Awaitable[object]]

_TICK = 1.0
# Polls whose events may wait for the bus. Beyond it polling pauses; nothing is dropped.
_MOST_WAITING = 200_000


class Pollers:
    def __init__(self, service: Service[Any], settings: PollingSettings) -> None:
        """Raises SettingsError for a target that could never give anything."""
        self._service = service
        self._settings = settings
        self._finder = Finder(service, settings)
        self._store = Store(service.database)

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
                    async with _Shift(service, self._settings, self._finder, publish) as shift:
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
        return [event for last in memories for event in census.present(kind, last, now)]

    async def status(self) -> list[Json]:
        """A row for each source. The caller knows, and adds, the number of consumers."""
        overdue = self._service.clock.now() - 3 * self._settings.interval - _TICK
        return [
            {
                "kind": row["kind"],
                "nfInstanceId": row["nf_instance_id"],
                "nfType": row["nf_type"],
                "mode": "polled",
                "state": _state(row, overdue),
                "lastEvent": row["last_event"] and format_time(row["last_event"]),
                "events": row["events"],
                "error": row["failing"] or row["lacking"],
            }
            for row in await self._store.rows()
        ]


def _state(row: Json, overdue: float) -> str:
    if row["failing"]:
        return "failing"
    return "active" if row["events"] and row["polled"] >= overdue else "silent"


class _Shift:
    """One replica's turn at polling."""

    def __init__(
        self, service: Service[Any], settings: PollingSettings, finder: Finder, publish: Publish
    ) -> None:
        self._clock = service.clock
        self._interval = settings.interval
        self._finder = finder
        self._publish = publish
        self._store = Store(service.database)
        self._tasks = Tasks(service.clock)
        self._tasks.failing = service.tasks.failing
        self._session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=service.settings.timeout),
            connector=aiohttp.TCPConnector(limit=0, force_close=True),
            headers={"user-agent": service.nf_type, "accept": "text/plain, */*;q=0.5"},
        )
        self._queued = asyncio.Event()
        self._groups: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._wanted: set[tuple[str, str]] | None = None

    async def __aenter__(self) -> "_Shift":
        self._tasks.every("publishing polled events", 60, self._flush, self._queued)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._tasks.close()
        await self._session.close()

    async def follow(self, kinds: Collection[str]) -> None:
        wanted = {group for group in self._finder.groups if group[0] in kinds}
        for group, task in list(self._groups.items()):
            if group not in wanted or task.done():
                await _end(self._groups.pop(group))
        if wanted != self._wanted:
            for key, group in (await self._store.keys()).items():
                # The NRF's is kept, to tell a later consumer who has left meanwhile.
                if group not in wanted and not (group[0] == "nrf" and self._finder.registry):
                    await self._store.forget(key)
            self._wanted = wanted
        for group in wanted - self._groups.keys():
            self._groups[group] = self._tasks.spawn("finding sources", self._watch(*group))

    async def _watch(self, kind: str, nf_type: str) -> None:
        """Keep one task for each source of a kind at the NFs of a type."""
        running: dict[str, asyncio.Task[None]] = {}
        sources: dict[str, Source] = {}
        stored = await self._store.keys()
        known = {key for key, group in stored.items() if group == (kind, nf_type)}
        profiles, name = None, f"finding {nf_type}s to poll"
        try:
            while True:
                try:
                    profiles = await self._finder.profiles(kind, nf_type)
                    self._tasks.failing.pop(name, None)
                except Problem as problem:
                    # The NFs that were there are polled on while the NRF is away.
                    self._tasks.failing[name] = problem.detail
                found = self._finder.sources(kind, nf_type, profiles, self._session)
                before, sources = sources, {source.key: source for source in found}
                for key, task in list(running.items()):
                    if task.done() or sources.get(key) != before[key]:
                        await _end(running.pop(key))
                for key in known - sources.keys() if profiles is not None else ():
                    await self._retire(kind, key)
                    known.remove(key)
                for key in sources.keys() - running.keys():
                    running[key] = self._tasks.spawn("polling", self._repeat(sources[key]))
                known |= sources.keys()
                await self._clock.sleep(min(2 * _TICK, self._interval))
        finally:
            self._tasks.failing.pop(name, None)
            for task in running.values():
                await _end(task)

    async def _retire(self, kind: str, key: str) -> None:
        last = await self._store.memory(key) if kind != "oam" else None
        await self._store.forget(
            key, census.farewell(kind, last, self._clock.now()) if last else []
        )
        self._queued.set()

    async def _repeat(self, source: Source) -> None:
        reason = None
        # After a change of replica, carry on where the last one was.
        if last := await self._store.memory(source.key):
            await self._clock.sleep(min(last.time - self._clock.now(), 0) + self._interval)
        while True:
            began = self._clock.now()
            try:
                await self._poll(source, began)
                reason = None
            except (PollError, Problem) as error:
                if str(error) != reason:
                    log.warning("a poll failed", source=source.key, reason=str(error))
                reason = str(error)
                await self._store.record_failure(source, reason)
            await self._clock.sleep(began + self._interval - self._clock.now())

    async def _poll(self, source: Source, now: float) -> None:
        if await self._store.backlog() >= _MOST_WAITING:
            raise PollError("paused until the bus takes the events that are waiting")
        last = await self._store.memory(source.key)
        try:
            reading = await source.poll(last, now)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            # Not its text, which could hold a SUPI.
            raise PollError(f"its answer has an unknown form ({type(error).__name__})") from error
        await self._store.record(source, reading, now)
        if reading.events:
            self._queued.set()

    async def _flush(self) -> None:
        while True:
            ids, runs = await self._store.oldest()
            if not ids:
                return
            for events in runs:
                await self._publish(events)
            await self._store.published(ids)


async def _end(task: asyncio.Task[None]) -> None:
    while task.cancel():
        await asyncio.wait([task], timeout=1)
