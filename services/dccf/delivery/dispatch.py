"""The events that the DCCF sends itself: consent, then the shared pipeline, and the ADRF's copy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.delivery import joining
from dccf.delivery.adrf import AdrfStorage
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner, demand_of
from dccf.planning.subscription import ENH_DATA_MGMT, ConsumerSubscription
from dccf.settings import DccfSettings
from sbi_common.delivery import DCCF, MFAF, Content, Delivery, Recipient, Selection
from sbi_common.delivery.backlog import Message
from sbi_common.delivery.store import RecipientStore
from sbi_common.events.event import Event, pack
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.times import format_time
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription

NOTIFY = "Ndccf_DataManagement_Notify"


class Dispatcher:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        permission: ConsentFilter,
        storage: AdrfStorage,
    ) -> None:
        self._service = service
        self._demands = demands
        self._permission = permission
        self._storage = storage
        self._made: dict[ConsumerSubscription, Recipient] = {}
        self._listed: tuple[object, dict[str, Recipient]] = None, {}
        self.delivery = Delivery(
            service.database,
            service.clock,
            service.outbox,
            service.metrics,
            service.api_root,
            service.settings.buffers,
            self._recipients,
            demands.stored.finish,
        )
        demands.stored.on_ended.append(self._ended)

    def recipient(self, demand: ConsumerSubscription) -> Recipient:
        if made := self._made.get(demand):
            return made
        # A consumer gets the same notification whether or not its events are relayed.
        by_mfaf = self._service.settings.delivery == "mfaf" and demand.notes.live
        permitted = partial(self._permission.permitted, demand)
        return Recipient(
            id=demand.id,
            envelope=MFAF if by_mfaf else DCCF,
            endpoints=demand.endpoints,
            selection=Selection(demand.interest, window=demand.window),
            processing=demand.processing,
            formatting=demand.formatting,
            reporting=demand.reporting,
            metadata=demand.metadata,
            revision=demand.notes.updates,
            consent=permitted if self._permission.applies(demand) else None,
        )

    async def live(self, work: Iterable[tuple[ConsumerSubscription, Sequence[Event]]]) -> None:
        """Return once the events are delivered or durable."""
        recipients, sending = await self._recipients(), []
        for demand, offered in work:
            events = offered and await self._permission.permitted(demand, offered)
            if events and demand.stores:
                sending.append((self._storage.recipient(demand), events))
            if events and demand.notes.past:
                async with self._service.database.begin() as connection:
                    events = await joining.after_past(connection, demand.id, events)
                    await self.delivery.enqueue(connection, self.recipient(demand), events)
            elif events:
                sending.append((self.recipient(demand), events))
        await self.delivery.deliver(sending, recipients)

    async def opening(self, demand: ConsumerSubscription, events: Sequence[Event]) -> None:
        """Send a new consumer the present state, ahead of any formatting that it has asked for."""
        plain = Recipient(
            id=demand.id,
            envelope=self.recipient(demand).envelope,
            endpoints=demand.endpoints,
            selection=Selection(demand.interest, window=demand.window),
            metadata=demand.metadata,
        )
        async with self._service.database.begin() as connection:
            await self.delivery.enqueue(connection, plain, events)

    async def tell(
        self, connection: AsyncConnection, demand: ConsumerSubscription, members: Json
    ) -> None:
        """Send a notification about the subscription itself."""
        frame = {"timeStamp": format_time(self._service.clock.now())} | members
        name = f"{demand.prefix}NotifCorrId"
        await self._service.outbox.enqueue(
            connection,
            [
                Message(demand.id, url, encode({name: correlation} | frame), NOTIFY)
                for url, correlation in demand.endpoints
            ],
        )

    async def unsent(
        self, connection: AsyncConnection, demand: ConsumerSubscription
    ) -> Json | None:
        """Take the events that wait, for the answer to an unsubscribe (TS 29.574 4.2.2.3.3)."""
        rows, now = RecipientStore(connection, demand.id), self._service.clock.now()
        if demand.prefix != "data" or not demand.has(ENH_DATA_MGMT) or not await rows.exists():
            return None
        items = await rows.take((await rows.lock(now)).buffered)
        events = await self.recipient(demand).permitted([i for i in items if isinstance(i, Event)])
        packed = pack(events, demand.metadata) if events else {}
        summaries = [item for item in items if isinstance(item, dict)]
        if not (events or summaries):
            return None
        content = Content(False, packed=packed, summaries=summaries)
        answer = DCCF.fetched(content, demand.endpoints[0].correlation, now)
        return answer | {"pendDataNotifCause": "OTHER"}

    def final(self, demand: ConsumerSubscription) -> Recipient:
        """The recipient, for a notification that is to say it is the last."""
        return replace(self.recipient(demand), envelope=_Last())

    async def _recipients(self) -> Mapping[str, Recipient]:
        demands = await self._demands.current()
        if self._listed[0] is not demands:
            ours = [demand for demand in demands.values() if self._demands.is_ours(demand)]
            self._made = {demand: self.recipient(demand) for demand in ours}
            self._listed = demands, {each.id: each for each in self._made.values()}
        return self._listed[1]

    async def _ended(self, connection: AsyncConnection, row: Subscription[Json]) -> None:
        demand = demand_of(row)
        if self._demands.is_ours(demand):
            await joining.forget(connection, demand.id)
            await self.delivery.close(connection, self.recipient(demand))


class _Last:
    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        return NOTIFY, self.fetched(content, correlation, now)

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        return DCCF.fetched(content, correlation, now) | {"terminationReq": True}
