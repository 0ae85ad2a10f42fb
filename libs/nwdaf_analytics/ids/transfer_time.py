"""End-to-end data volume transfer time (TS 23.288 6.18), for each UE and direction.

There is a result for each requirement. Its transmissions divide the period equally; each takes the
mean time that `data.transfers` gives for its part, and the average and variance are over those
that have data. A prediction is of the average alone. UEs are ordered and classed by their slower
direction.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean, pvariance
from typing import ClassVar

from netdata import binning
from netdata.scales import MILLISECONDS, RATE
from nwdaf_analytics.analytic import Analytic, Level, Levelled
from nwdaf_analytics.data.estimates import Quantity, estimates
from nwdaf_analytics.data.tracks import remembered
from nwdaf_analytics.data.transfers import THROUGHPUT, Timing, TransferTimes
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import Default
from nwdaf_analytics.display.layout import LabelColumn, Layout
from nwdaf_analytics.inputs.addresses import ADDRESS_CHANGES
from nwdaf_analytics.inputs.input import MEASUREMENTS
from nwdaf_analytics.inputs.performance import PERFORMANCE, QOS_MONITORING
from nwdaf_analytics.inputs.requirements import all_of, any_of, of_cells
from nwdaf_analytics.inputs.transfers import TRANSFERS, Transfer
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries, MeasurementSeries
from nwdaf_analytics.values import qos
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import shares
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import format_time

_WISHES, _HIGH, _LOW = "dataVlTrnsTmRqs", "highTransTmThr", "lowTransTmThr"
_CLASSES = "E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST"
_VOLUMES = {"Ul": "uplinkVolume", "Dl": "downlinkVolume"}
_STEP, _MAX = 300, 2**53
_MEGABYTE = {"downlinkVolume": 10**6, "uplinkVolume": 10**6}


@dataclass
class _Ue:
    supi: str
    app: str | None
    # A DataVolumeTransferTime.
    times: Json = field(default_factory=dict)
    confidence: int = 100

    @property
    def slower(self) -> int:
        return max(int(self.times.get(f"avgTransTime{way}", 0)) for way in _VOLUMES)


def _for_a_megabyte(uplink: bool, transfer: Transfer) -> tuple[float, ...]:
    """In milliseconds, if it went that way."""
    return (1000 * transfer.seconds * 1e6 / transfer.volume,) if transfer.uplink == uplink else ()


class TransferTime(Analytic):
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
        {_WISHES, "dnns", "snssais", "appIds", "networkArea", "qosRequ", "matchingDir"}
    )
    targets = frozenset({"supis", "gpsis", "intGroupIds"})
    subsets: ClassVar = {
        _CLASSES: ("e2eDataVolTransTimeUeLists",),
        "UE_GEOG_DIST": ("geoDistrInfos",),
    }
    scoring = Scoring(
        "supi appId uplinkVolume downlinkVolume", {"avgTransTimeDl avgTransTimeUl": MILLISECONDS}
    )
    defaults = (Default(_WISHES, lambda _: [{"repeatDataTrans": 1, "dataVolume": _MEGABYTE}]),)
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
        wishes, required = query.filter.get(_WISHES, ()), query.filter.get("qosRequ", {})
        for index, wish in enumerate(wishes):
            _check_wish(wish, f"{query.at}/{_WISHES}/{index}")
        at = f"{query.at}/qosRequ"
        if required.get("resType", qos.GBR) not in (
            types := (qos.GBR, qos.NON_GBR, qos.CRITICAL_GBR)
        ):
            raise invalid(f"{at}/resType", f"should be one of {', '.join(types)}")
        if required and not qos.qualifiers(required):
            raise invalid(at, "matches no standardized 5QI")
        if _CLASSES in query.filter.get("listOfAnaSubsets", ()) and not self.sets_thresholds(query):
            raise missing(f"{query.at}/{_WISHES}", f"{_CLASSES} needs {_HIGH} or {_LOW}")

    def sets_thresholds(self, query: Query) -> bool:
        return any(wish.keys() & {_HIGH, _LOW} for wish in query.filter.get(_WISHES, ()))

    async def statistics(self, question: Question, data: View) -> list[Json]:
        known = TransferTimes(question, _qualifiers(question))
        await remembered(question, lambda window: known.read(data, window))
        apps, results = question.filter.get("appIds", [None]), []
        supis = [supi for supi in sorted(await data.members()) if _setting(question, known, supi)]
        for index, wish in enumerate(question.filter.get(_WISHES, [{}])):
            ues = [_Ue(supi, app) for supi in supis for app in apps]
            timings = [(ue, *each) for ue in ues for each in _timings(known, ue, wish)]
            for ue, way, timing in timings:
                ue.times[_VOLUMES[way]] = _whole(timing.volume)
                ue.times |= {} if question.predicted else _observed(question, wish, way, timing)
            if question.predicted:
                await _predict(question, data, timings)
            if ues := [ue for ue in ues if any(f"avgTransTime{w}" in ue.times for w in _VOLUMES)]:
                results.append(
                    Levelled(_result(question, known, wish, ues), _levels(index, wish, ues))
                )
        return list(results)

    predictions = statistics
    training_series = (
        *(
            MeanSeries(MILLISECONDS, TRANSFERS, partial(_for_a_megabyte, up))
            for up in (True, False)
        ),
        MeasurementSeries(RATE, tuple(THROUGHPUT.values())),
    )
    training_order = 15

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        """A result does not say which requirement it is for, so its volumes have to."""
        slots = (slot for result in results for slot in result["e2eDataVolTransTimes"])
        entries = (entry for slot in slots for entry in slot["e2eDataVolTransTimePerUe"])
        ues = (_Ue(e.get("supi", ""), e.get("appId"), e["dataVolTransTime"]) for e in entries)
        ranked, levels = sorted(ues, key=lambda ue: ue.slower), list[Level]()
        for index, wish in enumerate(question.filter.get(_WISHES, ())):
            volumes = wish.get("dataVolume", {}).items()
            own = (ue for ue in ranked if all(ue.times.get(k, v) == v for k, v in volumes))
            # Of several NWDAFs' times for one UE, the slowest.
            levels += _levels(index, wish, [*{(ue.supi, ue.app): ue for ue in own}.values()])
        return [Levelled(result, levels if not n else ()) for n, result in enumerate(results)]


def _check_wish(wish: Json, at: str) -> None:
    for name in ("repeatDataTrans", "tsIntervalDataTrans", "maxNumberUes"):
        if not 1 <= wish.get(name, 1) <= _MAX:
            raise invalid(f"{at}/{name}", f"should be from 1 to {_MAX}")
    for name in wish.keys() & {_HIGH, _LOW}:
        if wish[name] > _MAX:
            raise invalid(f"{at}/{name}", f"should be at most {_MAX}")
    if wish.get(_HIGH, math.inf) < wish.get(_LOW, 0):
        raise invalid(f"{at}/{_HIGH}", f"should not be less than {_LOW}")
    if wish.get("criterion", TransferTime.event) != TransferTime.event:
        raise invalid(f"{at}/criterion", f"should be {TransferTime.event}")
    if wish.get("order", "ASCENDING") not in ("ASCENDING", "DESCENDING"):
        raise invalid(f"{at}/order", "should be ASCENDING or DESCENDING")


def _qualifiers(query: Query) -> list[int] | None:
    return qos.qualifiers(query.filter["qosRequ"]) if "qosRequ" in query.filter else None


def _whole(number: float) -> int:
    return round(min(number, _MAX))


def _timings(known: TransferTimes, ue: _Ue, wish: Json) -> Iterator[tuple[str, Timing]]:
    volumes = wish.get("dataVolume", dict.fromkeys(_VOLUMES.values()))
    for way, name in _VOLUMES.items():
        if name in volumes and (
            timing := known.timing(ue.supi, ue.app, way == "Ul", volumes[name])
        ):
            yield way, timing


def _observed(question: Question, wish: Json, way: str, timing: Timing) -> Json:
    """With no transmissions to divide the period, each sample is one."""
    window, parts = question.window, defaultdict(list)
    apart = wish.get("tsIntervalDataTrans") or window.length / wish.get("repeatDataTrans", math.inf)
    for index, (time, milliseconds) in enumerate(timing.samples):
        parts[(time - window.start) // apart if apart else index].append(min(milliseconds, _MAX))
    each = [fmean(own) for own in parts.values()]
    return {
        f"avgTransTime{way}": _whole(fmean(each)),
        f"varTransTime{way}": round(pvariance(each), 3),
    }


async def _predict(question: Question, data: View, timings: list[tuple[_Ue, str, Timing]]) -> None:
    pasts = [Quantity(binning.means(timing.samples, _STEP)) for _, _, timing in timings]
    (row,) = await estimates(question, data, pasts, [question.window], MILLISECONDS)
    for (ue, way, _), found in zip(timings, row, strict=True):
        if found:
            ue.times[f"avgTransTime{way}"] = _whole(found.value)
            ue.confidence = min(ue.confidence, found.confidence or 0)


def _location(known: TransferTimes, supi: str) -> Json | None:
    place = known.place(supi)
    return place.to_location() if place else None


def _setting(question: Question, known: TransferTimes, supi: str) -> Json:
    """The wire takes a UE's location or its slice, but not both and not neither."""
    session, location = known.session(supi), _location(known, supi)
    if location and not question.slices:
        setting: Json = {"ueLoc": location}
    elif session and session.slice:
        setting = {"snssai": snssai_of(session.slice)}
    else:
        return {}
    return setting | ({"dnn": session.dnn} if session and session.dnn else {})


