"""The schedule: each source is polled on its own, so that a slow one delays no other."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from typing import TypeAlias

import aiohttp

from dccf.polling.scheduling.discovery import PolledSourceDiscovery
from dccf.polling.scheduling.lifecycle import SourceLifecycle
from dccf.polling.source import PolledSource, PollError, UnsupportedError
from dccf.polling.store import PollStore
from sbi_common.events.event import Event
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks

Publish: TypeAlias = Callable[[list[Event]], Awaitable[object]]

_SEARCH_EVERY = 2.0
# Polls whose events may wait for the bus. Beyond it polling pauses; nothing is dropped.
_MAX_WAITING = 200_000
_PUBLISHING = "publishing polled events"


class _Paused(PollError):
    """The source was not asked."""


@dataclass
class PollScheduler:
    """One replica's turn at polling."""

    discovery: PolledSourceDiscovery
    store: PollStore
    clock: Clock
    # The service's failing tasks, which ours are shown among.
    failing: dict[str, str]
    open_session: Callable[[], aiohttp.ClientSession]
    publish: Publish

    def __post_init__(self) -> None:
        self._interval, self._instances = self.discovery.settings.interval, self.discovery.instances
        self._tasks = Tasks(self.clock)
        self._tasks.failing = self.failing
        self._session = self.open_session()
        self._queued = asyncio.Event()
        self._groups: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._followed: set[tuple[str, str]] | None = None
        self._lifecycle = SourceLifecycle(self.store, self._instances, self.clock, self._queued)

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
        self.failing.pop(_PUBLISHING, None)
        await self._session.close()

    async def follow(self, kinds: Collection[str]) -> None:
        if self._instances and self._followed is None:
            await self._instances.load()
        groups = {group for group in self.discovery.groups if group[0] in kinds}
        for group, task in list(self._groups.items()):
            if group not in groups or task.done():
                await _end(self._groups.pop(group))
        if groups != self._followed:
            for key, group in (await self.store.keys()).items():
                # The NRF's is kept, to tell a later consumer who has left meanwhile.
                if group not in groups and not (group[0] == "nrf" and self.discovery.nrf_source):
                    await self.store.forget(key)
            self._followed = groups
        for group in groups - self._groups.keys():
            self._groups[group] = self._tasks.spawn("finding sources", self._watch(*group))

    async def _watch(self, kind: str, nf_type: str) -> None:
        """Keep one task for each source of a kind at the NFs of a type."""
        running: dict[str, asyncio.Task[None]] = {}
        sources: dict[str, PolledSource] = {}
        stored = await self.store.keys()
        # When each was last found.
        known = {key: self.clock.now() for key in stored if stored[key] == (kind, nf_type)}
        profiles, name = None, f"finding {nf_type}s to poll"
        try:
            while True:
                try:
                    profiles = await self.discovery.profiles(kind, nf_type)
                    self.failing.pop(name, None)
                except Problem as problem:
                    # The NFs that were there are polled on while the NRF is away.
                    self.failing[name] = problem.detail
                if self._instances and kind != "nrf":
                    await self._lifecycle.drop_silent(nf_type)
                    profiles = self._instances.profiles(nf_type)
                current = self.discovery.sources(kind, nf_type, profiles, self._session)
                before, sources = sources, {source.key: source for source in current}
                for key, task in list(running.items()):
                    if task.done() or sources.get(key) != before[key]:
                        await _end(running.pop(key))
                known |= dict.fromkeys(sources, self.clock.now())
                self._lifecycle.sources[kind, nf_type] = sources
                restarted = await self._lifecycle.hand_over(known, sources)
                if profiles is not None:
                    await self._lifecycle.retire(kind, known, sources, before)
                for key in sources.keys() - running.keys():
                    polling = self._repeat(sources[key], at_once=key in restarted)
                    running[key] = self._tasks.spawn("polling", polling)
                await self.clock.sleep(min(_SEARCH_EVERY, self._interval))
        finally:
            self.failing.pop(name, None)
            self._lifecycle.sources.pop((kind, nf_type), None)
            for task in running.values():
                await _end(task)

    async def _repeat(self, source: PolledSource, at_once: bool) -> None:
        reason, interval, wake = None, source.interval_or(self._interval), asyncio.Event()
        if self._instances and source.kind == "nrf":
            # Until consumers hear of a restart, they take the new ID's data for another NF's.
            wake = self._instances.restarted
        # After a change of replica, carry on where the last one was.
        if not at_once and (last := await self.store.last_poll(source.key)):
            await self.clock.wait(wake, min(last.time - self.clock.now(), 0) + interval)
        while True:
            began = self.clock.now()
            wake.clear()
            try:
                await self._poll(source, began)
                self._lifecycle.polled(source.key, began)
                reason = None
            except (PollError, Problem) as error:
                if not isinstance(error, _Paused):
                    self._lifecycle.polled(source.key, began, error)
                if (said := self._lifecycle.reason(source, error)) != reason:
                    log.warning("a poll failed", source=source.key, reason=said)
                reason = said
                await self.store.record_failure(source, said, isinstance(error, UnsupportedError))
            await self.clock.wait(wake, began + interval - self.clock.now())

    async def _poll(self, source: PolledSource, now: float) -> None:
        if await self.store.backlog() >= _MAX_WAITING:
            raise _Paused("paused until the bus takes the events that are waiting")
        last = await self.store.last_poll(source.key)
        try:
            result = await source.poll(last, now)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            # Not its text, which could hold a SUPI.
            raise PollError(f"its answer has an unknown form ({type(error).__name__})") from error
        await self.store.record(source, result, now)
        if result.events:
            self._queued.set()

    async def _flush(self) -> None:
        while True:
            ids, runs = await self.store.oldest()
            if not ids:
                return
            for events in runs:
                await self.publish(events)
            await self.store.published(ids)


async def _end(task: asyncio.Task[None]) -> None:
    while task.cancel():
        await asyncio.wait([task], timeout=1)
