"""The schedule: each wanted source is polled on its own, so that a slow one delays no other."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from typing import Any, TypeAlias

import aiohttp

from dccf.polling.finder import PolledSourceDiscovery
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PolledSource, PollError, UnsupportedError
from dccf.polling.store import PollStore
from dccf.polling.turnover import SourceLifecycle
from sbi_common.events.event import Event
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks
from sbi_common.service import Service

Publish: TypeAlias = Callable[[list[Event]], Awaitable[object]]

_SEARCH_EVERY = 2.0
# Polls whose events may wait for the bus. Beyond it polling pauses; nothing is dropped.
_MAX_WAITING = 200_000
_PUBLISHING = "publishing polled events"


class _Paused(PollError):
    """The source was not asked."""


class PollScheduler:
    """One replica's turn at polling."""

    def __init__(
        self,
        service: Service[Any],
        settings: PollingSettings,
        finder: PolledSourceDiscovery,
        publish: Publish,
    ) -> None:
        self._clock = service.clock
        self._interval = settings.interval
        self._finder = finder
        self._publish = publish
        self._store = PollStore(service.database)
        self._tasks = Tasks(service.clock)
        self._tasks.failing = service.tasks.failing
        self._session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=service.settings.timeout),
            connector=aiohttp.TCPConnector(limit=0, force_close=True),
            headers={"user-agent": service.nf_type, "accept": "text/plain, */*;q=0.5"},
            trace_configs=[service.client.peer_clocks.tracing()],
        )
        self._queued = asyncio.Event()
        self._groups: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._wanted: set[tuple[str, str]] | None = None
        self._inventory = finder.inventory
        self._turnover = SourceLifecycle(self._store, self._inventory, self._clock, self._queued)

    async def __aenter__(self) -> "PollScheduler":
        self._tasks.every(_PUBLISHING, 60, self._flush, self._queued)
        return self

    async def __aexit__(self, *_: object) -> None:
        # A service that stops cancels us again each second, which must not leave a poll running.
        closing, cancelled = asyncio.create_task(self._close()), False
        while not closing.done():
            try:
                await asyncio.shield(closing)
            except asyncio.CancelledError:
                cancelled = True
        if cancelled:
            raise asyncio.CancelledError

    async def _close(self) -> None:
        await self._tasks.close()
        self._tasks.failing.pop(_PUBLISHING, None)
        await self._session.close()

    async def follow(self, kinds: Collection[str]) -> None:
        if self._inventory and self._wanted is None:
            await self._inventory.load()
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
        sources: dict[str, PolledSource] = {}
        stored = await self._store.keys()
        # When each was last found.
        known = {key: self._clock.now() for key in stored if stored[key] == (kind, nf_type)}
        profiles, name = None, f"finding {nf_type}s to poll"
        try:
            while True:
                try:
                    profiles = await self._finder.profiles(kind, nf_type)
                    self._tasks.failing.pop(name, None)
                except Problem as problem:
                    # The NFs that were there are polled on while the NRF is away.
                    self._tasks.failing[name] = problem.detail
                if self._inventory and kind != "nrf":
                    await self._turnover.drop_silent(nf_type)
                    profiles = self._inventory.profiles(nf_type)
                found = self._finder.sources(kind, nf_type, profiles, self._session)
                before, sources = sources, {source.key: source for source in found}
                for key, task in list(running.items()):
                    if task.done() or sources.get(key) != before[key]:
                        await _end(running.pop(key))
                known |= dict.fromkeys(sources, self._clock.now())
                self._turnover.sources[kind, nf_type] = sources
                restarted = await self._turnover.hand_over(known, sources)
                if profiles is not None:
                    await self._turnover.retire(kind, known, sources, before)
                for key in sources.keys() - running.keys():
                    polling = self._repeat(sources[key], at_once=key in restarted)
                    running[key] = self._tasks.spawn("polling", polling)
                await self._clock.sleep(min(_SEARCH_EVERY, self._interval))
        finally:
            self._tasks.failing.pop(name, None)
            self._turnover.sources.pop((kind, nf_type), None)
            for task in running.values():
                await _end(task)

    async def _repeat(self, source: PolledSource, at_once: bool) -> None:
        reason, interval, wake = None, source.pace(self._interval), asyncio.Event()
        if self._inventory and source.kind == "nrf":
            # Until consumers hear of a restart, they take the new ID's data for another NF's.
            wake = self._inventory.restarted
        # After a change of replica, carry on where the last one was.
        if not at_once and (last := await self._store.memory(source.key)):
            await self._clock.wait(wake, min(last.time - self._clock.now(), 0) + interval)
        while True:
            began = self._clock.now()
            wake.clear()
            try:
                await self._poll(source, began)
                self._turnover.silence.note(source.key, began, None)
                reason = None
            except (PollError, Problem) as error:
                if not isinstance(error, _Paused):
                    self._turnover.silence.note(source.key, began, error)
                if (said := self._turnover.reason(source, error)) != reason:
                    log.warning("a poll failed", source=source.key, reason=said)
                reason = said
                await self._store.record_failure(source, said, isinstance(error, UnsupportedError))
            await self._clock.wait(wake, began + interval - self._clock.now())

    async def _poll(self, source: PolledSource, now: float) -> None:
        if await self._store.backlog() >= _MAX_WAITING:
            raise _Paused("paused until the bus takes the events that are waiting")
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
