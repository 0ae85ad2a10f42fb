"""A session's inactivity timer is only for a consumer known as an SMF (TS 29.520 5.1.6.2.13)."""

from collections.abc import Mapping
from typing import Any

from nwdaf_analytics.ids.ue_communication import INACTIVITY_TIMER
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json


def is_smf(request: Request) -> bool:
    """A User-Agent begins with the NF type (TS 29.500 5.2.2.2)."""
    return bool(request.headers.get("user-agent", "").partition("-")[0] == "SMF")


def asks_for_timer(filter: Mapping[str, Any]) -> bool:
    return INACTIVITY_TIMER in filter.get("listOfAnaSubsets", ())


def withheld(filter: Mapping[str, Any], requirements: Mapping[str, Any]) -> tuple[Json, Json]:
    """The filter without that subset, and the requirements without its accuracy."""
    filter, requirements = dict(filter), dict(requirements)
    subsets = filter.get("listOfAnaSubsets", [])
    for holder, name in ((requirements, "accPerSubset"), (filter, "listOfAnaSubsets")):
        if len(holder.get(name, ())) == len(subsets):
            pairs = zip(holder.pop(name, ()), subsets, strict=True)
            kept = [item for item, subset in pairs if subset != INACTIVITY_TIMER]
            holder |= {name: kept} if kept else {}
    return filter, requirements


def without_timer(subscription: Any) -> Any:
    """An NnwdafEventsSubscription, as it is granted to any other consumer."""
    events = []
    for event in subscription["eventSubscriptions"]:
        if asks_for_timer(event):
            event, requirements = withheld(event, event.get("extraReportReq", {}))
            event |= {"extraReportReq": requirements} if "extraReportReq" in event else {}
        events.append(event)
    return subscription | {"eventSubscriptions": events}
