"""Some analytics subsets are only for a consumer known as an SMF (TS 29.520 5.1.6.2.13)."""

from collections.abc import Mapping
from typing import Any

from nwdaf_analytics.registry import ANALYTICS
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json

_SUBSETS = {subset for analytic in ANALYTICS.values() for subset in analytic.smf_only_subsets}


def is_smf(request: Request) -> bool:
    """A User-Agent begins with the NF type (TS 29.500 5.2.2.2)."""
    return bool(request.headers.get("user-agent", "").partition("-")[0] == "SMF")


def withheld(filter: Mapping[str, Any], requirements: Mapping[str, Any]) -> tuple[Json, Json]:
    """The filter without those subsets, and the requirements without their accuracy."""
    filter, requirements = dict(filter), dict(requirements)
    subsets = filter.get("listOfAnaSubsets", [])
    for holder, name in ((requirements, "accPerSubset"), (filter, "listOfAnaSubsets")):
        if len(holder.get(name, ())) == len(subsets):
            pairs = zip(holder.pop(name, ()), subsets, strict=True)
            kept = [item for item, subset in pairs if subset not in _SUBSETS]
            holder |= {name: kept} if kept else {}
    return filter, requirements


def without_smf_subsets(subscription: Any) -> Any:
    """An NnwdafEventsSubscription, as it is granted to any other consumer."""
    events = []
    for event in subscription["eventSubscriptions"]:
        if not _SUBSETS.isdisjoint(event.get("listOfAnaSubsets", ())):
            event, requirements = withheld(event, event.get("extraReportReq", {}))
            event |= {"extraReportReq": requirements} if "extraReportReq" in event else {}
        events.append(event)
    return subscription | {"eventSubscriptions": events}
