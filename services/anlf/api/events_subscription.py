"""Nnwdaf_EventsSubscription (TS 29.520 4.2): create, replace and delete."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy import store
from anlf.api.smf_only import is_smf, without_smf_subsets
from anlf.collection.collector import InputCollector
from anlf.engine.engine import Engine
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.plan import options_of, read_plan
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.settings import AnlfSettings
from sbi_common.clients.nwdaf import EVENT_SUBSCRIPTIONS
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import parse_time
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

_MAX_ACTIONS = 100

# Given the transaction, an event and its AnalyticsFeedbackInfo.
FeedbackHook = Callable[[AsyncConnection, str, Mapping[str, Any]], Awaitable[object]]
# Gives the stored subscription, and the reports that the answer adds to its body.
Maker = Callable[[NnwdafEventsSubscription, Request], Awaitable[tuple[EventsSubscription, Any]]]


class EventsSubscriptionApi:
    def __init__(
        self,
        service: Service[AnlfSettings],
        engine: Engine,
        collection: InputCollector,
        reporter: Reporter,
    ) -> None:
        self._service = service
        self._acceptance = Acceptance(service, engine, collection, reporter)
        self._store = reporter.subscriptions
        self.on_feedback: list[FeedbackHook] = []
        # Makes a subscription that has a `prevSub`, in place of `_make`.
        self.succeed: Maker = self._make
        service.router.add_resource(EVENT_SUBSCRIPTIONS, POST=self._create)
        service.router.add_resource(
            EVENT_SUBSCRIPTIONS / "{subscriptionId}", PUT=self._replace, DELETE=self._store.remove
        )

    async def _create(self, request: Request) -> Response:
        body = _body(request)
        _check_feedback(body, updates=False)
        new, reports = await (self.succeed if "prevSub" in body else self._make)(body, request)
        return created(location_of(self._service, new.id), new.body | reports)

    async def _make(
        self, body: NnwdafEventsSubscription, request: Request
    ) -> tuple[EventsSubscription, Any]:
        await self._acceptance.prepare(body, request.deadline)
        new, reports = await self._acceptance.accept(body, None, request.deadline)
        return await self._store.add(new, request), reports

    async def _replace(self, request: Request) -> Response:
        id = request.params["subscriptionId"]
        before = await self._store.read(id, request)
        body = _body(request)
        _check_feedback(body, updates=True)
        await self._acceptance.prepare(body)
        new, reports = await self._acceptance.accept(body, before)
        async with self._store.replacing(id, new, request, "notificationURI") as (connection, old):
            if options_of(body).flag != "DEACTIVATE":
                await self._service.outbox.release(connection, id)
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
                await store.disregard(connection, order.query, actions)
            for hook in self.on_feedback:
                await hook(connection, order.query.analytic.event, feedback)


def location_of(service: Service[AnlfSettings], id: str) -> str:
    return f"{EVENT_SUBSCRIPTIONS.url(service.api_root)}/{id}"


def _body(request: Request) -> NnwdafEventsSubscription:
    body = request.json(NnwdafEventsSubscription)
    return body if is_smf(request) else without_smf_subsets(body)


def _check_feedback(body: NnwdafEventsSubscription, updates: bool) -> None:
    for index, event in enumerate(body["eventSubscriptions"]):
        at = f"/eventSubscriptions/{index}/feedback"
        if "feedback" in event and not updates:
            raise invalid(at, "is only for updates of a subscription")
        if "feedback" in event and len(event["feedback"]["actionTimes"]) > _MAX_ACTIONS:
            raise invalid(f"{at}/actionTimes", f"should be at most {_MAX_ACTIONS}")
