"""DataSubscriptions (TS 29.575) to one type of event, for a DCCF or an ADRF, and their UEs."""

from collections.abc import Collection, Mapping
from typing import Any

from sbi_common.events.kinds import AF, NEF, NWDAF, Kind, kind_of_subscription
from sbi_common.protocol.codec import Json

# A nested subscription must have these, but the DCCF puts its own in their place.
CALLBACK = "http://callback.invalid"
NF = "00000000-0000-4000-8000-000000000000"
_ANY_UE = {"amf": "anyUE", "smf": "anyUeInd", "upf": "anyUe"}


def nrf(*events: str) -> Json:
    listed = {"reqNotifEvents": list(events)} if events else {}
    return {"nrfDataSub": {"nfStatusNotificationUri": CALLBACK, **listed}}


def amf(event: str, options: Json | None = None, **attributes: Any) -> Json:
    body = {"eventList": [{"type": event, **attributes}], "anyUE": True, "nfId": NF}
    body |= {"eventNotifyUri": CALLBACK, "notifyCorrelationId": "-"}
    # With no options, an AMF reports only once (TS 29.518 6.2.6.2.2).
    return {"amfDataSub": body | {"options": options or {"trigger": "CONTINUOUS"}}}


def smf(event: str, **attributes: Any) -> Json:
    body = {"eventSubs": [{"event": event, **attributes}], "anyUeInd": True}
    return {"smfDataSub": body | {"notifUri": CALLBACK, "notifId": "-"}}


def with_conditions(data_sub: Json, **conditions: Any) -> Json:
    """One of these, with further attributes of the subscription itself."""
    name = kind_of_subscription(data_sub).data_sub
    return {name: data_sub[name] | conditions}


def upf(event: str, period: int, **attributes: Any) -> Json:
    body = {"eventList": [{"type": event, **attributes}], "anyUe": True, "nfId": NF}
    body |= {"eventReportingMode": {"trigger": "PERIODIC", "repPeriod": period}}
    return {"upfDataSub": body | {"eventNotifyUri": CALLBACK, "notifyCorrelationId": "-"}}


def af(event: str) -> Json:
    body = {
        "eventsSubs": [{"event": event, "eventFilter": {"anyUeInd": True}}],
        "eventsRepInfo": {},
    }
    return {"afDataSub": body | {"notifUri": CALLBACK, "notifId": "-"}}


def nef(event: str) -> Json:
    body = {"eventsSubs": [{"event": event, "eventFilter": {"tgtUe": {"anyUeId": True}}}]}
    return {"nefDataSub": body | {"notifUri": CALLBACK, "notifId": "-"}}


def nsacf(event: str, snssais: list[Json], **attributes: Any) -> Json:
    subscribed = {"eventType": event, "eventFilter": snssais, **attributes}
    return {"nsacfDataSub": {"event": subscribed, "eventNotifyUri": CALLBACK, "nfId": NF}}


def about(data_sub: Json, supis: Collection[str]) -> list[Json]:
    """One of the above, for only these UEs. One that is not about UEs stays as it is."""
    kind = kind_of_subscription(data_sub)
    body = data_sub[kind.data_sub]
    if kind.name in _ANY_UE:
        bare = {name: value for name, value in body.items() if name != _ANY_UE[kind.name]}
        return [{kind.data_sub: bare | {"supi": supi}} for supi in sorted(supis)]
    if kind not in (AF, NEF):
        return [data_sub]
    named = {"supis": sorted(supis)}
    filter = {"eventFilter": named if kind is AF else {"tgtUe": named}}
    events = [event | filter for event in body["eventsSubs"]]
    return [{kind.data_sub: body | {"eventsSubs": events}}] if supis else []


def without_reports(data_sub: Json) -> Json:
    """Only an answer has immediate reports in its subscription."""
    kind = kind_of_subscription(data_sub)
    body = data_sub[kind.data_sub]
    return {kind.data_sub: {name: value for name, value in body.items() if name != "eventNotifs"}}


def ues_named(kind: Kind, subscription: Mapping[str, Any]) -> frozenset[str]:
    """The SUPIs and GPSIs that it is for; none if it is also for a group or for any UE."""
    if kind is NWDAF:
        targets = [event.get("tgtUe", {}) for event in subscription["eventSubscriptions"]]
    elif kind in (NEF, AF):
        filters = [event.get("eventFilter", {}) for event in subscription["eventsSubs"]]
        targets = [filter.get("tgtUe", filter) for filter in filters]
    else:
        targets = [subscription]
    named = [_ues(target) for target in targets]
    return frozenset().union(*named) if all(named) else frozenset()


def _ues(target: Any) -> list[str]:
    if not isinstance(target, Mapping):
        return []
    listed = [target.get(name) for name in ("supis", "gpsis")]
    named = [ue for ues in listed if isinstance(ues, list) for ue in ues]
    return [ue for ue in (target.get("supi"), target.get("gpsi"), *named) if isinstance(ue, str)]
