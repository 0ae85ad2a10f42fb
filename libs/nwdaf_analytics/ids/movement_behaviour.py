"""Movement behaviour (TS 23.288 6.21): how many UEs are in an area, how fast, and which way.

There is a result for each time slot. A UE counts once in it: at the mean of its speeds, and in the
direction of its mean velocity. The number of UEs includes those that only an AMF puts in the area;
ratios are of those whose speed is known. Each figure is predicted from its own past, slot by slot,
and the confidence is that of the number of UEs or of their speed, whichever is less.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any, ClassVar, Literal, NamedTuple, TypedDict

from netdata.scales import SPEED
from netdata.series import Series
from nwdaf_analytics.analytic import Analytic, Level, Result
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.estimates import COUNT, PERCENT, Estimate, Quantity, estimates
from nwdaf_analytics.data.timelines import Stay
from nwdaf_analytics.data.tracks import KMH, Step, bearing_of, remembered, steps_in_area, ues_around
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import everywhere
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.positions import AF_POSITIONS, POSITIONS
from nwdaf_analytics.inputs.requirements import any_of
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries, PlaceSeries
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.shapes import COMPASS, Point, direction_of
from sbi_common.protocol.problems import invalid, missing
from sbi_common.protocol.times import Window, format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire

# In km/h. A slower UE is standing.
MOVING = 1
_REQS, _FINE = "movBehavReqs", "LON_AND_LAT_LEVEL"
_COUNT, _RATIO, _SPEED = "numOfUe", "ratio", "avrSpeed"
_SCALES = {_COUNT: COUNT, _RATIO: PERCENT, _SPEED: SPEED}
_Attribute = Literal["numOfUe", "ratio", "avrSpeed", "speedThresdInfos", "directionUeInfos"]
_SUBSETS: dict[str, _Attribute] = {
    "NUM_OF_UE": "numOfUe",
    "MOV_UE_RATIO": "ratio",
    "AVR_SPEED": "avrSpeed",
    "SPEED_THRESHOLD": "speedThresdInfos",
    "MOV_UE_DIRECTION": "directionUeInfos",
}

_GROUP: Table = {
    _COUNT: rules.UeCount(),
    _RATIO: rules.SHARE,
    _SPEED: rules.Mean(lambda speed: round(speed, 2)),
}
_BEHAVIOUR: Table = {
    "speedThresdInfos": rules.Each(_GROUP),
    "directionUeInfos": rules.Each({**_GROUP, "supi": rules.FIRST}),
    **_GROUP,
    **rules.TIMED,
}


class _InSlot(rules.Each):
    def about(self, value: Any, question: Question) -> object:
        return question.slot_at(value[0]["tsStart"])


# An attribute, and whom it is of: everyone (None), those going one way, or those above a speed.
Figure = tuple[str, str | float | None]
_Result = Result[wire.MovBehavInfo]


class _Count(TypedDict, total=False):
    numOfUe: int
    ratio: int


class _Mover(NamedTuple):
    supi: str
    speed: float
    direction: str | None
    point: Point


class _Crowd(NamedTuple):
    ues: int
    movers: list[_Mover]
    # Who the UEs are, if an aggregator asks.
    supis: list[str]


class MovementBehaviour(Analytic[wire.MovBehavInfo, _Result]):
    event = "MOVEMENT_BEHAVIOUR"
    attribute = "movBehavInfos"
    subscription_features = (50,)
    request_features = (43,)
    inputs = (POSITIONS, AF_POSITIONS, LOCATIONS)
    outputs: ClassVar = {
        "number of UEs": any_of(LOCATIONS, POSITIONS, AF_POSITIONS),
        "speed and direction": any_of(POSITIONS, AF_POSITIONS),
    }
    filters = frozenset({
        _REQS, "networkArea", "fineGranAreas", "locGranularity", "locOrientation",
        "temporalGranSize", "matchingDir",
    })  # fmt: skip
    targets = frozenset({"anyUe"})
    # Left out here and not by name, because the lists' items have attributes of the same names.
    subsets = dict.fromkeys(_SUBSETS, ())
    present = 60
    about_area = True
    merge_rules: ClassVar = {
        "movBehavs": _InSlot(_BEHAVIOUR),
        "geoLoc": rules.Nested(dict.fromkeys(("lat", "lon"), rules.Mean(float))),
        **rules.CONFIDENT,
    }
    # The threshold is on a speed that the subsets may leave out.
    local_filters = frozenset({"listOfAnaSubsets"})
    scoring = Scoring("tsStart speedThr direction", {"numOfUe": COUNT, "avrSpeed": SPEED})
    defaults = (everywhere(),)
    layout = Layout(
        "Movement behaviour",
        LabelColumn("Point", "geoLoc", spelling.point),
        columns.since("tsStart"),
        NumberColumn("UEs", "numOfUe"),
        columns.percent("Moving", "ratio"),
        NumberColumn("Speed", "avrSpeed", unit="km/h"),
        Column("Heading", "directionUeInfos", spelling.directions),
        nesting=("movBehavs",),
    )
    training_series = (MeanSeries(SPEED, POSITIONS, lambda fix: (fix.speed,)), PlaceSeries())
    training_order = 16

    def check(self, query: Query) -> None:
        for name, only in (("locOrientation", "HORIZONTAL"), ("locGranularity", _FINE)):
            if query.filter.get(name, only) != only:
                raise invalid(f"{query.at}/{name}", f"should be {only}")
        for req in query.filter.get(_REQS, ()):
            if req.get("locationGranReq", _FINE) != _FINE:
                at = query.within(_REQS, "locationGranReq")
                raise invalid(at, f"locationGranReq should be {_FINE}")
            if others := req.get("reportThresholds", {}).keys() - {"speed"}:
                at = query.within(_REQS, f"reportThresholds/{min(others)}")
                raise invalid(at, "of reportThresholds, only speed applies")
        if query.lists("SPEED_THRESHOLD") and not _speeds(query):
            raise missing(f"{query.at}/{_REQS}", "SPEED_THRESHOLD needs reportThresholds.speed")

    def sets_thresholds(self, query: Query) -> bool:
        return bool(_speeds(query))

    def restated(self, question: Question, results: list[wire.MovBehavInfo]) -> list[_Result]:
        slots = [(question.slot_at(info["movBehavs"][0]["tsStart"]), info) for info in results]
        return [_with_levels(question, *pair) for pair in sorted(slots, key=lambda pair: pair[0])]

    async def followed(self, question: Question, data: View) -> list[str]:
        return await ues_around(question, data)

    async def statistics(self, question: Question, data: View) -> list[_Result]:
        seen, slots = await steps_in_area(question, data, question.window), question.slots
        results = []
        for n, crowd in _crowds(question, *seen, slots[0], len(slots)).items():
            exact = {figure: Estimate(v) for figure, v in _figures(question, crowd).items()}
            results.append(_result(question, n, exact, crowd.movers))
            if question.tallied:
                tallies.note_whole(question, data.usage, f"slot {n}", len(crowd.movers))
                _add_tallies(question, results[-1].wire["movBehavs"][0], crowd, f"slot {n}")
        return results

    async def predictions(self, question: Question, data: View) -> list[_Result]:
        seen = await remembered(question, partial(steps_in_area, question, data))
        step = min(max(question.slots[0].length, 60), 3600)
        count = math.ceil(question.past.length / step)
        first = Window(question.now - count * step, question.now - (count - 1) * step)
        crowds, pasts = _crowds(question, *seen, first, count), defaultdict(list)
        for n, crowd in crowds.items():
            for figure, value in _figures(question, crowd).items():
                pasts[figure].append((first.start + n * step, value, step))
        expected: list[dict[Figure, Estimate]] = [{} for _ in question.slots]
        for name, scale in _SCALES.items():
            figures = [figure for figure in pasts if figure[0] == name]
            histories = [Quantity(Series.of(pasts[figure])) for figure in figures]
            rows = await estimates(question, data, histories, question.slots, scale)
            for of_slot, row in zip(expected, rows, strict=True):
                of_slot |= {figure: e for figure, e in zip(figures, row, strict=True) if e}
        latest = [*{m.direction: m for crowd in crowds.values() for m in crowd.movers}.values()]
        return [_result(question, n, row, latest) for n, row in enumerate(expected) if row]


def _speeds(query: Query) -> list[float]:
    levels = (req.get("reportThresholds", {}) for req in query.filter.get(_REQS, ()))
    return sorted({level["speed"] for level in levels if "speed" in level})


def _crowds(
    question: Question,
    tracks: Mapping[str, list[Step]],
    visits: Mapping[str, list[Stay]],
    first: Window,
    count: int,
) -> dict[int, _Crowd]:
    """By number, for those of `count` slots from `first` on in which anyone's place is known."""

    def slot_at(time: float) -> float:
        return (time - first.start) / (first.length or 1)

    def numbers(span: Window) -> Window:
        start = min(max(math.floor(slot_at(span.start)), 0), count - 1)
        return Window(start, min(max(math.ceil(slot_at(span.stop) - 1e-9), start + 1), count))

    movers = defaultdict[int, list[_Mover]](list)
    present = defaultdict[str, list[Window]](list)
    known: list[Window] = []
    for supi, track in tracks.items():
        parts = defaultdict(list)
        for step in track:
            parts[numbers(Window(step.fix.time, step.fix.time))].append(step)
        present[supi] += parts
        known += parts
        for slot, in_slot in parts.items():
            movers[int(slot.start)] += _mover(supi, in_slot)
    # A cell does not tell whether a UE is within a shape.
    if not (question.area and question.area.shapes):
        for supi, stays in visits.items():
            present[supi] += [numbers(s.span) for s in stays if question.allows_place(s.place)]
            known += [numbers(stay.span) for stay in stays]
    heads = steps.during(span for spans in present.values() for span in steps.merged(spans))
    named = present if question.tallied else {}
    return {
        n: _Crowd(
            round(heads.peak(n, n + 1) or 0),
            movers[n],
            [supi for supi, spans in named.items() if any(span.holds(n) for span in spans)],
        )
        for span in steps.merged(known)
        for n in range(int(span.start), int(span.stop))
    }


