"""Where each API's subscription keeps its events, its target and its reporting options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sbi_common.events.kinds import Kind
from sbi_common.protocol.codec import Json


@dataclass(frozen=True, slots=True, kw_only=True)
class SubscriptionLayout:
    # The attribute that lists the events, and the one that names each one's type.
    events: str | None
    type: str = "event"
    # The attribute that holds the reporting options. None: they are in the subscription itself.
    options: str | None = None
    # The target that every report names, and the flag that stands for all such targets.
    target: str | None = None
    any_target: str | None = None
    expiry: str | None = "expiry"


LAYOUTS = {
    "amf": SubscriptionLayout(
        events="eventList", type="type", options="options", target="supi", any_target="anyUE"
    ),
    "smf": SubscriptionLayout(events="eventSubs", target="supi", any_target="anyUeInd"),
    "upf": SubscriptionLayout(events="eventList", type="type", options="eventReportingMode"),
    "udm": SubscriptionLayout(
        events="monitoringConfigurations",
        type="eventType",
        options="reportingOptions",
        target="gpsi",
    ),
    "nef": SubscriptionLayout(events="eventsSubs", options="eventsRepInfo", expiry="monDur"),
    "af": SubscriptionLayout(events="eventsSubs", options="eventsRepInfo", expiry="monDur"),
    "nrf": SubscriptionLayout(
        events="reqNotifEvents", target="nfInstanceId", expiry="validityTime"
    ),
    "nsacf": SubscriptionLayout(events="event", type="eventType", target="eventFilter"),
    "gmlc": SubscriptionLayout(events=None, expiry=None),
    "nwdaf": SubscriptionLayout(events="eventSubscriptions", options="evtReq", expiry="monDur"),
}
_NF_STATUS = ("NF_DEREGISTERED", "NF_PROFILE_CHANGED", "NF_REGISTERED")


def listed_events(kind: Kind, subscription: Mapping[str, Any]) -> list[Json]:
    """Each event that is asked for, as an object whose `SubscriptionLayout.type` names it."""
    layout = LAYOUTS[kind.name]
    if layout.events is None:
        return [{layout.type: None}]
    if kind.name == "nrf":
        shared = ("SHARED_DATA_CHANGED",) if "sharedDataIds" in subscription else ()
        names = subscription.get(layout.events, _NF_STATUS + shared)
        return [{layout.type: name} for name in names]
    listed = subscription[layout.events]
    if kind.name == "udm":
        return [item | {"refId": key} for key, item in listed.items()]
    return listed if isinstance(listed, list) else [listed]


def with_events(kind: Kind, subscription: Mapping[str, Any], events: list[Json]) -> Json:
    """The reverse of `listed_events`."""
    layout = LAYOUTS[kind.name]
    listed: Any = events
    if layout.events is None:
        return dict(subscription)
    if kind.name == "nrf":
        listed = [event[layout.type] for event in events]
    elif kind.name == "udm":
        listed = {e["refId"]: {k: v for k, v in e.items() if k != "refId"} for e in events}
    elif kind.name == "nsacf":
        (listed,) = events
    return {**subscription, layout.events: listed}


def options_of(kind: Kind, subscription: Mapping[str, Any]) -> Mapping[str, Any]:
    holder = LAYOUTS[kind.name].options
    return subscription if holder is None else subscription.get(holder, {})


def with_options(kind: Kind, subscription: Mapping[str, Any], options: Json) -> Json:
    """The subscription with further reporting options, and with those that its API requires."""
    holder = LAYOUTS[kind.name].options
    if holder is None:
        return {**subscription, **options}
    options = {**subscription.get(holder, {}), **options}
    if kind.name == "upf" or (kind.name == "amf" and options):
        options = {"trigger": "CONTINUOUS"} | options
    return {**subscription, holder: options} if options or kind.name == "af" else dict(subscription)
