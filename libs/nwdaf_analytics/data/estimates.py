"""A figure from series by one path, whether the question is about the past or the future."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypedDict

from netdata import binning
from netdata.scales import COUNT as COUNT
from netdata.scales import PERCENT as PERCENT
from netdata.scales import Scale as Scale
from netdata.series import Series, Statistic
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.view import View
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.series import StoredSeries
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window

# So that no request can keep the service busy.
MAX_STATISTICS, MAX_FORECASTS = 100_000, 2_000
_INSTANT = 0.001
_STEP = 60


class Confident(TypedDict, total=False):
    """Any wire type that has this attribute."""

    confidence: int


class Estimate(NamedTuple):
    value: float
    # None for a statistic.
    confidence: int | None = None

    def add_confidence(self, result: Confident) -> None:
        if self.confidence is not None:
            result["confidence"] = self.confidence


@dataclass(frozen=True)
class Quantity:
    """A series, or the ratio of two. Over a period that is the ratio of their totals."""

    series: Series
    per: Series | None = None
    factor: float = 1
    # Of an average: the cells' or gNBs' series, by which it is weighed against another NWDAF's.
    members: Sequence[Series] | None = None

    @classmethod
    def average(cls, series: Iterable[Series]) -> Self:
        members = list(series)
        return cls(steps.average(members), members=members)

    @classmethod
    def ratio(cls, pairs: Iterable[tuple[Series, Series]], factor: float) -> Self:
        """Of the pairs' sums. A pair counts only while both of its halves are known."""
        both = [(steps.where_known(a, b), steps.where_known(b, a)) for a, b in pairs]
        return cls(steps.total(a for a, _ in both), steps.total(b for _, b in both), factor)

    def history(self) -> Series:
        if self.per is None:
            return self.series
        return steps.joined(lambda a, b: self.factor * steps.quotient(a, b), self.series, self.per)

    def statistic(self, window: Window, statistic: Statistic) -> float | None:
        if statistic == "peak":
            return self.history().peak(*window)
        mean = self.series.mean(*window)
        if self.per is None or mean is None:
            return mean
        return self.factor * mean / below if (below := self.per.mean(*window)) else None


def widened(window: Window) -> Window:
    """An instant, as the moment that it begins."""
    return window if window.length else Window(window.start, window.start + _INSTANT)


def evidence(question: Question) -> Window:
    """The time whose observations an answer comes from."""
    return question.past if question.predicted else widened(question.window)


def latest(question: Question) -> Window:
    """The time whose state an answer is about: for a prediction, the present."""
    return widened(Window(question.now, question.now) if question.predicted else question.window)


def coarsest(series: Iterable[StoredSeries]) -> list[StoredSeries]:
    """For each NF and name, those with the fewest labels, so no part is added to its own total."""
    groups: defaultdict[tuple[str, str], defaultdict[tuple[str, ...], list[StoredSeries]]]
    groups = defaultdict(lambda: defaultdict(list))
    for stored in series:
        groups[stored.nf, stored.name][tuple(sorted(stored.labels))].append(stored)
    fewest = (min(group.items(), key=lambda g: (len(g[0]), g[0])) for group in groups.values())
    return [stored for _, members in fewest for stored in members]


async def read(
    question: Question, data: View, series: Collection[StoredSeries], counters: Collection[str] = ()
) -> dict[StoredSeries, Series]:
    """Each one's samples in the window, or its past to predict from. Counters come per second."""
    distinct = list(dict.fromkeys(series))
    if question.predicted:
        samples = dict(zip(distinct, await data.histories(distinct), strict=True))
    else:
        samples = await data.samples(distinct, widened(question.window))
    shaped = {}
    for stored in distinct:
        values = samples.get(stored, steps.NOTHING)
        values = steps.per_second(values) if stored.name in counters else values
        shaped[stored] = steps.held(values, question.now + _INSTANT)
    return shaped


def head_count(question: Question, spans: Iterable[Window], since: float) -> Series:
    """How many of the spans are open. From `since`, when collection had begun, none means none."""
    known = Window(since, evidence(question).stop)
    if question.predicted:
        return binning.occupancy(spans, *known, _STEP)
    return steps.joined(lambda count: count - 1, steps.during([known, *spans]))


async def estimates(
    question: Question,
    data: View,
    quantities: Sequence[Quantity],
    windows: Sequence[Window],
    scale: Scale,
    statistic: Statistic = "mean",
) -> list[list[Estimate | None]]:
    """By window, and then by quantity. None where there is no data."""
    limit = MAX_FORECASTS if question.predicted else MAX_STATISTICS
    if len(quantities) * len(windows) > limit:
        detail = f"the answer needs over {limit} figures: ask for fewer areas or time slots"
        raise Problem(400, "INSUFFICIENT_RESOURCES", detail)
    if not question.predicted:
        values = [[q.statistic(widened(w), statistic) for q in quantities] for w in windows]
        return [[None if v is None else Estimate(v) for v in row] for row in values]
    histories = [quantity.history() for quantity in quantities]
    forecasts = [await data.forecast(histories, *scale, statistic, window) for window in windows]
    return [[Estimate(f.value, f.confidence) if f else None for f in row] for row in forecasts]
