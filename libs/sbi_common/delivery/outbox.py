"""Ordered, at-least-once delivery of notifications.

A healthy endpoint is served directly. One that fails or is slow gets a lane in Postgres, which any
replica then drains, so a dead consumer delays nobody and loses nothing. A lane that passes its
bounds ends its subscription.
"""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge
from sqlalchemy import Row, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery import backlog
from sbi_common.delivery.backlog import Message as Message
from sbi_common.http.client import Client, origin
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.backoff import Backoff
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, after_commit
from sbi_common.runtime.leases import LeasedWorker
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals
from sbi_common.runtime.tasks import Tasks
from sbi_common.settings import ServiceSettings

# For a consumer that does not take its notifications.
BACKOFF = Backoff(0.25, 10)
# How long a sender waits for its slowest endpoint before the rest goes to Postgres.
_TIMEOUT = 0.5
_BATCH = 200
_MAX_DRAINS = 512
# The consumer has read the message and will never take it.
_REJECTED = (400, 413, 415, 422)


@dataclass
class _Attempt:
    """Direct delivery to one endpoint. What is left in `messages` has not been delivered."""

    messages: deque[Message] = field(default_factory=deque)
    cancelled: bool = False
    task: asyncio.Task[str | None] | None = None


class Outbox:
    def __init__(
        self,
        settings: ServiceSettings,
        database: Database,
        client: Client,
        clock: Clock,
        tasks: Tasks,
        signals: Signals,
        metrics: CollectorRegistry,
    ) -> None:
        self._limits = settings.outbox
        self._lease = settings.timeout + 5
        self._database = database
        self._client = client
        self._clock = clock
        self._tasks = tasks
        self._wake = signals.watch("outbox")
        self._worker = LeasedWorker(
            database, tasks, "outbox lane", backlog.lanes.c.id, self._lease, _MAX_DRAINS
        )
        self._outcomes = Counter(
            "nwdaf_notifications", "Attempts to notify, by outcome.", ["outcome"], registry=metrics
        )
        self._waiting = Gauge(
            "nwdaf_outbox_messages", "Notifications waiting in Postgres.", registry=metrics
        )
        # Called, in the transaction, with a subscription whose backlog has been given up.
        self.on_abandoned: list[Callable[[AsyncConnection, str], Awaitable[object]]] = []

    def start(self) -> None:
        self._tasks.every("outbox", 1, self._claim_lanes, self._wake)
        self._tasks.every("outbox moves", 600, self._forget_moves)

    async def send(self, messages: Iterable[Message]) -> None:
        """Return once each message is delivered or durable. Await one call before the next."""
        attempts = {lane: _Attempt(deque(queue)) for lane, queue in _by_lane(messages).items()}
        if not attempts:
            return
        indirect = await backlog.indirect(self._database, {id for id, _ in attempts})
        for lane in attempts.keys() - indirect:
            attempts[lane].task = self._tasks.spawn("notify", self._attempt(attempts[lane]))
        try:
            if started := [attempt.task for attempt in attempts.values() if attempt.task]:
                await asyncio.wait(started, timeout=_TIMEOUT)
        finally:
            for attempt in attempts.values():
                attempt.cancelled = True
        if unfinished := [(a, list(a.messages)) for a in attempts.values() if a.messages]:
            await self._persist(unfinished)

    async def enqueue(self, connection: AsyncConnection, messages: Iterable[Message]) -> None:
        """Send the messages if, and only if, the caller's transaction commits."""
        for queue in _by_lane(messages).values():
            await backlog.append(connection, queue, self._clock.now())
        after_commit(connection, self._wake.set)

    async def release(self, connection: AsyncConnection, subscription: str) -> None:
        """Send what `backlog.hold` has kept for a muted subscription."""
        await self.enqueue(connection, await backlog.take_held(connection, subscription))

    async def status(self) -> list[Json]:
        longest = select(backlog.lanes).order_by(backlog.lanes.c.size.desc()).limit(100)
        async with self._database.connect() as connection:
            return [
                {
                    "subscription": lane.subscription,
                    "endpoint": origin(lane.url),
                    "size": lane.size,
                    "error": lane.error,
                }
                for lane in await connection.execute(longest)
            ]

    async def _attempt(self, attempt: _Attempt) -> str | None:
        while attempt.messages and not attempt.cancelled:
            first = attempt.messages[0]
            if error := await self._post(first.url, first.body, first.callback):
                return error
            attempt.messages.popleft()
        return None

    async def _post(self, url: str, body: bytes, callback: str) -> str | None:
        """Why the message must be sent again, if it must."""
        try:
            reply = await self._client.notify(url, body, callback)
            if reply.status in _REJECTED:
                self._outcomes.labels("rejected").inc()
                log.warning("notification rejected", endpoint=origin(url), status=reply.status)
                return None
            reply.checked()
        except Problem as problem:
            self._outcomes.labels("failed").inc()
            return problem.detail
        self._outcomes.labels("delivered").inc()
        return None

    async def _persist(self, unfinished: list[tuple[_Attempt, list[Message]]]) -> None:
        # An answer may yet come for a first message. We keep that lane, so as not to send it twice.
        now, awaited = self._clock.now(), []
        pending = {id(a) for a, _ in unfinished if a.task and not a.task.done()}
        async with self._database.begin() as connection:
            for attempt, messages in unfinished:
                slow = id(attempt) in pending
                lane = await backlog.append(
                    connection, messages, now + self._lease if slow else now
                )
                if slow and lane.size == len(messages):
                    awaited.append((lane, attempt.task))
        for lane, task in awaited:
            self._worker.start(lane, partial(self._drain, first=task))
        self._wake.set()

    async def _claim_lanes(self) -> float | None:
        now = self._clock.now()
        await self._worker.claim(self._drain, now)
        async with self._database.connect() as connection:
            summary = select(func.min(backlog.lanes.c.due), func.sum(backlog.lanes.c.size))
            soonest, size = (await connection.execute(summary)).one()
        self._waiting.set(float(size or 0))
        return None if soonest is None else max(soonest - now, 0.05)

    async def _forget_moves(self) -> None:
        async with self._database.connect() as connection:
            await backlog.forget_moves(connection)

    async def _drain(self, claimed: Row[Any], first: Awaitable[str | None] | None = None) -> None:
        """`first` is the attempt at the lane's first message, if one is under way."""
        lane: Row[Any] | None = claimed
        while lane:
            async with self._database.connect() as connection:
                rows = await backlog.head(connection, lane.id, 1 if first else _BATCH)
                # Second, so that no message older than these can be at an old address unseen.
                moves = {} if first else await backlog.moves_of(connection, lane)
            if moves:
                async with self._database.begin() as connection:
                    lane = await backlog.follow(connection, lane, moves, self._clock.now() + 1)
            else:
                sent, error = await self._deliver_batch(lane.url, rows, first)
                lane, first = await self._settle(lane, sent, error), None

    async def _deliver_batch(
        self, url: str, rows: Sequence[Row[Any]], first: Awaitable[str | None] | None
    ) -> tuple[list[int], str | None]:
        """The messages delivered, and the error that stopped the batch."""
        sent: list[int] = []
        began = time.monotonic()
        for row in rows:
            if error := await (first or self._post(url, row.body, row.callback)):
                return sent, error
            sent.append(row.id)
            if time.monotonic() - began > 1:
                break  # In time to renew the lease.
        return sent, None

    async def _settle(self, lane: Row[Any], sent: list[int], error: str | None) -> Row[Any] | None:
        """Record the batch, and give the lane if this replica should go on with it."""
        now = self._clock.now()
        failures = 0 if sent else lane.failures
        since = (None if sent else lane.failing_since) or now
        async with self._database.begin() as connection:
            left = await backlog.advance(
                connection,
                lane.id,
                sent,
                due=now + (BACKOFF.delay(failures + 1) if error else self._lease),
                failures=failures + 1 if error else 0,
                failing_since=since if error else None,
                error=error,
            )
        if left and (left.size > self._limits.max_messages or now - since > self._limits.max_age):
            await self._abandon(left)
            return None
        if error:
            self._wake.set()
        return None if error else left

    async def _abandon(self, lane: Row[Any]) -> None:
        async with self._database.begin() as connection:
            for end in self.on_abandoned:
                await end(connection, lane.subscription)
            await backlog.drop(connection, lane.subscription)
        self._outcomes.labels("abandoned").inc(lane.size)
        log.error(
            "subscription ended: its backlog passed the bound",
            subscription=lane.subscription,
            endpoint=origin(lane.url),
            messages=lane.size,
            error=lane.error,
        )


def _by_lane(messages: Iterable[Message]) -> dict[tuple[str, str], list[Message]]:
    """Sorted, so that transactions lock lanes in one order."""
    lanes = defaultdict(list)
    for message in messages:
        lanes[message.subscription, message.url].append(message)
    return dict(sorted(lanes.items()))
