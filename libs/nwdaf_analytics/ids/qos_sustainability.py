"""QoS sustainability (TS 23.288 6.9): each cell's QoS against thresholds, the worst first.

The KPI (TS 28.554) is the RAN UE throughput in the downlink for a non-GBR 5QI, and the rate of
abnormal releases for a GBR one. A result can state only a threshold: the one next above the KPI for
DESCENDING, the one next below for ASCENDING, and both for CROSSED. Where no threshold is given, as
in a request, it states the KPI itself, which is the tightest threshold met.

The KPIs are of all a cell's UEs. TS 23.288 6.9.4.2 leaves it to the NWDAF whether to narrow them
by `deviceSpeed` and `deviceType`, and we do not.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Final, NamedTuple, cast

from netdata.forecast import Tolerance
from netdata.scales import FAILURES, RATE
from nwdaf_analytics.analytic import Analytic, Level, Result
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.cells import SPATIAL, Cells, Subcounters, Zone, check_granularity, zones
from nwdaf_analytics.data.estimates import Quantity, Scale, estimates
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import Default, everywhere
from nwdaf_analytics.display.layout import Column, Layout, NumberColumn
from nwdaf_analytics.inputs.input import MEASUREMENTS
from nwdaf_analytics.inputs.requirements import Requirement, all_of, of_cells
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries
from nwdaf_analytics.values import qos
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.places import Area
from nwdaf_analytics.values.units import bit_rate, quantity
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.protocol.times import format_time
from sbi_common.wire.nnwdaf_eventssubscription import QosSustainabilityInfo as QosInfo
from sbi_common.wire.nnwdaf_eventssubscription import RetainabilityThreshold
from sbi_common.wire.ts29522_ampolicyauthorization import GeographicalArea

# All labelled with `5qi`. The first is in kbit/s, and the last in seconds.
THROUGHPUT = "DRB.UEThpDl"
ABNORMAL_RELEASES = "QF.RelActNbr"
RELEASES = "QF.ReleaseAttNbr"
SESSION_TIME = "QF.SessionTimeQoS"

# The KPIs: kbit/s, abnormal releases in a day of session time, and in percent of all releases.
_RATE, _DAILY, _RATIO = "throughput", "daily", "ratio"
SCALES = {
    _RATE: RATE,
    _DAILY: Scale(Tolerance(absolute=24, relative=0.2)),
    _RATIO: FAILURES,
}
_OF_NON_GBR, _OF_GBR = "throughput of non-GBR flows", "retainability of GBR flows"
_DAY = 86400
_IN_A_DAY = {"MINUTE": 1440, "HOUR": 24, "DAY": 1}
_RATES, _RETAINABILITIES = "ranUeThrouThds", "qosFlowRetThds"
_RATE_MET: Final = "ranUeThrouThd"
_RETAINABILITY_MET: Final = "qosFlowRetThd"


@dataclass(frozen=True)
class _Threshold:
    kpi: str
    value: float
    deviation: float
    # As the attribute of a result.
    stated: QosInfo


class _KpiValue(NamedTuple):
    subject: QosInfo
    kpi: str
    value: float


class QosSustainability(Analytic[QosInfo, Result[QosInfo]]):
    event = "QOS_SUSTAINABILITY"
    attribute = "qosSustainInfos"
    subscription_features = (4, 29, 34)
    request_features = (5, 39, 42)
    inputs = (MEASUREMENTS,)
    outputs: ClassVar = {
        _OF_NON_GBR: of_cells(THROUGHPUT),
        _OF_GBR: all_of(of_cells(ABNORMAL_RELEASES), of_cells(SESSION_TIME, RELEASES)),
    }
    empty_means_normal = True
    thresholds = frozenset({_RATES, _RETAINABILITIES})
    filters = thresholds | SPATIAL | {
        "qosRequ", "networkArea", "fineGranAreas", "snssais", "matchingDir", "deviations",
        "temporalGranSize",
    }  # fmt: skip
    targets = frozenset({"anyUe"})
    about_ues = False
    about_area = True
    present = 0
    # Each cell has its own result. The rules only bring its KPIs from their tallies.
    merge_rules: ClassVar = dict.fromkeys(SCALES, rules.Mean(float))
    local_filters = frozenset({"deviations"})
    scoring = Scoring("areaInfo snssai startTs", SCALES)
    defaults = (Default("qosRequ", lambda _: {"5qi": 9}), everywhere())
    layout = Layout(
        "QoS sustainability",
        columns.area("areaInfo"),
        columns.SLICE,
        columns.since("startTs"),
        columns.rate("UE throughput", "ranUeThrouThd"),
        NumberColumn("Flows lost", "qosFlowRetThd.relFlowNum"),
        Column("Per", "qosFlowRetThd.relTimeUnit", spelling.words),
        columns.percent("Share lost", "qosFlowRetThd.relFlowRatio"),
    )

    def check(self, query: Query) -> None:
        check_granularity(query)
        _check_requirement(query)
        fitting, wrong = (_RETAINABILITIES, _RATES) if _gbr(query) else (_RATES, _RETAINABILITIES)
        refuse(query.filter, [wrong], query.at, f"does not fit the resource type: give {fitting}")
        count = len(query.filter.get(fitting, ()))
        if "deviations" in query.filter and len(query.filter["deviations"]) not in (
            (1, count) if count else ()
        ):
            raise invalid(
                f"{query.at}/deviations", f"should have one item, or one for each of {fitting}"
            )
        try:
            _thresholds(query)
        except KeyError:
            units = ", ".join(_IN_A_DAY)
            raise invalid(
                f"{query.at}/{fitting}", f"relTimeUnit should be one of {units}"
            ) from None
        except (ValueError, OverflowError):
            raise invalid(f"{query.at}/{fitting}", "is too large") from None

    def outputs_for(self, query: Query) -> Mapping[str, Requirement]:
        name = _OF_GBR if _gbr(query) else _OF_NON_GBR
        return {name: self.outputs[name]}

    async def statistics(self, question: Question, data: View) -> list[Result[QosInfo]]:
        gbr, thresholds = _gbr(question), _thresholds(question)
        counters = (ABNORMAL_RELEASES, RELEASES, SESSION_TIME) if gbr else ()
        cells = await Cells.read(question, data, () if gbr else (THROUGHPUT,), counters)
        slices: list[str | None] = [*question.slices] or [None]
        subjects = [(z, slice) for z in zones(question, cells.places, 1) for slice in slices]
        kpis = sorted({t.kpi for t in thresholds}) or ([_DAILY, _RATIO] if gbr else [_RATE])
        qualifiers = qos.qualifiers(question.filter["qosRequ"])
        values = []
        for kpi in kpis:
            quantities = [
                _kpi(cells, zone, Subcounters(s, qualifiers), kpi) for zone, s in subjects
            ]
            rows = await estimates(question, data, quantities, question.slots, SCALES[kpi])
            for slot, row in zip(question.slots, rows, strict=True):
                for (zone, slice), estimate in zip(subjects, row, strict=True):
                    if estimate:
                        info: QosInfo = {"areaInfo": zone.area}
                        estimate.add_confidence(info)
                        info["startTs"], info["endTs"] = map(format_time, slot)
                        if areas := _areas(question, zone):
                            info["fineAreaInfos"] = areas
                        info |= {"snssai": snssai_of(slice)} if slice else {}
                        values.append(_KpiValue(info, kpi, estimate.value))
        return _stated(question, values)

    predictions = statistics
    training_series = (
        MeasurementSeries(RATE, (THROUGHPUT,)),
        MeasurementSeries(FAILURES, (ABNORMAL_RELEASES,), of=RELEASES),
    )
    training_order = 10

    def restated(self, question: Question, results: list[QosInfo]) -> list[Result[QosInfo]]:
        values = []
        # The merge has added the KPIs to the attributes.
        for merged in cast(list[Json], results):
            kpis = {kpi: merged[kpi] for kpi in SCALES if kpi in merged}
            if not kpis:
                stated = _threshold(merged.get(_RATE_MET) or merged[_RETAINABILITY_MET], 0)
                kpis = {stated.kpi: stated.value}
            others = {*SCALES, _RATE_MET, _RETAINABILITY_MET, VENDOR}
            info = cast(QosInfo, {name: merged[name] for name in merged if name not in others})
            values += [_KpiValue(info, kpi, value) for kpi, value in kpis.items()]
        return _stated(question, sorted(values, key=lambda value: value.kpi))

    def levels(self, query: Query, results: list[Result[QosInfo]]) -> Iterator[Level]:
        """QoS is taken to have been good, so if it is bad when first seen, that is a crossing."""
        worst: dict[tuple[str, str], float] = defaultdict(lambda: -math.inf)
        for result in results:
            place = canonical([result.wire["areaInfo"], result.wire.get("snssai")]).decode()
            for kpi, value in result.figures.items():
                worst[kpi, place] = max(worst[kpi, place], _badness(kpi, value))
        direction = query.filter.get("matchingDir", "CROSSED")
        opposite = {"ASCENDING": "DESCENDING", "DESCENDING": "ASCENDING"}.get(direction)
        for index, threshold in enumerate(_thresholds(query)):
            # A deviation applies only as QoS improves, so the band lies on that side.
            half = threshold.deviation / 2
            middle = _badness(threshold.kpi, threshold.value) - half
            towards = opposite if threshold.kpi == _RATE else direction
            for (kpi, place), badness in worst.items():
                if kpi == threshold.kpi:
                    yield Level(f"{index} {place}", badness, middle, towards, half)

    def says_something(self, result: QosInfo) -> bool:
        """A place that has met no threshold is a result only for `levels` to know of."""
        return _RATE_MET in result or _RETAINABILITY_MET in result


def _stated(question: Question, values: list[_KpiValue]) -> list[Result[QosInfo]]:
    """With the thresholds that each has met. Without any, a subject's first KPI stands for it."""
    thresholds, ranked, told = _thresholds(question), [], set()
    for info, kpi, value in values:
        if thresholds:
            of_kpi = [threshold for threshold in thresholds if threshold.kpi == kpi]
            stated = (_met(question, of_kpi, value) or [{}]) if of_kpi else []
        else:
            subject = canonical([info.get(name) for name in ("areaInfo", "snssai", "startTs")])
            stated = [_exactly(kpi, value)] if question.tallied or subject not in told else []
            for met in stated:
                tallies.attach(question, met, {kpi: Tally(amount=value, weight=1)})
            told.add(subject)
        ranked += [_KpiValue(info | met, kpi, value) for met in stated]
    ranked.sort(key=lambda met: (met.kpi, -_badness(met.kpi, met.value)))
    return [Result(info, figures={kpi: value}) for info, kpi, value in ranked]


