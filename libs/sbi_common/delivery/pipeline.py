"""The stages in order. A plain recipient passes from selection straight to the outbox."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from prometheus_client import CollectorRegistry, Counter
from sqlalchemy import delete
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery import packing, store
from sbi_common.delivery.backlog import Message
from sbi_common.delivery.duplicates import NrfDuplicateFilter, Work
from sbi_common.delivery.envelopes import Content
from sbi_common.delivery.fetching import Fetches
from sbi_common.delivery.outbox import Outbox
from sbi_common.delivery.recipient import Recipient
from sbi_common.delivery.settings import DeliverySettings
from sbi_common.delivery.step import DeliveryStep
from sbi_common.delivery.store import RecipientStore
from sbi_common.events.event import Event
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, after_commit

Recipients: TypeAlias = Mapping[str, Recipient]
_Waiting: TypeAlias = dict[str, tuple[Recipient, list[Event]]]

_TIMERS_AT_ONCE = 50
_END_AGAIN = 5


@dataclass(eq=False)
class Delivery:
    database: Database
    clock: Clock
    outbox: Outbox
    metrics: CollectorRegistry
    api_root: str
    settings: DeliverySettings
    # It should give the same object until one changes.
    recipients: Callable[[], Awaitable[Recipients]]
    end: Callable[[AsyncConnection, str], Awaitable[object]]

    def __post_init__(self) -> None:
        self._duplicates = NrfDuplicateFilter()
        self._indexed: tuple[Recipients, list[Recipient]] = {}, []
        self._discarded = Counter(
            "nwdaf_reports_discarded",
            "Reports that muting or a notification window kept from ever being sent.",
            registry=self.metrics,
        )
        self.fetches = Fetches(
            self.database, self.clock, self.api_root, self.settings, self.recipients
        )
        # Set when `fire_timers` is due sooner than it said.
        self.wake = asyncio.Event()

    async def deliver(self, work: Work, recipients: Recipients | None = None) -> None:
        """Return once all is delivered or durable. Await one call before the next, for order.

        Give the same sequence of events to all who share it, and they share its encoding.
        `recipients` saves reading them again.
        """
        known = await self.recipients() if recipients is None else recipients
        with self._duplicates.passing(work) as unique:
            messages, waiting, triggered = self._route(unique, known)
            if waiting:
                async with self.database.begin() as connection:
                    await self._admit(connection, waiting, triggered)
            await self.outbox.send(messages)

    async def enqueue(
        self, connection: AsyncConnection, recipient: Recipient, events: Sequence[Event]
    ) -> None:
        """Deliver if, and only if, the caller's transaction commits: for pages of history."""
        messages, waiting, _ = self._route([(recipient, events)], None)
        await self._admit(connection, waiting, set())
        await self.outbox.enqueue(connection, messages)

    async def changed(self, connection: AsyncConnection, recipient: Recipient) -> None:
        """It is new or replaced. Periods start now, and unmuting or retrieval takes effect."""
        if recipient.plain and not await RecipientStore(connection, recipient.id).exists():
            return
        step = await self._begin_step(connection, recipient)
        await step.adopt()
        await self._settle(connection, [step])

    async def caught_up(
        self, connection: AsyncConnection, recipient: Recipient, *, last: bool = False
    ) -> None:
        """Its history is all in. With `last` it gets nothing more, and ends once all has left."""
        step = await self._begin_step(connection, recipient)
        step.state.exhausted |= last
        await step.close_past()
        await self._settle(connection, [step])

    async def close(self, connection: AsyncConnection, recipient: Recipient) -> None:
        """It has ended: send what may still be sent, and forget it."""
        if await RecipientStore(connection, recipient.id).exists():
            step = await self._begin_step(connection, recipient)
            await step.end()
            await self._settle(connection, [step])
            await step.store.forget()

    async def forget(self, connection: AsyncConnection, id: str) -> None:
        """Drop all that waits here, to be sent or fetched. The outbox is the caller's to clear."""
        await RecipientStore(connection, id).forget()
        await self.fetches.withdraw(connection, id)

    def _route(
        self, work: Work, known: Recipients | None
    ) -> tuple[list[Message], _Waiting, set[str]]:
        """The messages of the plain; by ID, the others' events; and whose trigger has come."""
        now = self.clock.now()
        dependents = self._dependents(known) if known else []
        # The events stay in the value, so that their `id` is not used again meanwhile.
        views: dict[object, tuple[object, Sequence[Event], list[Content]]] = {}
        messages: list[Message] = []
        waiting: _Waiting = {}
        occurred: set[str] = set()
        for recipient, events in work:
            key = id(events), recipient.view
            if (view := views.get(key)) is None:
                view = views[key] = events, recipient.selection.select(events), []
            _, selected, contents = view
            if not selected or recipient.expired(now):
                continue
            occurred.update((recipient.id, *recipient.aliases))
            if recipient.plain:
                contents[:] = contents or packing.contents(selected, recipient.metadata)
                messages += packing.messages(recipient, contents, now)
            else:
                waiting.setdefault(recipient.id, (recipient, []))[1].extend(selected)
        triggered = [
            dependent for dependent in dependents if dependent.formatting.depends_on in occurred
        ]
        for dependent in triggered:
            waiting.setdefault(dependent.id, (dependent, []))
        return messages, waiting, {dependent.id for dependent in triggered}

    def _dependents(self, known: Recipients) -> list[Recipient]:
        if self._indexed[0] is not known:
            self._indexed = known, [r for r in known.values() if r.formatting.depends_on]
        return self._indexed[1]

    async def _admit(
        self, connection: AsyncConnection, waiting: _Waiting, triggered: set[str]
    ) -> None:
        steps = []
        # Sorted, so that transactions lock recipients in one order.
        for id in sorted(waiting):
            recipient, events = waiting[id]
            steps.append(step := await self._begin_step(connection, recipient))
            if events:
                await step.admit(events)
            if id in triggered:
                step.trigger()
        await self._settle(connection, steps)

    async def _begin_step(self, connection: AsyncConnection, recipient: Recipient) -> DeliveryStep:
        rows, now = RecipientStore(connection, recipient.id), self.clock.now()
        return DeliveryStep(rows, await rows.lock(now), recipient, self.settings, now)

    async def _settle(self, connection: AsyncConnection, steps: Sequence[DeliveryStep]) -> None:
        messages: list[Message] = []
        for step in steps:
            recipient = step.recipient
            contents, due = await step.settle()
            await step.store.save(step.state, due)
            if recipient.formatting.fetch:
                for content in contents:
                    messages += await self.fetches.offer(connection, recipient, content, step.now)
            else:
                messages += packing.messages(recipient, contents, step.now)
            self._discarded.inc(step.discarded)
            if due is not None and due < step.now + 1:
                after_commit(connection, self.wake.set)
        if messages:
            await self.outbox.enqueue(connection, messages)

    async def fire_timers(self) -> float | None:
        database, now = self.database, self.clock.now()
        async with database.connect() as connection:
            soonest = await store.next_due(connection)
        if soonest is None or soonest > now:
            return None if soonest is None else soonest - now
        async with database.begin() as connection:
            claimed = await store.claim_due(connection, now, _TIMERS_AT_ONCE)
            ended = await self._fire(connection, claimed, now)
        # Apart from the locks above, since `end` takes the subscription's, which come before them.
        for id in ended:
            async with database.begin() as connection:
                await self.end(connection, id)
        return 0 if claimed else 0.05

    async def _fire(
        self, connection: AsyncConnection, claimed: Mapping[str, store.State], now: float
    ) -> list[str]:
        """Gives the IDs of those that have had their last report."""
        # Read with the locks held, so they are at least as new as the states.
        recipients = await self.recipients()
        steps, ended = [], []
        for id, state in claimed.items():
            rows = RecipientStore(connection, id)
            if id not in recipients:
                await rows.forget()
            elif state.ended:
                ended.append(id)
                await rows.save(state, now + _END_AGAIN)
            else:
                steps.append(step := DeliveryStep(rows, state, recipients[id], self.settings, now))
                await step.adopt()
        await self._settle(connection, steps)
        return ended

    async def sweep(self) -> None:
        now = self.clock.now()
        async with self.database.connect() as connection:
            await connection.execute(delete(store.seen).where(store.seen.c.expires <= now))
            await self.fetches.sweep(connection, now)
