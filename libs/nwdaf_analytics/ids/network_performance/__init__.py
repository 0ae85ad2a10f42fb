"""Network performance (TS 23.288 6.6): gNB status and usage, UE counts and success ratios.

A zone's usage is the mean of its cells or gNBs, in both directions unless one is asked for, and its
peak is the highest of that mean. A success ratio is that of the zone's totals. UEs are counted from
the AMFs' location reports, and without those from the RRC connections of cells or gNBs. An
SMF's counters name no place, and so answer only for an area that holds the whole network.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

from netdata.series import Statistic
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data.cells import PRBS, SPATIAL, Zone, check_granularity, prb_usage
from nwdaf_analytics.data.estimates import COUNT, PERCENT, Estimate, Quantity, estimates
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import UES, Default, everywhere
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.ids.network_performance.kpis import (
    CREATIONS,
    DIRECTIONS,
    HANDOVER_SUCCESS,
    HANDOVERS,
    NUM_OF_UE,
    OF_GNBS,
    SESSION_SUCCESS,
    SETUPS,
    TRAFFIC,
    Kpi,
    KpiReader,
)
from nwdaf_analytics.inputs.input import MEASUREMENTS, Input
from nwdaf_analytics.inputs.requirements import PLACE_LABELS, Measured, all_of, any_of, of_cells
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import tally_of
from nwdaf_analytics.merging.merger import Merger, Piece, Rule
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries, PlaceSeries
from nwdaf_analytics.training.shared import RADIO_RESOURCES
from nwdaf_analytics.values.checks import ORDERS
from nwdaf_analytics.values.period import window_to_wire
from sbi_common.events.measurement import CONNECTIONS
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import Window
from sbi_common.wire.nnwdaf_eventssubscription import NetworkPerfInfo

T = TypeVar("T")

_NUMBER = "number"
_TYPES = (*OF_GNBS, *TRAFFIC, NUM_OF_UE, SESSION_SUCCESS, HANDOVER_SUCCESS)
_ORDERS = {
    "NUMBER_OF_UES": NUM_OF_UE,
    "COMMUNICATION_PERF": SESSION_SUCCESS,
    "MOBILITY_PERF": HANDOVER_SUCCESS,
}
_STATISTICS: dict[str, Statistic] = {"AVERAGE": "mean", "PEAK": "peak"}
_KNOWN = {
    "nwPerfType": _TYPES,
    "orderCriterion": _ORDERS,
    "orderDirection": ORDERS,
    "tfcDirc": DIRECTIONS,
    "valExp": _STATISTICS,
}


class _Number(Rule):
    """For the type: it states the result's one figure, in whichever attribute that belongs."""

    def about(self, value: Any, question: Question) -> object:
        return value

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        kpi = Kpi.of(pieces[0].members)
        plain = [p.within(p.members | {_NUMBER: _number(p.members)}) for p in pieces]
        rule = rules.Overlaid(float) if kpi.type == NUM_OF_UE else rules.Mean(float)
        merged = rule.merged(_NUMBER, plain, merger)
        return {**kpi.to_wire(pieces[0].members["networkArea"], merged.pop(_NUMBER)), **merged}


