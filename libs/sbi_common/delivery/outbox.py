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
from sbi_common.delivery.backlog import lanes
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
_Hook = Callable[[AsyncConnection, str], Awaitable[object]]


@dataclass
class _Attempt:
    """Direct delivery to one endpoint. What is left in `messages` has not been delivered."""

    messages: deque[Message] = field(default_factory=deque)
    cancelled: bool = False
    task: asyncio.Task[str | None] | None = None


@dataclass(eq=False)
class Outbox:
    settings: ServiceSettings
    database: Database
    client: Client
    clock: Clock
    tasks: Tasks
    signals: Signals
    metrics: CollectorRegistry
    # Called, in the transaction, with a subscription whose backlog has been given up.
    on_abandoned: list[_Hook] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        key, lease, metrics = lanes.c.id, self.settings.timeout + 5, self.metrics
        self._worker = LeasedWorker(
            self.database, self.tasks, "outbox lane", key, lease, _MAX_DRAINS
        )
        self._wake = self.signals.watch("outbox")
        self._outcomes = Counter(
            "nwdaf_notifications", "Attempts to notify, by outcome.", ["outcome"], registry=metrics
        )
        self._waiting = Gauge(
            "nwdaf_outbox_messages", "Notifications waiting in Postgres.", registry=metrics
        )

    def start(self) -> None:
        self.tasks.every("outbox", 1, self._claim_lanes, self._wake)
        self.tasks.every("outbox moves", 600, self._forget_moves)

    async def send(self, messages: Iterable[Message]) -> None:
        """Return once each message is delivered or durable. Await one call before the next."""
        attempts = {lane: _Attempt(deque(queue)) for lane, queue in _by_lane(messages).items()}
        if not attempts:
            return
        indirect = await backlog.indirect(self.database, {id for id, _ in attempts})
        for lane in attempts.keys() - indirect:
            attempts[lane].task = self.tasks.spawn("notify", self._attempt(attempts[lane]))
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
            await backlog.append(connection, queue, self.clock.now())
        after_commit(connection, self._wake.set)

    async def release(self, connection: AsyncConnection, subscription: str) -> None:
        """Send what `backlog.hold` has kept for a muted subscription."""
        await self.enqueue(connection, await backlog.take_held(connection, subscription))

    async def status(self) -> list[Json]:
        longest = select(lanes).order_by(lanes.c.size.desc()).limit(100)
        return [
            {"subscription": row.subscription, "endpoint": origin(row.url)}
            | {"size": row.size, "error": row.error}
            for row in await self.database.execute(longest)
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
            reply = await self.client.notify(url, body, callback)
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
        now, awaited = self.clock.now(), []
        pending = {id(a) for a, _ in unfinished if a.task and not a.task.done()}
        async with self.database.begin() as connection:
            for attempt, messages in unfinished:
                slow = id(attempt) in pending
                due = now + self._worker.lease if slow else now
                lane = await backlog.append(connection, messages, due)
                if slow and lane.size == len(messages):
                    awaited.append((lane, attempt.task))
        for lane, task in awaited:
            self._worker.start(lane, partial(self._drain, first=task))
        self._wake.set()

    async def _claim_lanes(self) -> float | None:
        now = self.clock.now()
        await self._worker.claim(self._drain, now)
        totals = select(func.min(lanes.c.due).label("due"), func.sum(lanes.c.size).label("size"))
        summary = (await self.database.execute(totals)).one()
        self._waiting.set(float(summary.size or 0))
        return None if summary.due is None else max(summary.due - now, 0.05)

    async def _forget_moves(self) -> None:
        async with self.database.connect() as connection:
            await backlog.forget_moves(connection)

    async def _drain(self, claimed: Row[Any], first: Awaitable[str | None] | None = None) -> None:
        """`first` is the attempt at the lane's first message, if one is under way."""
        lane: Row[Any] | None = claimed
        while lane:
            async with self.database.connect() as connection:
                rows = await backlog.head(connection, lane.id, 1 if first else _BATCH)
                # Second, so that no message older than these can be at an old address unseen.
                moves = {} if first else await backlog.moves_of(connection, lane)
            if moves:
                async with self.database.begin() as connection:
                    lane = await backlog.follow(connection, lane, moves, self.clock.now() + 1)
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
        now = self.clock.now()
        failures = 1 if sent else lane.failures + 1
        since = (None if sent else lane.failing_since) or now
        changes: Json = {"due": now + self._worker.lease, "failures": 0, "failing_since": None}
        if error:
            retry = now + BACKOFF.delay(failures)
            changes = {"due": retry, "failures": failures, "failing_since": since}
        async with self.database.begin() as connection:
            left = await backlog.advance(connection, lane.id, sent, error=error, **changes)
        limits = self.settings.outbox
        if left and (left.size > limits.max_messages or now - since > limits.max_age):
            await self._abandon(left)
            return None
        if error:
            self._wake.set()
        return None if error else left

    async def _abandon(self, lane: Row[Any]) -> None:
        async with self.database.begin() as connection:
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
    queues = defaultdict(list)
    for message in messages:
        queues[message.subscription, message.url].append(message)
    return dict(sorted(queues.items()))
