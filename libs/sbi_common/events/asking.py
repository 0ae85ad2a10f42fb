"""DataSubscriptions (TS 29.575) to one type of event, about any UE, for a DCCF or an ADRF."""

from typing import Any

from sbi_common.codec import Json

# A nested subscription must have these, but the DCCF puts its own in their place.
CALLBACK = "http://callback.invalid"
NF = "00000000-0000-4000-8000-000000000000"


def nrf(*events: str) -> Json:
    wanted = {"reqNotifEvents": list(events)} if events else {}
    return {"nrfDataSub": {"nfStatusNotificationUri": CALLBACK, **wanted}}


def amf(event: str, options: Json | None = None, **attributes: Any) -> Json:
    own = {"eventList": [{"type": event, **attributes}], "anyUE": True, "nfId": NF}
    own |= {"eventNotifyUri": CALLBACK, "notifyCorrelationId": "-"}
    return {"amfDataSub": own | ({"options": options} if options else {})}


def smf(event: str, **attributes: Any) -> Json:
    own = {"eventSubs": [{"event": event, **attributes}], "anyUeInd": True}
    return {"smfDataSub": own | {"notifUri": CALLBACK, "notifId": "-"}}


def upf(event: str, period: int, **attributes: Any) -> Json:
    own = {"eventList": [{"type": event, **attributes}], "anyUe": True, "nfId": NF}
    own |= {"eventReportingMode": {"trigger": "PERIODIC", "repPeriod": period}}
    return {"upfDataSub": own | {"eventNotifyUri": CALLBACK, "notifyCorrelationId": "-"}}


def af(event: str) -> Json:
    own = {"eventsSubs": [{"event": event, "eventFilter": {"anyUeInd": True}}], "eventsRepInfo": {}}
    return {"afDataSub": own | {"notifUri": CALLBACK, "notifId": "-"}}


def nef(event: str) -> Json:
    own = {"eventsSubs": [{"event": event, "eventFilter": {"tgtUe": {"anyUeId": True}}}]}
    return {"nefDataSub": own | {"notifUri": CALLBACK, "notifId": "-"}}


def nsacf(event: str, snssais: list[Json], **attributes: Any) -> Json:
    own = {"eventType": event, "eventFilter": snssais, **attributes}
    return {"nsacfDataSub": {"event": own, "eventNotifyUri": CALLBACK, "nfId": NF}}
