"""Serves the part of a time window that is over from an ADRF (TS 23.288 6.2.6.3.3)."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from typing import Any

from sqlalchemy import Row, update
from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.delivery import joining
from dccf.delivery.adrf import archive_id
from dccf.delivery.dispatch import Dispatcher
from dccf.delivery.routes import DeliveryRoute
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from dccf.tables import replays
from sbi_common.delivery import backlog
from sbi_common.events.event import Event
from sbi_common.events.reporting import without_own_options
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.database import after_commit
from sbi_common.runtime.leases import LeasedWorker
from sbi_common.service import Service

# An event that is being sent when the consumer is attached has, this much later, either arrived or
# joined a backlog. Backlogs for the ADRF are then waited for, though not for ever.
_SETTLING, _LONGEST_WAIT = 1, 120
_LEASE, _RETRY = 30, 2
_AT_ONCE = 4


class HistoricalDelivery:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        dispatch: Dispatcher,
        permission: ConsentFilter,
        route: DeliveryRoute,
    ) -> None:
        self._route = route
        self._service = service
        self._demands = demands
        self._dispatch = dispatch
        self._permission = permission
        self._history = service.add_history()
        key = replays.c.subscription
        self._worker = LeasedWorker(
            service.database, service.tasks, "reading a past window", key, _LEASE, _AT_ONCE
        )
        self._wake = asyncio.Event()
        service.tasks.every("past windows", 1, self._claim, self._wake)

    async def exists(self, demand: ConsumerSubscription) -> bool:
        async with aclosing(self._pages(demand)) as pages:
            return await anext(pages, None) is not None

    async def changed(self, connection: AsyncConnection, demand: ConsumerSubscription) -> None:
        """With live events too, the reading waits for `attached`, or else for a lease."""
        if demand.notes.past:
            due = self._service.clock.now() + (_LEASE if demand.notes.live else 0)
            await joining.begin(connection, demand.id, demand.notes.updates, due)
            after_commit(connection, self._wake.set)
        elif waiting := await joining.end(connection, demand.id):
            recipient = self._dispatch.recipient(demand)
            await self._dispatch.delivery.enqueue(connection, recipient, waiting)

    async def attached(self, demand: ConsumerSubscription) -> None:
        async with self._service.database.connect() as connection:
            await self._postpone(connection, demand, _SETTLING)

    def _pages(self, demand: ConsumerSubscription) -> AsyncGenerator[list[Event], None]:
        assert demand.notes.adrf and demand.window
        what = demand.specified(without_own_options(demand.kind, demand.subscription))
        return self._history.at(demand.notes.adrf).pages(what, demand.window)

    async def _claim(self) -> None:
        await self._worker.claim(self._read, self._service.clock.now())

    async def _read(self, replay: Row[Any]) -> None:
        """A reading that is cut short starts over, and passes over what was sent."""
        if not (demand := (await self._demands.current()).get(replay.subscription)):
            return
        try:
            if demand.notes.live:
                await self._await_adrf(demand)
            last: Sequence[Event] = []
            async with aclosing(self._pages(demand)) as pages:
                async for page in pages:
                    events = [*last, *await self._wanted(demand, page)]
                    # One is kept back, to carry the news that no more will come.
                    last = events[-1:]
                    if not await self._send(demand, events[:-1]):
                        return
            await self._conclude(demand, last)
        except Problem:
            async with self._service.database.connect() as connection:
                await self._postpone(connection, demand, _RETRY)
            raise

    async def _await_adrf(self, demand: ConsumerSubscription) -> None:
        """Events from before the consumer was attached can reach it only by way of the ADRF."""
        clock = self._service.clock
        deadline = clock.now() + _LONGEST_WAIT
        while clock.now() < deadline and await self._adrf_is_behind(demand):
            async with self._service.database.connect() as connection:
                if not await self._postpone(connection, demand, _LEASE):
                    return
            await clock.sleep(0.5)

    async def _adrf_is_behind(self, demand: ConsumerSubscription) -> bool:
        adrf, lanes = demand.notes.adrf, []
        for other in (await self._demands.plan()).demands.values():
            if other.interest.kinds.isdisjoint(demand.interest.kinds):
                continue
            stores = other.stores and other.notes.adrf == adrf
            if stores or other.endpoints[0].url.startswith(f"{adrf}/"):
                # The MFAF is asked first, since what leaves it may then wait here.
                if await self._route.is_behind(other):
                    return True
                lanes.append(archive_id(other) if stores else other.id)
        return bool(await backlog.behind(self._service.database, lanes))

    async def _wanted(self, demand: ConsumerSubscription, page: list[Event]) -> Sequence[Event]:
        if target := demand.body.get("targetNfId"):
            page = [event for event in page if event.source in (None, target.lower())]
        selected = self._dispatch.recipient(demand).selection.select(page)
        return await self._permission.permitted(demand, selected)

    async def _send(self, demand: ConsumerSubscription, events: Sequence[Event]) -> bool:
        async with self._service.database.begin() as connection:
            if not await self._postpone(connection, demand, _LEASE):
                return False
            new = await joining.of_past(connection, demand.id, events)
            await self._dispatch.delivery.enqueue(connection, self._dispatch.recipient(demand), new)
        return True

    async def _conclude(self, demand: ConsumerSubscription, last: Sequence[Event]) -> None:
        delivery, recipient = self._dispatch.delivery, self._dispatch.recipient(demand)
        over = not demand.notes.live
        async with self._service.database.begin() as connection:
            # Its lock comes before the reading's, as in an update.
            if not await self._demands.stored.find(connection, demand.id):
                return
            if not await self._postpone(connection, demand, _LEASE):
                return
            new = await joining.of_past(connection, demand.id, last)
            to = self._dispatch.final(demand) if over and recipient.plain else recipient
            await delivery.enqueue(connection, to, new)
            await delivery.enqueue(connection, recipient, await joining.end(connection, demand.id))
            if not recipient.plain:
                await delivery.caught_up(connection, recipient, last=over)
            elif over:
                await self._demands.stored.finish(connection, demand.id)

    async def _postpone(
        self, connection: AsyncConnection, demand: ConsumerSubscription, seconds: float
    ) -> bool:
        """Whether this version of the subscription is still to be read."""
        mine = update(replays).filter_by(subscription=demand.id, updates=demand.notes.updates)
        done = await connection.execute(mine.values(due=self._service.clock.now() + seconds))
        return bool(done.rowcount)
