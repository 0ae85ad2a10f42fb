"""Figures from scattered readings by one path, whether the question is about the past or future.

A statistic is worked out from the readings in its time slot. For a prediction the same is done for
each step of the past, about as long as a slot, and that series is forecast.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from netdata.forecast import Tolerance
from netdata.scales import DELAY as DELAY
from netdata.scales import LOSS as LOSS
from netdata.scales import RATE as RATE
from netdata.series import Series
from nwdaf_analytics.data.estimates import Estimate, Quantity, Scale, estimates, widened
from nwdaf_analytics.data.view import View
from nwdaf_analytics.query import Query, Question
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window

_SHORTEST_STEP, _LONGEST_STEP = 300, 3600

SPREAD = Scale(Tolerance(absolute=1, relative=0.5))


class Timed(Protocol):
    @property
    def time(self) -> float: ...


T = TypeVar("T", bound=Timed)
S = TypeVar("S", bound=str)


class Reading(NamedTuple):
    time: float
    value: float
    ue: str = ""
    weight: float = 1


# By what they measure.
Readings = Mapping[str, Sequence[Reading]]
# By attribute.
Row = dict[str, Estimate]


@dataclass(frozen=True)
class Aggregate:
    measure: str
    reduce: Callable[[Sequence[Reading]], float]
    scale: Scale
    to_wire: Callable[[float], Any] = float
    # An amount or a head count: once readings have begun, a step without any has none.
    counted: bool = False
    per_second: bool = False


def mean(readings: Sequence[Reading]) -> float:
    return sum(r.value * r.weight for r in readings) / sum(r.weight for r in readings)


def variance(readings: Sequence[Reading]) -> float:
    centre = mean(readings)
    squares = sum((r.value - centre) * (r.value - centre) * r.weight for r in readings)
    return squares / sum(r.weight for r in readings)


def highest(readings: Sequence[Reading]) -> float:
    return max(r.value for r in readings)


def lowest(readings: Sequence[Reading]) -> float:
    return min(r.value for r in readings)


def total(readings: Sequence[Reading]) -> float:
    return sum(r.value * r.weight for r in readings)


def heads(readings: Sequence[Reading]) -> float:
    return len({r.ue for r in readings})


def means_by_ue(readings: Iterable[Reading]) -> dict[str, float]:
    by_ue = defaultdict(list)
    for reading in readings:
        by_ue[reading.ue].append(reading)
    return {ue: mean(of_ue) for ue, of_ue in by_ue.items()}


def delay_to_wire(milliseconds: float) -> int:
    """A PacketDelBudget cannot be zero."""
    return max(round(milliseconds), 1)


class Steps:
    """The times that figures are worked out for: the question's slots, or steps of the past."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self.windows = [widened(slot) for slot in question.slots]
        if question.predicted:
            step = min(max(question.slots[0].length, _SHORTEST_STEP), _LONGEST_STEP)
            ages = range(math.ceil(question.past.length / step), 0, -1)
            now = question.now
            self.windows = [Window(now - n * step, now - (n - 1) * step) for n in ages]
        self._starts = [window.start for window in self.windows]

    def sort(self, readings: Iterable[T]) -> dict[int, list[T]]:
        """By the index of their step."""
        by_step = defaultdict(list)
        for reading in readings:
            if self._starts[0] <= reading.time < self.windows[-1].stop:
                by_step[bisect_right(self._starts, reading.time) - 1].append(reading)
        return by_step

    def over(self, span: Window, value: float, ue: str = "") -> Iterator[Reading]:
        """A value that held for a time, in each step, weighted by its seconds there."""
        first = max(bisect_right(self._starts, span.start) - 1, 0)
        for window in self.windows[first : bisect_right(self._starts, span.stop)]:
            start, stop = max(window.start, span.start), min(window.stop, span.stop)
            if start < stop:
                yield Reading(start, value, ue, stop - start)

    def of_series(self, series: Series, factor: float = 1) -> list[Reading]:
        samples = zip(
            *(c.tolist() for c in (series.times, series.ends(), series.values)), strict=True
        )
        return [
            reading
            for start, stop, value in samples
            if not math.isnan(value)
            for reading in self.over(Window(start, stop), value * factor)
        ]

    async def tabulate(
        self, data: View, subjects: Sequence[Readings], figures: Mapping[str, Aggregate]
    ) -> list[dict[int, Row]]:
        """For each subject, by the index of the question's slot, the figures that it has."""
        question = self._question
        tables: list[dict[int, Row]] = [{} for _ in subjects]
        for name, figure in figures.items():
            values = [self._values(subject.get(figure.measure, ()), figure) for subject in subjects]
            if question.predicted:
                estimated = await self._forecasts(data, values, figure)
            else:
                estimated = [{n: Estimate(value) for n, value in row.items()} for row in values]
            for table, by_slot in zip(tables, estimated, strict=True):
                for slot, estimate in by_slot.items():
                    table.setdefault(slot, {})[name] = estimate
        return [dict(sorted(table.items())) for table in tables]

    def _values(self, readings: Iterable[Reading], figure: Aggregate) -> dict[int, float]:
        values = {
            n: figure.reduce(in_step) / (self.windows[n].length if figure.per_second else 1)
            for n, in_step in self.sort(readings).items()
        }
        return {n: value for n, value in values.items() if math.isfinite(value)}

    async def _forecasts(
        self, data: View, values: Sequence[dict[int, float]], figure: Aggregate
    ) -> list[dict[int, Estimate]]:
        having = [index for index, by_step in enumerate(values) if by_step]
        histories = [Quantity(self._history(values[index], figure)) for index in having]
        rows = await estimates(self._question, data, histories, self._question.slots, figure.scale)
        forecasts: list[dict[int, Estimate]] = [{} for _ in values]
        for slot, row in enumerate(rows):
            for index, estimate in zip(having, row, strict=True):
                if estimate:
                    forecasts[index][slot] = estimate
        return forecasts

    def _history(self, values: dict[int, float], figure: Aggregate) -> Series:
        known = range(min(values), len(self.windows)) if figure.counted else values
        return Series.of(
            [(self._starts[n], values.get(n, 0), self.windows[n].length) for n in known]
        )


def stated(row: Row, figures: Mapping[str, Aggregate]) -> Json:
    return {name: figures[name].to_wire(estimate.value) for name, estimate in row.items()}


def asked_for(query: Query, attributes: Iterable[S]) -> list[S]:
    """Those of the attributes that the query's subsets do not leave out."""
    subsets = query.analytic.subsets
    kept = {name for subset, names in subsets.items() if query.wants(subset) for name in names}
    left_out = {name for names in subsets.values() for name in names} - kept
    return [name for name in attributes if name not in left_out]
