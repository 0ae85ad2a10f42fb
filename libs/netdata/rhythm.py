"""Things that happen at a steady interval, such as a meter's reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median
from typing import Self

#: A beat is on time within this share of the period.
LEEWAY = 0.1

_MIN_INTERVALS = 3
_STEADY = 0.75


@dataclass(frozen=True)
class Rhythm:
    times: Sequence[float]
    # Those between the times that are on the beat.
    intervals: Sequence[float]
    period: float

    @classmethod
    def of(cls, times: Sequence[float]) -> Self | None:
        """Of times in order; None unless most of their intervals are alike."""
        intervals = [later - earlier for earlier, later in pairwise(times)]
        if len(intervals) < _MIN_INTERVALS or not (usual := median(intervals)):
            return None
        steady = [interval for interval in intervals if abs(interval - usual) <= LEEWAY * usual]
        if len(steady) < max(_STEADY * len(intervals), _MIN_INTERVALS):
            return None
        return cls(times, steady, fmean(steady))

    def next_beat(self, now: float, start: float) -> tuple[float, float]:
        """The first beat from `start` on, and the chance that it comes on time.

        That is how often going as many beats ahead was right before. Each beat that is overdue
        `now` halves it, since the rhythm may have ended.
        """
        times, period = self.times, self.period
        ahead = max(math.ceil((start - times[-1]) / period), 1)
        tried = min(ahead, len(times) // 2)
        spans = [later - earlier for earlier, later in zip(times, times[tried:], strict=False)]
        hits = sum(on_beat(span, period) for span in spans)
        overdue = max(math.floor((now - times[-1]) / period - LEEWAY), 0)
        return times[-1] + ahead * period, hits / (len(spans) + 1) * tried / ahead * 0.5**overdue


def on_beat(interval: float, period: float) -> bool:
    """Whether it is one or more whole periods."""
    beats = interval / period
    return abs(beats - max(round(beats), 1)) <= LEEWAY
