"""How much each UE sent, or how many transactions it made, at each place and in each slice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netdata import binning
from netdata.forecast import Tolerance
from nwdaf_analytics.data.estimates import Quantity, Scale, estimates, evidence
from nwdaf_analytics.data.readings import Steps
from nwdaf_analytics.data.timelines import place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.inputs.transactions import TRANSACTIONS
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.places import Place

TOLERANCE = Tolerance(relative=0.2)
VOLUME, TRANSACTION = "DVDA", "TDA"

_STEP = 300
# A UPF tells of traffic only at the end of its reporting period.
_REPORTING_DELAY = 60

# A place or a slice. None for all that is elsewhere or unknown.
Spot = Place | str | None


class Amount(NamedTuple):
    time: float
    supi: str
    value: float
    spot: Spot
    app: str | None


@dataclass
class Account:
    """Of one spot in one time slot."""

    by_ue: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    # Only the target's.
    by_app: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    confidence: int | None = None


Ledger = dict[Spot, Account]


def bound_by_place(query: Query) -> bool:
    return query.area is not None or not query.slices


async def amounts(question: Question, everyone: View, type: str) -> list[list[Amount]]:
    """All UEs' amounts: by place, by slice, or each way if the filter names both."""
    window = evidence(question)
    told: list[tuple[float, str, float, Place | None, str | None, str | None]]
    if type == VOLUME:
        told = [
            (u.time, u.supi, u.volume, None, u.slice, u.app)
            for u in await everyone.observed(USAGE, window)
            if u.supi and question.allows("appIds", u.app)
        ]
    else:
        listed = None, "slice" if question.slices else "place"
        told = [
            (t.time, t.supi, t.count, t.place, t.slice, None)
            for t in await everyone.observed(TRANSACTIONS, window)
            if t.listed_by in listed
            and ("appIds" not in question.filter or set(t.apps) & set(question.filter["appIds"]))
        ]
    visits = await stays(everyone, window) if told and bound_by_place(question) else {}
    by_place, by_slice = [], []
    for time, supi, value, place, slice, app in told:
        place = place or place_at(visits.get(supi, []), time)
        counts = question.allows_place(place) and question.allows_slice(slice)
        if value > 0:
            by_place.append(
                Amount(time, supi, value, _spot(question, place) if counts else None, app)
            )
            by_slice.append(Amount(time, supi, value, slice if counts else None, app))
    return [by_place] * bound_by_place(question) + [by_slice] * bool(question.slices)


async def ledgers(question: Question, data: View, amounts: Sequence[Amount]) -> list[Ledger]:
    """One for each time slot."""
    if question.predicted:
        return await _predicted(question, data, amounts)
    slots = Steps(question).sort(amounts)
    return [_ledger(question, slots.get(slot, ())) for slot in range(len(question.slots))]


def in_target(question: Question, supi: str) -> bool:
    return question.supis is None or supi in question.supis


def _spot(query: Query, place: Place | None) -> Place | None:
    """One tracking area or cell, which is within any spatial granularity size."""
    if not (place and place.tai):
        return None
    filter = query.filter
    coarse = "spatialGranSizeTa" in filter and "spatialGranSizeCell" not in filter
    by_tai = filter.get("locGranularity", "TA_LEVEL" if coarse else "") == "TA_LEVEL"
    return Place(place.tai, None if by_tai else place.cell)


def _ledger(question: Question, amounts: Iterable[Amount]) -> Ledger:
    ledger: defaultdict[Spot, Account] = defaultdict(Account)
    for amount in amounts:
        ledger[amount.spot].by_ue[amount.supi] += amount.value
        if amount.app and in_target(question, amount.supi):
            ledger[amount.spot].by_app[amount.app] += amount.value
    return ledger


async def _predicted(question: Question, data: View, amounts: Sequence[Amount]) -> list[Ledger]:
    """The target's total at each spot is forecast, and the other UEs'. Each UE keeps its part."""
    if not amounts:
        return [{} for _ in question.slots]
    visited = {amount.spot for amount in amounts if in_target(question, amount.supi)}
    points = defaultdict(list)
    for a in (a for a in amounts if a.spot in visited):
        points[a.spot, in_target(question, a.supi)].append((a.time, a.value))
    start, stop = amounts[0].time, max(question.now - _REPORTING_DELAY, amounts[-1].time + 1)
    step = min(_STEP, stop - start)
    rates = [Quantity(binning.rates(samples, start, stop, step)) for samples in points.values()]
    rows = await estimates(question, data, rates, question.slots, Scale(TOLERANCE))
    past = _ledger(question, amounts)
    totals = {key: sum(value for _, value in samples) for key, samples in points.items()}
    predicted = []
    for slot, row in zip(question.slots, rows, strict=True):
        ledger: defaultdict[Spot, Account] = defaultdict(Account)
        for (spot, targeted), rate in zip(points, row, strict=True):
            if rate and rate.value > 0:
                factor = rate.value * slot.length / totals[spot, targeted]
                parts = {
                    u: v for u, v in past[spot].by_ue.items() if in_target(question, u) == targeted
                }
                ledger[spot].by_ue.update(_scaled(parts, factor))
                if targeted:
                    ledger[spot].by_app.update(_scaled(past[spot].by_app, factor))
                    ledger[spot].confidence = rate.confidence
        predicted.append(dict(ledger))
    return predicted


def _scaled(values: dict[str, float], factor: float) -> Iterator[tuple[str, float]]:
    return ((key, value * factor) for key, value in values.items())
