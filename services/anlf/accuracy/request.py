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
    least: int | None
    # The least accuracy that will do; None in a request, which is given no verdict.
    threshold: int | None
    period: int | None
    # For how long after a report the consumer takes a corrected one; None if it takes none.
    correction: float | None

    @classmethod
    def read(
        cls, holder: Mapping[str, Any], query: Query, now: float, threshold: int
    ) -> Self | None:
        """From an EventSubscription. `threshold` stands in for the consumer's own."""
        return cls._read(holder, query, now, threshold) if "accuReq" in holder else None

    @classmethod
    def of_request(cls, filter: Mapping[str, Any], query: Query, now: float) -> Self | None:
        if "accuReq" not in filter:
            return None
        at = f"{query.at}/accuReq"
        refuse(filter["accuReq"], _FOR_SUBSCRIPTIONS, at, "is only for subscriptions")
        return cls._read(filter, query, now, None)

    @classmethod
    def _read(
        cls, holder: Mapping[str, Any], query: Query, now: float, threshold: int | None
    ) -> Self:
        asked, at = holder["accuReq"], f"{query.at}/accuReq"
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

    async def answer(self, ledger: PredictionStore, query: Query[Analytic]) -> Json:
        """The attributes to put beside the results; none until enough has been scored."""
        if not query.analytic.scoring_for(query):
            return {"cancelAccuInd": True}
        if not (accuracy := await ledger.of_query(query, self.least, self.window)):
            return {}
        info: Json = {"accuracyVal": accuracy.percent, "accuSampleNbr": accuracy.samples}
        if self.threshold is not None:
            info["anaAccuInd"] = "MEET" if accuracy.percent >= self.threshold else "NOT_MEET"
        return {"accuInfo": info}
