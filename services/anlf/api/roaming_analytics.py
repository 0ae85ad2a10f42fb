"""Nnwdaf_RoamingAnalytics (TS 29.520 4.9, 5.8): our analytics, for a partner PLMN."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from typing import Any

from anlf.api.analytics_info import unavailable_data
from anlf.api.smf_only import without_smf_subsets
from anlf.collection.collector import InputCollector
from anlf.engine.engine import Engine
from anlf.queries.parsing import NOT_ABROAD
from anlf.reporting.acceptance import failures_of
from anlf.reporting.plan import (
    NotificationMethod,
    SubscribedEvent,
    options_of,
    read_plan,
    timing_of,
)
from anlf.reporting.reporter import EventsSubscription, deferred, first_memory, schedule
from anlf.reporting.roaming import RoamingReporter, agreed
from anlf.roaming.destination import with_areas
from anlf.roaming.policy import Partner, no_agreement, plmn_of
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import analytic_for
from sbi_common.clients.nwdaf import ROAMING_ANALYTICS
from sbi_common.events.spelling import respelt
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import Problem, invalid, refuse
from sbi_common.runtime.deadline import NO_DEADLINE, Late
from sbi_common.service import Service
from sbi_common.subscriptions.options import checked_options
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_roaminganalytics import RoamingAnalyticsSubscription

_NOT_THEIRS = ("accuReq", "feedback", "pauseFlg", "resumeFlg")
_REASON = "is not for roaming analytics"


class RoamingAnalyticsApi:
    def __init__(
        self,
        service: Service[AnlfSettings],
        engine: Engine,
        collection: InputCollector,
        reporter: RoamingReporter,
    ) -> None:
        self._service = service
        self._engine = engine
        self._collection = collection
        self._reporter = reporter
        self._store = reporter.subscriptions
        service.router.add_resource(ROAMING_ANALYTICS, POST=self._create)
        service.router.add_resource(
            ROAMING_ANALYTICS / "{subscriptionId}", PUT=self._replace, DELETE=self._store.remove
        )
        service.tasks.every("roaming demand", min(service.settings.linger / 2, 60), self._demand)

    async def _create(self, request: Request) -> Response:
        new, answer = await self._accept(request)
        new = await self._store.add(new, request)
        return created(f"{ROAMING_ANALYTICS.url(self._service.api_root)}/{new.id}", answer)

    async def _replace(self, request: Request) -> Response:
        id = request.params["subscriptionId"]
        before = await self._store.read(id, request)
        new, answer = await self._accept(request, before)
        async with self._store.replacing(id, new, request, "notificationURI") as (connection, _):
            if options_of(answer).flag != "DEACTIVATE":
                await self._service.outbox.release(connection, id)
        return ok(answer)

    async def _accept(
        self, request: Request, old: EventsSubscription | None = None
    ) -> tuple[EventsSubscription, Json]:
        """The subscription to store, and the body of the answer."""
        service, body = self._service, _defined_part(request.json(RoamingAnalyticsSubscription))
        partner = self._reporter.policy.caller(request, body["consPlmnId"])
        if old and plmn_of(old.state["plmnId"]) != partner.plmn:
            raise invalid("/consPlmnId", "cannot be changed", "MANDATORY_IE_INCORRECT")
        await service.client.check_callback(body["notifUri"], "/notifUri")
        now = service.clock.now()
        options = checked_options(body.get("evtReq", {}), "/evtReq", now)
        ours = self._as_ours(body, partner)
        deadline, immediate = NO_DEADLINE if old else request.deadline, options.immediate
        with _in_roaming_terms():
            orders = [agreed(order, partner) for order in read_plan(ours, service.settings, now)]
            served: Sequence[SubscribedEvent] = orders
            with suppress(Late):
                served = await deadline.run(service.tasks, self._servable(orders))
        if not served:
            raise unavailable_data()
        state = {"accepted": now, "muted": options.muted, "plmnId": body["consPlmnId"]}
        new = Subscription(ours, state, None, options.expiry, options.max_reports)
        # An update that only mutes, or moves the endpoint, leaves the timers and thresholds be.
        kept = old.state["orders"] if old and _terms(old.body) == _terms(ours) else {}
        memories = {str(o.index): kept.get(str(o.index)) or first_memory(o, now) for o in served}
        try:
            checked = deepcopy(memories)
            first = self._report_now(served if immediate else (), checked)
            reports, memories = await deadline.run(service.tasks, first), checked
        except Late:
            reports = []
            memories = {
                str(o.index): deferred(o, memories[str(o.index)], immediate, now) for o in served
            }
        if reports:
            new.count_report()
        schedule(new, memories)
        failures = failures_of(body["roamEventSubs"], orders, served)
        added = {"roamEventNotifs": reports, "failEventReports": failures}
        return new, body | {name: items for name, items in added.items() if items}

    def _as_ours(self, body: Json, partner: Partner) -> Any:
        """As an NnwdafEventsSubscription, with our slices."""
        if not any(analytic_for(given["event"]) for given in body["roamEventSubs"]):
            raise no_agreement("any of the analytics")
        events = []
        for index, given in enumerate(body["roamEventSubs"]):
            at = f"/roamEventSubs/{index}"
            if not (analytic := analytic_for(given["event"])):
                # It fails by itself, and holds its place so that errors point at the right one.
                events.append({"event": given["event"]})
                continue
            partner.require_analytics(analytic.event, given.get("tgtUe"))
            refuse(given, _NOT_THEIRS, at, _REASON)
            requirements = given.get("extraReportReq", {})
            refuse(requirements, NOT_ABROAD, f"{at}/extraReportReq", _REASON)
            event = with_areas(partner.asked(given), at)
            # Never passed on to a third network. We collect from the NFs that it names anyway.
            plmn_id = event.pop("roamingInfo", {}).get("plmnId")
            if plmn_id and plmn_of(plmn_id) != self._reporter.policy.plmn:
                raise invalid(f"{at}/roamingInfo/plmnId", "should be this NWDAF's PLMN")
            events.append(event)
        ours = {"eventSubscriptions": events, "notificationURI": body["notifUri"]}
        return without_smf_subsets(ours) | {
            name: body[name] for name in ("evtReq", "notifCorrId") if name in body
        }

    async def _servable(self, orders: Sequence[SubscribedEvent]) -> list[SubscribedEvent]:
        return [order for order in orders if await self._can_serve(order)]

    async def _can_serve(self, order: SubscribedEvent) -> bool:
        """Asking now also finds a lack of consent, while the partner can still be told."""
        query = order.query
        await self._collection.request(query)
        settled = query.period.stop is not None
        answer = await self._engine.answer(query) if settled or query.target else None
        return not (settled and answer and answer.unavailable)

    async def _report_now(
        self, orders: Sequence[SubscribedEvent], memories: dict[str, Json]
    ) -> list[Json]:
        """A report that is the only one is given even if it says that there is no data."""
        reports = []
        for order in orders:
            found = await self._reporter.check(order, memories[str(order.index)], always=True)
            if order.method is NotificationMethod.ONE_TIME:
                del memories[str(order.index)]
                reports += found
            else:
                reports += [each for each in found if "failNotifyCode" not in each]
        return reports

    async def _demand(self) -> None:
        for subscription in list((await self._store.current()).values()):
            for order in self._reporter.plan_of(subscription):
                # One that is refused, as without consent, says so in its own reports.
                with suppress(Problem):
                    await self._collection.request(order.query)


def _defined_part(body: RoamingAnalyticsSubscription) -> Json:
    events = respelt({"eventSubscriptions": body["roamEventSubs"]})["eventSubscriptions"]
    known = known_part(RoamingAnalyticsSubscription, {**body, "roamEventSubs": events})
    ours = ("roamEventNotifs", "failEventReports")
    # This API has no optional feature.
    features = {"suppFeat": "0"} if "suppFeat" in body else {}
    return {name: value for name, value in known.items() if name not in ours} | features


def _terms(body: Any) -> list[Any]:
    return [body["eventSubscriptions"], timing_of(body)]


@contextmanager
def _in_roaming_terms() -> Iterator[None]:
    """An error points at the partner's message, not at what we made of it."""
    try:
        yield
    except Problem as problem:
        problem.detail = problem.detail.replace("/eventSubscriptions/", "/roamEventSubs/")
        for each in problem.attributes.get("invalidParams", ()):
            each["param"] = each["param"].replace("/eventSubscriptions/", "/roamEventSubs/")
        raise