def _result(question: Question, known: TransferTimes, wish: Json, ues: list[_Ue]) -> Json:
    window = question.window
    ues = sorted(ues, key=lambda ue: ue.slower, reverse=wish.get("order") == "DESCENDING")
    named = set(
        question.some_supis(dict.fromkeys(ue.supi for ue in ues))[: wish.get("maxNumberUes")]
    )
    listed = [ue for ue in ues if ue.supi in named]
    valid = {"spatialValidity": question.filter["networkArea"]} if question.area else {}
    entries = [
        {"supi": ue.supi, "dataVolTransTime": ue.times}
        | ({"appId": ue.app} if ue.app else {})
        | _setting(question, known, ue.supi)
        | valid
        for ue in listed
    ]
    slot = {"tsStart": format_time(window.start), "tsDuration": round(window.length)}
    result: Json = {"e2eDataVolTransTimes": [slot | {"e2eDataVolTransTimePerUe": entries}]}
    if classes := _classes(question, wish, ues):
        result["e2eDataVolTransTimeUeLists"] = [classes | valid]
    places: dict[bytes, Json] = {}
    for supi in sorted(named):
        if location := _location(known, supi):
            places.setdefault(canonical(location), {"loc": location, "supis": []})["supis"] += [
                supi
            ]
    result |= {"geoDistrInfos": list(places.values())} if places else {}
    return result | (
        {"confidence": min(u.confidence for u in listed)} if question.predicted else {}
    )


def _classes(question: Question, wish: Json, ues: list[_Ue]) -> Json:
    """A UE with several applications is classed by the slowest."""
    if not wish.keys() & {_HIGH, _LOW}:
        return {}
    slowest: dict[str, int] = {}
    for ue in ues:
        slowest[ue.supi] = max(ue.slower, slowest.get(ue.supi, 0))
    members = defaultdict(list)
    for supi, time in slowest.items():
        high, low = time >= wish.get(_HIGH, math.inf), time <= wish.get(_LOW, -1)
        members["high" if high else "low" if low else "medium"].append(supi)
    ratios = shares({name: len(own) for name, own in members.items()})
    return {
        f"{name}Level": question.some_supis(own)[: wish.get("maxNumberUes")]
        for name, own in members.items()
    } | {f"{name}Ratio": ratio for name, ratio in ratios.items()}


def _levels(index: int, wish: Json, ues: list[_Ue]) -> Iterator[Level]:
    for ue in ues:
        # A time that equals the low threshold is still low.
        for name, beyond in ((_HIGH, 0), (_LOW, 1)):
            if name in wish:
                yield Level(f"{index} {ue.supi} {ue.app}", ue.slower, wish[name] + beyond)


ANALYTIC = TransferTime()
