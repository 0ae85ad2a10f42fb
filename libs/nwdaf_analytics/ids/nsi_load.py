"""Slice and slice instance load (TS 23.288 6.3): the level, UEs, sessions and resource usage.

The level is that of `slice_load`. An instance is the NFs whose profiles list its NSI ID, and an
area the NFs that serve it; the level of either comes from those NFs. A predicted count has the
variance of the latest period of the same length. Crossings are predicted in twelve equal steps.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Final, Literal

import numpy as np

from netdata.series import Series
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data.estimates import COUNT, PERCENT, Estimate, Quantity, estimates, widened
from nwdaf_analytics.data.slices import (
    LOAD_LEVEL,
    RESOURCES,
    SESSION_COUNT,
    SESSIONS,
    UE_COUNT,
    UES,
    slices,
)
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import any_slice
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.admission import ADMISSIONS, ADMITTED_SESSIONS, ADMITTED_UES
from nwdaf_analytics.inputs.input import MEASUREMENTS, NF_PROFILES, Input
from nwdaf_analytics.inputs.requirements import Measured, all_of
from nwdaf_analytics.inputs.ue import LOCATIONS, REGISTRATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import GaugeSeries, MeasurementSeries
from nwdaf_analytics.training.shared import CAPACITY_SHARES, NF_RESOURCES, QUOTA_SHARES
from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.period import window_to_wire
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import Window
from sbi_common.wire.nnwdaf_eventssubscription import NsiLoadLevelInfo

_LEVEL: Final = "loadLevelInformation"
_COUNTS: dict[str, Literal["numOfUes", "numOfPduSess"]]
_COUNTS = {UES: "numOfUes", SESSIONS: "numOfPduSess"}
_USAGES: dict[str, Literal["cpuUsage", "memoryUsage", "storageUsage"]]
_USAGES = {CPU: "cpuUsage", MEMORY: "memoryUsage", STORAGE: "storageUsage"}
_FIGURES = {"NUM_OF_UE_REG": (UES,), "NUM_OF_PDU_SESS_ESTBL": (SESSIONS,), "RES_USAGE": RESOURCES}
_STEPS = 12


class NsiLoad(Analytic[NsiLoadLevelInfo]):
    event = "NSI_LOAD_LEVEL"
    attribute = "nsiLoadLevelInfos"
    subscription_features = (9, 14)
    request_features = (9, 13)
    inputs = (NF_PROFILES, MEASUREMENTS, ADMISSIONS)
    further_inputs = (SESSION_CHANGES, REGISTRATIONS, LOCATIONS)
    outputs: ClassVar = {
        "load level": LOAD_LEVEL,
        "number of UEs": all_of(LOAD_LEVEL, UE_COUNT),
        "number of sessions": all_of(LOAD_LEVEL, SESSION_COUNT),
        "resource usage": all_of(LOAD_LEVEL, Measured(RESOURCES)),
    }
    thresholds = frozenset({"nsiLevelThrds"})
    filters = thresholds | {
        "nsiIdInfos", "snssais", "anySlice", "nfTypes", "networkArea", "matchingDir",
    }  # fmt: skip
    targets = frozenset({"anyUe"})
    subsets: ClassVar = {
        "NUM_OF_UE_REG": (_COUNTS[UES],),
        "NUM_OF_PDU_SESS_ESTBL": (_COUNTS[SESSIONS],),
        "RES_USAGE": ("resUsage",),
        "NUM_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR": ("numOfExceedLoadLevelThr",),
        "PERIOD_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR": ("resUsgThrCrossTimePeriod",),
        "EXCEED_LOAD_LEVEL_THR_IND": ("exceedLoadLevelThrInd",),
    }
    about_ues = False
    present = 0
    scoring = Scoring("snssai nsiId", {"loadLevelInformation": PERCENT})
    defaults = (any_slice(),)
    layout = Layout(
        "Slice instance load",
        columns.SLICE,
        LabelColumn("Instance", "nsiId"),
        columns.area("networkArea"),
        columns.load("Load", "loadLevelInformation"),
        NumberColumn("UEs", "numOfUes.number"),
        NumberColumn("Sessions", "numOfPduSess.number"),
        columns.percent("CPU", "resUsage.cpuUsage"),
        columns.percent("Memory", "resUsage.memoryUsage"),
        columns.percent("Storage", "resUsage.storageUsage"),
        NumberColumn("Crossings", "numOfExceedLoadLevelThr"),
    )

    def check(self, query: Query) -> None:
        if query.filter.get("anySlice") and "nsiIdInfos" in query.filter:
            raise invalid(f"{query.at}/anySlice", "cannot be given with a list of slices")
        if not (_named(query) or query.filter.get("anySlice")):
            raise missing(f"{query.at}/nsiIdInfos", "is required, unless anySlice is true")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        counted = query.wants("NUM_OF_UE_REG") or query.wants("NUM_OF_PDU_SESS_ESTBL")
        events = (SESSION_CHANGES, REGISTRATIONS) if counted else ()
        return (*self.inputs, *events, *([LOCATIONS] if query.area else []))

    async def statistics(self, question: Question, data: View) -> list[NsiLoadLevelInfo]:
        names = [name for subset in _FIGURES if question.wants(subset) for name in _FIGURES[subset]]
        subjects = await slices(question, data, _named(question), names)
        rows: list[dict[str, Estimate]] = [{} for _ in subjects]
        for name in (LOAD, *names):
            quantities = [Quantity(subject.figures[name]) for subject in subjects]
            scale = COUNT if name in _COUNTS else PERCENT
            (column,) = await estimates(question, data, quantities, [question.window], scale)
            for row, estimate in zip(rows, column, strict=True):
                row |= {name: estimate} if estimate else {}
        results, window = [], question.window
        for subject, row in zip(subjects, rows, strict=True):
            if not (load := row.get(LOAD)):
                continue
            level, snssai = percent(load.value), snssai_of(subject.slice)
            result = NsiLoadLevelInfo(loadLevelInformation=level, snssai=snssai)
            result |= {"nsiId": subject.nsi} if subject.nsi else {}
            for name, estimate in row.items():
                if name in _COUNTS:
                    mean, variance = (
                        round(estimate.value, 3),
                        _variance(question, subject.figures[name]),
                    )
                    result[_COUNTS[name]] = {"number": mean, "variance": variance}
                elif name in _USAGES:
                    result.setdefault("resUsage", {})[_USAGES[name]] = percent(estimate.value)
            if thresholds := _thresholds(question, result):
                course = await _course(question, data, subject.figures[LOAD])
                periods = _crossings(window, course, thresholds)
                result["numOfExceedLoadLevelThr"] = len(periods)
                result["exceedLoadLevelThrInd"] = result[_LEVEL] >= min(thresholds)
                if listed := [window_to_wire(period) for period in periods if period.length]:
                    result["resUsgThrCrossTimePeriod"] = listed
            result |= {"networkArea": question.filter["networkArea"]} if question.area else {}
            result |= {"timePeriod": window_to_wire(window)} if window.length else {}
            load.add_confidence(result)
            results.append(result)
        return self.restated(question, results)

    predictions = statistics
    training_series = (
        QUOTA_SHARES,
        GaugeSeries(COUNT, (ADMITTED_UES, ADMITTED_SESSIONS), input=ADMISSIONS),
        *CAPACITY_SHARES,
        NF_RESOURCES,
        MeasurementSeries(COUNT, (UES, SESSIONS)),
    )
    training_order = 5

    def levels(self, query: Query, results: list[NsiLoadLevelInfo]) -> Iterator[Level]:
        """Of several NWDAFs' results for one instance, the highest counts."""
        highest = {
            f"{slice_of(result['snssai'])} {result.get('nsiId', '')}": result
            for result in reversed(results)
        }
        for key, result in highest.items():
            yield from (Level(key, result[_LEVEL], limit) for limit in _thresholds(query, result))

    def filter_of_parts(self, query: Query) -> Json:
        """The thresholds stay, since results tell of crossing them."""
        return {name: value for name, value in query.filter.items() if name != "matchingDir"}

    def restated(
        self, question: Question, results: list[NsiLoadLevelInfo]
    ) -> list[NsiLoadLevelInfo]:
        return sorted(results, key=lambda result: -result[_LEVEL])

    def load_threshold(self, level: int) -> Json:
        return {"nsiLevelThrds": [level]}


