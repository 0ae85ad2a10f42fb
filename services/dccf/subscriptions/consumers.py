"""The life of a consumer's subscription: made, changed, ended, revoked or handed over."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.collection.collector import SourceCollector
from dccf.delivery.dispatch import Dispatcher
from dccf.delivery.past import HistoricalDelivery
from dccf.planning.consent import ConsentFilter
from dccf.planning.planner import Planner, demand_of, row_of
from dccf.planning.subscription import (
    ENH_DATA_MGMT,
    FEATURES,
    SUBSCRIPTION_TRANSFER,
    TERMINATION_CAUSE,
    ConsumerSubscription,
)
from dccf.settings import DccfSettings
from dccf.subscriptions.admission import SubscriptionAdmission
from dccf.subscriptions.immediate import ImmediateReports, with_reports
from sbi_common.clients.dccf import DccfClient
from sbi_common.delivery import backlog
from sbi_common.events.event import Event
from sbi_common.events.layouts import with_options
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.deadline import Late
from sbi_common.security import consent
from sbi_common.security.purposes import PURPOSES
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription

NOTHING = "/fetch/nothing"
# Writers take turns at the revision anyway. More would only hold connections while they wait.
_WRITERS = 3
# How long a one-time subscription that has had its answer can still be deleted.
_SPENT = 60


class ConsumerSubscriptions:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        admission: SubscriptionAdmission,
        collector: SourceCollector,
        dispatch: Dispatcher,
        past: HistoricalDelivery,
        immediate: ImmediateReports,
        permission: ConsentFilter,
    ) -> None:
        self._service = service
        self._demands = demands
        self._stored = demands.stored
        self._admission = admission
        self._collector = collector
        self._dispatch = dispatch
        self._past = past
        self._immediate = immediate
        self._permission = permission
        self._writing = asyncio.Semaphore(_WRITERS)
        if service.settings.consent.required:
            wake = service.signals.watch(consent.SIGNAL)
            service.tasks.every("user consent", 10, self._end_revoked, wake)

    async def create(self, body: Json, request: Request) -> tuple[str, Json]:
        """The new subscription's ID, and the answer.

        What the sources have not said by the request's deadline is told by notification.
        """
        async with self._writing:
            asked = await self._admission.admit(ConsumerSubscription("", _negotiated(body)), None)
        new = row_of(self._idle(asked) if _asks_once(asked) else asked)
        async with self._writing, self._service.database.begin() as connection:
            row = await self._stored.create(connection, new, request)
            await self._apply(connection, demand := demand_of(row), None)
        tasks, deadline = self._service.tasks, request.deadline
        try:
            reports = await deadline.run(
                tasks,
                self._start(demand, replace(asked, id=demand.id), repeated=row is not new),
                on_late_result=lambda reports: self._report_late(demand, reports),
                on_late_failure=lambda: self._terminate(demand, {"termCause": "OTHER"}),
            )
        except Late:
            reports = []
        except Problem:
            await self._demands.finish(demand.id)
            with suppress(Late):
                await deadline.run(tasks, self._collector.withdraw())
            raise
        return demand.id, await self._answer(demand, reports)

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        async with self._service.database.begin() as connection:
            old = demand_of(
                await self._get(connection, id, ConsumerSubscription(id, body).prefix, request)
            )
        # Features are negotiated once (TS 29.500 6.6.2).
        kept = {"suppFeat": old.body["suppFeat"]} if "suppFeat" in old.body else {}
        asked = ConsumerSubscription(id, _negotiated(kept | body))
        if asked.body == old.body and asked.reporting.flag != "RETRIEVAL":
            # RFC 7240: it only wants to know that the subscription is still there.
            checking = request.headers.get("prefer") == "return=minimal"
            return await self._answer(old, [] if checking else None)
        demand, reports = await self._spent(await self._admission.admit(asked, old))
        await self._put(demand, request)
        try:
            await self._serve(demand)
        except Problem:
            await self._put(old)
            await self._collector.withdraw()
            raise
        return await self._answer(demand, reports)

    async def delete(self, id: str, prefix: str, request: Request) -> Json | None:
        """Gives the events that were waiting, for a consumer that takes those."""
        async with self._writing, self._service.database.begin() as connection:
            demand = demand_of(await self._get(connection, id, prefix, request))
            unsent = await self._dispatch.unsent(connection, demand)
            await self._dispatch.delivery.forget(connection, id)
            await self._stored.delete(connection, id, request)
        await self._collector.withdraw()
        return unsent

    async def hand_over(self, id: str, target: str) -> Json:
        """Transfer a data subscription to the DCCF at an API root (TS 23.288 6.2.6.3.8)."""
        demand = (await self._demands.current()).get(id)
        if demand is None or demand.prefix != "data":
            raise not_found("data subscription", "SUBSCRIPTION_NOT_FOUND")
        if not demand.has(SUBSCRIPTION_TRANSFER):
            raise Problem(409, None, "its consumer does not support SubscriptionTransfer")
        if demand.notes.past:
            raise Problem(409, None, "it has a past window, which the target would send again")
        if demand.reporting.muted and not self._demands.is_ours(demand):
            raise Problem(409, None, "it is muted, and the MFAF would lose what it holds")
        if target == self._service.api_root:
            raise Problem(409, None, "it is at that DCCF already")
        answer = await DccfClient(self._service.client, target).transfer(demand.body, id)
        moved = {"newSubscriptionUri": answer["newSubscriptionUri"]}
        moved["suppFeat"] = answer.get("suppFeat", "0")
        async with self._service.database.begin() as connection:
            row = await self._stored.get(connection, id)
            if self._demands.is_ours(demand):
                # Nothing that waits here would reach it otherwise.
                unmuted = replace(demand.reporting, flag="ACTIVATE")
                recipient = replace(self._dispatch.recipient(demand), reporting=unmuted)
                await self._dispatch.delivery.close(connection, recipient)
                await self._stored.finish(connection, id)
            else:
                row.state["handed_over"] = True
                await self._stored.replace(connection, row, row)
            await self._dispatch.tell(connection, demand, moved)
        await self._collector.withdraw()
        await self._demands.finish(id)
        await self._collector.withdraw()
        return moved

    async def _get(
        self, connection: AsyncConnection, id: str, prefix: str, request: Request
    ) -> Subscription[Json]:
        row = await self._stored.get(connection, id, request)
        if demand_of(row).prefix != prefix:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return row

    async def _put(self, demand: ConsumerSubscription, request: Request | None = None) -> None:
        async with self._writing, self._service.database.begin() as connection:
            old = await self._stored.get(connection, demand.id)
            await self._stored.replace(connection, old, row_of(demand), request)
            await self._apply(connection, demand, demand_of(old))

    async def _apply(
        self,
        connection: AsyncConnection,
        demand: ConsumerSubscription,
        old: ConsumerSubscription | None,
    ) -> None:
        if not self._demands.is_ours(demand):
            return
        if old:
            was, now = ([each.url for each in d.endpoints] for d in (old, demand))
            await backlog.reroute(connection, demand.id, was, now)
        if demand.notes.past or (old and old.notes.past):
            await self._past.changed(connection, demand)
        recipient = self._dispatch.recipient(demand)
        if old or not recipient.plain:
            await self._dispatch.delivery.changed(connection, recipient)

    async def _start(
        self, stored: ConsumerSubscription, asked: ConsumerSubscription, repeated: bool
    ) -> list[Event]:
        """Have a new subscription's events flow, and give its immediate reports."""
        demand, reports = await self._spent(asked)
        if repeated or not _asks_once(asked):
            demand = stored
        elif demand.notes.live or demand.notes.past:
            await self._put(demand)
        if not await self._serve(demand):
            self._service.tasks.spawn("awaiting a slow source", self._end_if_refused(demand))
        if reports is None and demand.notes.live and demand.reporting.immediate:
            reports = await self._immediate.reports(demand)
        elif demand.metadata and demand.notes.live and not demand.reporting.immediate:
            await self._open(demand)
        return reports or []

    async def _report_late(self, demand: ConsumerSubscription, reports: list[Event]) -> None:
        if reports and demand.id in await self._demands.current():
            await self._dispatch.opening(demand, reports)

    async def _serve(self, demand: ConsumerSubscription) -> bool:
        """False if a source has yet to answer."""
        if not demand.notes.live:
            return True
        answered = await self._collector.serve(demand)
        if demand.notes.past:
            await self._past.attached(demand)
        return answered

    async def _end_if_refused(self, demand: ConsumerSubscription) -> None:
        if await self._collector.is_refused(demand):
            await self._terminate(demand, {"termCause": "OTHER"})

    async def _open(self, demand: ConsumerSubscription) -> None:
        if not demand.reporting.muted and (events := await self._immediate.state(demand)):
            await self._dispatch.opening(demand, events)

    async def _spent(
        self, demand: ConsumerSubscription
    ) -> tuple[ConsumerSubscription, list[Event] | None]:
        """A one-time request that is answered immediately needs nothing more of its sources."""
        if not _asks_once(demand):
            return demand, None
        reports = await self._immediate.reports(demand)
        subscribed = any(map(self._demands.ways.subscribes, demand.interest.kinds))
        if reports or not subscribed:
            expires = self._service.clock.now() + _SPENT
            demand = replace(demand, notes=replace(demand.notes, live=False, expires=expires))
        return demand, reports

    def _idle(self, demand: ConsumerSubscription) -> ConsumerSubscription:
        """As it is stored while its immediate reports, which may be all it needs, are sought."""
        expires = self._service.clock.now() + _SPENT
        return replace(demand, notes=replace(demand.notes, live=False, past=False, expires=expires))

    async def _answer(self, demand: ConsumerSubscription, reports: list[Event] | None) -> Json:
        """Immediate reports are taken after the live events flow, so no change falls between."""
        answer, kind = demand.body, demand.kind
        if demand.reporting.muted and demand.has(ENH_DATA_MGMT):
            name = "mutingSetting" if kind.name in ("smf", "nef", "af", "nwdaf") else None
            setting = {"maxNoOfNotif": self._service.settings.buffers.max_buffered}
            told = with_options(kind, demand.subscription, {name or "mutingNotSettings": setting})
            answer = answer | demand.specified(told)
        if reports is None and demand.reporting.immediate and demand.notes.live:
            reports = await self._immediate.reports(demand)
        return (
            with_reports(demand, answer, reports, self._service.clock.now()) if reports else answer
        )

    async def _end_revoked(self) -> None:
        for demand in list((await self._demands.current()).values()):
            if withheld := await self._permission.withheld(demand):
                await self._revoke(demand, withheld)

    async def _revoke(self, demand: ConsumerSubscription, withheld: frozenset[str]) -> None:
        purposes = [name for name, udm in PURPOSES.items() if udm in withheld]
        cause = {"termCause": "USER_CONSENT_REVOKED", "reUserConsentPurs": purposes}
        await self._terminate(demand, cause)

    async def _terminate(self, demand: ConsumerSubscription, cause: Json) -> None:
        # The notification has to hold something, and there is no data that it may hold.
        nothing = {"fetchUri": self._service.api_root + NOTHING, "fetchCorrIds": ["none"]}
        nothing["expiry"] = format_time(self._service.clock.now())
        told: Json = {"terminationReq": True, "fetchInstruct": nothing}
        if demand.prefix == "data" and demand.has(TERMINATION_CAUSE):
            told |= cause
        async with self._service.database.begin() as connection:
            if not await self._stored.find(connection, demand.id):
                return  # Its consumer or another replica was first.
            await self._dispatch.delivery.forget(connection, demand.id)
            await self._stored.delete(connection, demand.id)
            await self._dispatch.tell(connection, demand, told)


def _asks_once(demand: ConsumerSubscription) -> bool:
    return demand.reporting.one_time and demand.reporting.immediate and demand.notes.live


def _negotiated(body: Json) -> Json:
    body = {name: value for name, value in body.items() if name != "immReport"}
    if "suppFeat" in body:
        body["suppFeat"] = negotiate(body["suppFeat"], FEATURES)
    return body
