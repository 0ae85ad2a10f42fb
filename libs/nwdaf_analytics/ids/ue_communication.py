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
from netdata.forecast import Forecast
from netdata.rhythm import LEEWAY, Rhythm
from netdata.scales import VOLUME
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.cells import check_granularity
from nwdaf_analytics.data.communications import allowed, joined
from nwdaf_analytics.data.recall import recall
from nwdaf_analytics.data.timelines import place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.layout import Layout
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import all_of, any_of
from nwdaf_analytics.inputs.sessions import INACTIVITY_TIMERS, InactivityTimer
from nwdaf_analytics.inputs.traffic import AF_COMMUNICATIONS, USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import descending, one_criterion
from nwdaf_analytics.training.series import MeanSeries, volumes
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent, sampling_ratio
from nwdaf_analytics.values.places import Place, area_to_wire
from sbi_common.protocol.times import Window, format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire
from sbi_common.wire.npcf_bdtpolicycontrol import NetworkAreaInfo

TOLERANCE = VOLUME.tolerance
INACTIVITY_TIMER = "N4_SESS_INACT_TIMER_FOR_UE_COMM"

_HOUR, _DAY = 3600, 86400
_SIZES = ("spatialGranSizeTa", "spatialGranSizeCell")
_APP_LIST = "APP_LIST_FOR_UE_COMM"
_Info = wire.UeCommunication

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


class UeCommunication(Analytic[_Info]):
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
        check_granularity(query)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        places = (LOCATIONS,) if _needs_places(query) else ()
        return (
            self.inputs + places + ((INACTIVITY_TIMERS,) if query.lists(INACTIVITY_TIMER) else ())
        )

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        places, ues = await _read(question, data, question.window)
        periodic, others = _told_apart(places)
        patterns = [*periodic, *_by_hour(others, lambda usage: usage.time)]
        results = [(p, _result(question, p, places, ues)) for p in patterns]
        await _add_timers(question, data, question.window, results)
        return _ordered(question, results)

    async def predictions(self, question: Question, data: View) -> list[_Info]:
        now, window = question.now, question.window
        read = partial(_read, question, data)
        places, ues = await recall(read, Window(now, now), question.past.length)
        if not places:
            return []
        periodic, others = _told_apart(places)
        due = [beats for pattern in periodic if (beats := _next_beats(pattern, now, window))]
        results = [(p, _result(question, p, places, ues)) for p in due]
        await _forecast(data, results)
        first = min(usage.time for usage in places)
        for pattern in _recurrences(others, Window(first, now), window):
            results.append((pattern, _result(question, pattern, places, ues)))
        await _add_timers(question, data, Window(now, now), results)
        return _ordered(question, results)


def _needs_places(query: Query) -> bool:
    return bool(query.area or query.filter.keys() & {*_SIZES} or query.lists(_APP_LIST))


async def _add_timers(
    question: Question,
    data: View,
    window: Window,
    results: list[tuple[_Pattern, _Info]],
) -> None:
    """The attribute names one session, so only a result of one UE has it: the last reported."""
    if not question.lists(INACTIVITY_TIMER):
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
    measured = {(usage.supi, usage.app) for usage in usages}
    described = await data.observed(AF_COMMUNICATIONS, window)
    usages += [u for u in described if (u.supi, u.app) not in measured]
    ues = await data.members() or {usage.supi for usage in usages if usage.supi}
    chosen = sorted((u for u in usages if allowed(question, u)), key=lambda usage: usage.time)
    where = await stays(data, window) if _needs_places(question) else {}
    places = {c: place_at(where.get(c.supi, []), c.time) for c in joined(chosen, _kind)}
    return {c: place for c, place in places.items() if question.allows_place(place)}, len(ues)


def _told_apart(communications: Iterable[Usage]) -> tuple[list[_Pattern], list[Usage]]:
    """The periodic ones, with UEs of about the same period together; and the others."""
    by_ue = defaultdict(list)
    for communication in communications:
        by_ue[communication.supi, _kind(communication)].append(communication)
    steady, others = defaultdict(list), []
    for (_, kind), usages in by_ue.items():
        if rhythm := Rhythm.of([usage.time for usage in usages]):
            steady[kind].append((rhythm, usages))
        else:
            others += usages
    patterns = []
    for ues in steady.values():
        alike: list[list[tuple[Rhythm, list[Usage]]]] = []
        for ue in sorted(ues, key=lambda pair: pair[0].period):
            if not alike or ue[0].period > (1 + LEEWAY) * alike[-1][0][0].period:
                alike.append([])
            alike[-1].append(ue)
        for group in alike:
            every, rhythms = [c for _, of_ue in group for c in of_ue], tuple(r for r, _ in group)
            patterns.append(_Pattern(every, [r.times[0] for r in rhythms], rhythms))
    return patterns, others