def _named(query: Query) -> list[tuple[str, str | None]]:
    named = [
        (slice_of(info["snssai"]), nsi)
        for info in query.filter.get("nsiIdInfos", ())
        for nsi in info.get("nsiIds", [None])
    ]
    return list(dict.fromkeys([*named, *((slice, None) for slice in query.slices)]))


def _thresholds(query: Query, result: NsiLoadLevelInfo) -> list[int]:
    """With as many as there are `nsiIdInfos`, each has its own. Otherwise all hold for all."""
    thresholds, infos = query.filter.get("nsiLevelThrds", []), query.filter.get("nsiIdInfos", [])
    if len(thresholds) != len(infos):
        return list(thresholds)
    return [
        threshold
        for threshold, info in zip(thresholds, infos, strict=True)
        if slice_of(info["snssai"]) == slice_of(result["snssai"])
        and result.get("nsiId") in info.get("nsiIds", [None])
    ]


def _variance(question: Question, series: Series) -> float:
    window = widened(question.window)
    if question.predicted:
        stop = min(question.now, series.ends()[-1])
        window = Window(stop - window.length, stop)
    values, seconds = series.within(*window)
    if len(values) < 2:
        return 0.0
    deviations = values - np.average(values, weights=seconds)
    return round(float(np.average(deviations**2, weights=seconds)), 3)


async def _course(question: Question, data: View, load: Series) -> Series:
    """The level through the period."""
    if not question.predicted:
        return load
    edges = np.linspace(*widened(question.window), _STEPS + 1).tolist()
    parts = [Window(*pair) for pair in pairwise(edges)]
    rows = await estimates(question, data, [Quantity(load)], parts, PERCENT)
    values = [level.value if level else np.nan for (level,) in rows]
    return Series(np.array(edges[:-1]), np.array(values), np.diff(edges))


def _crossings(window: Window, course: Series, thresholds: list[int]) -> list[Window]:
    """Each stretch at or above a threshold. A gap in the data does not end one."""
    start, stop = widened(window)
    known = (course.ends() > start) & (course.times < stop) & ~np.isnan(course.values)
    starts, stops = (np.clip(edge[known], *window) for edge in (course.times, course.ends()))
    periods: list[Window] = []
    for threshold in set(thresholds):
        # A level is rounded, so it reaches a threshold from half a point below.
        turns = np.diff(np.r_[0, course.values[known] >= threshold - 0.5, 0])
        periods += map(Window, starts[turns[:-1] > 0].tolist(), stops[turns[1:] < 0].tolist())
    return sorted(periods)


ANALYTIC = NsiLoad()
