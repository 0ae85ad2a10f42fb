"""Accuracy in a subscription (TS 23.288 6.2D.2): beside each report, each period, and at once
when it falls below the threshold or comes back.

An order's memory has `judged`, the time of the next look, and `accuracy`: whether the consumer was
told to stop (`stopped`), when it was last `sent` results and `told` of accuracy, and the time of
the next `periodic` report.
"""

import math

from anlf.accuracy.store import PredictionStore
from anlf.reporting.plan import SubscribedEvent
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time


def first_memory(order: SubscribedEvent, now: float) -> Json:
    if not order.accuracy:
        return {}
    period = order.accuracy.period
    return {"judged": now, "accuracy": {"periodic": now + period} if period else {}}


class AccuracyReports:
    def __init__(self, ledger: PredictionStore, interval: float) -> None:
        self._ledger = ledger
        self._interval = interval

    async def beside(self, order: SubscribedEvent, memory: Json, now: float) -> Json:
        """What goes with a report of results."""
        if not order.accuracy:
            return {}
        told = await order.accuracy.answer(self._ledger, order.query)
        memory.setdefault("accuracy", {}).update({"sent": now} | ({"told": now} if told else {}))
        return told

    async def judge(
        self, order: SubscribedEvent, memory: Json, now: float
    ) -> tuple[Json | None, bool]:
        """An EventNotification of accuracy alone, if one is due; and whether to correct results."""
        assert order.accuracy
        wish, own = order.accuracy, memory.setdefault("accuracy", {})
        if timed := own.get("periodic", math.inf) <= now:
            del own["periodic"]
        if wish.period:
            own.setdefault("periodic", now + wish.period)
        memory["judged"] = min(now + self._interval, own.get("periodic", math.inf))
        told = await wish.answer(self._ledger, order.query)
        event = {"event": order.event, "timeStampGen": format_time(now)} | told
        if "cancelAccuInd" in told:
            del memory["judged"]
            return event, False
        if not told or (wish.window and not wish.window.holds(now)):
            return None, False
        failing = told["accuInfo"]["anaAccuInd"] == "NOT_MEET"
        changed = failing != own.get("stopped", False)
        own |= {"told": now} if timed or changed else {}
        if not changed:
            return event if timed else None, False
        own["stopped"] = failing
        in_time = "sent" in own and now - own["sent"] <= (wish.correction or -1)
        correct = failing and in_time and not order.paused
        return event | {"pauseInd" if failing else "resumeInd": True}, correct
