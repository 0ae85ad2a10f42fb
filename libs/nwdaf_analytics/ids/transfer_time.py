"""End-to-end data volume transfer time (TS 23.288 6.18), for each UE and direction.

There is a result for each requirement. Its transmissions divide the period equally; each takes the
mean time that `data.transfers` gives for its part, and the average and variance are over those
that have data. A prediction is of the average alone. UEs are ordered and classed by their slower
direction.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import fmean, pvariance
from typing import ClassVar, Literal, NamedTuple

from netdata import binning
from netdata.scales import MILLISECONDS, RATE
from nwdaf_analytics.analytic import Analytic, Level, Result
from nwdaf_analytics.data.estimates import Quantity, estimates
from nwdaf_analytics.data.tracks import remembered
from nwdaf_analytics.data.transfers import THROUGHPUT, Timing, TransferTimes
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import Default
from nwdaf_analytics.display.layout import LabelColumn, Layout
from nwdaf_analytics.inputs.applications import TRANSFERS, Transfer
from nwdaf_analytics.inputs.input import MEASUREMENTS
from nwdaf_analytics.inputs.performance import PERFORMANCE, QOS_MONITORING
from nwdaf_analytics.inputs.requirements import all_of, any_of, of_cells
from nwdaf_analytics.inputs.sessions import ADDRESS_CHANGES
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries, MeasurementSeries
from nwdaf_analytics.values import qos
from nwdaf_analytics.values.checks import ORDERS, check_choices
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import shares
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire
from sbi_common.wire.ts29571_commondata import UserLocation

_REQS, _HIGH, _LOW = "dataVlTrnsTmRqs", "highTransTmThr", "lowTransTmThr"
_CLASSES = "E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST"
_STEP, _MAX = 300, 2**53
_MEGABYTE = {"downlinkVolume": 10**6, "uplinkVolume": 10**6}
_Class = Literal["highLevel", "mediumLevel", "lowLevel"]
_RATIOS: dict[_Class, Literal["highRatio", "mediumRatio", "lowRatio"]]
_RATIOS = {"highLevel": "highRatio", "mediumLevel": "mediumRatio", "lowLevel": "lowRatio"}
_Info = wire.E2eDataVolTransTimeInfo


class _Way(NamedTuple):
    """The attributes of one direction."""

    volume: Literal["uplinkVolume", "downlinkVolume"]
    mean: Literal["avgTransTimeUl", "avgTransTimeDl"]
    variance: Literal["varTransTimeUl", "varTransTimeDl"]


_UPLINK = _Way("uplinkVolume", "avgTransTimeUl", "varTransTimeUl")
_WAYS = _UPLINK, _Way("downlinkVolume", "avgTransTimeDl", "varTransTimeDl")


@dataclass
class _Ue:
    supi: str
    app: str | None
    times: wire.DataVolumeTransferTime
    confidence: int = 100

    @property
    def slower(self) -> int:
        return max(self.times.get(way.mean, 0) for way in _WAYS)


def _for_a_megabyte(uplink: bool, transfer: Transfer) -> tuple[float, ...]:
    """In milliseconds, if it went that way."""
    return (1000 * transfer.seconds * 1e6 / transfer.volume,) if transfer.uplink == uplink else ()


class TransferTime(Analytic[_Info, Result[_Info]]):
    event = "E2E_DATA_VOL_TRANS_TIME"
    attribute = "dataVlTrnsTmInfos"
    subscription_features = (42,)
    request_features = (35,)
    inputs = (
        TRANSFERS,
        PERFORMANCE,
        QOS_MONITORING,
        MEASUREMENTS,
        LOCATIONS,
        SESSION_CHANGES,
        ADDRESS_CHANGES,
    )
    outputs: ClassVar = {
        "transfer time": all_of(
            any_of(
                TRANSFERS,
                all_of(PERFORMANCE, SESSION_CHANGES),
                QOS_MONITORING,
                all_of(of_cells(*THROUGHPUT.values()), LOCATIONS),
            ),
            any_of(LOCATIONS, SESSION_CHANGES),
        ),
    }
    filters = frozenset(
        {_REQS, "dnns", "snssais", "appIds", "networkArea", "qosRequ", "matchingDir"}
    )
    targets = frozenset({"supis", "gpsis", "intGroupIds"})
    subsets: ClassVar = {
        _CLASSES: ("e2eDataVolTransTimeUeLists",),
        "UE_GEOG_DIST": ("geoDistrInfos",),
    }
    scoring = Scoring(
        "supi appId uplinkVolume downlinkVolume", {"avgTransTimeDl avgTransTimeUl": MILLISECONDS}
    )
    defaults = (Default(_REQS, lambda _: [{"repeatDataTrans": 1, "dataVolume": _MEGABYTE}]),)
    example = "ue"
    layout = Layout(
        "Data transfer time",
        LabelColumn("UE", "supi"),
        LabelColumn("GPSI", "gpsi"),
        columns.APPLICATION,
        columns.since("tsStart"),
        columns.delay("Time down", "dataVolTransTime.avgTransTimeDl"),
        columns.volume("Down", "dataVolTransTime.downlinkVolume"),
        columns.delay("Time up", "dataVolTransTime.avgTransTimeUl"),
        columns.volume("Up", "dataVolTransTime.uplinkVolume"),
        nesting=("e2eDataVolTransTimes", "e2eDataVolTransTimePerUe"),
    )

    def check(self, query: Query) -> None:
        reqs, required = query.filter.get(_REQS, ()), query.filter.get("qosRequ", {})
        for index, req in enumerate(reqs):
            _check_requirement(req, f"{query.at}/{_REQS}/{index}")
        at = f"{query.at}/qosRequ"
        check_choices(required, at, resType=(qos.GBR, qos.NON_GBR, qos.CRITICAL_GBR))
        if required and not qos.qualifiers(required):
            raise invalid(at, "matches no standardized 5QI")
        if query.lists(_CLASSES) and not self.sets_thresholds(query):
            raise missing(f"{query.at}/{_REQS}", f"{_CLASSES} needs {_HIGH} or {_LOW}")

    def sets_thresholds(self, query: Query) -> bool:
        return any(req.keys() & {_HIGH, _LOW} for req in query.filter.get(_REQS, ()))

    async def statistics(self, question: Question, data: View) -> list[Result[_Info]]:
        known = TransferTimes(question, _qualifiers(question))
        await remembered(question, lambda window: known.read(data, window))
        apps, results = question.filter.get("appIds", [None]), []
        supis = [supi for supi in sorted(await data.members()) if _setting(question, known, supi)]
        for index, req in enumerate(question.filter.get(_REQS, [{}])):
            ues = [_Ue(supi, app, {}) for supi in supis for app in apps]
            timings = [(ue, *pair) for ue in ues for pair in _timings(known, ue, req)]
            for ue, way, timing in timings:
                ue.times[way.volume] = _whole(timing.volume)
                if not question.predicted:
                    ue.times[way.mean], ue.times[way.variance] = _observed(question, req, timing)
            if question.predicted:
                await _predict(question, data, timings)
            if ues := [ue for ue in ues if any(way.mean in ue.times for way in _WAYS)]:
                levels = list(_levels(index, req, ues))
                results.append(Result(_result(question, known, req, ues), levels))
        return results

    predictions = statistics
    training_series = (
        *(
            MeanSeries(MILLISECONDS, TRANSFERS, partial(_for_a_megabyte, up))
            for up in (True, False)
        ),
        MeasurementSeries(RATE, tuple(THROUGHPUT.values())),
    )
    training_order = 15

    def restated(self, question: Question, results: list[_Info]) -> list[Result[_Info]]:
        """A result does not say which requirement it is for, so its volumes have to."""
        slots = (slot for result in results for slot in result["e2eDataVolTransTimes"])
        entries = (entry for slot in slots for entry in slot["e2eDataVolTransTimePerUe"])
        ues = (_Ue(e.get("supi", ""), e.get("appId"), e["dataVolTransTime"]) for e in entries)
        ranked, levels = sorted(ues, key=lambda ue: ue.slower), list[Level]()
        for index, req in enumerate(question.filter.get(_REQS, ())):
            volumes = req.get("dataVolume", {}).items()
            fitting = (ue for ue in ranked if all(ue.times.get(k, v) == v for k, v in volumes))
            # Of several NWDAFs' times for one UE, the slowest.
            levels += _levels(index, req, [*{(ue.supi, ue.app): ue for ue in fitting}.values()])
        return [Result(result, levels if not n else ()) for n, result in enumerate(results)]


def _check_requirement(req: Json, at: str) -> None:
    for name in ("repeatDataTrans", "tsIntervalDataTrans", "maxNumberUes"):
        if not 1 <= req.get(name, 1) <= _MAX:
            raise invalid(f"{at}/{name}", f"should be from 1 to {_MAX}")
    for name in req.keys() & {_HIGH, _LOW}:
        if req[name] > _MAX:
            raise invalid(f"{at}/{name}", f"should be at most {_MAX}")
    if req.get(_HIGH, math.inf) < req.get(_LOW, 0):
        raise invalid(f"{at}/{_HIGH}", f"should not be less than {_LOW}")
    if req.get("criterion", TransferTime.event) != TransferTime.event:
        raise invalid(f"{at}/criterion", f"should be {TransferTime.event}")
    if req.get("order", "ASCENDING") not in ORDERS:
        raise invalid(f"{at}/order", "should be ASCENDING or DESCENDING")


def _qualifiers(query: Query) -> list[int] | None:
    return qos.qualifiers(query.filter["qosRequ"]) if "qosRequ" in query.filter else None


def _whole(number: float) -> int:
    return round(min(number, _MAX))


def _timings(known: TransferTimes, ue: _Ue, req: Json) -> Iterator[tuple[_Way, Timing]]:
    volumes = req.get("dataVolume", {way.volume: None for way in _WAYS})
    for way in (way for way in _WAYS if way.volume in volumes):
        if timing := known.timing(ue.supi, ue.app, way is _UPLINK, volumes[way.volume]):
            yield way, timing


def _observed(question: Question, req: Json, timing: Timing) -> tuple[int, float]:
    """The mean and variance. With no transmissions to divide the period, each sample is one."""
    window, parts = question.window, defaultdict(list)
    apart = req.get("tsIntervalDataTrans") or window.length / req.get("repeatDataTrans", math.inf)
    for index, (time, milliseconds) in enumerate(timing.samples):
        parts[(time - window.start) // apart if apart else index].append(min(milliseconds, _MAX))
    means = list(map(fmean, parts.values()))
    return _whole(fmean(means)), round(pvariance(means), 3)


async def _predict(question: Question, data: View, timings: list[tuple[_Ue, _Way, Timing]]) -> None:
    pasts = [Quantity(binning.means(timing.samples, _STEP)) for _, _, timing in timings]
    (row,) = await estimates(question, data, pasts, [question.window], MILLISECONDS)
    for (ue, way, _), estimate in zip(timings, row, strict=True):
        if estimate:
            ue.times[way.mean] = _whole(estimate.value)
            ue.confidence = min(ue.confidence, estimate.confidence or 0)


def _location(known: TransferTimes, supi: str) -> UserLocation | None:
    place = known.place(supi)
    return place.to_location() if place else None


def _setting(question: Question, known: TransferTimes, supi: str) -> wire.E2eDataVolTransTimePerUe:
    """The wire takes a UE's location or its slice, but not both and not neither."""
    session, location = known.session(supi), _location(known, supi)
    if location and not question.slices:
        setting: wire.E2eDataVolTransTimePerUe = {"ueLoc": location}
    elif session and session.slice:
        setting = {"snssai": snssai_of(session.slice)}
    else:
        return {}
    return setting | ({"dnn": session.dnn} if session and session.dnn else {})


