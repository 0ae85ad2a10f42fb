"""The events that the DCCF sends itself: consent, then the shared pipeline, and the ADRF's copy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.delivery import replays
from dccf.delivery.adrf import AdrfStorage
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner, consumer_of
from dccf.planning.subscription import ENH_DATA_MGMT, ConsumerSubscription
from sbi_common.delivery import DCCF, MFAF, Content, Delivery, Recipient, Selection
from sbi_common.delivery.backlog import Message
from sbi_common.delivery.outbox import Outbox
from sbi_common.delivery.store import RecipientStore
from sbi_common.events.event import Event, pack
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.subscriptions.resource import Subscription

NOTIFY = "Ndccf_DataManagement_Notify"


@dataclass
class ConsumerRecipients:
    """Consumers' subscriptions, as the shared pipeline knows them."""

    planner: Planner
    consent: ConsentFilter
    _made: dict[ConsumerSubscription, Recipient] = field(default_factory=dict)
    _listed: tuple[object, dict[str, Recipient]] = field(default_factory=lambda: (None, {}))

    def of(self, consumer: ConsumerSubscription) -> Recipient:
        if made := self._made.get(consumer):
            return made
        # A consumer gets the same notification whether or not its events are relayed.
        by_mfaf = consumer.state.live and not self.planner.direct
        permitted = partial(self.consent.permitted, consumer)
        return Recipient(
            id=consumer.id,
            envelope=MFAF if by_mfaf else DCCF,
            endpoints=consumer.endpoints,
            selection=Selection(consumer.interest, window=consumer.window),
            processing=consumer.processing,
            formatting=consumer.formatting,
            reporting=consumer.reporting,
            metadata=consumer.metadata,
            revision=consumer.state.updates,
            consent=permitted if self.consent.applies(consumer) else None,
        )

    async def current(self) -> Mapping[str, Recipient]:
        consumers = await self.planner.current()
        if self._listed[0] is not consumers:
            ours = [consumer for consumer in consumers.values() if self.planner.is_ours(consumer)]
            self._made = {consumer: self.of(consumer) for consumer in ours}
            self._listed = consumers, {made.id: made for made in self._made.values()}
        return self._listed[1]


@dataclass
class Dispatcher:
    planner: Planner
    recipients: ConsumerRecipients
    delivery: Delivery
    consent: ConsentFilter
    storage: AdrfStorage
    outbox: Outbox
    database: Database
    clock: Clock

    async def live(self, work: Iterable[tuple[ConsumerSubscription, Sequence[Event]]]) -> None:
        """Return once the events are delivered or durable."""
        recipients, sending = await self.recipients.current(), []
        for consumer, offered in work:
            events = offered and await self.consent.permitted(consumer, offered)
            if events and consumer.stores:
                sending.append((self.storage.recipient(consumer), events))
            if events and consumer.state.past:
                async with self.database.begin() as connection:
                    events = await replays.after_past(connection, consumer.id, events)
                    await self.delivery.enqueue(connection, self.recipients.of(consumer), events)
            elif events:
                sending.append((self.recipients.of(consumer), events))
        await self.delivery.deliver(sending, recipients)

    async def send_state(self, consumer: ConsumerSubscription, events: Sequence[Event]) -> None:
        """Send a new consumer the present state, ahead of any formatting that it has asked for."""
        plain = Recipient(
            id=consumer.id,
            envelope=self.recipients.of(consumer).envelope,
            endpoints=consumer.endpoints,
            selection=Selection(consumer.interest, window=consumer.window),
            metadata=consumer.metadata,
        )
        async with self.database.begin() as connection:
            await self.delivery.enqueue(connection, plain, events)

    async def notify(
        self, connection: AsyncConnection, consumer: ConsumerSubscription, members: Json
    ) -> None:
        """Send a notification about the subscription itself."""
        frame = {"timeStamp": format_time(self.clock.now())} | members
        name = f"{consumer.prefix}NotifCorrId"
        await self.outbox.enqueue(
            connection,
            [
                Message(consumer.id, url, encode({name: correlation} | frame), NOTIFY)
                for url, correlation in consumer.endpoints
            ],
        )

    async def unsent(
        self, connection: AsyncConnection, consumer: ConsumerSubscription
    ) -> Json | None:
        """Take the events that wait, for the answer to an unsubscribe (TS 29.574 4.2.2.3.3)."""
        rows, now = RecipientStore(connection, consumer.id), self.clock.now()
        if consumer.prefix != "data" or not consumer.has(ENH_DATA_MGMT) or not await rows.exists():
            return None
        items = await rows.take((await rows.lock(now)).buffered)
        buffered = [item for item in items if isinstance(item, Event)]
        events = await self.recipients.of(consumer).permitted(buffered)
        packed = pack(events, consumer.metadata) if events else {}
        summaries = [item for item in items if isinstance(item, dict)]
        if not (events or summaries):
            return None
        content = Content(False, packed=packed, summaries=summaries)
        answer = DCCF.fetched(content, consumer.endpoints[0].correlation, now)
        return answer | {"pendDataNotifCause": "OTHER"}

    async def ended(self, connection: AsyncConnection, row: Subscription[Json]) -> None:
        consumer = consumer_of(row)
        if self.planner.is_ours(consumer):
            await replays.forget(connection, consumer.id)
            await self.delivery.close(connection, self.recipients.of(consumer))


class LastNotification:
    """The envelope of a notification that says it is the last."""

    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        return NOTIFY, self.fetched(content, correlation, now)

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        return DCCF.fetched(content, correlation, now) | {"terminationReq": True}
