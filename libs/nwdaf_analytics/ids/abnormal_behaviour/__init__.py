"""Abnormal behaviour (TS 23.288 6.7.5): UEs that depart from what is expected of them.

What is expected is what the consumer says, or else the UE's own past, or else its peers'. An
exception's level is from 1 to 100, and 50 at twice what it takes to raise it. Its trend compares
the period's two halves. A prediction forecasts the peak of each UE's level, within `TOLERANCE`.
"""

import asyncio
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from netdata.anomaly import level
from netdata.forecast import Tolerance
from netdata.model_file import ANOMALY
from netdata.series import Series
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data.timelines import place_at
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import Network
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.ids.abnormal_behaviour import measurements, movement, traffic
from nwdaf_analytics.ids.abnormal_behaviour.evidence import (
    BURST,
    Anomaly,
    Case,
    Scope,
    UeBehaviour,
    gather,
)
from nwdaf_analytics.ids.abnormal_behaviour.expected import ExpectedBehaviour
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import Requirement
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.inputs.ue import LOCATIONS, RADIO_LINK_FAILURES, SESSION_CHANGES, WAKEUPS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import EVERYONE, Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.training.series import FlowSeries
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent, sampling_ratio
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import Window
from sbi_common.wire import nnwdaf_eventssubscription as wire

# A smaller difference in level is no trend, and a lower level is not predicted.
_NOTICEABLE = 10
TOLERANCE = Tolerance(absolute=_NOTICEABLE)

_MOBILITY, _COMMUN, _BOTH = "MOBILITY", "COMMUN", "MOBILITY_AND_COMMUN"
_WAKEUP = "UNEXPECTED_WAKEUP"
_Info = wire.AbnormalBehaviour
# Peaks that would make each trend.
_TRENDS = {"UP": {"after": _NOTICEABLE}, "DOWN": {"before": _NOTICEABLE}}


class Detector(NamedTuple):
    type: str
    # The first shows the exception. The others only add to what is said of it.
    inputs: tuple[Input, ...]
    anomalies: Callable[[Case], Iterable[Anomaly]]
    measurement: Callable[[Case, list[Anomaly]], wire.AdditionalMeasurement]


DETECTORS = {
    "UNEXPECTED_UE_LOCATION": Detector(
        _MOBILITY, (LOCATIONS,), movement.unexpected_locations, measurements.locations
    ),
    "PING_PONG_ACROSS_CELLS": Detector(
        _MOBILITY, (LOCATIONS,), movement.ping_pongs, measurements.circumstances
    ),
    _WAKEUP: Detector(_MOBILITY, (WAKEUPS,), movement.unexpected_wakeups, measurements.wakeups),
    "UNEXPECTED_RADIO_LINK_FAILURES": Detector(
        _MOBILITY,
        (RADIO_LINK_FAILURES, LOCATIONS),
        movement.radio_link_failures,
        measurements.circumstances,
    ),
    "UNEXPECTED_LONG_LIVE_FLOW": Detector(
        _COMMUN, (USAGE,), traffic.long_lived_flows, measurements.flows
    ),
    "UNEXPECTED_LARGE_RATE_FLOW": Detector(
        _COMMUN, (USAGE,), traffic.large_rate_flows, measurements.flows
    ),
    "SUSPICION_OF_DDOS_ATTACK": Detector(
        _COMMUN, (USAGE,), traffic.ddos_attacks, measurements.victims
    ),
    "WRONG_DESTINATION_ADDRESS": Detector(
        _COMMUN, (USAGE,), traffic.wrong_destinations, measurements.destinations
    ),
    "TOO_FREQUENT_SERVICE_ACCESS": Detector(
        _COMMUN, (SESSION_CHANGES, USAGE), traffic.frequent_accesses, measurements.accesses
    ),
}

# The anomalies of each exception, apart for each DNN and slice that the filter names.
_Findings = dict[tuple[str, Scope], list[Anomaly]]