def _mover(supi: str, track: Sequence[Step]) -> Iterator[_Mover]:
    if velocities := [step.velocity for step in track if step.velocity is not None]:
        speed, way = KMH * fmean(map(abs, velocities)), sum(velocities)
        direction = direction_of(bearing_of(way)) if speed >= MOVING and abs(way) > 1e-9 else None
        yield _Mover(supi, round(speed, 6), direction, track[-1].fix.point)


def _figures(question: Question, crowd: _Crowd) -> dict[Figure, float]:
    figures: dict[Figure, float] = {(_COUNT, None): crowd.ues}
    if not (movers := crowd.movers):
        return figures
    figures[_RATIO, None] = 100 * sum(m.speed >= MOVING for m in movers) / len(movers)
    figures[_SPEED, None] = fmean(mover.speed for mover in movers)
    going = Counter(mover.direction for mover in movers)
    counts: dict[str | float, int] = {direction: going[direction] for direction in COMPASS}
    for speed in _speeds(question):
        counts[speed] = sum(mover.speed > speed for mover in movers)
    for who, count in counts.items():
        figures[_COUNT, who], figures[_RATIO, who] = count, 100 * count / len(movers)
    for direction in going.keys() - {None}:
        figures[_SPEED, direction] = fmean(m.speed for m in movers if m.direction == direction)
    return figures


