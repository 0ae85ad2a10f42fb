"""What a consumer asks to know of accuracy (`accuReq`), and what it is then told."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from anlf.accuracy.store import PredictionStore
from anlf.settings.sections import MAX_OUTPUTS
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.protocol.times import Window

_FOR_SUBSCRIPTIONS = ("accuPeriod", "accuDevThr", "updatedAnaFlg", "correctionInterval")
_LONGEST = 366 * 86400
_RANGES = {
    "minNum": (0, MAX_OUTPUTS),
    "accuDevThr": (0, 100),
    "accuPeriod": (1, _LONGEST),
    "correctionInterval": (0, _LONGEST),
}


@dataclass(frozen=True)
class AccuracyRequest:
    window: Window | None
    min_outputs: int | None
    # The least accuracy that will do; None in a request, which is not told whether it is met.
    threshold: int | None
    period: int | None
    # For how long after a report the consumer takes a corrected one; None if it takes none.
    correction: float | None

    @classmethod
    def read(
        cls, holder: Mapping[str, Any], query: Query, now: float, threshold: int | None = None
    ) -> Self | None:
        """From a request's EventFilter, or from an EventSubscription with a default `threshold`."""
        if "accuReq" not in holder:
            return None
        asked, at = holder["accuReq"], f"{query.at}/accuReq"
        if threshold is None:
            refuse(asked, _FOR_SUBSCRIPTIONS, at, "is only for subscriptions")
        if not query.period.predicts(now):
            raise invalid(at, "is only for predictions")
        for name, (low, high) in _RANGES.items():
            if not low <= asked.get(name, low) <= high:
                raise invalid(f"{at}/{name}", f"should be from {low} to {high}")
        window = Window.from_wire(asked["accuTimeWin"]) if "accuTimeWin" in asked else None
        if window and window.length <= 0:
            raise invalid(f"{at}/accuTimeWin", "should stop after it starts")
        if "correctionInterval" in asked and not asked.get("updatedAnaFlg"):
            raise invalid(f"{at}/correctionInterval", "needs updatedAnaFlg")
        return cls(
            window,
            max(asked["minNum"], 1) if "minNum" in asked else None,
            asked.get("accuDevThr", threshold),
            asked.get("accuPeriod"),
            asked.get("correctionInterval", math.inf) if asked.get("updatedAnaFlg") else None,
        )

    async def answer(self, store: PredictionStore, query: Query[Analytic]) -> Json:
        """The attributes to put beside the results; none until enough has been scored."""
        if not query.analytic.scoring_for(query):
            return {"cancelAccuInd": True}
        if not (accuracy := await store.of_query(query, self.min_outputs, self.window)):
            return {}
        info: Json = {"accuracyVal": accuracy.percent, "accuSampleNbr": accuracy.samples}
        if self.threshold is not None:
            info["anaAccuInd"] = "MEET" if accuracy.percent >= self.threshold else "NOT_MEET"
        return {"accuInfo": info}