class AbnormalBehaviour(Analytic[_Info]):
    event = "ABNORMAL_BEHAVIOUR"
    attribute = "abnorBehavrs"
    subscription_features = (5, 28)
    request_features = (6, 37)
    inputs = (LOCATIONS, WAKEUPS, RADIO_LINK_FAILURES, USAGE, SESSION_CHANGES)
    outputs: ClassVar = {id: detector.inputs[0] for id, detector in DETECTORS.items()}
    empty_means_normal = True
    filters = frozenset({
        "excepIds", "excepRequs", "exptAnaType", "exptUeBehav", "networkArea", "snssais", "dnns",
        "appIds", "matchingDir",
    })  # fmt: skip
    open_lists: ClassVar = dict.fromkeys(("excepIds", "excepRequs"), DETECTORS)
    # It has no scoring: its statistics group what happened in another way than its predictions do.
    layout = Layout(
        "Abnormal behaviour",
        LabelColumn("Exception", "excep.excepId", spelling.words),
        columns.SLICE,
        columns.DNN,
        NumberColumn("Level", "excep.excepLevel", tolerance=10),
        Column("Trend", "excep.excepTrend", spelling.words),
        columns.SHARE,
        Column("UEs", "supis", spelling.few),
        all_clear="Nothing abnormal in the data collected.",
        output_name="Exception",
    )
    training_series = (FlowSeries(),)
    model_format = ANOMALY
    training_order = 3

    def check(self, query: Query) -> None:
        given = sorted(query.filter.keys() & {"excepIds", "excepRequs", "exptAnaType"})
        if not given:
            raise missing(f"{query.at}/exptAnaType", "or a list of exceptions is required")
        at = f"{query.at}/{given[-1]}"
        if len(given) > 1:
            raise invalid(at, f"cannot be given with {given[0]}")
        if any("excepTrend" in req for req in query.filter.get("excepRequs", ())):
            raise invalid(at, "excepTrend is not supported")
        if not (ids := _exceptions(query)):
            raise invalid(at, f"should be one of {_MOBILITY}, {_COMMUN}, {_BOTH}")
        if not DETECTORS.keys() >= set(ids):
            raise invalid(at, f"should name only {', '.join(DETECTORS)}")
        # Stage 2 counts a wakeup as of either type.
        if not query.target and len({DETECTORS[id].type for id in ids if id != _WAKEUP}) > 1:
            raise invalid(at, "for any UE, should be of mobility or of communication, not of both")
        ExpectedBehaviour.of(query)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        needed = {input for id in _exceptions(query) for input in DETECTORS[id].inputs}
        needed.update(self.filter_inputs(query))
        return tuple(input for input in self.inputs if input in needed)

    def outputs_for(self, query: Query) -> Mapping[str, Requirement]:
        return {id: self.outputs[id] for id in _exceptions(query)}

    def filter_inputs(self, query: Query) -> tuple[Input, ...]:
        needed: dict[Input, object] = {
            LOCATIONS: query.area,
            SESSION_CHANGES: query.filters_sessions,
            USAGE: "appIds" in query.filter,
        }
        return tuple(input for input, need in needed.items() if need)

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        case = await gather(question, data, self.inputs_for(question), question.window)
        findings, ues = await _examine(question, data, case)
        results = []
        for (id, scope), anomalies in findings.items():
            levels: dict[str, int] = {}
            for anomaly in anomalies:
                levels[anomaly.supi] = max(levels.get(anomaly.supi, 0), level(anomaly.value))
            middle = sum(case.window) / 2
            before = _peak(a for a in anomalies if a.span.start < middle)
            after = _peak(a for a in anomalies if a.span.stop >= middle)
            more = DETECTORS[id].measurement(case, anomalies)
            result = _result(question, (id, scope), levels, (before, after), ues)
            results.append(result | ({"addtMeasInfo": more} if any(more.values()) else {}))
        return _worst_first(results)

    async def predictions(self, question: Question, data: View) -> list[_Info]:
        now = question.now
        case = await gather(question, data, self.inputs_for(question), question.past)
        # The first quarter of a short past is kept to learn from.
        first = min(data.usage.window.start, now)
        judged = Window(max(question.past.start, first + (now - first) / 4), now)
        findings, ues = await _examine(question, data, replace(case, window=judged, first=first))
        results = []
        for key, anomalies in findings.items():
            by_ue = defaultdict(list)
            for anomaly in anomalies:
                by_ue[anomaly.supi].append(anomaly)
            histories = [_levels(of_ue, judged) for of_ue in by_ue.values()]
            forecasts = await data.forecast(histories, TOLERANCE, (0, 100), "peak")
            pairs = zip(by_ue, forecasts, strict=True)
            if due := {supi: f for supi, f in pairs if f and f.value >= _NOTICEABLE}:
                levels = {supi: percent(forecast.value) for supi, forecast in due.items()}
                present = _peak(a for a in anomalies if a.span.stop >= now - BURST)
                result = _result(question, key, levels, (present, max(levels.values())), ues)
                results.append(result | {"confidence": due[result["supis"][0]].confidence})
        return _worst_first(results)

    def merging(self, query: Query) -> Table:
        """Of what each NWDAF found by itself: it holds a UE against the past and peers it knows."""
        trend = rules.Judged(lambda _, peaks: _trend(**peaks), max, lambda _, t: _TRENDS.get(t, {}))
        return {
            "excep": rules.Nested({"excepLevel": rules.HIGHEST, "excepTrend": trend}),
            "supis": rules.ranked_supis(max),
            "ratio": rules.SHARE_OF_UES,
            "addtMeasInfo": rules.UNION,
            **rules.CONFIDENT,
        }

    def filter_of_parts(self, query: Query) -> Json:
        filter = super().filter_of_parts(query)
        if filter.pop("excepRequs", None):
            filter["excepIds"] = _exceptions(query)
        return filter

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        return _worst_first(results)

    def sets_thresholds(self, query: Query) -> bool:
        return any("excepLevel" in req for req in query.filter.get("excepRequs", ()))

    def levels(self, query: Query, results: list[_Info]) -> Iterator[Level]:
        for requirement in query.filter["excepRequs"]:
            id, threshold = requirement["excepId"], max(requirement.get("excepLevel", 1), 1)
            raised = [result for result in results if result["excep"]["excepId"] == id]
            yield Level(id, max((r["excep"]["excepLevel"] for r in raised), default=0), threshold)
            # One more UE is news too, while the exception stands.
            for result in raised:
                if (worst := result["excep"]["excepLevel"]) >= threshold:
                    yield from (Level(f"{id} {ue}", worst, threshold) for ue in result["supis"])

    def default_filters(self, filter: Json, target: Json, network: Network) -> list[Json]:
        """Every exception, which may not be asked for at once."""
        if filter.keys() & {"exptAnaType", "excepIds", "excepRequs"}:
            return [filter]
        return [filter | {"exptAnaType": kind} for kind in ("MOBILITY", "COMMUN")]


