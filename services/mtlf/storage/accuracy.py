"""How a model does in use, by the word of several witnesses, and whether it has degraded.

A witness is one subscription at an AnLF, or the MTLF's own check (TS 23.288 6.2E.3.3 step 8).
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from sbi_common.protocol.codec import Json

OWN_CHECK = "mtlf"
# Fewer predictions than the first say nothing. An AnLF's reports are pooled up to the second.
MIN, ENOUGH = 20, 50
# An AnLF's word counts for this long, and of no more AnLFs than this.
_FRESH, _MAX_WITNESSES = 6 * 3600, 100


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
    readings: Mapping[str, AccuracyReport] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        readings = {
            name: AccuracyReport(**each) for name, each in stored.get("readings", {}).items()
        }
        return cls(stored.get("expected"), stored.get("degraded", False), readings)

    def to_json(self) -> Json:
        return asdict(self)

    @property
    def live(self) -> AccuracyReport | None:
        """The AnLFs' together, or the MTLF's own if that is lower."""
        told = [each for witness, each in self.readings.items() if witness != OWN_CHECK]
        views = [_pooled(told) if told else None, self.readings.get(OWN_CHECK)]
        ample = [each for each in views if each and each.predictions >= MIN]
        return min(ample, key=lambda each: each.accuracy, default=None)

    def after(self, witness: str, new: AccuracyReport, margin: float) -> Self:
        """It degrades `margin` points below what is expected, and recovers within half of that."""
        readings = self._fresh(new.time)
        if witness != OWN_CHECK and (old := readings.get(witness)):
            if old.time >= new.time:
                return self  # It was delivered again.
            kept = min(old.predictions, max(ENOUGH - new.predictions, 0))
            new = _pooled([replace(old, predictions=kept), new])
        changed = replace(self, readings=readings | {witness: new})
        if (live := changed.live) is None:
            return changed
        expected = live.accuracy if self.expected is None else self.expected
        allowed = margin / 2 if self.degraded else max(margin, _chance(expected, live.predictions))
        return replace(changed, expected=expected, degraded=expected - live.accuracy > allowed)

    def _fresh(self, now: float) -> dict[str, AccuracyReport]:
        newest = sorted(self.readings.items(), key=lambda item: -item[1].time)[:_MAX_WITNESSES]
        return {name: each for name, each in newest if now - each.time < _FRESH}


def _pooled(readings: Collection[AccuracyReport]) -> AccuracyReport:
    predictions = sum(each.predictions for each in readings)
    right = sum(each.accuracy * each.predictions for each in readings)
    return AccuracyReport(right / predictions, predictions, max(each.time for each in readings))


def _chance(accuracy: float, predictions: int) -> float:
    """The points by which a sample can fall short by bad luck: three standard errors."""
    return 3 * math.sqrt(max(accuracy * (100 - accuracy), 0) / predictions)