def _add_tallies(question: Question, behaviour: wire.MovBehav, crowd: _Crowd, whole: str) -> None:
    def add(
        group: Mapping[str, object], supis: Iterable[str], movers: list[_Mover], part: int
    ) -> None:
        tallied = {_COUNT: Tally(ues=tallies.digests(question, supis))}
        ues = tallies.digests(question, (mover.supi for mover in movers))
        tallied |= {_RATIO: Tally(amount=part, whole=whole, ues=ues)} if movers else {}
        if _SPEED in group:
            speed = fmean(mover.speed for mover in movers)
            tallied[_SPEED] = Tally(amount=speed, weight=len(movers), ues=ues)
        tallies.attach(question, group, tallied)

    add(behaviour, crowd.supis, crowd.movers, sum(m.speed >= MOVING for m in crowd.movers))
    for group in behaviour.get("speedThresdInfos", ()):
        faster = [mover for mover in crowd.movers if mover.speed > group["speedThr"]]
        add(group, (mover.supi for mover in faster), faster, len(faster))
    for way in behaviour.get("directionUeInfos", ()):
        going = [mover for mover in crowd.movers if mover.direction == way["direction"]]
        add(way, (mover.supi for mover in going), going, len(going))


def _add_count(group: _Count, figures: Mapping[Figure, Estimate], who: str | float | None) -> None:
    if count := figures.get((_COUNT, who)):
        group["numOfUe"] = round(count.value)
    if (ratio := figures.get((_RATIO, who))) and percent(ratio.value):
        group["ratio"] = percent(ratio.value)


