"""Scores values by how far they leave the range of all that came before them.

A range assumes nothing about the distribution, so spiky and many-levelled series raise no alarms
for being what they always were. It is kept of single values, for bursts, and of running means, for
shifts that stay within the bursts' range. A score beyond 1, up or down, is an anomaly.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import TypeAdapter

from netdata.series import Floats

# The share of its own width by which a range must be left.
_MARGIN = 0.2
_MEAN_OF = 24
# A range of fewer values is not trusted: a day of five-minute samples.
_WARM_UP = 288
# An alarm lasts until this many values in a row are normal.
_CALM = 12
# A model's range covers this share of the UEs, so that the abnormal ones do not stretch it.
_COVERED, _MIN_UES = 0.9, 5

#: The measures that a trained model has norms of: a flow's bits a second, and its seconds.
FLOW_RATE, FLOW_DURATION = "flow_rate", "flow_duration"
#: Traffic that stops for fewer seconds than this is still one flow.
PAUSE = 10


class Norm(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class AnomalyModel:
    """What is usual among many UEs, by measure: for a UE with too little past of its own."""

    norms: dict[str, Norm]

    @classmethod
    def fit(cls, measures: Mapping[str, Iterable[Sequence[float]]]) -> Self:
        """From each measure's values, UE by UE. A measure of too few UEs gets no norm."""
        norms = {}
        for name, ues in measures.items():
            ranges = np.array([(min(values), max(values)) for values in ues if len(values)])
            if len(ranges) >= _MIN_UES:
                low = np.quantile(ranges[:, 0], 1 - _COVERED, method="higher")
                high = np.quantile(ranges[:, 1], _COVERED, method="lower")
                norms[name] = Norm(float(low), float(high))
        return cls(norms)

    def to_json(self) -> Any:
        return TypeAdapter(type(self)).dump_python(self, mode="json")

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Raises ValueError for what is not a model."""
        model = TypeAdapter(cls).validate_python(data)
        if not all(-math.inf < low <= high < math.inf for low, high in model.norms.values()):
            raise ValueError("a norm is not a finite range")
        return model


def scores(
    values: Floats, *, norm: Norm | None = None, taught: int | None = None, margin: float = 0
) -> Floats:
    """Each value's score, from earlier values only; 0 while there is nothing to judge by.

    With a `norm`, the range starts as that and needs no warm-up. Only the first `taught` values
    widen it, so that a lasting anomaly does not become normal. It must be left by `margin` too.
    """
    taught = len(values) if taught is None else taught
    worst = _departures(values, 1, taught, margin, norm)
    if len(values) > _WARM_UP:
        # About the first value, so that a constant series has exactly constant means.
        means = np.convolve(values - values[0], np.ones(_MEAN_OF), "valid") / _MEAN_OF
        lead = _MEAN_OF - 1
        shifts = _departures(means, _MEAN_OF, taught - lead, margin / math.sqrt(_MEAN_OF), None)
        worst[lead:] = np.where(abs(shifts) > abs(worst[lead:]), shifts, worst[lead:])
    return worst


def alarms(scored: Floats) -> list[int]:
    """The index at which each run of anomalies begins."""
    beyond = np.flatnonzero(abs(scored) > 1)
    return [int(index) for index in beyond[np.diff(beyond, prepend=-math.inf) > _CALM]]


def level(score: float) -> int:
    """0 for what is normal or below it; 50 at twice the score of an anomaly, and at most 100."""
    return math.ceil(100 - 100 / score - 1e-9) if score > 1 else 0


def _departures(values: Floats, lag: int, taught: int, margin: float, norm: Norm | None) -> Floats:
    """Against the range of the values that are at least `lag` earlier."""
    known = np.clip(np.arange(len(values)) - lag + 1, 0, max(taught, 0))
    first = norm or Norm(math.inf, -math.inf)
    judged = known >= (0 if norm else _WARM_UP)
    low = np.minimum.accumulate(np.append(first.low, values))[known[judged]]
    high = np.maximum.accumulate(np.append(first.high, values))[known[judged]]
    beyond = values[judged] - np.clip(values[judged], low, high)
    departures = np.zeros(len(values))
    departures[judged] = beyond / np.maximum(_MARGIN * (high - low), max(margin, 1e-9))
    return departures