def _result(question: Question, known: TransferTimes, req: Json, ues: list[_Ue]) -> _Info:
    ues = sorted(ues, key=lambda ue: ue.slower, reverse=req.get("order") == "DESCENDING")
    named = set(
        question.some_supis(dict.fromkeys(ue.supi for ue in ues))[: req.get("maxNumberUes")]
    )
    listed = [ue for ue in ues if ue.supi in named]
    entries = [
        _setting(question, known, ue.supi)
        | {"supi": ue.supi, "dataVolTransTime": ue.times}
        | ({"appId": ue.app} if ue.app else {})
        | ({"spatialValidity": question.filter["networkArea"]} if question.area else {})
        for ue in listed
    ]
    slot: wire.E2eDataVolTransTimePerTS = {
        "tsStart": format_time(question.window.start),
        "tsDuration": round(question.window.length),
        "e2eDataVolTransTimePerUe": entries,
    }
    result: _Info = {"e2eDataVolTransTimes": [slot]}
    if req.keys() & {_HIGH, _LOW}:
        result["e2eDataVolTransTimeUeLists"] = [_classes(question, req, ues)]
    places: dict[bytes, wire.GeoDistributionInfo] = {}
    for supi in sorted(named):
        if location := _location(known, supi):
            place = places.setdefault(canonical(location), {"loc": location, "supis": []})
            place["supis"].append(supi)
    result |= {"geoDistrInfos": list(places.values())} if places else {}
    result |= {"confidence": min(ue.confidence for ue in listed)} if question.predicted else {}
    return result