def _areas(question: Question, zone: Zone) -> list[GeographicalArea]:
    """Those of the consumer's shapes that the zone's cells stand in."""
    return [
        area
        for area in question.filter.get("fineGranAreas", ())
        if any(place in Area.of({}, [area], question.sites) for place in zone.places)
    ]


def _badness(kpi: str, value: float) -> float:
    return -value if kpi == _RATE else value


def _kpi(cells: Cells, zone: Zone, part: Subcounters, kpi: str) -> Quantity:
    if kpi == _RATE:
        rates = (cells.series(place, THROUGHPUT, part, steps.average) for place in zone.places)
        return Quantity(steps.average(rates))
    per, factor = (SESSION_TIME, _DAY) if kpi == _DAILY else (RELEASES, 100)
    return cells.ratio(zone, [(ABNORMAL_RELEASES, per)], factor, part)


def _exactly(kpi: str, value: float) -> QosInfo:
    if kpi == _RATE:
        return {_RATE_MET: bit_rate(max(value, 0) * 1000)}
    if kpi == _RATIO and percent(value):
        return {_RETAINABILITY_MET: {"relFlowRatio": percent(value)}}
    # A ratio cannot be zero on the wire.
    daily = round(max(value, 0)) if kpi == _DAILY else 0
    return {_RETAINABILITY_MET: {"relFlowNum": daily, "relTimeUnit": "DAY"}}


