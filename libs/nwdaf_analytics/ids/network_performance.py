"""Network performance (TS 23.288 6.6): gNB status and usage, UE counts and success ratios.

A zone's usage is the mean of its cells or gNBs, in both directions unless one is asked for, and its
peak is the highest of that mean. A success ratio is that of the zone's totals. UEs are counted from
the AMFs' location reports, and without those from the RRC connections of cells or gNBs. An
SMF's counters name no place, and so answer only for an area that holds the whole network.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from netdata.series import Series, Statistic
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.cells import (
    PRBS,
    SPATIAL,
    Cells,
    Subcounters,
    Zone,
    check_granularity,
    covers_network,
    is_one_zone,
    located,
    prb_usage,
    zones,
)
from nwdaf_analytics.data.estimates import (
    COUNT,
    PERCENT,
    Estimate,
    Quantity,
    coarsest,
    estimates,
    evidence,
    head_count,
    read,
)
from nwdaf_analytics.data.timelines import Stay, stays_of
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import UES, Default, everywhere
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import MEASUREMENTS, Input
from nwdaf_analytics.inputs.requirements import PLACE_LABELS, Measured, all_of, any_of, of_cells
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import Averaged, tally_of
from nwdaf_analytics.merging.merger import Merger, Piece, Rule, Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries, PlaceSeries
from nwdaf_analytics.training.shared import RADIO_RESOURCES
from nwdaf_analytics.values import qos
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.places import Place
from sbi_common.events.measurement import CONNECTIONS as CONNECTIONS
from sbi_common.events.measurement import CPU, MEMORY, STORAGE
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import Window

T = TypeVar("T")

# The percent of the period in which a gNB was up. TS 28.552 has no name for it.
AVAILABILITY = "NF.Availability"
# Successes and attempts. An SMF's creations stand in where no gNB counts its setups.
SETUPS = ("SM.PDUSessionSetupSucc", "SM.PDUSessionSetupReq")
CREATIONS = ("SM.PduSessionCreationSucc", "SM.PduSessionCreationReq")
HANDOVERS = (("MM.HoExeInterSucc", "MM.HoExeInterReq"), ("MM.HoExeIntraSucc", "MM.HoExeIntraReq"))

_UES, _SESSIONS, _HANDOVERS = "NUM_OF_UE", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"
_NUMBER = "number"
_OF_GNBS = {
    "GNB_ACTIVE_RATIO": AVAILABILITY,
    "GNB_COMPUTING_USAGE": CPU,
    "GNB_MEMORY_USAGE": MEMORY,
    "GNB_DISK_USAGE": STORAGE,
}
_TRAFFIC = {
    "GNB_RSC_USAGE_OVERALL_TRAFFIC": Subcounters(),
    "GNB_RSC_USAGE_GBR_TRAFFIC": Subcounters(qos=qos.of_type(qos.GBR)),
    "GNB_RSC_USAGE_DELAY_CRIT_GBR_TRAFFIC": Subcounters(qos=qos.of_type(qos.CRITICAL_GBR)),
}
_COUNTERS = {_SESSIONS: (*SETUPS, *CREATIONS), _HANDOVERS: (*HANDOVERS[0], *HANDOVERS[1])}
_TYPES = (*_OF_GNBS, *_TRAFFIC, _UES, _SESSIONS, _HANDOVERS)
_ORDERS = {"NUMBER_OF_UES": _UES, "COMMUNICATION_PERF": _SESSIONS, "MOBILITY_PERF": _HANDOVERS}
_DIRECTIONS = {"UL_AND_DL": ("UL", "DL"), "UL": ("UL",), "DL": ("DL",)}
_STATISTICS: dict[str, Statistic] = {"AVERAGE": "mean", "PEAK": "peak"}
_KNOWN = {
    "nwPerfType": _TYPES,
    "orderCriterion": _ORDERS,
    "orderDirection": ("ASCENDING", "DESCENDING"),
    "tfcDirc": _DIRECTIONS,
    "valExp": _STATISTICS,
}


@dataclass(frozen=True)
class _Kpi:
    type: str
    direction: str = "UL_AND_DL"
    expression: str = "AVERAGE"

    @classmethod
    def of(cls, holder: Json) -> "_Kpi":
        """Of a requirement or a result."""
        usage = holder.get("rscUsgReq", {})
        direction = usage.get("tfcDirc", cls.direction)
        return cls(holder["nwPerfType"], direction, usage.get("valExp", cls.expression))

    @property
    def requirement(self) -> Json:
        usage = {"rscUsgReq": {"tfcDirc": self.direction, "valExp": self.expression}}
        return {"nwPerfType": self.type} | (usage if self.type in _TRAFFIC else {})

    def to_wire(self, value: float) -> Json:
        number = int(value + 0.5) if self.type == _UES else percent(value)
        # A ratio cannot be zero on the wire, and yet none succeeding is worth telling.
        name = "relativeRatio" if number and self.type != _UES else "absoluteNum"
        return self.requirement | {name: number}


class _Number(Rule):
    """For the type: it states the result's one figure, in whichever attribute that belongs."""

    def about(self, value: Any, question: Question) -> object:
        return value

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        kpi = _Kpi.of(pieces[0].members)
        plain = [p.within(p.members | {_NUMBER: _number(p.members)}) for p in pieces]
        rule = rules.Overlaid(float) if kpi.type == _UES else rules.Mean(float)
        merged = rule.merged(_NUMBER, plain, merger)
        return kpi.to_wire(merged.pop(_NUMBER)) | merged


