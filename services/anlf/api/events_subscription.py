"""Nnwdaf_EventsSubscription (TS 29.520 4.2): create, replace and delete."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy import ledger
from anlf.analytics import ANALYTICS
from anlf.api import features
from anlf.api.analytics_info import unavailable_data
from anlf.collection import Collection
from anlf.engine import Engine
from anlf.reporting import muting
from anlf.reporting.plan import Method, Order, read_plan
from anlf.reporting.reporter import EventsSubscription, Reporter, first_memory, schedule
from anlf.settings import AnlfSettings
from sbi_common import backlog
from sbi_common.codec import Json, known_part
from sbi_common.events.spelling import respelt
from sbi_common.features import negotiate
from sbi_common.http import Request, Response, created, no_content, ok
from sbi_common.problems import invalid, missing
from sbi_common.router import Api
from sbi_common.service import Service
from sbi_common.subscriptions import Subscription
from sbi_common.times import parse_time
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

API = Api("nnwdaf-eventssubscription", "1.3.3")
_MOST_ACTIONS = 100
_PAUSING = ("pauseFlg", "resumeFlg")

# Given the transaction, an event and its AnalyticsFeedbackInfo.
FeedbackHook = Callable[[AsyncConnection, str, Mapping[str, Any]], Awaitable[object]]


class EventsSubscriptions:
    def __init__(
        self,
        service: Service[AnlfSettings],
        engine: Engine,
        collection: Collection,
        reporter: Reporter,
    ) -> None:
        self._service = service
        self._engine = engine
        self._collection = collection
        self._reporter = reporter
        self._store = reporter.subscriptions
        self.on_feedback: list[FeedbackHook] = []
        service.router.add("POST", "/subscriptions", self._create, API)
        service.router.add("PUT", "/subscriptions/{subscriptionId}", self._replace, API)
        service.router.add("DELETE", "/subscriptions/{subscriptionId}", self._delete, API)

    async def _create(self, request: Request) -> Response:
        new, reports = await self._accept(request)
        async with self._service.database.begin() as connection:
            new = await self._store.create(connection, new, request)
            await self._store.save(connection, [new])
        location = f"{self._service.api_root}{API.root}/subscriptions/{new.id}"
        return created(location, new.body | reports)

    async def _replace(self, request: Request) -> Response:
        id = request.params["subscriptionId"]
        async with self._service.database.connect() as connection:
            before = await self._store.get(connection, id, request)
        new, reports = await self._accept(request, before)
        async with self._service.database.begin() as connection:
            old = await self._store.get(connection, id, request)
            await self._store.replace(connection, old, new)
            await backlog.readdress(
                connection, id, old.body["notificationURI"], new.body["notificationURI"]
            )
            if new.body.get("evtReq", {}).get("notifFlag") != "DEACTIVATE":
                await self._service.outbox.release(connection, id)
            await self._store.save(connection, [new])
            await self._take_feedback(connection, old, new)
        return ok(new.body | reports)

    async def _take_feedback(
        self, connection: AsyncConnection, old: EventsSubscription, new: EventsSubscription
    ) -> None:
        """Feedback that an update merely repeats has been taken already."""
        taken = [(each["event"], each.get("feedback")) for each in old.body["eventSubscriptions"]]
        for order in read_plan(new.body, self._service.settings, new.state["accepted"]):
            feedback = new.body["eventSubscriptions"][order.index].get("feedback")
            if not feedback or (order.event, feedback) in taken:
                continue
            if feedback.get("impactInd"):
                actions = [parse_time(time) for time in feedback["actionTimes"]]
                await ledger.disregard(connection, order.query, actions)
            for hook in self.on_feedback:
                await hook(connection, order.query.analytic.event, feedback)

    async def _delete(self, request: Request) -> Response:
        async with self._service.database.begin() as connection:
            await self._store.delete(connection, request.params["subscriptionId"], request)
        return no_content()

    async def _accept(
        self, request: Request, old: EventsSubscription | None = None
    ) -> tuple[EventsSubscription, Any]:
        """The subscription to store, and the reports that the answer adds to its body."""
        service, body = self._service, request.json(NnwdafEventsSubscription)
        now, reporting = service.clock.now(), body.get("evtReq", {})
        if "notificationURI" not in body:
            raise missing("/notificationURI")
        await service.client.check_callback(body["notificationURI"], "/notificationURI")
        expires = parse_time(reporting["monDur"]) if "monDur" in reporting else None
        if expires is not None and expires <= now:
            raise invalid("/evtReq/monDur", "has already passed")
        _check_feedback(body, updates=old is not None)
        state = {"accepted": now, "muted": muting.is_muted(reporting)}
        orders, failures = await self._admit(body, read_plan(body, service.settings, now))
        new = Subscription(
            self._as_stored(body), state, None, expires, reporting.get("maxReportNbr")
        )
        memories = {
            str(order.index): _memory(old, new, order, now) for order in orders if order.live
        }
        events = await self._report_now(orders, memories) if reporting.get("immRep") else []
        if events:
            new.count_report()
        new.state["paused"] = any(order.paused for order in orders)
        schedule(new, memories)
        reports = {"eventNotifications": events, "failEventReports": failures}
        return new, {name: items for name, items in reports.items() if items}

    async def _admit(
        self, body: NnwdafEventsSubscription, orders: list[Order]
    ) -> tuple[list[Order], list[Json]]:
        """The orders that can be served, and a failure report for each other event."""
        if not orders:
            reason = f"should be one of {', '.join(ANALYTICS)}"
            raise invalid("/eventSubscriptions/0/event", reason, "MANDATORY_IE_INCORRECT")
        await self._collection.demand(
            [i for o in orders for i in o.query.analytic.inputs_for(o.query)]
        )
        codes = dict.fromkeys(range(len(body["eventSubscriptions"])), "OTHER")
        for order in orders:
            del codes[order.index]
            # Asking now also finds a lack of consent, while the consumer can still be told.
            settled = order.query.period.stop is not None
            if settled or order.query.target:
                answer = await self._engine.answer(order.query)
                if settled and answer.unavailable:
                    codes[order.index] = "UNAVAILABLE_DATA"
        if not (served := [order for order in orders if order.index not in codes]):
            raise unavailable_data()
        events = body["eventSubscriptions"]
        return served, [{"event": events[n]["event"], "failureCode": c} for n, c in codes.items()]

    async def _report_now(self, orders: list[Order], memories: dict[str, Json]) -> list[Json]:
        events = []
        for order in orders:
            if not order.paused:
                memory = memories[str(order.index)]
                found = await self._reporter.check(order, memory, always=True)
                found = [each for each in found if "failNotifyCode" not in each]
                if found and order.method is Method.ONE_TIME:
                    del memories[str(order.index)]
                events += found
        return events

    def _as_stored(self, body: NnwdafEventsSubscription) -> NnwdafEventsSubscription:
        """In the spelling of the OpenAPI file, with only what is agreed."""
        stored = known_part(NnwdafEventsSubscription, respelt(body))
        stored.pop("eventNotifications", None)
        stored.pop("failEventReports", None)
        if "supportedFeatures" in stored:
            stored["supportedFeatures"] = negotiate(
                stored["supportedFeatures"], features.OF_SUBSCRIPTIONS
            )
        if muting.is_muted(stored.get("evtReq", {})):
            stored["evtReq"]["mutingSetting"] = {
                "maxNoOfNotif": self._service.settings.muted_reports
            }
        return stored


def _check_feedback(body: NnwdafEventsSubscription, updates: bool) -> None:
    for index, event in enumerate(body["eventSubscriptions"]):
        at = f"/eventSubscriptions/{index}/feedback"
        if "feedback" in event and not updates:
            raise invalid(at, "is only for updates of a subscription")
        if "feedback" in event and len(event["feedback"]["actionTimes"]) > _MOST_ACTIONS:
            raise invalid(f"{at}/actionTimes", f"should be at most {_MOST_ACTIONS}")


def _memory(
    old: EventsSubscription | None, new: EventsSubscription, order: Order, now: float
) -> Json:
    """An update that leaves an event as it was leaves its timer and its thresholds' state too."""
    first = first_memory(order, now)
    if not old or not (kept := old.state["orders"].get(str(order.index))):
        return first
    before, after = old.body, new.body
    if _terms(before, order.index) == _terms(after, order.index):
        return dict(kept)
    # A consumer that pauses because it was told to must still be told when to resume.
    if _terms(before, order.index, *_PAUSING) == _terms(after, order.index, *_PAUSING):
        return first | {name: kept[name] for name in first.keys() & {"accuracy"}}
    return first


def _terms(body: Any, index: int, *ignored: str) -> list[Any]:
    timing = [body.get("evtReq", {}).get(n) for n in ("notifMethod", "repPeriod", "grpRepTime")]
    event = body["eventSubscriptions"][index]
    return [{k: v for k, v in event.items() if k not in ("feedback", *ignored)}, *timing]
