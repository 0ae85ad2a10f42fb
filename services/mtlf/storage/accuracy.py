"""How a model does in use, by the reports of several sources, and whether it has degraded.

A source is one subscription at an AnLF, or the MTLF's own check (TS 23.288 6.2E.3.3 step 8).
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from sbi_common.protocol.codec import Json

MTLF_CHECK = "mtlf"
# Fewer predictions than the first say nothing. An AnLF's reports are pooled up to the second.
MIN_PREDICTIONS, _POOLED_PREDICTIONS = 20, 50
# An AnLF's report counts for this long, and of no more AnLFs than this.
_FRESH, _MAX_SOURCES = 6 * 3600, 100


@dataclass(frozen=True)
class AccuracyReport:
    # The percentage of the predictions that were right.
    accuracy: float
    predictions: int
    time: float


@dataclass(frozen=True)
class ModelAccuracy:
    # The accuracy that it is held to. A model that was never measured is held to its first.
    expected: float | None = None
    degraded: bool = False
    # The latest report of each source.
    readings: Mapping[str, AccuracyReport] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        readings = {name: AccuracyReport(**r) for name, r in stored.get("readings", {}).items()}
        return cls(stored.get("expected"), stored.get("degraded", False), readings)

    @property
    def live(self) -> AccuracyReport | None:
        """The AnLFs' together, or the MTLF's own if that is lower."""
        from_anlfs = [report for source, report in self.readings.items() if source != MTLF_CHECK]
        views = [_pooled(from_anlfs) if from_anlfs else None, self.readings.get(MTLF_CHECK)]
        ample = [report for report in views if report and report.predictions >= MIN_PREDICTIONS]
        return min(ample, key=lambda report: report.accuracy, default=None)

    def updated(self, source: str, new: AccuracyReport, margin: float) -> Self:
        """It degrades `margin` points below what is expected, and recovers within half of that."""
        readings = self._fresh(new.time)
        if source != MTLF_CHECK and (old := readings.get(source)):
            if old.time >= new.time:
                return self  # It was delivered again.
            kept = min(old.predictions, max(_POOLED_PREDICTIONS - new.predictions, 0))
            new = _pooled([replace(old, predictions=kept), new])
        changed = replace(self, readings=readings | {source: new})
        if (live := changed.live) is None:
            return changed
        expected = live.accuracy if self.expected is None else self.expected
        allowed = margin / 2 if self.degraded else max(margin, _chance(expected, live.predictions))
        return replace(changed, expected=expected, degraded=expected - live.accuracy > allowed)

    def _fresh(self, now: float) -> dict[str, AccuracyReport]:
        newest = sorted(self.readings.items(), key=lambda item: -item[1].time)[:_MAX_SOURCES]
        return {name: report for name, report in newest if now - report.time < _FRESH}


def _pooled(readings: Collection[AccuracyReport]) -> AccuracyReport:
    predictions = sum(report.predictions for report in readings)
    right = sum(report.accuracy * report.predictions for report in readings)
    return AccuracyReport(right / predictions, predictions, max(report.time for report in readings))


def _chance(accuracy: float, predictions: int) -> float:
    """The points by which a sample can fall short by bad luck: three standard errors."""
    return 3 * math.sqrt(max(accuracy * (100 - accuracy), 0) / predictions)