def _result(
    question: Question, slot: int, figures: Mapping[Figure, Estimate], movers: Sequence[_Mover]
) -> _Result:
    window = question.slots[slot]
    behaviour = wire.MovBehav(tsStart=format_time(window.start), tsDuration=round(window.length))
    _add_count(behaviour, figures, None)
    behaviour |= {"avrSpeed": round(e.value, 2)} if (e := figures.get((_SPEED, None))) else {}
    for threshold in _speeds(question):
        _add_count(faster := wire.SpeedThresholdInfo(speedThr=threshold), figures, threshold)
        if faster.keys() & {_COUNT, _RATIO}:
            behaviour.setdefault("speedThresdInfos", []).append(faster)
    # The OpenAPI file makes a DirectionInfo name a UE, so it names one seen going that way.
    examples = {mover.direction: mover.supi for mover in movers}
    for way in (way for way in COMPASS if way in examples):
        _add_count(going := wire.DirectionInfo(direction=way, supi=examples[way]), figures, way)
        going |= {"avrSpeed": round(e.value, 2)} if (e := figures.get((_SPEED, way))) else {}
        if going.get(_COUNT):
            behaviour.setdefault("directionUeInfos", []).append(going)
    info: wire.MovBehavInfo = {"movBehavs": [behaviour]}
    holders = (question.filter, *question.filter.get(_REQS, ()))
    if movers and any(h.keys() & {"locGranularity", "locationGranReq"} for h in holders):
        info["geoLoc"] = _middle(mover.point for mover in movers).to_wire()["point"]
    if question.predicted:
        main = [figures[name, None] for name in (_COUNT, _SPEED) if (name, None) in figures]
        info["confidence"] = min((estimate.confidence or 0 for estimate in main), default=0)
    return _with_levels(question, slot, info)


def _with_levels(question: Question, slot: int, info: wire.MovBehavInfo) -> _Result:
    """And without the subsets that were not asked for."""
    behaviour = info["movBehavs"][0].copy()
    speeds = _speeds(question) if _SPEED in behaviour else ()
    levels = [Level(str(slot), behaviour["avrSpeed"], speed) for speed in speeds]
    for subset, name in _SUBSETS.items():
        if not question.wants(subset):
            behaviour.pop(name, None)
    return Result(info | {"movBehavs": [behaviour]}, levels)


def _middle(points: Iterable[Point]) -> Point:
    first, *others = points
    way = sum(complex(*first.offset_to(other)) for other in others) / (len(others) + 1)
    return first.moved(way.real, way.imag)


ANALYTIC = MovementBehaviour()
