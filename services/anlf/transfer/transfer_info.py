"""A subscription as another NWDAF is to have it: what is left of it, and its context's name."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from anlf.reporting.plan import SubscribedEvent
from anlf.reporting.reporter import EventsSubscription
from sbi_common.protocol.codec import Json

# In place of a consumer that never said who it is, since a transfer must name one.
_NOBODY = "00000000-0000-0000-0000-000000000000"
# More would not fit in a URL.
_MAX_NAMED = 20


def remainder(
    subscription: EventsSubscription, plan: Sequence[SubscribedEvent], now: float
) -> EventsSubscription:
    """Without the events that are over and whatever was meant to happen once."""
    memories, body = subscription.state["orders"], dict[str, Any](deepcopy(subscription.body))
    orders = [o for o in plan if o.paused or str(o.index) in memories]
    orders = [order for order in orders if order.ends is None or order.ends > now]
    body["eventSubscriptions"] = [body["eventSubscriptions"][order.index] for order in orders]
    for order, event in zip(orders, body["eventSubscriptions"], strict=True):
        event.pop("feedback", None)
        # A predicted period that has begun would now read as part past and part future.
        if order.ends and (order.query.period.start or now) < now:
            del event["extraReportReq"]["startTs"]
    body.pop("prevSub", None)
    reporting = body.get("evtReq", {})
    for name in ("immRep", "mutingSetting", "notifFlag"):
        reporting.pop(name, None)
    reporting |= {"notifFlag": "DEACTIVATE"} if subscription.state["muted"] else {}
    if subscription.reports_left is not None:
        reporting["maxReportNbr"] = subscription.reports_left
    kept = {
        str(n): memories[str(o.index)] for n, o in enumerate(orders) if str(o.index) in memories
    }
    left: Any = body
    return replace(subscription, body=left, state=subscription.state | {"orders": kept})


def transfer_of(
    subscription: EventsSubscription, plan: Sequence[SubscribedEvent], now: float, type: str
) -> Json:
    """An AnalyticsSubscriptionsTransfer."""
    told = subscription.body.get("consNfInfo", {}).get("nfId", _NOBODY)
    info = {"transReqType": type, "consumerId": subscription.owner or told}
    own = {"nwdafEvSub": remainder(subscription, plan, now).body}
    return {"subsTransInfos": [info | own | {"contextId": context_id(subscription.id, plan)}]}


def context_id(id: str, plan: Sequence[SubscribedEvent]) -> Json:
    """Analytics of a group, of any UE or of many are named as a whole, like those of NFs."""
    whole, by_ue = set(), dict[str, set[str]]()
    for query in (order.query for order in plan):
        if query.target.keys() == {"supis"}:
            for supi in query.target["supis"]:
                by_ue.setdefault(supi, set()).add(query.analytic.event)
        else:
            whole.add(query.analytic.event)
    if len(by_ue) > _MAX_NAMED:
        whole, by_ue = whole.union(*by_ue.values()), {}
    ues = [{"supi": supi, "anaTypes": sorted(own)} for supi, own in sorted(by_ue.items())]
    named = {"nfAnaCtxts": sorted(whole), "ueAnaCtxts": ues}
    return {"subscriptionId": id} | {name: items for name, items in named.items() if items}