def _classes(question: Question, req: Json, ues: list[_Ue]) -> wire.E2eDataVolTransTimeUeList:
    """A UE with several applications is classed by the slowest."""
    slowest: dict[str, int] = {}
    for ue in ues:
        slowest[ue.supi] = max(ue.slower, slowest.get(ue.supi, 0))
    members: dict[_Class, list[str]] = defaultdict(list)
    for supi, time in slowest.items():
        high, low = time >= req.get(_HIGH, math.inf), time <= req.get(_LOW, -1)
        members["highLevel" if high else "lowLevel" if low else "mediumLevel"].append(supi)
    classes: wire.E2eDataVolTransTimeUeList = {}
    for name, supis in members.items():
        classes[name] = question.some_supis(supis)[: req.get("maxNumberUes")]
    for name, ratio in shares({name: len(supis) for name, supis in members.items()}).items():
        classes[_RATIOS[name]] = ratio
    classes |= {"spatialValidity": question.filter["networkArea"]} if question.area else {}
    return classes


def _levels(index: int, req: Json, ues: list[_Ue]) -> Iterator[Level]:
    for ue in ues:
        # A time that equals the low threshold is still low.
        for name, beyond in ((_HIGH, 0), (_LOW, 1)):
            if name in req:
                yield Level(f"{index} {ue.supi} {ue.app}", ue.slower, req[name] + beyond)


ANALYTIC = TransferTime()
