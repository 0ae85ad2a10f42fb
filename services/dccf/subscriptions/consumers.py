"""The life of a consumer's subscription: made, changed, ended, revoked or handed over."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.collection.collector import SourceCollector
from dccf.delivery.callbacks import NOTHING
from dccf.delivery.dispatcher import Dispatcher
from dccf.delivery.historical import HistoricalDelivery
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner, consumer_of, row_of
from dccf.planning.subscription import (
    ENH_DATA_MGMT,
    FEATURES,
    SUBSCRIPTION_TRANSFER,
    TERMINATION_CAUSE,
    ConsumerSubscription,
)
from dccf.subscriptions.admission import SubscriptionAdmission
from dccf.subscriptions.immediate import ImmediateReports, with_reports
from sbi_common.clients.dccf import DccfClient
from sbi_common.delivery import DeliverySettings, backlog
from sbi_common.events.event import Event
from sbi_common.events.layouts import with_options
from sbi_common.http.client import Client
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.deadline import Late
from sbi_common.runtime.tasks import Tasks
from sbi_common.security.purposes import PURPOSES
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# Writers take turns at the revision anyway. More would only hold connections while they wait.
_WRITERS = 3
# How long a one-time subscription that has had its answer can still be deleted.
_SPENT = 60


@dataclass
class ConsumerSubscriptions:
    stored: Subscriptions[Json]
    planner: Planner
    admission: SubscriptionAdmission
    collector: SourceCollector
    dispatcher: Dispatcher
    past: HistoricalDelivery
    immediate: ImmediateReports
    consent: ConsentFilter
    database: Database
    client: Client
    tasks: Tasks
    clock: Clock
    api_root: str
    buffers: DeliverySettings
    _writing: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_WRITERS))

    async def create(self, body: Json, request: Request) -> tuple[str, Json]:
        """The new subscription's ID, and the answer.

        What the sources have not said by the request's deadline is told by notification.
        """
        async with self._writing:
            asked = await self.admission.admit(ConsumerSubscription("", _negotiated(body)), None)
        new = row_of(self._idle(asked) if _asks_once(asked) else asked)
        async with self._writing, self.database.begin() as connection:
            row = await self.stored.create(connection, new, request)
            await self._apply(connection, consumer := consumer_of(row), None)
        try:
            reports = await request.deadline.run(
                self.tasks,
                self._start(consumer, replace(asked, id=consumer.id), repeated=row is not new),
                on_late_result=lambda reports: self._report_late(consumer, reports),
                on_late_failure=lambda: self._terminate(consumer, {"termCause": "OTHER"}),
            )
        except Late:
            reports = []
        except Problem:
            await self.stored.end(consumer.id)
            with suppress(Late):
                await request.deadline.run(self.tasks, self.collector.withdraw())
            raise
        return consumer.id, await self._answer(consumer, reports)

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        prefix = ConsumerSubscription(id, body).prefix
        async with self.database.begin() as connection:
            old = consumer_of(await self._get(connection, id, prefix, request))
        # Features are negotiated once (TS 29.500 6.6.2).
        asked = ConsumerSubscription(id, _negotiated(only(old.body, "suppFeat") | body))
        if asked.body == old.body and asked.reporting.flag != "RETRIEVAL":
            # RFC 7240: it only wants to know that the subscription is still there.
            checking = request.headers.get("prefer") == "return=minimal"
            return await self._answer(old, [] if checking else None)
        consumer, reports = await self._spent(await self.admission.admit(asked, old))
        await self._put(consumer, request)
        try:
            await self._serve(consumer)
        except Problem:
            await self._put(old)
            await self.collector.withdraw()
            raise
        return await self._answer(consumer, reports)

    async def delete(self, id: str, prefix: str, request: Request) -> Json | None:
        """Gives the events that were waiting, for a consumer that takes those."""
        async with self._writing, self.database.begin() as connection:
            consumer = consumer_of(await self._get(connection, id, prefix, request))
            unsent = await self.dispatcher.unsent(connection, consumer)
            await self.dispatcher.delivery.forget(connection, id)
            await self.stored.delete(connection, id, request)
        await self.collector.withdraw()
        return unsent

    async def hand_over(self, id: str, target: str) -> Json:
        """Transfer a data subscription to the DCCF at an API root (TS 23.288 6.2.6.3.8)."""
        consumer = (await self.planner.current()).get(id)
        if consumer is None or consumer.prefix != "data":
            raise not_found("data subscription", "SUBSCRIPTION_NOT_FOUND")
        if not consumer.has(SUBSCRIPTION_TRANSFER):
            raise Problem(409, None, "its consumer does not support SubscriptionTransfer")
        if consumer.state.past:
            raise Problem(409, None, "it has a past window, which the target would send again")
        if consumer.reporting.muted and not self.planner.is_ours(consumer):
            raise Problem(409, None, "it is muted, and the MFAF would lose what it holds")
        if target == self.api_root:
            raise Problem(409, None, "it is at that DCCF already")
        answer = await DccfClient(self.client, target).transfer(consumer.body, id)
        moved = {"newSubscriptionUri": answer["newSubscriptionUri"]}
        moved["suppFeat"] = answer.get("suppFeat", "0")
        async with self.database.begin() as connection:
            row = await self.stored.get(connection, id)
            if self.planner.is_ours(consumer):
                # Nothing that waits here would reach it otherwise.
                unmuted = replace(consumer.reporting, flag="ACTIVATE")
                recipient = replace(self.dispatcher.recipients.of(consumer), reporting=unmuted)
                await self.dispatcher.delivery.close(connection, recipient)
                await self.stored.finish(connection, id)
            else:
                row.state["handed_over"] = True
                await self.stored.replace(connection, row, row)
            await self.dispatcher.notify(connection, consumer, moved)
        await self.collector.withdraw()
        await self.stored.end(id)
        await self.collector.withdraw()
        return moved

    async def _get(
        self, connection: AsyncConnection, id: str, prefix: str, request: Request
    ) -> Subscription[Json]:
        row = await self.stored.get(connection, id, request)
        if consumer_of(row).prefix != prefix:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return row

    async def _put(self, consumer: ConsumerSubscription, request: Request | None = None) -> None:
        async with self._writing, self.database.begin() as connection:
            old = await self.stored.get(connection, consumer.id)
            await self.stored.replace(connection, old, row_of(consumer), request)
            await self._apply(connection, consumer, consumer_of(old))

    async def _apply(
        self,
        connection: AsyncConnection,
        consumer: ConsumerSubscription,
        old: ConsumerSubscription | None,
    ) -> None:
        if not self.planner.is_ours(consumer):
            return
        if old:
            was, now = ([endpoint.url for endpoint in c.endpoints] for c in (old, consumer))
            await backlog.reroute(connection, consumer.id, was, now)
        if consumer.state.past or (old and old.state.past):
            await self.past.changed(connection, consumer)
        recipient = self.dispatcher.recipients.of(consumer)
        if old or not recipient.plain:
            await self.dispatcher.delivery.changed(connection, recipient)

    async def _start(
        self, stored: ConsumerSubscription, asked: ConsumerSubscription, repeated: bool
    ) -> list[Event]:
        """Have a new subscription's events flow, and give its immediate reports."""
        consumer, reports = await self._spent(asked)
        if repeated or not _asks_once(asked):
            consumer = stored
        elif consumer.state.live or consumer.state.past:
            await self._put(consumer)
        if not await self._serve(consumer):
            self.tasks.spawn("awaiting a slow source", self._end_if_refused(consumer))
        if reports is None and consumer.state.live and consumer.reporting.immediate:
            reports = await self.immediate.reports(consumer)
        elif consumer.metadata and consumer.state.live and not consumer.reporting.immediate:
            await self._send_polled_state(consumer)
        return reports or []

    async def _report_late(self, consumer: ConsumerSubscription, reports: list[Event]) -> None:
        if reports and consumer.id in await self.planner.current():
            await self.dispatcher.send_state(consumer, reports)

    async def _serve(self, consumer: ConsumerSubscription) -> bool:
        """False if a source has yet to answer."""
        if not consumer.state.live:
            return True
        answered = await self.collector.serve(consumer)
        if consumer.state.past:
            await self.past.attached(consumer)
        return answered

    async def _end_if_refused(self, consumer: ConsumerSubscription) -> None:
        if await self.collector.is_refused(consumer):
            await self._terminate(consumer, {"termCause": "OTHER"})

    async def _send_polled_state(self, consumer: ConsumerSubscription) -> None:
        if not consumer.reporting.muted and (events := await self.immediate.state(consumer)):
            await self.dispatcher.send_state(consumer, events)

    async def _spent(
        self, consumer: ConsumerSubscription
    ) -> tuple[ConsumerSubscription, list[Event] | None]:
        """A one-time request that is answered immediately needs nothing more of its sources."""
        if not _asks_once(consumer):
            return consumer, None
        reports = await self.immediate.reports(consumer)
        subscribed = any(map(self.planner.methods.subscribes, consumer.interest.kinds))
        if reports or not subscribed:
            consumer = self._idle(consumer, past=consumer.state.past)
        return consumer, reports

    def _idle(self, consumer: ConsumerSubscription, past: bool = False) -> ConsumerSubscription:
        """As it is stored while its immediate reports are sought, and if they are all it needs."""
        state = replace(consumer.state, live=False, past=past, expires=self.clock.now() + _SPENT)
        return replace(consumer, state=state)

    async def _answer(self, consumer: ConsumerSubscription, reports: list[Event] | None) -> Json:
        """Immediate reports are taken after the live events flow, so no change falls between."""
        answer, kind = consumer.body, consumer.kind
        if consumer.reporting.muted and consumer.has(ENH_DATA_MGMT):
            name = "mutingSetting" if kind.name in ("smf", "nef", "af", "nwdaf") else None
            setting = {"maxNoOfNotif": self.buffers.max_buffered}
            told = with_options(kind, consumer.subscription, {name or "mutingNotSettings": setting})
            answer = answer | consumer.specified(told)
        if reports is None and consumer.reporting.immediate and consumer.state.live:
            reports = await self.immediate.reports(consumer)
        return with_reports(consumer, answer, reports, self.clock.now()) if reports else answer

    async def end_revoked(self) -> None:
        for consumer in list((await self.planner.current()).values()):
            if withheld := await self.consent.withheld(consumer):
                purposes = [name for name, udm in PURPOSES.items() if udm in withheld]
                cause = {"termCause": "USER_CONSENT_REVOKED", "reUserConsentPurs": purposes}
                await self._terminate(consumer, cause)

    async def _terminate(self, consumer: ConsumerSubscription, cause: Json) -> None:
        # The notification has to hold something, and there is no data that it may hold.
        nothing = {"fetchUri": self.api_root + NOTHING, "fetchCorrIds": ["none"]}
        nothing["expiry"] = format_time(self.clock.now())
        told: Json = {"terminationReq": True, "fetchInstruct": nothing}
        if consumer.prefix == "data" and consumer.has(TERMINATION_CAUSE):
            told |= cause
        async with self.database.begin() as connection:
            if not await self.stored.find(connection, consumer.id):
                return  # Its consumer or another replica was first.
            await self.dispatcher.delivery.forget(connection, consumer.id)
            await self.stored.delete(connection, consumer.id)
            await self.dispatcher.notify(connection, consumer, told)


def _asks_once(consumer: ConsumerSubscription) -> bool:
    return consumer.reporting.one_time and consumer.reporting.immediate and consumer.state.live


def _negotiated(body: Json) -> Json:
    body = {name: value for name, value in body.items() if name != "immReport"}
    if "suppFeat" in body:
        body["suppFeat"] = negotiate(body["suppFeat"], FEATURES)
    return body
