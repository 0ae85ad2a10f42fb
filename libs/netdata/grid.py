"""Puts an irregular series on equal cells, sized for the question that is asked of it.

The number of cells is bounded, so a forecast costs about the same at any sampling rate.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netdata.series import Floats, Indices, Series, Statistic

HOUR = 3600.0
DAY = 24 * HOUR
WEEK = 7 * DAY

# Each divides an hour, so that hours and days are whole numbers of cells.
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_CELLS_PER_HORIZON = 12
_FINE_ENOUGH = 300.0
_OPEN_ENDED_STEP = 60.0
_MIN_COVERAGE = 0.5


@dataclass(frozen=True)
class Task:
    """The statistic of a window of `length` seconds that opens `lead` after the last sample."""

    lead: float
    length: float
    statistic: Statistic

    @property
    def horizon(self) -> float:
        return self.lead + self.length


@dataclass(frozen=True)
class Known:
    """The stretches of a history in which the value is known: not empty, and all finite."""

    starts: Floats
    ends: Floats
    values: Floats
    spacing: float

    @staticmethod
    def of(series: Series, now: float) -> "Known | None":
        if len(series) and series.times[-1] > now:  # A slice has to work out its ends again.
            series = series[: np.searchsorted(series.times, now, "right")]
        ends = series.ends()
        if len(series) and math.isinf(ends[-1]):
            ends = np.append(ends[:-1], max(now, series.times[-1] + 1))
        keep = np.isfinite(series.values) & (ends > series.times)
        if not keep.any():
            return None
        starts, ends = series.times[keep], ends[keep]
        holds = ends[-31:] - starts[-31:]
        open_ended = np.isinf(series.period[keep][-31:])
        holds = np.sort(np.where(open_ended, np.minimum(holds, _OPEN_ENDED_STEP), holds))
        return Known(starts, ends, series.values[keep], float(holds[len(holds) // 2]))

    @property
    def end(self) -> float:
        return float(self.ends[-1])

    @property
    def span(self) -> float:
        return float(self.ends[-1] - self.starts[0])

    def means(self, starts: Floats, stops: Floats) -> Floats:
        """The mean of each of some ascending windows; NaN where nothing is known."""
        seconds = self.ends - self.starts
        edges = np.stack([starts, stops])
        sample = np.maximum(np.searchsorted(self.starts, edges, "right") - 1, 0)
        unspent = np.clip(self.ends[sample] - edges, 0, seconds[sample])
        # Summing deviations keeps a constant series exactly constant.
        deviation = self.values - self.values[-1]
        time = np.cumsum(seconds)[sample] - unspent
        area = np.cumsum(seconds * deviation)[sample] - unspent * deviation[sample]
        covered = time[1] - time[0]
        means: Floats = (area[1] - area[0]) / np.where(covered > 1e-4, covered, np.nan)
        return means + float(self.values[-1])

    def peaks(self, starts: Floats, stops: Floats) -> Floats:
        """The peak of each of some ascending windows; NaN where nothing is known."""
        first = np.searchsorted(self.ends, starts, "right")
        last = np.searchsorted(self.starts, stops)
        bounds = np.stack([first, last], axis=1).ravel()
        peaks = np.maximum.reduceat(np.append(self.values, np.nan), bounds)[::2]
        return np.where(last > first, peaks, np.nan)


class Outline(NamedTuple):
    """A task in whole cells. Tasks with one outline have one grid."""

    step: float
    width: int
    reach: int
    statistic: Statistic
    #: A window shorter than a cell varies more than the cell does, so it is measured as it is.
    measured_over: float

    @staticmethod
    def of(known: Known, task: Task) -> "Outline":
        step = _step(known.spacing, task)
        width = max(1, round(task.length / step))
        length = step if task.length > step / 2 else max(task.length, 1.0)
        return Outline(step, width, round(task.lead / step) + width, task.statistic, length)


class Grid:
    """Cells that end with the history. The first is empty, and stands for all earlier time.

    An origin is the index of the last cell known when a forecast is made.
    """

    def __init__(self, known: Known, task: Task, max_cells: int, max_span: float) -> None:
        self.task = task
        step, self.width, self.reach, _, measured_over = Outline.of(known, task)
        self.step = step
        self.size = min(math.ceil(min(known.span, max_span) / step), max_cells) + 1
        self.stops = known.end - step * np.arange(self.size - 1, -1, -1, dtype=np.float64)

        cells = known.means(self.stops - step, self.stops)
        cells[0], cells[-1] = np.nan, known.values[-1] if np.isnan(cells[-1]) else cells[-1]
        self.measured = ~np.isnan(cells)
        #: The mean of each cell, carried over gaps.
        self.level = self.carried(cells)
        self._sums = np.cumsum(np.where(self.measured, cells - cells[-1], 0))
        self._counts = np.cumsum(self.measured)

        #: The task's statistic over the window that ends with each cell, however little is known.
        self.partial = self._windows(known, measured_over)
        covered = self._counts - _shifted(self._counts, self.width)
        #: The same, where enough of the window is known to call it the truth.
        self.windows = np.where(covered >= _MIN_COVERAGE * self.width, self.partial, np.nan)

    def cells(self, seconds: float) -> int:
        return round(seconds / self.step)

    def carried(self, values: Floats) -> Floats:
        """`values` with each gap filled by what came before it."""
        latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(self.size)))
        return values[latest]

    def rolling_mean(self, width: int) -> Floats:
        """The mean of the `width` cells that end with each cell."""
        counts = self._counts - _shifted(self._counts, width)
        sums = self._sums - _shifted(self._sums, width)
        means: Floats = sums / np.where(counts > 0, counts, np.nan) + self.level[-1]
        return means

    def truth(self, origins: Indices) -> Floats:
        """What a forecast from each origin should have said; NaN if that is not known."""
        due = origins + self.reach
        return np.where((due < self.size) & self.measured[origins], at(self.windows, due), np.nan)

    def _windows(self, known: Known, length: float) -> Floats:
        if self.task.statistic == "mean" and length == self.step:
            return self.rolling_mean(self.width)
        measure = known.means if self.task.statistic == "mean" else known.peaks
        windows = measure(self.stops - length, self.stops)
        windows[0] = np.nan
        return rolling_peak(windows, self.width)


def rolling_peak(values: Floats, width: int) -> Floats:
    """The highest known value among the `width` that end with each."""
    peaks, done = values.copy(), 1
    while done < min(width, len(values)):
        shift = min(done, width - done)
        peaks[shift:] = np.fmax(peaks[shift:], peaks[:-shift])
        done += shift
    return peaks


def at(values: Floats, cells: Indices) -> Floats:
    """Values by cell; a cell before the grid reads as the first, which is empty."""
    return values.take(cells, mode="clip")


def _shifted(totals: np.ndarray, cells: int) -> Floats:
    shifted = np.zeros(len(totals))
    shifted[cells:] = totals[:-cells]
    return shifted


def _step(spacing: float, task: Task) -> float:
    longest = max(1.1 * spacing, min(task.horizon / _CELLS_PER_HORIZON, _FINE_ENOUGH))
    return float(max((step for step in _STEPS if step <= longest), default=_STEPS[0]))
