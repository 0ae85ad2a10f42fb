"""The target's side: subscriptions that come from another NWDAF (TS 23.288 6.1B.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from uuid import NAMESPACE_URL, uuid4, uuid5

from prometheus_client import Counter
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.api.events_subscription import location_of
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.plan import SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, Reporter, message_of
from anlf.settings import AnlfSettings
from anlf.transfer.context_fetcher import AnalyticsContext, ContextFetcher
from anlf.transfer.transfer_info import context_id
from sbi_common.http.messages import Request
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.deadline import Late
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

# A context is worth waiting for, and no client that gives up after 1 s brings one.
_CONTEXT_TIMEOUT = 6


@dataclass(frozen=True)
class IncomingTransfer:
    """Ready to be stored."""

    new: EventsSubscription
    plan: Sequence[SubscribedEvent]
    legacy: AnalyticsContext
    consumer: str
    old_id: str


class IncomingTransfers:
    def __init__(
        self,
        service: Service[AnlfSettings],
        reporter: Reporter,
        acceptance: Acceptance,
        inheritance: ContextFetcher,
    ) -> None:
        self._service = service
        self._store = reporter.subscriptions
        self._acceptance = acceptance
        self._inheritance = inheritance
        self._neighbours = Neighbours(service)
        self._arrived = Counter(
            "nwdaf_anlf_arrivals",
            "Subscriptions taken over from another NWDAF, with their context or without.",
            ["context"],
            registry=service.metrics,
        )

    async def succeed(
        self, body: NnwdafEventsSubscription, request: Request
    ) -> tuple[EventsSubscription, Any]:
        """A subscription with `prevSub`. It is made also if the context cannot be had."""
        deadline = request.deadline.at_least(_CONTEXT_TIMEOUT)
        plan, previous = await self._acceptance.prepare(body, deadline), body["prevSub"]
        ours = previous.get("producerId", "").lower() == self._service.nf_instance_id
        try:
            fetch = self._own(previous, request) if ours else self._theirs(body, plan)
            legacy = await deadline.run(self._service.tasks, fetch)
        except Late:
            log.warning("a previous subscription's context is left behind", reason="too slow")
            legacy = None
        except Problem as problem:
            log.warning("a previous subscription's context is left behind", reason=problem.cause)
            legacy = None
        new, reports = await self._acceptance.accept(body, legacy.old if legacy else None, deadline)
        new.state["arrived"] = self._service.clock.now()
        async with self._service.database.begin() as connection:
            stored = await self._store.create(connection, new, request)
            if legacy and stored is new:
                await self._inheritance.settle(connection, new, plan, legacy)
            await self._store.save(connection, [stored])
            if legacy and ours:
                await self._store.finish(connection, previous["subscriptionId"])
        self._arrived.labels("with" if legacy else "without").inc()
        return stored, reports

    async def receive(
        self, info: Mapping[str, Any], source: Neighbour | None, since: float
    ) -> IncomingTransfer:
        """The source serves on meanwhile, so we ask for its timers last."""
        body, id, legacy = info["nwdafEvSub"], info.get("contextId"), AnalyticsContext()
        # There is no answer to put an immediate report in.
        body.get("evtReq", {}).pop("immRep", None)
        plan = await self._acceptance.prepare(body)
        if source and id:
            await self._inheritance.take_data(source, id, since)
            legacy = await self._inheritance.legacy(source, id, body, plan) or legacy
        if legacy.exact and legacy.old:
            _catch_up(body, legacy.old.body)
        new, reports = await self._acceptance.accept(body, legacy.old)
        if failed := reports.get("failEventReports"):
            detail = (
                f"{failed[0]['event']} cannot be served here, and we take no part of a transfer"
            )
            raise Problem(400, "MANDATORY_IE_INCORRECT", detail)
        new.state["arrived"] = self._service.clock.now()
        old_id = id["subscriptionId"] if id else body.get("prevSub", {}).get("subscriptionId", "")
        # The same again, if the source did not hear our answer and asks again.
        names = f"{source and source.id} {info['consumerId']} {old_id} {body['notificationURI']}"
        new.id = (uuid5(NAMESPACE_URL, names) if old_id else uuid4()).hex
        return IncomingTransfer(new, plan, legacy, info["consumerId"].lower(), old_id)

    async def store(
        self, connection: AsyncConnection, arrival: IncomingTransfer, request: Request
    ) -> None:
        """The consumer hears of the move before anything else from us."""
        new, owner = arrival.new, request.caller and arrival.consumer
        if await self._store.create(connection, new, replace(request, caller=owner)) is not new:
            return
        where = location_of(self._service, new.id)
        notice = message_of(new, oldSubscriptionId=arrival.old_id, resourceUri=where)
        await self._service.outbox.enqueue(connection, [notice])
        await self._inheritance.settle(connection, new, arrival.plan, arrival.legacy)
        await self._store.save(connection, [new])
        self._arrived.labels("with" if arrival.legacy.old else "without").inc()

    async def _own(self, previous: Mapping[str, Any], request: Request) -> AnalyticsContext:
        return AnalyticsContext(await self._store.read(previous["subscriptionId"], request))

    async def _theirs(self, body: Any, plan: Sequence[SubscribedEvent]) -> AnalyticsContext | None:
        previous = body["prevSub"]
        if not (source := await self._neighbours.with_id(previous.get("producerId", ""))):
            return None
        names = {"nfAnaEvents": "nfAnaCtxts", "ueAnaEvents": "ueAnaCtxts"}
        named = {ours: previous[theirs] for theirs, ours in names.items() if theirs in previous}
        id = {"subscriptionId": previous["subscriptionId"]} | named
        id = id if named else context_id(previous["subscriptionId"], plan)
        await self._inheritance.take_data(source, id)
        return await self._inheritance.legacy(source, id, body, plan)


def _catch_up(sent: Any, now: Any) -> None:
    """The source has gone on reporting since it sent the body, and its consumer may have spoken."""
    if sent["eventSubscriptions"] != now["eventSubscriptions"]:
        raise Problem(409, None, "the subscription has changed at its source: send it again")
    if left := now.get("evtReq", {}).get("maxReportNbr"):
        sent.setdefault("evtReq", {})["maxReportNbr"] = left
