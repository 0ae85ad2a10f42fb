"""A UPF's events that are subscribed to at the SMF (TS 29.564 5.2.1.3). No I/O.

The UPF still notifies us itself, in its own API.
"""

import orjson

from sbi_common.events.interest import RequestedEvent
from sbi_common.events.kinds import UPF
from sbi_common.protocol.codec import Json, only

_MONITORING = "QOS_MONITORING"
_USAGE = ("USER_DATA_USAGE_MEASURES", "USER_DATA_USAGE_TRENDS")


def needs_smf(requested: RequestedEvent) -> bool:
    """QoS monitoring, and the usage of a UE that is named by its SUPI."""
    if requested.kind != UPF.name:
        return False
    conditions, _ = orjson.loads(requested.terms)
    # An SMF cannot be asked about an address.
    if "ueIpAddress" in conditions:
        return False
    return requested.type == _MONITORING or (requested.type in _USAGE and "supi" in conditions)


def smf_event(upf_event: str) -> str:
    return "QOS_MON" if upf_event == _MONITORING else "UPF_EVENT"


def smf_subscription(subscription: Json) -> Json:
    """The NsmfEventExposure that stands for a UpfEventSubscription (TS 29.508 4.2.3.2)."""
    mode = subscription["eventReportingMode"]
    body = only(subscription, "supi", "dnn", "snssai", "nfId")
    body |= {} if "supi" in body else {"anyUeInd": True}
    body |= {"notifUri": subscription[UPF.callback], "notifId": subscription["notifyCorrelationId"]}
    body |= only(mode, "repPeriod", "sampRatio")
    if "partitioningCriteria" in mode:
        body["partitionCriteria"] = mode["partitioningCriteria"]
    if mode["trigger"] in ("PERIODIC", "ONE_TIME"):
        body["notifMethod"] = mode["trigger"]
    usage = [event for event in subscription["eventList"] if event["type"] != _MONITORING]
    events: list[Json] = [{"event": "UPF_EVENT", "upfEvents": usage}] if usage else []
    for event in subscription["eventList"]:
        if event["type"] == _MONITORING and "appIds" in event:
            # TS 29.508 5.6.2.4 allows one application to an event.
            events += [{"event": "QOS_MON", "appIds": [app]} for app in event["appIds"]]
        elif event["type"] == _MONITORING:
            events.append({"event": "QOS_MON"})
            body["defQosSupp"] = True
    return body | {"eventSubs": events}
