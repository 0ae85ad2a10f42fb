"""UE communication (TS 23.288 6.7.3): when UEs communicate, for how long and how much.

A communication is one UE's traffic of one application, DNN and slice, up to a pause. The UPFs'
reports are used, and an AF's for a UE's application of which no UPF tells. Periodic communications
make one result for each period, and the others one for each hour in which they start.

A periodic communication is predicted at its next beat, with duration and volumes by the
forecaster; `confidence` is the chance that it is on time and its volume within `TOLERANCE`. Others
are predicted to recur a day later; `confidence` is the chance of one in that hour.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import ClassVar

import numpy as np

from netdata import binning
from netdata.rhythm import LEEWAY, Rhythm
from netdata.scales import VOLUME
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.communications import allowed, joined
from nwdaf_analytics.data.recall import recall
from nwdaf_analytics.data.timelines import place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.layout import Layout
from nwdaf_analytics.inputs.communications import AF_COMMUNICATIONS
from nwdaf_analytics.inputs.inactivity import INACTIVITY_TIMERS, InactivityTimer
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import all_of, any_of
from nwdaf_analytics.inputs.traffic import USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ue_order import descending, one_criterion
from nwdaf_analytics.training.series import MeanSeries, volumes
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.places import Place, area_to_wire
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window, format_time

TOLERANCE = VOLUME.tolerance
INACTIVITY_TIMER = "N4_SESS_INACT_TIMER_FOR_UE_COMM"

_HOUR, _DAY = 3600, 86400
_SIZES = ("spatialGranSizeTa", "spatialGranSizeCell")
_APP_LIST = "APP_LIST_FOR_UE_COMM"
_VOLUMES = {"ulVol": "uplink", "dlVol": "downlink"}

# An application, a DNN and a slice.
_Kind = tuple[str | None, str | None, str | None]
_Places = Mapping[Usage, Place | None]


@dataclass(frozen=True)
class _Pattern:
    """Communications of one kind that make one result."""

    communications: list[Usage]
    # The first of each UE if they are periodic, and else that of each communication.
    starts: list[float]
    rhythms: tuple[Rhythm, ...] = ()
    chance: float | None = None


class UeCommunication(Analytic):
    event = "UE_COMMUNICATION"
    attribute = "ueComms"
    subscription_features = (3, 21, 32)
    request_features = (2, 26, 38)
    inputs = (USAGE, AF_COMMUNICATIONS)
    further_inputs = (LOCATIONS, INACTIVITY_TIMERS)
    outputs: ClassVar = {
        "communications": any_of(USAGE, AF_COMMUNICATIONS),
        "inactivity timers": all_of(any_of(USAGE, AF_COMMUNICATIONS), INACTIVITY_TIMERS),
    }
    filters = frozenset({"snssais", "dnns", "appIds", "networkArea", "ueCommReqs", *_SIZES})
    subsets: ClassVar = {_APP_LIST: ("anaOfAppList",), INACTIVITY_TIMER: ("sessInactTimer",)}
    present = _HOUR
    aliases = ("UE_COMM",)
    smf_only_subsets = frozenset({INACTIVITY_TIMER})
    # It has no scoring: its statistics group what happened in another way than its predictions do.
    layout = Layout(
        "UE communication",
        columns.APPLICATION,
        columns.SLICE,
        columns.DNN,
        columns.since("ts"),
        columns.volume("Down", "dlVol"),
        columns.volume("Up", "ulVol"),
        columns.seconds("Lasts", "commDur"),
        columns.seconds("Every", "perioTime"),
        columns.SHARE,
        nesting=("trafChar",),
    )
    training_series = tuple(
        MeanSeries(VOLUME, input, volumes, key=lambda usage: (usage.supi, usage.app))
        for input in (USAGE, AF_COMMUNICATIONS)
    )
    training_order = 7

    def check(self, query: Query) -> None:
        one_criterion(query, "ueCommReqs", ("START_TIME", "DURATION"))
        for name in _SIZES:
            if query.filter.get(name) == 0:
                raise invalid(f"{query.at}/{name}", "should be at least 1")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        places = (LOCATIONS,) if _needs_places(query) else ()
        return self.inputs + places + ((INACTIVITY_TIMERS,) if _needs_timers(query) else ())

    async def statistics(self, question: Question, data: View) -> list[Json]:
        places, ues = await _read(question, data, question.window)
        periodic, others = _told_apart(places)
        patterns = [*periodic, *_by_hour(others, lambda each: each.time)]
        results = [(p, _result(question, p, places, ues)) for p in patterns]
        await _add_timers(question, data, question.window, results)
        return _ordered(question, results)

    async def predictions(self, question: Question, data: View) -> list[Json]:
        now, window = question.now, question.window
        read = partial(_read, question, data)
        places, ues = await recall(read, Window(now, now), question.past.length)
        if not places:
            return []
        periodic, others = _told_apart(places)
        due = [each for pattern in periodic if (each := _next_beats(pattern, now, window))]
        results = [(p, _result(question, p, places, ues)) for p in due]
        await _forecast(data, results)
        first = min(each.time for each in places)
        for pattern in _recurrences(others, Window(first, now), window):
            results.append((pattern, _result(question, pattern, places, ues)))
        await _add_timers(question, data, Window(now, now), results)
        return _ordered(question, results)


def _needs_places(query: Query) -> bool:
    listed = _APP_LIST in query.filter.get("listOfAnaSubsets", ())
    return bool(query.area or query.filter.keys() & {*_SIZES} or listed)


def _needs_timers(query: Query) -> bool:
    return INACTIVITY_TIMER in query.filter.get("listOfAnaSubsets", ())


async def _add_timers(
    question: Question, data: View, window: Window, results: list[tuple[_Pattern, Json]]
) -> None:
    """The attribute names one session, so only a result of one UE has it: the last reported."""
    if not _needs_timers(question):
        return
    timers: defaultdict[str, list[InactivityTimer]] = defaultdict(list)
    for timer in await data.states(INACTIVITY_TIMERS, window, per="session"):
        timers[timer.supi].append(timer)
    for pattern, result in results:
        first = pattern.communications[0]
        fitting = [
            timer
            for timer in timers[first.supi]
            if _agree(timer.dnn, first.dnn) and _agree(timer.slice, first.slice)
        ]
        if fitting and all(usage.supi == first.supi for usage in pattern.communications):
            last = fitting[-1]
            result["sessInactTimer"] = {"n4SessId": last.session, "sessInactiveTimer": last.seconds}


def _agree(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other


def _kind(usage: Usage) -> _Kind:
    return usage.app, usage.dnn, usage.slice


async def _read(question: Question, data: View, window: Window) -> tuple[_Places, int]:
    """The communications in order, each with where it began; and how many UEs are asked about."""
    usages = await data.observed(USAGE, window)
    measured = {(each.supi, each.app) for each in usages}
    described = await data.observed(AF_COMMUNICATIONS, window)
    usages += [each for each in described if (each.supi, each.app) not in measured]
    ues = await data.members() or {each.supi for each in usages if each.supi}
    wanted = sorted((u for u in usages if allowed(question, u)), key=lambda each: each.time)
    where = await stays(data, window) if _needs_places(question) else {}
    places = {c: place_at(where.get(c.supi, []), c.time) for c in joined(wanted, _kind)}
    return {c: place for c, place in places.items() if question.allows_place(place)}, len(ues)


def _told_apart(communications: Iterable[Usage]) -> tuple[list[_Pattern], list[Usage]]:
    """The periodic ones, with UEs of about the same period together; and the others."""
    by_ue = defaultdict(list)
    for each in communications:
        by_ue[each.supi, _kind(each)].append(each)
    steady, others = defaultdict(list), []
    for (_, kind), own in by_ue.items():
        if rhythm := Rhythm.of([each.time for each in own]):
            steady[kind].append((rhythm, own))
        else:
            others += own
    patterns = []
    for ues in steady.values():
        alike: list[list[tuple[Rhythm, list[Usage]]]] = []
        for ue in sorted(ues, key=lambda each: each[0].period):
            if not alike or ue[0].period > (1 + LEEWAY) * alike[-1][0][0].period:
                alike.append([])
            alike[-1].append(ue)
        for group in alike:
            every, rhythms = [c for _, own in group for c in own], tuple(r for r, _ in group)
            patterns.append(_Pattern(every, [r.times[0] for r in rhythms], rhythms))
    return patterns, others


def _by_hour(communications: Iterable[Usage], start: Callable[[Usage], float]) -> list[_Pattern]:
    found = defaultdict(list)
    for each in communications:
        found[_kind(each), start(each) // _HOUR].append(each)
    return [_Pattern(own, list(map(start, own))) for own in found.values()]


def _next_beats(pattern: _Pattern, now: float, window: Window) -> _Pattern | None:
    """The pattern, of those UEs whose next beat is in the window."""
    supis = dict.fromkeys(each.supi for each in pattern.communications)
    due = {
        supi: (rhythm, *beat)
        for supi, rhythm in zip(supis, pattern.rhythms, strict=True)
        if (beat := rhythm.next_beat(now, window.start))[0] <= window.stop
    }
    if not due:
        return None
    rhythms, starts, chances = zip(*due.values(), strict=True)
    own = [each for each in pattern.communications if each.supi in due]
    return _Pattern(own, list(starts), rhythms, fmean(chances))


async def _forecast(data: View, results: list[tuple[_Pattern, Json]]) -> None:
    """Puts forecasts in place of the results' means."""
    chances: list[list[int]] = [[] for _ in results]
    for name, field in {"commDur": "seconds", **_VOLUMES}.items():
        histories = [
            binning.means(
                [(c.time, v) for c in p.communications if (v := getattr(c, field)) is not None],
                max(round(p.rhythms[0].period), 1),
            )
            for p, _ in results
        ]
        forecasts = await data.forecast(histories, TOLERANCE)
        for (_, result), own, forecast in zip(results, chances, forecasts, strict=True):
            if forecast and name in _VOLUMES:
                result["trafChar"][name] = round(forecast.value)
                own.append(forecast.confidence)
            elif forecast:
                result[name] = min(round(forecast.value), result["perioTime"] - 1)
                if "anaOfAppList" in result:
                    result["anaOfAppList"]["appDur"] = result[name]
    for (_, result), own in zip(results, chances, strict=True):
        result["confidence"] = percent(result["confidence"] * min(own, default=0) / 100)


