"""Accuracy in a subscription (TS 23.288 6.2D.2): beside each report, each period, and at once
when it falls below the threshold or comes back.

An event's state has `judged`, the time of the next check, and `accuracy`: whether the consumer was
told to stop (`stopped`), when it was last `sent` results and `told` of accuracy, and the time of
the next `periodic` report.
"""

import math

from anlf.accuracy.store import PredictionStore
from anlf.reporting.plan import SubscribedEvent
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time


async def beside(store: PredictionStore, event: SubscribedEvent, state: Json, now: float) -> Json:
    """What goes with a report of results."""
    if not event.accuracy:
        return {}
    info = await event.accuracy.answer(store, event.query)
    state.setdefault("accuracy", {}).update({"sent": now} | ({"told": now} if info else {}))
    return info


async def check(
    store: PredictionStore, event: SubscribedEvent, state: Json, now: float, interval: float
) -> tuple[Json | None, bool]:
    """An EventNotification of accuracy alone, if one is due; and whether to correct results."""
    assert event.accuracy
    request, accuracy = event.accuracy, state.setdefault("accuracy", {})
    if timed := accuracy.get("periodic", math.inf) <= now:
        del accuracy["periodic"]
    if request.period:
        accuracy.setdefault("periodic", now + request.period)
    state["judged"] = min(now + interval, accuracy.get("periodic", math.inf))
    info = await request.answer(store, event.query)
    report = {"event": event.name, "timeStampGen": format_time(now)} | info
    if "cancelAccuInd" in info:
        del state["judged"]
        return report, False
    if not info or (request.window and not request.window.holds(now)):
        return None, False
    failing = info["accuInfo"]["anaAccuInd"] == "NOT_MEET"
    changed = failing != accuracy.get("stopped", False)
    accuracy |= {"told": now} if timed or changed else {}
    if not changed:
        return report if timed else None, False
    accuracy["stopped"] = failing
    in_time = "sent" in accuracy and now - accuracy["sent"] <= (request.correction or -1)
    correct = failing and in_time and not event.paused
    return report | {"pauseInd" if failing else "resumeInd": True}, correct
