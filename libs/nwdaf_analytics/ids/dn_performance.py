"""DN performance (TS 23.288 6.14): what applications measure, for each server and DNAI.

A report's traffic rate is its two directions' sum, and its delay and loss are their mean. Averages
and variances are of the reports; the aggregated rate is the sum of each UE's average. A result's
confidence is the least among its entries, of the first figure asked for.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from statistics import fmean
from typing import ClassVar, Literal, cast

from netdata.scales import DELAY, LOSS, RATE
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data import readings, routes
from nwdaf_analytics.data.cells import SPATIAL, check_granularity, zones
from nwdaf_analytics.data.estimates import COUNT, evidence
from nwdaf_analytics.data.readings import Aggregate, Reading, Row, Steps, delay_to_wire
from nwdaf_analytics.data.routes import TrafficRoute, TrafficRoutes
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.performance import PERFORMANCE, Performance
from nwdaf_analytics.inputs.requirements import all_of
from nwdaf_analytics.inputs.sessions import ADDRESS_CHANGES
from nwdaf_analytics.inputs.ue import SESSION_CHANGES
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import rules_of, tallies_by_slot
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import Ordering
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.period import window_to_wire
from nwdaf_analytics.values.places import Place, area_to_wire
from nwdaf_analytics.values.units import bit_rate
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.wire.nnwdaf_eventssubscription import DnPerf, DnPerfInfo, PerfData
from sbi_common.wire.npcf_bdtpolicycontrol import NetworkAreaInfo


def _aggregated(rates: Sequence[Reading]) -> float:
    return sum(readings.means_by_ue(rates).values())


_FIGURES = {
    "avgTrafficRate": Aggregate("rate", readings.mean, RATE, bit_rate),
    "avePacketDelay": Aggregate("delay", readings.mean, DELAY, delay_to_wire),
    "avgPacketLossRate": Aggregate("loss", readings.mean, LOSS, round),
    "maxTrafficRate": Aggregate("peak_rate", readings.highest, RATE, bit_rate),
    "maxPacketDelay": Aggregate("peak_delay", readings.highest, DELAY, delay_to_wire),
    "maxPacketLossRate": Aggregate("peak_loss", readings.highest, LOSS, round),
    "aggTrafficRate": Aggregate("rate", _aggregated, RATE, bit_rate),
    "varTrafficRate": Aggregate("rate", readings.variance, readings.SPREAD),
    "varPacketDelay": Aggregate("delay", readings.variance, readings.SPREAD),
    "varPacketLossRate": Aggregate("loss", readings.variance, readings.SPREAD),
    "minTrafficRate": Aggregate("least_rate", readings.lowest, RATE, bit_rate),
    "numOfUe": Aggregate("presence", readings.heads, COUNT, round, counted=True),
}
# For each attribute of a threshold, the figure that it is set on.
_THRESHOLDS = {name.replace("ave", "avg"): name for name in _FIGURES if name != "numOfUe"}
# For the averages, the list of the UEs whose own are past the threshold.
_UE_LISTS: dict[str, Literal["trafRateUeIds", "packDelayUeIds", "packLossUeIds"]] = {
    "avgTrafficRate": "trafRateUeIds",
    "avePacketDelay": "packDelayUeIds",
    "avgPacketLossRate": "packLossUeIds",
}
_CRITERIA = {
    "AVERAGE_PACKET_DELAY": "avePacketDelay",
    "MAXIMUM_PACKET_DELAY": "maxPacketDelay",
    "AVERAGE_TRAFFIC_RATE": "avgTrafficRate",
    "MAXIMUM_TRAFFIC_RATE": "maxTrafficRate",
    "AVERAGE_PACKET_LOSS_RATE": "avgPacketLossRate",
}
_ORDER = Ordering("dnPerfReqs", "dnPerfOrderCriter", _CRITERIA)
_PERFORMANCE: Table = {
    "perfData": rules.Nested(rules_of(_FIGURES) | dict.fromkeys(_UE_LISTS.values(), rules.SUPIS)),
    "spatialValidCon": rules.AREA,
    "temporalValidCon": rules.SLOT,
}


@dataclass(frozen=True)
class _Sighting:
    report: Performance
    route: TrafficRoute
    place: Place | None
    supi: str


@dataclass(frozen=True)
class _RouteResult:
    route: TrafficRoute
    row: Row
    wire: DnPerf


_PATH = attrgetter("app", "server", "dnai")


class DnPerformance(Analytic[DnPerfInfo]):
    event = "DN_PERFORMANCE"
    attribute = "dnPerfInfos"
    subscription_features = (16, 39, 46)
    request_features = (21, 29, 41)
    inputs = (PERFORMANCE, SESSION_CHANGES, ADDRESS_CHANGES)
    further_inputs = routes.FURTHER_INPUTS
    outputs: ClassVar = {
        "rate, delay and loss": PERFORMANCE,
        "performance by UE, slice and DNN": all_of(PERFORMANCE, SESSION_CHANGES),
    }
    filters = routes.FILTERS | SPATIAL | {"dnPerfReqs", "temporalGranSize", "matchingDir"}
    subsets: ClassVar = {
        "AVG_TRAFFIC_RATE": ("avgTrafficRate",),
        "MAX_TRAFFIC_RATE": ("maxTrafficRate",),
        "AGG_TRAFFIC_RATE": ("aggTrafficRate",),
        "VAR_TRAFFIC_RATE": ("varTrafficRate",),
        "AVG_PACKET_DELAY": ("avePacketDelay",),
        "MAX_PACKET_DELAY": ("maxPacketDelay",),
        "VAR_PACKET_DELAY": ("varPacketDelay",),
        "AVG_PACKET_LOSS_RATE": ("avgPacketLossRate",),
        "MAX_PACKET_LOSS_RATE": ("maxPacketLossRate",),
        "VAR_PACKET_LOSS_RATE": ("varPacketLossRate",),
        "NUMBER_OF_UE": ("numOfUe",),
        "NUM_OF_UE": ("numOfUe",),
    }
    merge_rules: ClassVar = {"dnPerf": rules.Each(_PERFORMANCE), **rules.CONFIDENT}
    scoring = Scoring(
        "appId dnn snssai appServerInsAddr dnai spatialValidCon temporalValidCon",
        {"avgTrafficRate": RATE, "avePacketDelay": DELAY, "avgPacketLossRate": LOSS}
        | {"maxTrafficRate": RATE, "maxPacketDelay": DELAY, "maxPacketLossRate": LOSS}
        | {"aggTrafficRate minTrafficRate": RATE, "numOfUe": COUNT},
    )
    layout = Layout(
        "Data network performance",
        columns.APPLICATION,
        columns.SLICE,
        columns.DNN,
        LabelColumn("DNAI", "dnai"),
        LabelColumn("Server", "appServerInsAddr", spelling.server),
        columns.area("spatialValidCon"),
        columns.delay("Delay", "perfData.avePacketDelay"),
        columns.delay("Most delay", "perfData.maxPacketDelay"),
        columns.rate("Rate", "perfData.avgTrafficRate"),
        columns.loss("Loss", "perfData.avgPacketLossRate"),
        NumberColumn("UEs", "perfData.numOfUe"),
        nesting=("dnPerf",),
    )

    def check(self, query: Query) -> None:
        _ORDER.check(query)
        check_granularity(query)
        for n, req in enumerate(query.filter.get("dnPerfReqs", ())):
            for m, threshold in enumerate(req.get("reportThresholds", ())):
                at = f"{query.at}/dnPerfReqs/{n}/reportThresholds/{m}"
                refuse(threshold, threshold.keys() - _THRESHOLDS, at, "is not about DN performance")
        try:
            _thresholds(query)
        except (ValueError, OverflowError):
            raise invalid(f"{query.at}/dnPerfReqs", "has a threshold that is too large") from None

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + routes.further_inputs(query)

    async def statistics(self, question: Question, data: View) -> list[DnPerfInfo]:
        entries = await _entries(question, data, await _sightings(question, data))
        criterion = _CRITERIA[_ORDER.criterion(question)]
        grouped = defaultdict(list)
        for entry in _ORDER.sorted(question, entries, lambda e: _value(e.row, criterion)):
            grouped[replace(entry.route, dnai=None, server=None)].append(entry)
        return [_info(question, route, group) for route, group in grouped.items()]

    predictions = statistics
    training_series = (
        MeanSeries(DELAY, PERFORMANCE, lambda p: (p.uplink.delay, p.downlink.delay), _PATH),
        MeanSeries(LOSS, PERFORMANCE, lambda p: (p.uplink.loss, p.downlink.loss), _PATH),
        MeanSeries(RATE, PERFORMANCE, lambda p: (p.uplink.rate, p.downlink.rate), _PATH),
    )
    training_order = 11

    def filter_of_parts(self, query: Query) -> Json:
        """The direction says which UEs to list."""
        return dict(query.filter)

    def restated(self, question: Question, results: list[DnPerfInfo]) -> list[DnPerfInfo]:
        criterion = _CRITERIA[_ORDER.criterion(question)]
        limit = None if _thresholds(question) else question.requirements.get("maxObjectNbr")

        def value(entry: DnPerf) -> float | None:
            figure = entry["perfData"].get(criterion)
            return None if figure is None else rules.number(figure)

        infos = [
            i | {"dnPerf": _ORDER.sorted(question, i["dnPerf"], value)[:limit]} for i in results
        ]
        return _ORDER.sorted(question, infos, lambda info: value(info["dnPerf"][0]))

    def sets_thresholds(self, query: Query) -> bool:
        return bool(_thresholds(query))

    def levels(self, query: Query, results: list[DnPerfInfo]) -> Iterator[Level]:
        """Of several time slots, the highest value counts."""
        for name, threshold in _thresholds(query):
            values = defaultdict(list)
            for info in results:
                for entry in (e for e in info["dnPerf"] if name in e["perfData"]):
                    about = [*map(info.get, ("appId", "dnn", "snssai"))]
                    about += map(entry.get, ("appServerInsAddr", "dnai", "spatialValidCon"))
                    value = rules.number(entry["perfData"].get(name))
                    values[canonical(about).decode()].append(value)
            yield from (Level(f"{name} {k}", max(slots), threshold) for k, slots in values.items())


def _value(row: Row, name: str) -> float | None:
    return row[name].value if name in row else None


def _thresholds(query: Query) -> list[tuple[str, float]]:
    return [
        (_THRESHOLDS[name], rules.number(value))
        for req in query.filter.get("dnPerfReqs", ())
        for threshold in req.get("reportThresholds", ())
        for name, value in threshold.items()
        if name in _THRESHOLDS
    ]


async def _sightings(question: Question, data: View) -> list[_Sighting]:
    # Reports name no SUPI, so the target and consent apply through the sessions.
    if not (reports := await data.of_all_ues().observed(PERFORMANCE, evidence(question))):
        return []
    ways, sightings = await TrafficRoutes.read(question, data), []
    for report in reports:
        session = ways.sessions.with_address(report.address, report.time)
        supi = session.supi if session else ""
        place = report.place or ways.place(supi, report.time)
        told = TrafficRoute(app=report.app, dnai=report.dnai, server=report.server)
        route = ways.route(told, session, place, report.time)
        if route and (session or data.takes_everyone):
            sightings.append(_Sighting(report, route, place, supi))
    return sightings


async def _entries(
    question: Question, data: View, sightings: list[_Sighting]
) -> list[_RouteResult]:
    areas, zone_of = _areas(question, {sighting.place for sighting in sightings})
    grouped: defaultdict[tuple[TrafficRoute, int], defaultdict[str, list[Reading]]]
    grouped = defaultdict(lambda: defaultdict(list))
    for seen in (seen for seen in sightings if seen.place in zone_of):
        ue = seen.supi or seen.report.address or ""
        for measure, value in _measures(seen.report):
            reading = Reading(seen.report.time, value, ue)
            grouped[seen.route, zone_of[seen.place]][measure].append(reading)
    steps, supis = Steps(question), {sighting.supi for sighting in sightings} - {""}
    asked = [n for n in readings.asked_for(question, _FIGURES) if n != "minTrafficRate"]
    used = {*asked, *dict(_thresholds(question)), _CRITERIA[_ORDER.criterion(question)]}
    used |= set() if "listOfAnaSubsets" in question.filter else {"minTrafficRate"}
    figures = {name: figure for name, figure in _FIGURES.items() if name in used}
    tables = await steps.tabulate(data, list(grouped.values()), figures)
    entries = []
    for ((route, zone), measured), table in zip(grouped.items(), tables, strict=True):
        lists = {} if question.predicted else _ue_lists(question, steps, measured, supis)
        tallied = tallies_by_slot(question, steps, measured, table, figures)
        for slot, row in table.items():
            stated = cast(PerfData, readings.stated(row, _FIGURES)) | lists.get(slot, {})
            entry: DnPerf = {"perfData": tallies.attach(question, stated, tallied[slot])}
            entry |= {"appServerInsAddr": route.server.to_wire()} if route.server else {}
            entry |= {"dnai": route.dnai} if route.dnai else {}
            entry |= {"spatialValidCon": areas[zone]} if areas[zone] else {}
            entry["temporalValidCon"] = window_to_wire(question.slots[slot])
            if row.keys() & asked:
                entries.append(_RouteResult(route, row, entry))
    return entries


def _areas(
    query: Query, places: set[Place | None]
) -> tuple[list[NetworkAreaInfo], dict[Place | None, int]]:
    """The areas of the entries, and for each place the index of its own."""
    if not SPATIAL & query.filter.keys():
        cells = sorted({place.cell for place in places if place and place.cell})
        shaped = area_to_wire(cells=cells) if "fineGranAreas" in query.filter else {}
        return [shaped or query.filter.get("networkArea", {})], dict.fromkeys(places, 0)
    plain = {place: Place(place.tai, place.cell) for place in places if place}
    parts = zones(query, set(plain.values()))
    index = {place: n for n, zone in enumerate(parts) for place in zone.places}
    return [zone.area for zone in parts], {place: index[cell] for place, cell in plain.items()}


def _measures(report: Performance) -> Iterator[tuple[str, float]]:
    links = report.uplink, report.downlink
    if report.address:
        yield "presence", 1
    figures = {
        "rate": [(link.rate, link.most_rate) for link in links],
        "delay": [(link.delay, link.most_delay) for link in links],
        "loss": [(link.loss, link.most_loss) for link in links],
    }
    for name, pairs in figures.items():
        if means := [mean for mean, _ in pairs if mean is not None]:
            yield name, sum(means) if name == "rate" else fmean(means)
        if peaks := [value for mean, peak in pairs if (value := peak or mean) is not None]:
            yield f"peak_{name}", sum(peaks) if name == "rate" else max(peaks)
    # The least is of active traffic only.
    if least := sum(link.least_rate or link.rate or 0 for link in links):
        yield "least_rate", least


def _ue_lists(
    question: Question, steps: Steps, measured: readings.Readings, supis: set[str]
) -> dict[int, PerfData]:
    """By slot: the UEs at or above the threshold, or for DESCENDING those below it."""
    below = question.filter.get("matchingDir") == "DESCENDING"
    lists: dict[int, PerfData] = {}
    for name, threshold in sorted(_thresholds(question), reverse=not below):
        if name in _UE_LISTS:
            for slot, in_slot in steps.sort(measured.get(_FIGURES[name].measure, ())).items():
                means = readings.means_by_ue(in_slot)
                past = sorted(ue for ue in means.keys() & supis if (means[ue] < threshold) == below)
                if past:
                    lists.setdefault(slot, {})[_UE_LISTS[name]] = question.some_supis(past)
    return lists


def _info(question: Question, route: TrafficRoute, entries: list[_RouteResult]) -> DnPerfInfo:
    if not _thresholds(question):
        entries = entries[: question.requirements.get("maxObjectNbr")]
    info: DnPerfInfo = {"dnPerf": [entry.wire for entry in entries]}
    info |= {"dnn": route.dnn} if route.dnn else {}
    info |= {"snssai": snssai_of(route.slice)} if route.slice else {}
    info |= {"appId": route.app} if route.app else {}
    if question.predicted:
        leading = (e.row[readings.asked_for(question, e.row)[0]] for e in entries)
        info["confidence"] = min(estimate.confidence or 0 for estimate in leading)
    return info


ANALYTIC = DnPerformance()
