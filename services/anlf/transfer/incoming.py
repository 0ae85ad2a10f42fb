"""The target's side: subscriptions that come from another NWDAF (TS 23.288 6.1B.2)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias
from uuid import NAMESPACE_URL, uuid4, uuid5

from prometheus_client import CollectorRegistry, Counter
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.collection.collector import BRIDGE, InputCollector
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.plan import SubscribedEvent, inputs_of
from anlf.reporting.reporter import EventsSubscription, message_of
from anlf.transfer.context_fetcher import AnalyticsContext, ContextFetcher
from anlf.transfer.transfer_info import context_id
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.nwdaf import EVENT_SUBSCRIPTIONS
from sbi_common.delivery.outbox import Outbox
from sbi_common.http.messages import Request
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.deadline import Late
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

# A context is worth waiting for, and no client that gives up after 1 s brings one.
_CONTEXT_TIMEOUT = 6
# A preparation ends this long after the source last spoke of it.
_LIFETIME = 3600
# Reports reach the source's ADRF late by at most this, for all we know.
_OVERLAP = 600

# Its body is its SubscriptionTransferInfos. Its state has the `source`'s ID, the `inputs` to
# collect meanwhile, and when the data was `fetched`.
Preparation: TypeAlias = Subscription[list[Any]]


@dataclass(frozen=True)
class IncomingTransfer:
    """Ready to be stored."""

    new: EventsSubscription
    plan: Sequence[SubscribedEvent]
    context: AnalyticsContext
    consumer: str
    old_id: str


@dataclass
class IncomingTransfers:
    subscriptions: Subscriptions[NnwdafEventsSubscription]
    preparations: Subscriptions[list[Any]]
    acceptance: Acceptance
    fetcher: ContextFetcher
    collector: InputCollector
    neighbours: Neighbours
    database: Database
    outbox: Outbox
    tasks: Tasks
    clock: Clock
    nf_instance_id: str
    api_root: str
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._arrived = Counter(
            "nwdaf_anlf_arrivals",
            "Subscriptions taken over from another NWDAF, with their context or without.",
            ["context"],
            registry=self.metrics,
        )

    async def continue_previous(
        self, body: NnwdafEventsSubscription, request: Request
    ) -> tuple[EventsSubscription, Any]:
        """A subscription with `prevSub`. It is made also if the context cannot be had."""
        deadline = request.deadline.at_least(_CONTEXT_TIMEOUT)
        plan, previous = await self.acceptance.prepare(body, deadline), body["prevSub"]
        ours = previous.get("producerId", "").lower() == self.nf_instance_id
        try:
            fetch = self._local(previous, request) if ours else self._remote(body, plan)
            context = await deadline.run(self.tasks, fetch)
        except (Late, Problem) as error:
            reason = error.cause if isinstance(error, Problem) else "too slow"
            log.warning("a previous subscription's context is left behind", reason=reason)
            context = None
        old = context.old if context else None
        new, reports = await self.acceptance.accept(body, old, deadline)
        new.state["arrived"] = self.clock.now()
        async with self.database.begin() as connection:
            stored = await self.subscriptions.create(connection, new, request)
            if context and stored is new:
                await self.fetcher.restore(connection, new, plan, context)
            await self.subscriptions.save(connection, [stored])
            if context and ours:
                await self.subscriptions.finish(connection, previous["subscriptionId"])
        self._arrived.labels("with" if context else "without").inc()
        return stored, reports

    async def prepare(
        self, infos: list[Any], source: Neighbour | None, request: Request, old: Preparation | None
    ) -> str:
        """Store a preparation, in place of `old` if there is one. Gives its ID."""
        inputs: set[str] = set()
        for index, info in enumerate(infos):
            with _pointing_into(index):
                plan = await self.acceptance.prepare(info["nwdafEvSub"])
            inputs |= {input.name for input in inputs_of(plan)}
        now, state = self.clock.now(), {"source": source and source.id, "inputs": sorted(inputs)}
        new = Subscription(infos, state, now, now + _LIFETIME)
        if not old:
            return (await self.preparations.add(new, request)).id
        async with self.preparations.replacing(old.id, new, request) as (_, locked):
            new.state = locked.state if _subject(locked.body) == _subject(infos) else new.state
        return old.id

    async def complete(
        self, infos: list[Any], source: Neighbour | None, request: Request, old: Preparation | None
    ) -> None:
        """Take over all of them or none, and end their preparation."""
        same = old and _subject(old.body) == _subject(infos)
        since = old.state.get("fetched", 0) - _OVERLAP if old and same else 0
        transfers = []
        for index, info in enumerate(infos):
            with _pointing_into(index):
                transfers.append(await self._receive(info, source, max(since, 0)))
        async with self.database.begin() as connection:
            if old:
                await self.preparations.delete(connection, old.id, request)
            for transfer in transfers:
                await self._store(connection, transfer, request)

    async def collect(self, _: AsyncConnection, due: list[Preparation]) -> None:
        """Keep collecting for one preparation, and the first time fetch its past."""
        (preparation,) = due
        now, names = self.clock.now(), preparation.state["inputs"]
        await self.collector.bridge(INPUTS[name] for name in names if name in INPUTS)
        try:
            if "fetched" not in preparation.state:
                await self._fetch_data(preparation)
                preparation.state["fetched"] = now
        except Problem as problem:
            log.warning("a transfer's data could not be fetched", reason=problem.cause)
        preparation.due = now + BRIDGE / 3

    async def _fetch_data(self, preparation: Preparation) -> None:
        if source := await self.neighbours.with_id(preparation.state["source"] or ""):
            for id in (info["contextId"] for info in preparation.body if "contextId" in info):
                await self.fetcher.take_data(source, id)

    async def _receive(
        self, info: Mapping[str, Any], source: Neighbour | None, since: float
    ) -> IncomingTransfer:
        """The source serves on meanwhile, so we ask for its timers last."""
        body, id, context = info["nwdafEvSub"], info.get("contextId"), AnalyticsContext()
        # There is no answer to put an immediate report in.
        body.get("evtReq", {}).pop("immRep", None)
        plan = await self.acceptance.prepare(body)
        if source and id:
            await self.fetcher.take_data(source, id, since)
            context = await self.fetcher.fetch(source, id, body, plan) or context
        if context.exact and context.old:
            _catch_up(body, context.old.body)
        new, reports = await self.acceptance.accept(body, context.old)
        if failed := reports.get("failEventReports"):
            event = failed[0]["event"]
            detail = f"{event} cannot be served here, and we take no part of a transfer"
            raise Problem(400, "MANDATORY_IE_INCORRECT", detail)
        new.state["arrived"] = self.clock.now()
        old_id = id["subscriptionId"] if id else body.get("prevSub", {}).get("subscriptionId", "")
        # The same again, if the source did not hear our answer and asks again.
        names = f"{source and source.id} {info['consumerId']} {old_id} {body['notificationURI']}"
        new.id = (uuid5(NAMESPACE_URL, names) if old_id else uuid4()).hex
        return IncomingTransfer(new, plan, context, info["consumerId"].lower(), old_id)

    async def _store(
        self, connection: AsyncConnection, transfer: IncomingTransfer, request: Request
    ) -> None:
        """The consumer hears of the move before anything else from us."""
        new, owner = transfer.new, request.caller and transfer.consumer
        stored = await self.subscriptions.create(connection, new, replace(request, caller=owner))
        if stored is not new:
            return
        where = f"{EVENT_SUBSCRIPTIONS.url(self.api_root)}/{new.id}"
        notice = message_of(new, oldSubscriptionId=transfer.old_id, resourceUri=where)
        await self.outbox.enqueue(connection, [notice])
        await self.fetcher.restore(connection, new, transfer.plan, transfer.context)
        await self.subscriptions.save(connection, [new])
        self._arrived.labels("with" if transfer.context.old else "without").inc()

    async def _local(self, previous: Mapping[str, Any], request: Request) -> AnalyticsContext:
        return AnalyticsContext(await self.subscriptions.read(previous["subscriptionId"], request))

    async def _remote(self, body: Any, plan: Sequence[SubscribedEvent]) -> AnalyticsContext | None:
        previous = body["prevSub"]
        if not (source := await self.neighbours.with_id(previous.get("producerId", ""))):
            return None
        names = {"nfAnaEvents": "nfAnaCtxts", "ueAnaEvents": "ueAnaCtxts"}
        named = {ours: previous[theirs] for theirs, ours in names.items() if theirs in previous}
        id = {"subscriptionId": previous["subscriptionId"]} | named
        id = id if named else context_id(previous["subscriptionId"], plan)
        await self.fetcher.take_data(source, id)
        return await self.fetcher.fetch(source, id, body, plan)


def _catch_up(sent: Any, now: Any) -> None:
    """The source has gone on reporting since it sent the body, and its consumer may have spoken."""
    if sent["eventSubscriptions"] != now["eventSubscriptions"]:
        raise Problem(409, None, "the subscription has changed at its source: send it again")
    if left := now.get("evtReq", {}).get("maxReportNbr"):
        sent.setdefault("evtReq", {})["maxReportNbr"] = left


def _subject(infos: list[Mapping[str, Any]]) -> list[Any]:
    """What decides which data is needed."""
    return [[info.get("contextId"), info["nwdafEvSub"]["eventSubscriptions"]] for info in infos]


@contextmanager
def _pointing_into(index: int) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        for param in problem.attributes.get("invalidParams", ()):
            param["param"] = f"/subsTransInfos/{index}/nwdafEvSub{param['param']}"
            problem.detail = f"{param['param']}: {param['reason']}"
        raise