def _by_hour(communications: Iterable[Usage], start: Callable[[Usage], float]) -> list[_Pattern]:
    by_hour = defaultdict(list)
    for usage in communications:
        by_hour[_kind(usage), start(usage) // _HOUR].append(usage)
    return [_Pattern(usages, list(map(start, usages))) for usages in by_hour.values()]


def _next_beats(pattern: _Pattern, now: float, window: Window) -> _Pattern | None:
    """The pattern, of those UEs whose next beat is in the window."""
    supis = dict.fromkeys(usage.supi for usage in pattern.communications)
    due = {
        supi: (rhythm, *beat)
        for supi, rhythm in zip(supis, pattern.rhythms, strict=True)
        if (beat := rhythm.next_beat(now, window.start))[0] <= window.stop
    }
    if not due:
        return None
    rhythms, starts, chances = zip(*due.values(), strict=True)
    usages = [usage for usage in pattern.communications if usage.supi in due]
    return _Pattern(usages, list(starts), rhythms, fmean(chances))


async def _forecast(data: View, results: list[tuple[_Pattern, _Info]]) -> None:
    """Puts forecasts in place of the results' means."""

    async def forecast(figure: Callable[[Usage], float | None]) -> list[Forecast | None]:
        histories = [
            binning.means(
                [(c.time, v) for c in p.communications if (v := figure(c)) is not None],
                max(round(p.rhythms[0].period), 1),
            )
            for p, _ in results
        ]
        return await data.forecast(histories, TOLERANCE)

    durations = await forecast(lambda usage: usage.seconds)
    volumes = await forecast(lambda usage: usage.uplink), await forecast(lambda u: u.downlink)
    for (_, result), duration, up, down in zip(results, durations, *volumes, strict=True):
        if duration:
            result["commDur"] = min(round(duration.value), result["perioTime"] - 1)
            if "anaOfAppList" in result:
                result["anaOfAppList"]["appDur"] = result["commDur"]
        result["trafChar"] |= {"ulVol": round(up.value)} if up else {}
        result["trafChar"] |= {"dlVol": round(down.value)} if down else {}
        chance = min((volume.confidence for volume in (up, down) if volume), default=0)
        result["confidence"] = percent(result["confidence"] * chance / 100)


def _recurrences(communications: list[Usage], past: Window, window: Window) -> Iterator[_Pattern]:
    """Each moved on by whole days into the window; by the window's length if no day has passed."""
    step = _DAY if past.length >= _DAY else max(min(window.length, _DAY), 1)

    def again(usage: Usage) -> float:
        return window.start + (usage.time - window.start) % step

    for pattern in _by_hour((c for c in communications if again(c) <= window.stop), again):
        start = fmean(pattern.starts)
        rounds = math.floor((start - past.start) / step) - math.floor((start - past.stop) / step)
        seen = {(c.supi, round((again(c) - c.time) / step)) for c in pattern.communications}
        hits = Counter(supi for supi, _ in seen).values()
        # As if one more round had gone without, so that a single day proves little.
        yield replace(pattern, chance=fmean(n / (max(rounds, n) + 1) for n in hits))


def _result(question: Question, pattern: _Pattern, places: _Places, ues: int) -> _Info:
    usages = pattern.communications
    app, dnn, slice = _kind(usages[0])
    traffic: wire.TrafficCharacterization = {"appId": app} if app else {}
    traffic |= {"dnn": dnn} if dnn else {}
    traffic |= {"snssai": snssai_of(slice)} if slice else {}
    if volumes := [usage.uplink for usage in usages if usage.uplink is not None]:
        traffic["ulVol"], traffic["ulVolVariance"] = _average(volumes)
    if volumes := [usage.downlink for usage in usages if usage.downlink is not None]:
        traffic["dlVol"], traffic["dlVolVariance"] = _average(volumes)
    duration, variance = _average([usage.seconds for usage in usages])
    result = _Info(commDur=duration, commDurVariance=variance, trafChar=traffic)
    result |= {"ts": format_time(fmean(pattern.starts)), "tsVariance": _average(pattern.starts)[1]}
    if intervals := [interval for rhythm in pattern.rhythms for interval in rhythm.intervals]:
        result["perioTime"], result["perioTimeVariance"] = _average(intervals)
    result["perioCommInd"] = bool(pattern.rhythms)
    active = len({usage.supi for usage in usages})
    result |= {} if question.one_ue else {"ratio": sampling_ratio(active, ues)}
    share = 100 * active / ues
    if pattern.chance is not None:
        result["confidence"] = percent(100 * pattern.chance)
        share *= pattern.chance
    if app:
        used = wire.AppListForUeComm(appId=app, startTime=result["ts"], appDur=duration)
        used |= {"occurRatio": percent(share)} if percent(share) else {}
        area = _validity(question, [places[usage] for usage in usages])
        result["anaOfAppList"] = used | ({"spatialValidity": area} if area else {})
    return result


def _average(values: list[float]) -> tuple[int, float]:
    """The mean, and the variance."""
    return round(fmean(values)), float(np.var(np.array(values) - values[0]))


def _validity(question: Question, places: list[Place | None]) -> NetworkAreaInfo:
    """The cells where most began, or the TAs if their number is what is limited."""
    max_tais, max_cells = (question.filter.get(name) for name in _SIZES)
    by_tai = max_tais and not max_cells
    names = Counter(name for p in places if p and (name := p.tai if by_tai else p.cell))
    commonest = sorted(name for name, _ in names.most_common(max_cells or max_tais))
    return area_to_wire(tais=commonest) if by_tai else area_to_wire(cells=commonest)


def _ordered(question: Question, pairs: list[tuple[_Pattern, _Info]]) -> list[_Info]:
    req = question.filter.get("ueCommReqs", [{}])[0]
    pairs.sort(key=lambda pair: fmean(pair[0].starts))
    if req.get("orderCriterion") == "DURATION":
        pairs.sort(key=lambda pair: pair[1]["commDur"])
    results = [result for _, result in pairs]
    return results[::-1] if descending(question, "ueCommReqs") else results


ANALYTIC = UeCommunication()
