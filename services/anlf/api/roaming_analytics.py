"""Nnwdaf_RoamingAnalytics (TS 29.520 4.9, 5.8): our analytics, for a partner PLMN."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from anlf.api.smf_only import without_smf_subsets
from anlf.queries.parsing import NOT_ABROAD
from anlf.reporting.reporter import EventsSubscription
from anlf.reporting.roaming import RoamingAcceptance
from anlf.roaming.destination import with_areas
from anlf.roaming.policy import Partner, RoamingPolicy, no_agreement, plmn_of
from nwdaf_analytics.registry import analytic_for
from sbi_common.clients.nwdaf import ROAMING_ANALYTICS
from sbi_common.events.spelling import respelt
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import Problem, invalid, refuse
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.deadline import NO_DEADLINE
from sbi_common.subscriptions.options import checked_options
from sbi_common.subscriptions.resource import Subscriptions
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription
from sbi_common.wire.nnwdaf_roaminganalytics import RoamingAnalyticsSubscription

_NOT_THEIRS = ("accuReq", "feedback", "pauseFlg", "resumeFlg")
_REASON = "is not for roaming analytics"


@dataclass
class RoamingAnalyticsApi:
    subscriptions: Subscriptions[NnwdafEventsSubscription]
    acceptance: RoamingAcceptance
    policy: RoamingPolicy
    client: Client
    clock: Clock
    api_root: str

    def add_routes(self, router: Router) -> None:
        item = ROAMING_ANALYTICS / "{subscriptionId}"
        router.add_resource(ROAMING_ANALYTICS, POST=self._create)
        router.add_resource(item, PUT=self._replace, DELETE=self.subscriptions.remove)

    async def _create(self, request: Request) -> Response:
        new, answer = await self._accept(request)
        new = await self.subscriptions.add(new, request)
        return created(f"{ROAMING_ANALYTICS.url(self.api_root)}/{new.id}", answer)

    async def _replace(self, request: Request) -> Response:
        before = await self.subscriptions.read(request.params["subscriptionId"], request)
        new, answer = await self._accept(request, before)
        await self.acceptance.replace(before.id, new, request)
        return ok(answer)

    async def _accept(
        self, request: Request, old: EventsSubscription | None = None
    ) -> tuple[EventsSubscription, Json]:
        """The subscription to store, and the body of the answer."""
        body = _defined_part(request.json(RoamingAnalyticsSubscription))
        partner = self.policy.caller(request, body["consPlmnId"])
        if old and plmn_of(old.state["plmnId"]) != partner.plmn:
            raise invalid("/consPlmnId", "cannot be changed", "MANDATORY_IE_INCORRECT")
        await self.client.check_callback(body["notifUri"], "/notifUri")
        checked_options(body.get("evtReq", {}), "/evtReq", self.clock.now())
        ours, deadline = self._as_ours(body, partner), NO_DEADLINE if old else request.deadline
        with _pointing_at_roaming():
            new, reports = await self.acceptance.accept_from(partner, ours, old, deadline)
        return new, body | reports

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
            if plmn_id and plmn_of(plmn_id) != self.policy.plmn:
                raise invalid(f"{at}/roamingInfo/plmnId", "should be this NWDAF's PLMN")
            events.append(event)
        ours = {"eventSubscriptions": events, "notificationURI": body["notifUri"]}
        return without_smf_subsets(ours) | {
            name: body[name] for name in ("evtReq", "notifCorrId") if name in body
        }


def _defined_part(body: RoamingAnalyticsSubscription) -> Json:
    events = respelt({"eventSubscriptions": body["roamEventSubs"]})["eventSubscriptions"]
    known = known_part(RoamingAnalyticsSubscription, {**body, "roamEventSubs": events})
    ours = ("roamEventNotifs", "failEventReports")
    # This API has no optional feature.
    features = {"suppFeat": "0"} if "suppFeat" in body else {}
    return {name: value for name, value in known.items() if name not in ours} | features


@contextmanager
def _pointing_at_roaming() -> Iterator[None]:
    """An error points at the partner's message, not at what we made of it."""
    try:
        yield
    except Problem as problem:
        problem.detail = problem.detail.replace("/eventSubscriptions/", "/roamEventSubs/")
        for param in problem.attributes.get("invalidParams", ()):
            param["param"] = param["param"].replace("/eventSubscriptions/", "/roamEventSubs/")
        raise
