"""A subscription as another NWDAF is to have it: what is left of it, and its context's name."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from anlf.reporting.acceptance import non_empty
from anlf.reporting.plan import SubscribedEvent
from anlf.reporting.reporter import EventsSubscription
from sbi_common.protocol.codec import Json

# More would not fit in a URL.
_MAX_NAMED = 20


def remainder(
    subscription: EventsSubscription, plan: Sequence[SubscribedEvent], now: float
) -> EventsSubscription:
    """Without the events that are over and whatever was meant to happen once."""
    states, body = subscription.state["orders"], dict[str, Any](deepcopy(subscription.body))
    live = [event for event in plan if event.paused or event.key in states]
    live = [event for event in live if event.ends is None or event.ends > now]
    body["eventSubscriptions"] = [body["eventSubscriptions"][event.index] for event in live]
    for event, item in zip(live, body["eventSubscriptions"], strict=True):
        item.pop("feedback", None)
        # A predicted period that has begun would now read as part past and part future.
        if event.ends and (event.query.period.start or now) < now:
            del item["extraReportReq"]["startTs"]
    body.pop("prevSub", None)
    reporting = body.get("evtReq", {})
    for name in ("immRep", "mutingSetting", "notifFlag"):
        reporting.pop(name, None)
    reporting |= {"notifFlag": "DEACTIVATE"} if subscription.state["muted"] else {}
    if subscription.reports_left is not None:
        reporting["maxReportNbr"] = subscription.reports_left
    kept = {str(n): states[event.key] for n, event in enumerate(live) if event.key in states}
    left: Any = body
    return replace(subscription, body=left, state=subscription.state | {"orders": kept})


def context_id(id: str, plan: Sequence[SubscribedEvent]) -> Json:
    """Analytics of a group, of any UE or of many are named as a whole, like those of NFs."""
    whole, by_ue = set(), dict[str, set[str]]()
    for query in (event.query for event in plan):
        if query.target.keys() == {"supis"}:
            for supi in query.target["supis"]:
                by_ue.setdefault(supi, set()).add(query.analytic.event)
        else:
            whole.add(query.analytic.event)
    if len(by_ue) > _MAX_NAMED:
        whole, by_ue = whole.union(*by_ue.values()), {}
    ues = [{"supi": supi, "anaTypes": sorted(events)} for supi, events in sorted(by_ue.items())]
    return {"subscriptionId": id} | non_empty(nfAnaCtxts=sorted(whole), ueAnaCtxts=ues)
