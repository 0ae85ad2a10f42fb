"""Has a partner PLMN answer a consumer's query that has `roamingInfo` (TS 23.288 6.1.5.2, 6.1.5.3).

Nnwdaf_RoamingAnalytics has no request, so each answer is a subscription for one report. A
consumer's own subscription is such a request at each of its checks, with consent checked anew.
"""

import math
from contextlib import suppress
from secrets import token_urlsafe
from typing import Any
from urllib.parse import urljoin

from anlf.queries.findings import SENSELESS, ComputedResults
from anlf.roaming.destination import partner_for
from anlf.roaming.policy import Partner, RoamingPolicy, plmn_id_of
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.query import Query, Question
from sbi_common.clients.nwdaf import ROAMING_ANALYTICS
from sbi_common.http.client import PeerError, Reply
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json, encode, parse
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.inbox import Inbox
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification
from sbi_common.wire.nnwdaf_roaminganalytics import (
    RoamingAnalyticsNotification,
    RoamingAnalyticsSubscription,
)

_CALLBACK = "/callbacks/roaming-analytics/{token}"
# The seconds that a report is waited for, if the partner's answer does not have it.
_TIMEOUT = 4


class RoamingForwarder:
    def __init__(self, service: Service[AnlfSettings]) -> None:
        self._service = service
        self._policy = RoamingPolicy(service.settings.roaming)
        service.router.add("POST", _CALLBACK, self._notified)

    async def findings(
        self, query: Query[Analytic], question: Question[Analytic], supis: set[str]
    ) -> ComputedResults:
        """`supis` are those of the target that may be asked about."""
        partner = partner_for(self._policy, query.filter, query.target, query.at)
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
        except SENSELESS:
            raise PeerError(reply, "gave analytics that lack what they must have") from None
        usage = Provenance()
        # A report without results says that data was read, but not how much.
        usage.note(len(reports) - len(failures), *question.window)
        missing = bool(failures) and not (results or question.predicted or query.period.present)
        return ComputedResults(results, usage, unavailable=missing)

    async def _ask(self, partner: Partner, event: Json) -> tuple[Reply, list[Json]]:
        service, token = self._service, token_urlsafe(24)
        body = {
            "roamEventSubs": [event],
            "evtReq": {"immRep": True, "notifMethod": "ONE_TIME"},
            "notifUri": service.api_root + _CALLBACK.format(token=token),
            "notifCorrId": token[:8],
            "consPlmnId": self._policy.plmn_id,
        }
        await self._inbox(token).open()
        url = ROAMING_ANALYTICS.url(str(partner.agreement.nwdaf))
        reply = await service.client.post(url, body)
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
                await self._service.client.delete(location)
        raise Unavailable(f"the PLMN {partner.plmn} sent no report", "TARGET_NF_NOT_REACHABLE")

    async def _notified(self, request: Request) -> Response:
        inbox = self._inbox(request.params["token"])
        await inbox.admit()
        notifications = request.json(list[RoamingAnalyticsNotification])
        reports = [report for each in notifications for report in each["roamEventNotifs"]]
        # Only the first is waited for.
        if reports:
            await inbox.put(encode(reports), last=True)
        return no_content()

    def _inbox(self, token: str) -> Inbox:
        key = f"nwdaf:{self._service.nf_instance_id}:roaming-analytics:{token}"
        lifetime = math.ceil(self._service.settings.timeout + _TIMEOUT)
        return Inbox(self._service.redis, f"{key}:reports", key, lifetime)


def _event(
    query: Query[Analytic], question: Question[Analytic], supis: set[str], partner: Partner
) -> Json:
    """An EventSubscription. Thresholds and accuracy are left for us to apply."""
    analytic, given = query.analytic, query.requirements
    event: Json = analytic.filter_of_parts(query) | {"event": analytic.event}
    event["roamingInfo"] = query.filter["roamingInfo"] | {"plmnId": plmn_id_of(partner.plmn)}
    event["tgtUe"] = {"supis": sorted(supis)} if query.target else {"anyUe": True}
    kept = ["sampRatio", "maxSupiNbr"] + (
        ["maxObjectNbr"] if analytic.merging(query) is None else []
    )
    if wishes := question.period_to_wire() | {name: given[name] for name in kept if name in given}:
        event["extraReportReq"] = wishes
    # What an EventFilter says in other words.
    if "snssais" in event:
        event["snssaia"] = event.pop("snssais")
    if "excepIds" in event:
        event["excepRequs"] = [{"excepId": id} for id in event.pop("excepIds")]
    if "nwPerfTypes" in event:
        refined = event.pop("addNwPerfReqs", [])
        plain = set(event.pop("nwPerfTypes")) - {each["nwPerfType"] for each in refined}
        event["nwPerfRequs"] = refined + [{"nwPerfType": type} for type in sorted(plain)]
    return event


def _refusal(partner: Partner, reply: Reply) -> Problem:
    """The consumer can mend what the partner objects to, or must stop asking."""
    cause, detail = (reply.problem.get(name) for name in ("cause", "detail"))
    told = f"the PLMN {partner.plmn} refused: {str(detail or reply.status)[:300]}"
    return Problem(reply.status, cause[:64] if isinstance(cause, str) else None, told)
