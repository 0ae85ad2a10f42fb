"""Has a partner PLMN answer a consumer's query that has `roamingInfo` (TS 23.288 6.1.5.2, 6.1.5.3).

Nnwdaf_RoamingAnalytics has no request, so each answer is a subscription for one report. A
consumer's own subscription is such a request at each of its checks, with consent checked anew.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from secrets import token_urlsafe
from typing import Any
from urllib.parse import urljoin

from redis.asyncio import Redis

from anlf.queries.results import MALFORMED, ComputedResults
from anlf.roaming.destination import partner_for
from anlf.roaming.policy import Partner, RoamingPolicy, plmn_id_of
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.query import Query, Question
from sbi_common.clients.nwdaf import ROAMING_ANALYTICS
from sbi_common.http.client import Client, PeerError, Reply
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, encode, parse
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.inbox import Inbox
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification
from sbi_common.wire.nnwdaf_roaminganalytics import (
    RoamingAnalyticsNotification,
    RoamingAnalyticsSubscription,
)

_CALLBACK = "/callbacks/roaming-analytics/{token}"
# The seconds that a report is waited for, if the partner's answer does not have it.
_TIMEOUT = 4


@dataclass(frozen=True)
class RoamingForwarder:
    policy: RoamingPolicy
    nf_instance_id: str
    api_root: str
    client: Client
    # The client's, in seconds.
    timeout: float
    redis: Redis

    def add_routes(self, router: Router) -> None:
        router.add("POST", _CALLBACK, self._notified)

    async def results(
        self, query: Query[Analytic], question: Question[Analytic], supis: set[str]
    ) -> ComputedResults:
        """`supis` are those of the target that may be asked about."""
        partner = partner_for(self.policy, query.filter, query.target, query.at)
        event = _event(query, question, supis, partner)
        reply, reports = await self._ask(partner, partner.asking(event))
        analytic, results = query.analytic, list[Json]()
        for report in reports:
            results += analytic.results_in(partner.entering(report, EventNotification) or {})
        failures = {report["failNotifyCode"] for report in reports if "failNotifyCode" in report}
        if not results and failures - {"UNAVAILABLE_DATA"}:
            raise PeerError(reply, "could not give the analytics")
        try:
            results = analytic.restated(question, results)
        except MALFORMED:
            raise PeerError(reply, "gave analytics that lack what they must have") from None
        provenance = Provenance()
        # A report without results says that data was read, but not how much.
        provenance.note(len(reports) - len(failures), *question.window)
        missing = bool(failures) and not (results or question.predicted or query.period.present)
        return ComputedResults(results, provenance, unavailable=missing)

    async def _ask(self, partner: Partner, event: Json) -> tuple[Reply, list[Json]]:
        token = token_urlsafe(24)
        body = {
            "roamEventSubs": [event],
            "evtReq": {"immRep": True, "notifMethod": "ONE_TIME"},
            "notifUri": self.api_root + _CALLBACK.format(token=token),
            "notifCorrId": token[:8],
            "consPlmnId": self.policy.plmn_id,
        }
        await self._inbox(token).open()
        url = ROAMING_ANALYTICS.url(str(partner.agreement.nwdaf))
        reply = await self.client.post(url, body)
        if reply.problem.get("cause") == "UNAVAILABLE_DATA":
            return reply, [{"event": event["event"], "failNotifyCode": "UNAVAILABLE_DATA"}]
        if reply.status in (400, 403):
            raise _refusal(partner, reply)
        answer: Any = reply.json(RoamingAnalyticsSubscription)
        return reply, answer.get("roamEventNotifs") or await self._awaited(partner, reply, token)

    async def _awaited(self, partner: Partner, created: Reply, token: str) -> list[Json]:
        if reports := await self._inbox(token).take(_TIMEOUT):
            return list(parse(reports))
        # Only at the partner's own address, since the call carries our token.
        location = urljoin(created.url, created.headers.get("location"))
        if location.startswith(f"{created.url}/"):
            with suppress(Problem):
                await self.client.delete(location)
        raise Unavailable(f"the PLMN {partner.plmn} sent no report", "TARGET_NF_NOT_REACHABLE")

    async def _notified(self, request: Request) -> Response:
        inbox = self._inbox(request.params["token"])
        await inbox.admit()
        notifications = request.json(list[RoamingAnalyticsNotification])
        reports = [report for notif in notifications for report in notif["roamEventNotifs"]]
        # Only the first is waited for.
        if reports:
            await inbox.put(encode(reports), last=True)
        return no_content()

    def _inbox(self, token: str) -> Inbox:
        key = f"nwdaf:{self.nf_instance_id}:roaming-analytics:{token}"
        lifetime = math.ceil(self.timeout + _TIMEOUT)
        return Inbox(self.redis, f"{key}:reports", key, lifetime)


def _event(
    query: Query[Analytic], question: Question[Analytic], supis: set[str], partner: Partner
) -> Json:
    """An EventSubscription. Thresholds and accuracy are left for us to apply."""
    analytic, given = query.analytic, query.requirements
    event: Json = analytic.filter_of_parts(query) | {"event": analytic.event}
    event["roamingInfo"] = query.filter["roamingInfo"] | {"plmnId": plmn_id_of(partner.plmn)}
    event["tgtUe"] = {"supis": sorted(supis)} if query.target else {"anyUe": True}
    limits = ["maxObjectNbr"] if analytic.merging(query) is None else []
    kept = {name: given[name] for name in ("sampRatio", "maxSupiNbr", *limits) if name in given}
    if required := question.period_to_wire() | kept:
        event["extraReportReq"] = required
    # What an EventFilter says in other words.
    if "snssais" in event:
        event["snssaia"] = event.pop("snssais")
    if "excepIds" in event:
        event["excepRequs"] = [{"excepId": id} for id in event.pop("excepIds")]
    if "nwPerfTypes" in event:
        refined = event.pop("addNwPerfReqs", [])
        plain = set(event.pop("nwPerfTypes")) - {item["nwPerfType"] for item in refined}
        event["nwPerfRequs"] = refined + [{"nwPerfType": type} for type in sorted(plain)]
    return event


def _refusal(partner: Partner, reply: Reply) -> Problem:
    """The consumer can mend what the partner objects to, or must stop asking."""
    cause, detail = (reply.problem.get(name) for name in ("cause", "detail"))
    told = f"the PLMN {partner.plmn} refused: {str(detail or reply.status)[:300]}"
    return Problem(reply.status, cause[:64] if isinstance(cause, str) else None, told)
