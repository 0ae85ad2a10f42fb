"""Serves the part of a time window that is over from an ADRF (TS 23.288 6.2.6.3.3)."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Row, update
from sqlalchemy.ext.asyncio import AsyncConnection

from dccf import tables
from dccf.delivery import replays
from dccf.delivery.adrf import archive_id
from dccf.delivery.dispatcher import ConsumerRecipients, LastNotification
from dccf.delivery.routes import DeliveryRoute
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from sbi_common.clients.history import History
from sbi_common.delivery import Delivery, backlog
from sbi_common.events.event import Event
from sbi_common.events.reporting import without_own_options
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, after_commit, upsert
from sbi_common.runtime.leases import LeasedWorker

# An event that is being sent when the consumer is attached has, this much later, either arrived or
# joined a backlog. Backlogs for the ADRF are then waited for, though not for ever.
_SETTLING, _MAX_WAIT = 1, 120
LEASE, _RETRY = 30, 2


@dataclass
class HistoricalDelivery:
    planner: Planner
    recipients: ConsumerRecipients
    delivery: Delivery
    consent: ConsentFilter
    route: DeliveryRoute
    history: History
    worker: LeasedWorker
    database: Database
    clock: Clock
    wake: asyncio.Event = field(default_factory=asyncio.Event)

    async def exists(self, consumer: ConsumerSubscription) -> bool:
        async with aclosing(self._pages(consumer)) as pages:
            return await anext(pages, None) is not None

    async def changed(self, connection: AsyncConnection, consumer: ConsumerSubscription) -> None:
        """With live events too, the reading waits for `attached`, or else for a lease."""
        if consumer.state.past:
            due = self.clock.now() + (LEASE if consumer.state.live else 0)
            row = {"subscription": consumer.id, "updates": consumer.state.updates, "due": due}
            await connection.execute(upsert(tables.replays, **row))
            after_commit(connection, self.wake.set)
        elif waiting := await replays.end(connection, consumer.id):
            await self.delivery.enqueue(connection, self.recipients.of(consumer), waiting)

    async def attached(self, consumer: ConsumerSubscription) -> None:
        await self._postpone(self.database, consumer, _SETTLING)

    def _pages(self, consumer: ConsumerSubscription) -> AsyncGenerator[list[Event], None]:
        assert consumer.state.adrf and consumer.window
        what = consumer.specified(without_own_options(consumer.kind, consumer.subscription))
        return self.history.at(consumer.state.adrf).pages(what, consumer.window)

    async def claim(self) -> None:
        await self.worker.claim(self._read, self.clock.now())

    async def _read(self, replay: Row[Any]) -> None:
        """A reading that is cut short starts over, and passes over what was sent."""
        if not (consumer := (await self.planner.current()).get(replay.subscription)):
            return
        try:
            if consumer.state.live:
                await self._await_adrf(consumer)
            last: Sequence[Event] = []
            async with aclosing(self._pages(consumer)) as pages:
                async for page in pages:
                    events = [*last, *await self._select(consumer, page)]
                    # One is kept back, to carry the news that no more will come.
                    last = events[-1:]
                    if not await self._send(consumer, events[:-1]):
                        return
            await self._conclude(consumer, last)
        except Problem:
            await self._postpone(self.database, consumer, _RETRY)
            raise

    async def _await_adrf(self, consumer: ConsumerSubscription) -> None:
        """Events from before the consumer was attached can reach it only by way of the ADRF."""
        clock = self.clock
        deadline = clock.now() + _MAX_WAIT
        while clock.now() < deadline and await self._adrf_is_behind(consumer):
            if not await self._postpone(self.database, consumer, LEASE):
                return
            await clock.sleep(0.5)

    async def _adrf_is_behind(self, consumer: ConsumerSubscription) -> bool:
        adrf, lanes = consumer.state.adrf, []
        for other in (await self.planner.plan()).consumers.values():
            if other.interest.kinds.isdisjoint(consumer.interest.kinds):
                continue
            stores = other.stores and other.state.adrf == adrf
            if stores or other.endpoints[0].url.startswith(f"{adrf}/"):
                # The MFAF is asked first, since what leaves it may then wait here.
                if await self.route.is_behind(other):
                    return True
                lanes.append(archive_id(other) if stores else other.id)
        return bool(await backlog.behind(self.database, lanes))

    async def _select(self, consumer: ConsumerSubscription, page: list[Event]) -> Sequence[Event]:
        if target := consumer.body.get("targetNfId"):
            page = [event for event in page if event.source in (None, target.lower())]
        selected = self.recipients.of(consumer).selection.select(page)
        return await self.consent.permitted(consumer, selected)

    async def _send(self, consumer: ConsumerSubscription, events: Sequence[Event]) -> bool:
        async with self.database.begin() as connection:
            if not await self._postpone(connection, consumer, LEASE):
                return False
            new = await replays.of_past(connection, consumer.id, events)
            await self.delivery.enqueue(connection, self.recipients.of(consumer), new)
        return True

    async def _conclude(self, consumer: ConsumerSubscription, last: Sequence[Event]) -> None:
        recipient, over = self.recipients.of(consumer), not consumer.state.live
        async with self.database.begin() as connection:
            # Its lock comes before the reading's, as in an update.
            if not await self.planner.stored.find(connection, consumer.id):
                return
            if not await self._postpone(connection, consumer, LEASE):
                return
            new = await replays.of_past(connection, consumer.id, last)
            final = over and recipient.plain
            to = replace(recipient, envelope=LastNotification()) if final else recipient
            await self.delivery.enqueue(connection, to, new)
            waiting = await replays.end(connection, consumer.id)
            await self.delivery.enqueue(connection, recipient, waiting)
            if not recipient.plain:
                await self.delivery.caught_up(connection, recipient, last=over)
            elif over:
                await self.planner.stored.finish(connection, consumer.id)

    async def _postpone(
        self, executor: AsyncConnection | Database, consumer: ConsumerSubscription, seconds: float
    ) -> bool:
        """Whether this version of the subscription is still to be read."""
        version = {"subscription": consumer.id, "updates": consumer.state.updates}
        row = update(tables.replays).filter_by(**version).returning(tables.replays.c.due)
        return bool((await executor.execute(row.values(due=self.clock.now() + seconds))).all())