def _met(query: Query, thresholds: Sequence[_Threshold], value: float) -> list[QosInfo]:
    direction = query.filter.get("matchingDir", "CROSSED")
    ordered = sorted(thresholds, key=lambda threshold: threshold.value)
    below = [t for t in ordered if t.value <= value and direction != "DESCENDING"][-1:]
    above = [t for t in ordered if t.value >= value and direction != "ASCENDING"][:1]
    return [threshold.stated for threshold in (below if below == above else below + above)]


def _thresholds(query: Query) -> list[_Threshold]:
    """A deviation is in the unit of its threshold."""
    given = query.filter.get(_RATES) or query.filter.get(_RETAINABILITIES, [])
    deviations = query.filter.get("deviations", [0])
    return [_threshold(item, deviations[n % len(deviations)]) for n, item in enumerate(given)]


def _threshold(given: str | RetainabilityThreshold, deviation: float) -> _Threshold:
    if isinstance(given, str):
        kpi, unit = _RATE, quantity(f"1 {given.split()[1]}") / 1000
        value = quantity(given) / 1000
    elif "relFlowRatio" in given:
        kpi, unit, value = _RATIO, 1, given["relFlowRatio"]
    else:
        kpi, unit = _DAILY, _IN_A_DAY[given["relTimeUnit"]]
        value = given["relFlowNum"] * unit
    stated: QosInfo = {_RATE_MET: given} if isinstance(given, str) else {_RETAINABILITY_MET: given}
    return _Threshold(kpi, float(value), float(deviation * unit), stated)


def _gbr(query: Query) -> bool:
    """An operator's own 5QI is GBR if a guaranteed bit rate is given with it."""
    required = query.filter["qosRequ"]
    if standard := qos.STANDARDIZED.get(required.get("5qi")):
        return standard.resource_type != qos.NON_GBR
    if "resType" in required:
        return bool(required["resType"] != qos.NON_GBR)
    return "gfbrUl" in required or "gfbrDl" in required


def _check_requirement(query: Query) -> None:
    at = f"{query.at}/qosRequ"
    if not (required := query.filter.get("qosRequ")):
        raise missing(at)
    if "5qi" in required:
        refuse(required, ("pdb", "per"), at, "goes with resType, not with 5qi")
    if not qos.qualifiers(required):
        raise invalid(at, "matches no standardized 5QI")


ANALYTIC = QosSustainability()
