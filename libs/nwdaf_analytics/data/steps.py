"""Arithmetic on series, exact to the second whether or not their samples line up."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from netdata.series import HOLD_PERIODS, Floats, Series
from sbi_common.protocol.times import Window

NOTHING = Series.of([])


def total(parts: Iterable[Series]) -> Series:
    """At each moment, the sum of the parts that are known."""
    edges, sums, counts = _summed(parts)
    return _pieces(edges, np.where(counts > 0, sums, np.nan))


def average(parts: Iterable[Series]) -> Series:
    """At each moment, the mean of the parts that are known."""
    edges, sums, counts = _summed(parts)
    return _pieces(edges, quotient(sums, counts))


def highest(parts: Iterable[Series]) -> Series:
    return joined(lambda *values: np.fmax.reduce(values), *parts)


def joined(operation: Callable[..., Floats], *parts: Series) -> Series:
    """The operation on a few series' values, each NaN while it is not known."""
    edges = _edges(parts)
    if len(edges) < 2:
        return NOTHING
    return _pieces(edges, operation(*(_values_at(part, edges[:-1]) for part in parts)))


def quotient(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def where_known(series: Series, other: Series) -> Series:
    return joined(lambda values, theirs: np.where(np.isnan(theirs), np.nan, values), series, other)


def per_second(counts: Series) -> Series:
    """Of a counter. A count says nothing of the time after its own period."""
    ends = np.minimum(counts.times + counts.period, counts.ends())
    edges = np.union1d(counts.times, ends)
    values = np.full(max(len(edges) - 1, 0), np.nan)
    values[np.searchsorted(edges, counts.times)[ends > counts.times]] = quotient(
        counts.values, counts.period
    )[ends > counts.times]
    return _pieces(edges, values)


def held(series: Series, until: float) -> Series:
    """With the last sample holding until then, if the next may still be on its way."""
    if not len(series):
        return series
    age, period = until - series.times[-1], series.period[-1]
    if not period < age <= HOLD_PERIODS * period:
        return series
    return Series(series.times, series.values, np.append(series.period[:-1], age))


def during(spans: Iterable[Window]) -> Series:
    """One in each of the spans, summed where they overlap, and unknown outside them."""
    return stacked((*span, 1) for span in spans)


def stacked(blocks: Iterable[tuple[float, float, float]]) -> Series:
    """The sum of the (start, stop, value) blocks that are open, and unknown while none is."""
    edges, sums, counts = _accumulated(*np.array(list(blocks), float).reshape(-1, 3).T)
    return _pieces(edges, np.where(counts > 0, sums, np.nan))


def merged(spans: Iterable[Window]) -> list[Window]:
    """In order, with those that touch made one."""
    disjoint: list[Window] = []
    for span in sorted(spans):
        if disjoint and span.start <= disjoint[-1].stop:
            disjoint[-1] = Window(disjoint[-1].start, max(disjoint[-1].stop, span.stop))
        else:
            disjoint.append(span)
    return disjoint


def overlaps(first: Sequence[Window], second: Sequence[Window]) -> list[Window]:
    """The times that are in both. Each is in order, and does not overlap itself."""
    common, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, stop = max(first[i].start, second[j].start), min(first[i].stop, second[j].stop)
        common += [Window(start, stop)] if start < stop else []
        i, j = (i + 1, j) if first[i].stop < second[j].stop else (i, j + 1)
    return common


def _summed(parts: Iterable[Series]) -> tuple[Floats, Floats, Floats]:
    columns = [np.stack([part.times, part.ends(), part.values]) for part in (NOTHING, *parts)]
    starts, stops, values = np.concatenate(columns, axis=1)
    edges, sums, counts = _accumulated(*(c[np.isfinite(values)] for c in (starts, stops, values)))
    # What is added and later taken away again leaves a trace in the last digits.
    return edges, sums.round(9), counts


def _accumulated(starts: Floats, stops: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    edges, index = np.unique(np.concatenate([starts, stops]), return_inverse=True)
    sums, counts = (
        np.cumsum(np.bincount(index, np.concatenate([w, -w]), len(edges)), dtype=float)[:-1]
        for w in (values, np.ones(len(values)))
    )
    return edges, sums, counts


def _edges(parts: Sequence[Series]) -> Floats:
    return np.unique(np.concatenate([e for p in (NOTHING, *parts) for e in (p.times, p.ends())]))


def _values_at(series: Series, times: Floats) -> Floats:
    if not len(series):
        return np.full(len(times), np.nan)
    index = np.searchsorted(series.times, times, "right") - 1
    return np.where((index >= 0) & (times < series.ends()[index]), series.values[index], np.nan)


def _pieces(edges: Floats, values: Floats) -> Series:
    return Series(edges[:-1], values, np.diff(edges))