_MERGING: Table = {
    "nwPerfType": _Number(),
    "relativeRatio": rules.LEFT_OUT,
    "absoluteNum": rules.LEFT_OUT,
    "networkArea": rules.AREA,
    "anaPeriod": rules.SLOT,
    **rules.CONFIDENT,
}
_USUAL_TYPES = ["NUM_OF_UE", "GNB_RSC_USAGE_OVERALL_TRAFFIC", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"]


def _scored(members: Json) -> Json:
    number = members.get("relativeRatio", members.get("absoluteNum"))
    name = "ues" if members.get("nwPerfType") == "NUM_OF_UE" else "share"
    return members if number is None else members | {name: number}


class NetworkPerformance(Analytic):
    event = "NETWORK_PERFORMANCE"
    attribute = "nwPerfs"
    subscription_features = (8, 33, 45)
    request_features = (3, 27, 34)
    inputs = (MEASUREMENTS,)
    further_inputs = (LOCATIONS,)
    outputs: ClassVar = {
        _UES: any_of(LOCATIONS, of_cells(CONNECTIONS)),
        _SESSIONS: any_of(
            all_of(*map(of_cells, SETUPS)), all_of(*(Measured((name,)) for name in CREATIONS))
        ),
        _HANDOVERS: any_of(*(all_of(*map(of_cells, pair)) for pair in HANDOVERS)),
        **{
            type: Measured((name,), beside=(*PRBS, *_OF_GNBS.values()))
            for type, name in _OF_GNBS.items()
        },
        **{
            type: prb_usage(("5qi",) if part.qos else PLACE_LABELS)
            for type, part in _TRAFFIC.items()
        },
    }
    filters = SPATIAL | {
        "nwPerfRequs", "nwPerfTypes", "nwPerfReqs", "addNwPerfReqs", "networkArea", "matchingDir",
        "temporalGranSize",
    }  # fmt: skip
    open_lists: ClassVar = dict.fromkeys(("nwPerfTypes", "nwPerfRequs", "addNwPerfReqs"), _TYPES)
    about_area = True
    present = 0
    scoring = Scoring(
        "networkArea nwPerfType rscUsgReq anaPeriod", {"ues": COUNT, "share": PERCENT}, _scored
    )
    defaults = (Default("nwPerfTypes", lambda _: _USUAL_TYPES, ("nwPerfRequs",)), everywhere(*UES))
    layout = Layout(
        "Network performance",
        LabelColumn("Indicator", "nwPerfType"),
        columns.area("networkArea"),
        columns.since("anaPeriod.startTime"),
        columns.load("Ratio", "relativeRatio"),
        NumberColumn("Number", "absoluteNum"),
    )

    def check(self, query: Query) -> None:
        check_granularity(query)
        for type in query.filter.get("nwPerfTypes", ()):
            _check_values({"nwPerfType": type}, f"{query.at}/nwPerfTypes")
        # The lists have been sorted, so an item's index would not be the consumer's.
        for name in ("nwPerfRequs", "nwPerfReqs", "addNwPerfReqs"):
            for item in query.filter.get(name, ()):
                _check_requirement(item, f"{query.at}/{name}")
        if not _kpis(query):
            raise missing(f"{query.at}/nwPerfTypes", "is required, or nwPerfRequs to subscribe")
        if len(orders := _orders(query)) > 1:
            name = "nwPerfReqs" if "nwPerfReqs" in query.filter else "nwPerfRequs"
            raise invalid(f"{query.at}/{name}", f"should ask for one order, not {len(orders)}")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        counted = any(kpi.type == _UES for kpi in (*_kpis(query), *dict(_orders(query))))
        return (*self.inputs, LOCATIONS) if counted or query.target else self.inputs

    async def statistics(self, question: Question, data: View) -> list[Json]:
        asked, orders = _kpis(question), _orders(question)
        kpis = list(dict.fromkeys([*asked, *dict(orders)]))
        reader = _KpiReader(question, data)
        parts = await reader.zones({kpi.type for kpi in kpis})
        found: dict[tuple[Window, int], dict[_Kpi, Estimate]] = defaultdict(dict)
        sources: dict[_Kpi, list[Quantity]] = {}
        for kpi in kpis:
            quantities = sources[kpi] = await reader.quantities(kpi, parts)
            scale, statistic = COUNT if kpi.type == _UES else PERCENT, _STATISTICS[kpi.expression]
            rows = await estimates(question, data, quantities, question.slots, scale, statistic)
            for slot, row in zip(question.slots, rows, strict=True):
                for index, estimate in enumerate(row):
                    found[slot, index] |= {kpi: estimate} if estimate else {}
        listed = _ordered(
            question, found.items(), lambda item: {k: e.value for k, e in item[1].items()}
        )
        return [
            {"networkArea": parts[index].area}
            | kpi.to_wire(own[kpi].value)
            | ({"anaPeriod": slot.to_wire()} if "temporalGranSize" in question.filter else {})
            | own[kpi].confidence_to_wire()
            | _tally(question, kpi, own[kpi].value, sources[kpi][index], slot)
            for (slot, index), own in listed
            for kpi in asked
            if kpi in own
        ]

    predictions = statistics
    training_series = (
        *RADIO_RESOURCES,
        *(
            MeasurementSeries(PERCENT, (successes,), of=attempts)
            for successes, attempts in (SETUPS, CREATIONS, *HANDOVERS)
        ),
        MeasurementSeries(COUNT, (CONNECTIONS,)),
        PlaceSeries(),
    )
    training_order = 6

    def merging(self, query: Query) -> Table:
        return _MERGING

    def filter_of_parts(self, query: Query) -> Json:
        """Also with the figure that the results are to be ordered by."""
        kpis = [*_kpis(query), *dict(_orders(query))]
        filter = super().filter_of_parts(query)
        for name in ("nwPerfRequs", "nwPerfReqs", "addNwPerfReqs"):
            filter.pop(name, None)
        filter["nwPerfTypes"] = sorted({kpi.type for kpi in kpis})
        refined = [kpi.requirement for kpi in kpis if kpi.type in _TRAFFIC]
        return filter | ({"addNwPerfReqs": refined} if refined else {})

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        found: defaultdict[tuple[int, bytes], dict[_Kpi, Json]] = defaultdict(dict)
        zoned = not SPATIAL.isdisjoint(question.filter)
        for result in results:
            slot = question.slot_at(result["anaPeriod"]) if "anaPeriod" in result else 0
            found[slot, canonical(zoned and result["networkArea"])][_Kpi.of(result)] = result
        listed = _ordered(
            question,
            (found[key] for key in sorted(found)),
            lambda own: {kpi: _number(result) or 0 for kpi, result in own.items()},
        )
        return [own[kpi] for own in listed for kpi in _kpis(question) if kpi in own]

    def sets_thresholds(self, query: Query) -> bool:
        return any(_number(each) is not None for each in query.filter.get("nwPerfRequs", ()))

    def levels(self, query: Query, results: list[Json]) -> Iterator[Level]:
        """Of a zone's time slots the highest and the lowest, since slots move with the clock."""
        # The one zone of a target's UEs, or of the whole network, is the same however it changes.
        moving = (query.target or not query.area) and query.filter.keys().isdisjoint(SPATIAL)
        numbers = defaultdict(list)
        for result in results:
            numbers[_Kpi.of(result), canonical(result["networkArea"])].append(_number(result) or 0)
        for requirement in query.filter["nwPerfRequs"]:
            threshold = _number(requirement)
            for (kpi, area), own in numbers.items():
                if threshold is not None and kpi == _Kpi.of(requirement):
                    key = f"{kpi} {'' if moving else area.decode()}"
                    yield Level(f"{key} highest", max(own), threshold)
                    yield Level(f"{key} lowest", min(own), threshold)


class _KpiReader:
    def __init__(self, question: Question, data: View) -> None:
        self._question = question
        self._data = data
        self._cells = Cells({}, {}, {})
        # The stays in the area by cell and tracking area, and from when locations were collected.
        self._stays: defaultdict[str | None, list[Stay]] = defaultdict(list)
        self._since: float | None = None
        # The SMFs' success ratio, if the question is about all that they serve.
        self._creations = Quantity(steps.NOTHING)

    async def zones(self, types: set[str]) -> list[Zone]:
        question = self._question
        visited = await self._read_stays() if _UES in types else {}
        # Without an area, the gNBs' measurements also tell what the network's is.
        unbounded = _SESSIONS in types and is_one_zone(question) and not question.area
        gauges = [CONNECTIONS] if _UES in types or unbounded else []
        gauges += [*PRBS] if types & (_TRAFFIC.keys() | _OF_GNBS.keys()) else []
        gauges += _OF_GNBS.values() if types & _OF_GNBS.keys() else []
        counters = [name for type in types for name in _COUNTERS.get(type, ())]
        if _SESSIONS in types and is_one_zone(question):
            self._creations = await self._read_creations()
        try:
            self._cells = await Cells.read(question, self._data, gauges, counters)
        except NothingMatches:
            if self._since is None and not len(self._creations.series):
                raise
        measured = {place.cell or place.tai: place for place in self._cells.places}
        for tai in {place.tai for place in visited.values() if place.cell and place.tai}:
            # Its cells say more than its gNBs' connections do.
            if tai in measured and self._cells.names(measured[tai]) == {CONNECTIONS}:
                del measured[tai]
        return zones(question, (visited | measured).values())

    async def quantities(self, kpi: _Kpi, parts: list[Zone]) -> list[Quantity]:
        if kpi.type in _OF_GNBS:
            return await self._of_gnbs(_OF_GNBS[kpi.type], parts)
        return [self._of_cells(kpi, zone) for zone in parts]

    def _of_cells(self, kpi: _Kpi, zone: Zone) -> Quantity:
        cells = self._cells
        if kpi.type == _HANDOVERS:
            return cells.ratio(zone, HANDOVERS, 100)
        if kpi.type == _SESSIONS:
            placed = (cells.ratio(zone, [pair], 100) for pair in (SETUPS, CREATIONS))
            return next((ratio for ratio in placed if len(ratio.series)), self._creations)
        if kpi.type in _TRAFFIC:
            directions, part = _DIRECTIONS[kpi.direction], _TRAFFIC[kpi.type]
            usages = (cells.usage(place, way, part) for place in zone.places for way in directions)
            return Averaged.over(usages)
        if self._since is not None:
            inside = {
                stay for place in zone.places for stay in self._stays[place.cell or place.tai]
            }
            return Quantity(head_count(self._question, [s.span for s in inside], self._since))
        return Quantity(steps.total(cells.series(place, CONNECTIONS) for place in zone.places))

    async def _read_stays(self) -> dict[str | None, Place]:
        window = evidence(self._question)
        locations = await self._data.states(LOCATIONS, window)
        # A deregistration, too, shows that UEs were being reported.
        self._since = max(locations[0].time, window.start) if locations else None
        visited: dict[str | None, Place] = {}
        for stay in (each for own in stays_of(locations, window).values() for each in own):
            place = Place(stay.place.tai, stay.place.cell)
            if (place.cell or place.tai) and self._question.allows_place(stay.place):
                for name in filter(None, (place.cell, place.tai)):
                    self._stays[name].append(stay)
                visited[place.cell or place.tai] = place
        return visited

    async def _read_creations(self) -> Quantity:
        every = await self._data.series([*CREATIONS, CONNECTIONS])
        if not covers_network(self._question, every):
            return Quantity(steps.NOTHING)
        counters = coarsest(
            s for s in every if s.name in CREATIONS and s.labels.keys() <= {"plmn", "snssai", "dnn"}
        )
        by_part: defaultdict[object, dict[str, Series]] = defaultdict(dict)
        for series, rates in (await read(self._question, self._data, counters, CREATIONS)).items():
            by_part[series.nf, frozenset(series.labels.items())][series.name] = rates
        successes, requests = CREATIONS
        pairs = [(part[successes], part[requests]) for part in by_part.values() if len(part) == 2]
        return Quantity.ratio(pairs, 100)

    async def _of_gnbs(self, name: str, parts: list[Zone]) -> list[Quantity]:
        """A gNB is an NF with measurements of a cell. Its own need no labels."""
        every = await self._data.series([*PRBS, *_OF_GNBS.values()])
        gnbs = defaultdict(set)
        for series, place in located(every).items():
            gnbs[place.cell].add(series.nf)
        members = [{nf for p in zone.places if p.cell for nf in gnbs[p.cell]} for zone in parts]
        wanted = set().union(*members)
        own = coarsest(s for s in every if s.name == name and s.nf in wanted)
        by_gnb = defaultdict(list)
        for series, values in (await read(self._question, self._data, own)).items():
            by_gnb[series.nf].append(values)
        means = {nf: steps.average(by_gnb[nf]) for nf in wanted}
        return [Averaged.over(means[nf] for nf in nfs) for nfs in members]


def _kpis(query: Query) -> list[_Kpi]:
    given = [*query.filter.get("nwPerfRequs", ()), *query.filter.get("addNwPerfReqs", ())]
    refined = {each["nwPerfType"] for each in given}
    plain = [_Kpi(type) for type in query.filter.get("nwPerfTypes", ()) if type not in refined]
    return list(dict.fromkeys([*plain, *map(_Kpi.of, given)]))


def _orders(query: Query) -> set[tuple[_Kpi, int]]:
    """With 1 for ascending and -1 for descending, which is the default."""
    given = [*query.filter.get("nwPerfReqs", ()), *query.filter.get("nwPerfRequs", ())]
    direction = query.filter.get("matchingDir")
    return {
        (
            _Kpi(_ORDERS[each.get("orderCriterion", "NUMBER_OF_UES")]),
            1 if each.get("orderDirection", direction) == "ASCENDING" else -1,
        )
        for each in given
        if each.keys() & {"orderCriterion", "orderDirection"}
    }


def _ordered(
    query: Query, items: Iterable[T], figures: Callable[[T], dict[_Kpi, float]]
) -> list[T]:
    """Those without the figure to order by come last."""
    listed = list(items)
    for by, sign in _orders(query):
        keys = [(by not in own, sign * own.get(by, 0)) for own in map(figures, listed)]
        listed = [listed[n] for n in sorted(range(len(listed)), key=keys.__getitem__)]
    return listed


def _tally(question: Question, kpi: _Kpi, value: float, of: Quantity, slot: Window) -> Json:
    """None for a peak, since two areas need not have theirs at the same time."""
    if not question.tallied or kpi.expression == "PEAK":
        return {}
    return tallies.attached(question, {_NUMBER: tally_of(question, of, slot, value)})


def _number(holder: Json) -> int | None:
    number: int | None = holder.get("relativeRatio", holder.get("absoluteNum"))
    return number


def _check_requirement(item: Json, at: str) -> None:
    _check_values(item | item.get("rscUsgReq", {}), at)
    type = item.get("nwPerfType")
    if "rscUsgReq" in item and type not in _TRAFFIC:
        raise invalid(at, f"rscUsgReq does not apply to {type}")
    if (wrong := "relativeRatio" if type == _UES else "absoluteNum") in item:
        raise invalid(at, f"{wrong} does not apply to {type}")


def _check_values(item: Json, at: str) -> None:
    for name, known in _KNOWN.items():
        if name in item and item[name] not in known:
            raise invalid(at, f"{name} should be one of {', '.join(known)}")


ANALYTIC = NetworkPerformance()
