"""Series made from things that are not samples: scattered values, amounts and spans of time."""

from collections.abc import Iterable

import numpy as np

from netdata.series import Floats, Series


def means(points: Iterable[tuple[float, float]], step: float) -> Series:
    """The mean of the (time, value) pairs in each step. A step with none is missing."""
    times, values = _columns(points)
    steps, index, counts = np.unique(times // step, return_inverse=True, return_counts=True)
    sums = np.bincount(index, values, len(steps))
    return Series(steps * step, sums / counts, np.full(len(steps), float(step)))


def rates(points: Iterable[tuple[float, float]], start: float, stop: float, step: float) -> Series:
    """The (time, amount) pairs' total per second, in each whole step that ends by `stop`.

    A step with none is zero, so [start, stop) must be a time in which amounts were collected.
    """
    edges = _edges(start, stop, step)
    times, amounts = _columns(points)
    index = np.searchsorted(edges, times, "right")
    # The first and last counts are of what came before the steps and after them.
    return _regular(edges, np.bincount(index, amounts, len(edges) + 1)[1:-1] / step, step)


def occupancy(
    spans: Iterable[tuple[float, float]], start: float, stop: float, step: float
) -> Series:
    """How many of the (start, stop) spans are open, on average, in each whole step."""
    edges = _edges(start, stop, step)
    opened, closed = _columns(spans)
    seconds = _elapsed(opened - start, edges - start) - _elapsed(closed - start, edges - start)
    return _regular(edges, np.diff(seconds) / step, step)


def _elapsed(since: Floats, edges: Floats) -> Floats:
    """At each edge, the time that has passed since each of the moments before it, summed."""
    since = np.sort(since)
    before = np.searchsorted(since, edges)
    return np.asarray(before * edges - np.concatenate([[0.0], np.cumsum(since)])[before])


def _edges(start: float, stop: float, step: float) -> Floats:
    return stop - step * np.arange(max(int((stop - start) / step + 1e-9), 0), -1, -1, dtype=float)


def _regular(edges: Floats, values: Floats, step: float) -> Series:
    return Series(edges[:-1], values, np.full(len(values), float(step)))


def _columns(pairs: Iterable[tuple[float, float]]) -> tuple[Floats, Floats]:
    table = np.array(list(pairs), float).reshape(-1, 2)
    return table[:, 0], table[:, 1]