_USUAL_TYPES = ["NUM_OF_UE", "GNB_RSC_USAGE_OVERALL_TRAFFIC", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"]


def _scored(members: Json) -> Json:
    number = _number(members)
    name = "ues" if members.get("nwPerfType") == NUM_OF_UE else "share"
    return members if number is None else members | {name: number}


class NetworkPerformance(Analytic[NetworkPerfInfo]):
    event = "NETWORK_PERFORMANCE"
    attribute = "nwPerfs"
    subscription_features = (8, 33, 45)
    request_features = (3, 27, 34)
    inputs = (MEASUREMENTS,)
    further_inputs = (LOCATIONS,)
    outputs: ClassVar = {
        NUM_OF_UE: any_of(LOCATIONS, of_cells(CONNECTIONS)),
        SESSION_SUCCESS: any_of(
            all_of(*map(of_cells, SETUPS)), all_of(*(Measured((name,)) for name in CREATIONS))
        ),
        HANDOVER_SUCCESS: any_of(*(all_of(*map(of_cells, pair)) for pair in HANDOVERS)),
        **{
            type: Measured((name,), beside=(*PRBS, *OF_GNBS.values()))
            for type, name in OF_GNBS.items()
        },
        **{
            type: prb_usage(("5qi",) if part.qos else PLACE_LABELS)
            for type, part in TRAFFIC.items()
        },
    }
    filters = SPATIAL | {
        "nwPerfRequs", "nwPerfTypes", "nwPerfReqs", "addNwPerfReqs", "networkArea", "matchingDir",
        "temporalGranSize",
    }  # fmt: skip
    open_lists: ClassVar = dict.fromkeys(("nwPerfTypes", "nwPerfRequs", "addNwPerfReqs"), _TYPES)
    about_area = True
    present = 0
    merge_rules: ClassVar = {
        "nwPerfType": _Number(),
        "relativeRatio": rules.LEFT_OUT,
        "absoluteNum": rules.LEFT_OUT,
        "networkArea": rules.AREA,
        "anaPeriod": rules.SLOT,
        **rules.CONFIDENT,
    }
    local_filters = frozenset({"nwPerfRequs", "nwPerfReqs", "addNwPerfReqs"})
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
        counted = any(kpi.type == NUM_OF_UE for kpi in (*_kpis(query), *dict(_orders(query))))
        return (*self.inputs, LOCATIONS) if counted or query.target else self.inputs

    async def statistics(self, question: Question, data: View) -> list[NetworkPerfInfo]:
        asked, orders = _kpis(question), _orders(question)
        kpis = list(dict.fromkeys([*asked, *dict(orders)]))
        reader = KpiReader(question, data)
        parts = await reader.zones({kpi.type for kpi in kpis})
        # By slot and zone: each KPI's value, and its result.
        values: dict[tuple[Window, int], dict[Kpi, float]] = defaultdict(dict)
        results: dict[tuple[Window, int, Kpi], NetworkPerfInfo] = {}
        for kpi in kpis:
            quantities = await reader.quantities(kpi, parts)
            scale = COUNT if kpi.type == NUM_OF_UE else PERCENT
            statistic = _STATISTICS[kpi.expression]
            rows = await estimates(question, data, quantities, question.slots, scale, statistic)
            for slot, row in zip(question.slots, rows, strict=True):
                for n, (zone, of, estimate) in enumerate(zip(parts, quantities, row, strict=True)):
                    values[slot, n] |= {kpi: estimate.value} if estimate else {}
                    if estimate:
                        results[slot, n, kpi] = _result(question, kpi, zone, slot, estimate, of)
        listed = _ordered(question, values)
        return [results[*key, kpi] for key in listed for kpi in asked if kpi in values[key]]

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

    def filter_of_parts(self, query: Query) -> Json:
        """Also with the figure that the results are to be ordered by."""
        kpis = [*_kpis(query), *dict(_orders(query))]
        filter = super().filter_of_parts(query)
        filter["nwPerfTypes"] = sorted({kpi.type for kpi in kpis})
        refined = [{"nwPerfType": k.type, "rscUsgReq": k.usage} for k in kpis if k.type in TRAFFIC]
        return filter | ({"addNwPerfReqs": refined} if refined else {})

    def restated(self, question: Question, results: list[NetworkPerfInfo]) -> list[NetworkPerfInfo]:
        grouped: defaultdict[tuple[int, bytes], dict[Kpi, NetworkPerfInfo]] = defaultdict(dict)
        zoned = not SPATIAL.isdisjoint(question.filter)
        for result in results:
            slot = question.slot_at(result["anaPeriod"]) if "anaPeriod" in result else 0
            grouped[slot, canonical(zoned and result["networkArea"])][Kpi.of(result)] = result
        numbers = {
            key: {k: _number(r) or 0 for k, r in grouped[key].items()} for key in sorted(grouped)
        }
        listed, asked = _ordered(question, numbers), _kpis(question)
        return [grouped[key][kpi] for key in listed for kpi in asked if kpi in grouped[key]]

    def sets_thresholds(self, query: Query) -> bool:
        return any(_number(req) is not None for req in query.filter.get("nwPerfRequs", ()))

    def levels(self, query: Query, results: list[NetworkPerfInfo]) -> Iterator[Level]:
        """Of a zone's time slots the highest and the lowest, since slots move with the clock."""
        # The one zone of a target's UEs, or of the whole network, is the same however it changes.
        moving = (query.target or not query.area) and query.filter.keys().isdisjoint(SPATIAL)
        numbers = defaultdict(list)
        for result in results:
            numbers[Kpi.of(result), canonical(result["networkArea"])].append(_number(result) or 0)
        for requirement in query.filter["nwPerfRequs"]:
            threshold = _number(requirement)
            for (kpi, area), slots in numbers.items():
                if threshold is not None and kpi == Kpi.of(requirement):
                    key = f"{kpi.label} {'' if moving else area.decode()}"
                    yield Level(f"{key} highest", max(slots), threshold)
                    yield Level(f"{key} lowest", min(slots), threshold)


def _kpis(query: Query) -> list[Kpi]:
    given = [*query.filter.get("nwPerfRequs", ()), *query.filter.get("addNwPerfReqs", ())]
    refined = {req["nwPerfType"] for req in given}
    plain = [Kpi(type) for type in query.filter.get("nwPerfTypes", ()) if type not in refined]
    return list(dict.fromkeys([*plain, *map(Kpi.of, given)]))


def _orders(query: Query) -> set[tuple[Kpi, int]]:
    """With 1 for ascending and -1 for descending, which is the default."""
    given = [*query.filter.get("nwPerfReqs", ()), *query.filter.get("nwPerfRequs", ())]
    direction = query.filter.get("matchingDir")
    return {
        (
            Kpi(_ORDERS[req.get("orderCriterion", "NUMBER_OF_UES")]),
            1 if req.get("orderDirection", direction) == "ASCENDING" else -1,
        )
        for req in given
        if req.keys() & {"orderCriterion", "orderDirection"}
    }


def _ordered(query: Query, figures: Mapping[T, Mapping[Kpi, float]]) -> list[T]:
    """Those without the figure to order by come last."""
    if not (orders := _orders(query)):
        return list(figures)
    ((by, sign),) = orders
    return sorted(figures, key=lambda key: (by not in figures[key], sign * figures[key].get(by, 0)))


def _result(
    question: Question, kpi: Kpi, zone: Zone, slot: Window, estimate: Estimate, of: Quantity
) -> NetworkPerfInfo:
    result = kpi.to_wire(zone.area, estimate.value)
    estimate.add_confidence(result)
    result |= {"anaPeriod": window_to_wire(slot)} if "temporalGranSize" in question.filter else {}
    # A peak has no tally, since two areas need not have theirs at the same time.
    if question.tallied and kpi.expression != "PEAK":
        tallies.attach(question, result, {_NUMBER: tally_of(question, of, slot, estimate.value)})
    return result


def _number(holder: Mapping[str, Any]) -> int | None:
    number: int | None = holder.get("relativeRatio", holder.get("absoluteNum"))
    return number


def _check_requirement(item: Json, at: str) -> None:
    _check_values(item | item.get("rscUsgReq", {}), at)
    type = item.get("nwPerfType")
    if "rscUsgReq" in item and type not in TRAFFIC:
        raise invalid(at, f"rscUsgReq does not apply to {type}")
    if (wrong := "relativeRatio" if type == NUM_OF_UE else "absoluteNum") in item:
        raise invalid(at, f"{wrong} does not apply to {type}")


def _check_values(item: Json, at: str) -> None:
    for name, known in _KNOWN.items():
        if name in item and item[name] not in known:
            raise invalid(at, f"{name} should be one of {', '.join(known)}")


ANALYTIC = NetworkPerformance()
