"""A measured quantity over time, as a step function with holes in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Statistic = Literal["mean", "peak"]

HOLD_PERIODS = 3


@dataclass(frozen=True, eq=False)
class Series:
    """Samples in order of time, each standing for `period` seconds from its time on.

    A sample holds until the next when that comes within three periods. Otherwise it holds for one
    period and the rest is missing. An infinite period always holds until the next sample. A NaN
    value says that nothing is known from its time on.
    """

    times: Floats
    values: Floats
    period: Floats

    def __post_init__(self) -> None:
        if not len(self.times) == len(self.values) == len(self.period):
            raise ValueError("times, values and period differ in length")

    @staticmethod
    def of(samples: ArrayLike) -> "Series":
        """From (time, value, period) rows in any order. Of rows with one time, the last counts."""
        rows = np.asarray(samples, dtype=np.float64).reshape(-1, 3)[::-1]
        _, last = np.unique(rows[:, 0], return_index=True)
        return Series(*np.ascontiguousarray(rows[last].T))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "Series":
        return Series(self.times[part], self.values[part], self.period[part])

    def before(self, time: float) -> "Series":
        """The samples that start before `time`."""
        return self[: np.searchsorted(self.times, time)]

    def ends(self) -> Floats:
        """When each sample stops holding."""
        return self._ends

    def mean(self, start: float, stop: float) -> float | None:
        """The time-weighted mean over the covered part of [start, stop)."""
        values, seconds = self.within(start, stop)
        return float(np.average(values, weights=seconds)) if len(values) else None

    def peak(self, start: float, stop: float) -> float | None:
        """The highest value that holds at some time in [start, stop)."""
        values, _ = self.within(start, stop)
        return float(values.max()) if len(values) else None

    def coverage(self, start: float, stop: float) -> float:
        """For how many seconds of [start, stop) the value is known."""
        return float(self.within(start, stop)[1].sum())

    @cached_property
    def _ends(self) -> Floats:
        ends = self.times + self.period
        held = np.diff(self.times) <= HOLD_PERIODS * self.period[:-1]
        ends[:-1] = np.where(held, self.times[1:], ends[:-1])
        return ends

    def within(self, start: float, stop: float) -> tuple[Floats, Floats]:
        """The values that hold in [start, stop), and for how many seconds each does."""
        part = slice(np.searchsorted(self._ends, start, "right"), np.searchsorted(self.times, stop))
        seconds = np.minimum(self._ends[part], stop) - np.maximum(self.times[part], start)
        values = self.values[part]
        known = (seconds > 0) & ~np.isnan(values)
        return values[known], seconds[known]