def _exceptions(query: Query) -> list[str]:
    if type := query.filter.get("exptAnaType"):
        return [id for id, detector in DETECTORS.items() if type in (detector.type, _BOTH)]
    named = [req["excepId"] for req in query.filter.get("excepRequs", ())]
    return sorted({*named, *query.filter.get("excepIds", ())})


async def _examine(question: Question, data: View, case: Case) -> tuple[_Findings, int]:
    """The anomalies, and among how many UEs."""
    ues = {supi for supi, behaviour in case.ues.items() if _concerns(question, case, behaviour)}
    if not (question.area or question.filters_sessions or "appIds" in question.filter):
        ues |= await data.members()
    tallies.note_whole(question, data.usage, EVERYONE, tallies.digests(question, ues))
    return await asyncio.to_thread(_findings, question, case, ues), len(ues)


def _concerns(question: Question, case: Case, behaviour: UeBehaviour) -> bool:
    stays = (stay for stay in behaviour.stays if stay.span.stop >= case.window.start)
    return bool(
        (not question.area or any(stay.place in question.area for stay in stays))
        and (not question.filters_sessions or behaviour.scopes)
        and ("appIds" not in question.filter or behaviour.usages)
    )


def _findings(question: Question, case: Case, ues: set[str]) -> _Findings:
    findings = defaultdict(list)
    for id in _exceptions(question):
        for anomaly in DETECTORS[id].anomalies(case):
            (start, stop), behaviour = anomaly.span, case.ues[anomaly.supi]
            current = stop > case.window.start or start >= case.window.start
            if not (current and level(anomaly.value) and anomaly.supi in ues):
                continue
            if question.allows_place(anomaly.place or place_at(behaviour.stays, start)):
                origin = anomaly.origin
                scopes = {(origin.dnn, origin.slice)} if origin else behaviour.scopes
                for scope in {_named(question, used) for used in scopes or [(None, None)]}:
                    findings[id, scope].append(anomaly)
    return findings


def _named(question: Question, scope: Scope) -> Scope:
    return scope[0] if "dnns" in question.filter else None, scope[1] if question.slices else None


def _peak(anomalies: Iterable[Anomaly]) -> int:
    return max((level(anomaly.value) for anomaly in anomalies), default=0)


def _trend(before: float = 0, after: float = 0) -> str:
    return "STABLE" if abs(after - before) < _NOTICEABLE else "UP" if after > before else "DOWN"


def _levels(anomalies: list[Anomaly], window: Window) -> Series:
    """One UE's highest level in each step up to the window's end."""
    count = max(math.ceil(window.length / BURST), 1)
    first, values = window.stop - count * BURST, np.zeros(count)
    for anomaly in anomalies:
        since, until = (min(max(int((t - first) // BURST), 0), count - 1) for t in anomaly.span)
        values[since : until + 1] = np.maximum(values[since : until + 1], level(anomaly.value))
    return Series(
        first + BURST * np.arange(count, dtype=float), values, np.full(count, float(BURST))
    )


def _result(
    question: Question,
    key: tuple[str, Scope],
    levels: dict[str, int],
    peaks: tuple[int, int],
    ues: int,
) -> _Info:
    id, (dnn, slice) = key
    result: _Info = {
        "excep": {"excepId": id, "excepLevel": max(levels.values()), "excepTrend": _trend(*peaks)},
        "supis": question.some_supis(sorted(levels, key=lambda supi: (-levels[supi], supi))),
    }
    result |= {"dnn": dnn} if dnn else {}
    result |= {"snssai": snssai_of(slice)} if slice else {}
    trend = Tally(each={"before": peaks[0], "after": peaks[1]})
    tallies.attach(question, result["excep"], {"excepTrend": trend})
    if not question.one_ue:
        result["ratio"] = sampling_ratio(len(levels), ues)
        tallies.attach(question, result, {"ratio": tallies.share_of(question, levels)})
    return tallies.attach(question, result, {"supis": Tally(each={**levels})})


def _worst_first(results: list[_Info]) -> list[_Info]:
    def rank(result: _Info) -> tuple[int, str, str]:
        scope = f"{result.get('dnn')} {result.get('snssai')}"
        return -result["excep"].get("excepLevel", 0), result["excep"]["excepId"], scope

    return sorted(results, key=rank)


ANALYTIC = AbnormalBehaviour()