def _recurrences(communications: list[Usage], past: Window, window: Window) -> Iterator[_Pattern]:
    """Each moved on by whole days into the window; by the window's length if no day has passed."""
    step = _DAY if past.length >= _DAY else max(min(window.length, _DAY), 1)

    def again(each: Usage) -> float:
        return window.start + (each.time - window.start) % step

    for pattern in _by_hour((c for c in communications if again(c) <= window.stop), again):
        start = fmean(pattern.starts)
        rounds = math.floor((start - past.start) / step) - math.floor((start - past.stop) / step)
        seen = {(c.supi, round((again(c) - c.time) / step)) for c in pattern.communications}
        hits = Counter(supi for supi, _ in seen).values()
        # As if one more round had gone without, so that a single day proves little.
        yield replace(pattern, chance=fmean(n / (max(rounds, n) + 1) for n in hits))


def _result(question: Question, pattern: _Pattern, places: _Places, ues: int) -> Json:
    own = pattern.communications
    app, dnn, slice = _kind(own[0])
    traffic: Json = {"appId": app, "dnn": dnn, "snssai": slice and snssai_of(slice)}
    traffic = {name: value for name, value in traffic.items() if value}
    for name, field in _VOLUMES.items():
        traffic |= _average(name, [v for c in own if (v := getattr(c, field)) is not None])
    result = _average("commDur", [each.seconds for each in own]) | {"trafChar": traffic}
    result |= {"ts": format_time(fmean(pattern.starts)), "tsVariance": _variance(pattern.starts)}
    result |= _average("perioTime", [i for rhythm in pattern.rhythms for i in rhythm.intervals])
    result["perioCommInd"] = bool(pattern.rhythms)
    share = 100 * len({each.supi for each in own}) / ues
    result |= {} if question.one_ue else {"ratio": max(percent(share), 1)}
    if pattern.chance is not None:
        result["confidence"] = percent(100 * pattern.chance)
        share *= pattern.chance
    if app:
        used = {"appId": app, "startTime": result["ts"], "appDur": result["commDur"]}
        used |= {"occurRatio": percent(share)} if percent(share) else {}
        result["anaOfAppList"] = used | _validity(question, [places[each] for each in own])
    return result


def _average(name: str, values: list[float]) -> Json:
    return {name: round(fmean(values)), f"{name}Variance": _variance(values)} if values else {}


def _variance(values: list[float]) -> float:
    return float(np.var(np.array(values) - values[0]))


def _validity(question: Question, places: list[Place | None]) -> Json:
    """The cells where most began, or the TAs if their number is what is limited."""
    most_tais, most_cells = (question.filter.get(name) for name in _SIZES)
    by_tai = most_tais and not most_cells
    names = Counter(name for p in places if p and (name := p.tai if by_tai else p.cell))
    commonest = sorted(name for name, _ in names.most_common(most_cells or most_tais))
    area = area_to_wire(tais=commonest) if by_tai else area_to_wire(cells=commonest)
    return {"spatialValidity": area} if area else {}


def _ordered(question: Question, found: list[tuple[_Pattern, Json]]) -> list[Json]:
    wished = question.filter.get("ueCommReqs", [{}])[0]
    found.sort(key=lambda each: fmean(each[0].starts))
    if wished.get("orderCriterion") == "DURATION":
        found.sort(key=lambda each: each[1]["commDur"])
    results = [result for _, result in found]
    return results[::-1] if descending(question, "ueCommReqs") else results


ANALYTIC = UeCommunication()
