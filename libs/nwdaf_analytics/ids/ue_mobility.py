"""UE mobility (TS 23.288 6.7.2): where UEs are in each time slot, from the AMFs' location reports.

A location's `ratio` is its share of the time for which the UEs' places are known. Predictions are
by `netdata.mobility`. For one UE, `confidence` is the chance that it is there at a moment of the
slot; for several, that the true ratio is within `TOLERANCE` of the one given.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import ClassVar

import numpy as np

from netdata.confidence import Tolerance
from netdata.mobility import MobilityModel, Outlook, Track, Visit, time_in
from netdata.model_file import MOBILITY
from netdata.scales import Scale
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.cells import check_granularity
from nwdaf_analytics.data.recall import recall
from nwdaf_analytics.data.timelines import Stay, flat, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Merger, Piece, Rule, Table
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import descending, one_criterion
from nwdaf_analytics.results.scoring import PRESENCE, PredictedValue, Scoring
from nwdaf_analytics.training.series import PlaceSeries
from nwdaf_analytics.values.checks import check_choices
from nwdaf_analytics.values.percent import percent, shares
from nwdaf_analytics.values.places import Area, Place
from nwdaf_analytics.values.shapes import Point, direction_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.wire import nnwdaf_eventssubscription as wire

# In points of a predicted ratio.
TOLERANCE = 10

_LEARNT_FROM = 7 * 86400
# Less likely locations of one UE are not listed.
_MIN_CHANCE = 0.05
# A predicted trajectory is worked out at this many moments.
_MOMENTS = 60
_MAX_DISTANCES = 10
_CHOICES = {
    "locGranularity": ("TA_LEVEL", "CELL_LEVEL", "LON_AND_LAT_LEVEL"),
    # Only a preference, and an AMF reports no altitude.
    "locOrientation": ("HORIZONTAL", "VERTICAL", "HOR_AND_VER"),
}


class _Chance(Rule):
    """One UE's chances are each NWDAF's own guess, and need not add up."""

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        alone = pieces[0].samples == merger.samples
        merger.estimated |= merger.question.one_ue and not alone
        return rules.LOWEST.merged(name, pieces, merger)


_LOCATION: Table = {
    "ratio": rules.SHARE,
    "geoDistrInfos": rules.Each({"supis": rules.ranked_supis(sum)}),
    "confidence": _Chance(),
}
_MERGING: Table = {
    "ts": rules.SLOT,
    "duration": rules.FIRST,
    "durationVariance": rules.HIGHEST,
    "locInfos": rules.Each(_LOCATION),
}


@dataclass
class _SlotStays:
    window: Window
    # Each UE's seconds in each place, or its chance of being there.
    amounts: defaultdict[Place, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    # Of all the amounts, in or out of the area of interest.
    total: float = 0
    # Each UE's first and last point.
    moves: dict[str, tuple[Point, Point]] = field(default_factory=dict)

    def add(self, supi: str, place: Place, amount: float) -> None:
        self.amounts[place][supi] = self.amounts[place].get(supi, 0) + amount

    def passes(self, supi: str, point: Point | None) -> None:
        if point:
            self.moves[supi] = self.moves.get(supi, (point,))[0], point


class _MobilityScoring(Scoring):
    def claims(self, question: Question, results: list[Json]) -> list[PredictedValue]:
        """Of one UE, only the likeliest place is claimed."""
        if question.one_ue:
            present = {"ratio": 100, PRESENCE: True}
            results = [slot | {"locInfos": [slot["locInfos"][0] | present]} for slot in results]
        return super().claims(question, results)


class UeMobility(Analytic[wire.UeMobility]):
    event = "UE_MOBILITY"
    attribute = "ueMobs"
    subscription_features = (2, 22, 31, 40)
    request_features = (1, 20, 25, 30)
    inputs = (LOCATIONS,)
    outputs: ClassVar = {"locations": LOCATIONS}
    filters = frozenset({
        "networkArea", "fineGranAreas", "visitedAreas", "temporalGranSize", "spatialGranSizeTa",
        "spatialGranSizeCell", "ueMobilityReqs", "ladnDnns", *_CHOICES,
    })  # fmt: skip
    statistics_only = frozenset({"visitedAreas"})
    subsets: ClassVar = {
        "UE_LOCATION": (),
        "UE_GEOG_DIST": ("geoDistrInfos",),
        "UE_DIRECTION": ("directionInfos",),
    }
    present = 0
    scoring = _MobilityScoring("ts loc", {"ratio": Scale(Tolerance(TOLERANCE))}, of_shares=True)
    layout = Layout(
        "UE mobility",
        columns.since("ts"),
        Column("For", "duration", lambda seconds: f"{seconds} s" if seconds else None),
        LabelColumn("Place", "loc", spelling.location),
        LabelColumn("Point", "geoLoc", spelling.shape),
        columns.percent("Share", "ratio"),
        Column("Heading", "directionInfos", spelling.directions),
        nesting=("locInfos",),
    )
    training_series = (PlaceSeries(),)
    model_format = MOBILITY
    training_order = 2

    def check(self, query: Query) -> None:
        check_choices(query.filter, query.at, **_CHOICES)
        # A location is one TA or cell, so any other size is kept to.
        check_granularity(query)
        req = one_criterion(query, "ueMobilityReqs", ("TIME_SLOT",))
        at = f"{query.at}/ueMobilityReqs/0"
        if not query.target:
            refuse(req, ["distThresholds"], at, "needs UEs or a group to be named")
        if len(req.get("distThresholds", ())) > _MAX_DISTANCES:
            raise invalid(f"{at}/distThresholds", f"should be at most {_MAX_DISTANCES}")
        _visited_areas(query)

    def sets_thresholds(self, query: Query) -> bool:
        return any("distThresholds" in req for req in query.filter.get("ueMobilityReqs", ()))

    async def statistics(self, question: Question, data: View) -> list[wire.UeMobility]:
        by_ue, area = await stays(data, question.window), question.area
        if visited := _visited_areas(question):
            # The area of interest then says where they are now (TS 23.288 6.7.2.1).
            now = await stays(data, Window(question.now, question.now)) if area else {}
            by_ue = {
                supi: visits
                for supi, visits in by_ue.items()
                if any(stay.place in earlier for stay in visits for earlier in visited)
                and (not area or (supi in now and now[supi][-1].place in area))
            }
            area = None
        windows = question.slots
        if _traces_one_ue(question) and by_ue:
            windows = [stay.span for stay in flat(by_ue)]
        return await asyncio.to_thread(
            lambda: _listed(question, data, _observed(question, by_ue, windows, area))
        )

    async def predictions(self, question: Question, data: View) -> list[wire.UeMobility]:
        now = question.now
        by_ue = await recall(partial(stays, data), Window(now, now), _LEARNT_FROM)
        windows = question.slots
        if _traces_one_ue(question):
            count = max(min(int(question.window.length), _MOMENTS), 1)
            edges = np.linspace(*question.window, count + 1).tolist()
            windows = list(map(Window, edges, edges[1:]))
        trained = data.trained(MobilityModel) or MobilityModel({})
        return await asyncio.to_thread(
            lambda: _listed(question, data, _predicted(question, by_ue, windows, trained))
        )

    def merging(self, query: Query) -> Table | None:
        """Shares of time merge. What takes a UE's whole way does not."""
        whole_way = (
            query.lists("UE_DIRECTION") or _one_by_one(query) or "visitedAreas" in query.filter
        )
        return None if whole_way else _MERGING

    def restated(self, question: Question, results: list[wire.UeMobility]) -> list[wire.UeMobility]:
        limit, listed = question.requirements.get("maxObjectNbr"), []
        for result in sorted(results, key=lambda result: parse_time(result["ts"])):
            told = [info for info in result["locInfos"] if info.keys() & {"ratio", "confidence"}]
            told.sort(key=lambda info: -info.get("ratio", info.get("confidence", 0)))
            listed += [result | {"locInfos": told[:limit]}] if told else []
        return listed[::-1] if descending(question, "ueMobilityReqs") else listed

    def distance_thresholds(self, query: Query) -> list[int]:
        requirements = query.filter.get("ueMobilityReqs", ())
        return [metres for item in requirements for metres in item.get("distThresholds", ())]

    def scoring_for(self, query: Query) -> Scoring | None:
        """None for a UE's stays one by one, whose time slots are themselves predicted."""
        return None if _one_by_one(query) else self.scoring


def _visited_areas(query: Query) -> list[Area]:
    try:
        return [Area.of(area) for area in query.filter.get("visitedAreas", ())]
    except ValueError as error:
        raise invalid(f"{query.at}/visitedAreas", str(error)) from None


def _one_by_one(query: Query) -> bool:
    return any("ueLocOrderInd" in req for req in query.filter.get("ueMobilityReqs", ()))


def _traces_one_ue(question: Question) -> bool:
    """Whether the UE's own movements set the time slots."""
    return _one_by_one(question) and question.one_ue and "temporalGranSize" not in question.filter


def _observed(
    question: Question, by_ue: Mapping[str, list[Stay]], windows: list[Window], area: Area | None
) -> list[_SlotStays]:
    slots = [_SlotStays(window) for window in windows]
    for supi, visits in by_ue.items():
        track = [Visit(str(index), *stay.span) for index, stay in enumerate(visits)]
        for slot in slots:
            spent = time_in(track, *slot.window) if slot.window.length else {track[-1].cell: 1.0}
            for index, seconds in spent.items():
                place = visits[int(index)].place
                slot.total += seconds
                if not area or place in area:
                    slot.add(supi, question.at_granularity(place), seconds)
                    slot.passes(supi, question.point_of(place))
    return slots


def _predicted(
    question: Question,
    by_ue: Mapping[str, list[Stay]],
    windows: list[Window],
    trained: MobilityModel,
) -> list[_SlotStays]:
    tracks = {supi: _track(visits) for supi, visits in by_ue.items() if visits}
    places = {
        cell: Place(tai, cell, question.sites.get(cell)) for cell, tai in trained.areas.items()
    }
    places |= _places(question, by_ue)
    model = trained.joined(MobilityModel.fit(tracks.values())) if len(tracks) > 1 else trained
    slots = [_SlotStays(window, total=len(tracks)) for window in windows]
    for supi, track in tracks.items():
        outlook, before = Outlook(track, question.now, model), places[track[-1].cell]
        for slot in slots:
            chances = outlook.cells(*slot.window)
            for name, chance in chances.items():
                if question.allows_place(places[name]):
                    slot.add(supi, question.at_granularity(places[name]), chance)
            likeliest = places[next(iter(chances))] if chances else before
            if question.allows_place(likeliest):
                slot.passes(supi, before.point)
                slot.passes(supi, likeliest.point)
            before = likeliest
    return slots


def _name(place: Place) -> str:
    return place.cell or place.tai or ""


def _track(visits: list[Stay]) -> Track:
    """By cell, however the UE moves within one."""
    track: Track = []
    for stay in visits:
        name, (start, stop) = _name(stay.place), stay.span
        if track and (track[-1].cell, track[-1].stop) == (name, start):
            start = track.pop().start
        track.append(Visit(name, start, stop))
    return track


def _places(question: Question, by_ue: Mapping[str, list[Stay]]) -> dict[str, Place]:
    """Each cell, at the mean of the points reported in it, or else at its site."""
    seen = defaultdict(list)
    for stay in flat(by_ue):
        seen[_name(stay.place)].append(stay.place)
    places = {}
    for name, reported in seen.items():
        points, last = [place.point for place in reported if place.point], reported[-1]
        centre = (
            Point(*map(fmean, zip(*points, strict=True))) if points else question.point_of(last)
        )
        places[name] = Place(last.tai, last.cell, centre)
    return places


def _listed(question: Question, data: View, slots: list[_SlotStays]) -> list[wire.UeMobility]:
    if _one_by_one(question):
        slots = _runs(slots, question.predicted)
    limit = 1 if _one_by_one(question) else question.requirements.get("maxObjectNbr")
    results = []
    for index, slot in enumerate(slots):
        tallies.note_whole(question, data.usage, f"slot {index}", slot.total)
        if locations := list(_locations(question, slot, f"slot {index}"))[:limit]:
            start, duration = format_time(slot.window.start), round(slot.window.length)
            result: wire.UeMobility = {"ts": start, "duration": duration, "locInfos": locations}
            # Every UE of a group is followed over the same slot.
            result |= {} if question.one_ue else {"durationVariance": 0.0}
            directions = _directions(question, slot)
            results.append(result | ({"directionInfos": directions} if directions else {}))
    return results[::-1] if descending(question, "ueMobilityReqs") else results


def _ranked(slot: _SlotStays) -> dict[Place, float]:
    sums = {place: sum(by_ue.values()) for place, by_ue in slot.amounts.items()}
    return dict(sorted(sums.items(), key=lambda item: (-item[1], _name(item[0]))))


def _runs(slots: list[_SlotStays], predicted: bool) -> list[_SlotStays]:
    """Adjacent slots with the same main location, as one."""
    runs: list[list[_SlotStays]] = []
    last: tuple[Place, float] | None = None
    for slot in (s for s in slots if s.amounts):
        main = next(iter(_ranked(slot)))
        if last != (main, slot.window.start):
            runs.append([])
        runs[-1].append(slot)
        last = main, slot.window.stop
    return [_merged(run, 1 / len(run) if predicted else 1) for run in runs]


def _merged(run: list[_SlotStays], weight: float) -> _SlotStays:
    whole = _SlotStays(Window(run[0].window.start, run[-1].window.stop))
    for slot in run:
        whole.total += weight * slot.total
        for place, by_ue in slot.amounts.items():
            for supi, amount in by_ue.items():
                whole.add(supi, place, weight * amount)
        for supi, points in slot.moves.items():
            for point in points:
                whole.passes(supi, point)
    return whole


def _locations(question: Question, slot: _SlotStays, whole: str) -> Iterator[wire.LocationInfo]:
    ranked = _ranked(slot)
    # The empty place stands for all that is elsewhere or unknown.
    ratios = shares(ranked | {Place(): max(slot.total - sum(ranked.values()), 0)})
    for rank, (place, amount) in enumerate(ranked.items()):
        by_ue, info = slot.amounts[place], place.to_location_info()
        if question.predicted and question.one_ue:
            if amount < _MIN_CHANCE and (rank or question.area):
                return
            info["confidence"] = percent(100 * amount)
        elif place not in ratios:
            continue
        else:
            info["ratio"] = ratios[place]
            tallies.attach(question, info, {"ratio": Tally(amount=amount, whole=whole)})
            if question.predicted:
                info["confidence"] = _confidence(by_ue, round(slot.total), ratios[place])
        if question.lists("UE_GEOG_DIST"):
            there = [ue for ue in by_ue if not question.predicted or by_ue[ue] >= _MIN_CHANCE]
            if supis := question.some_supis(sorted(there, key=lambda ue: (-by_ue[ue], ue))):
                info["geoDistrInfos"] = [{"loc": info["loc"], "supis": supis}]
                ranks = Tally(each={supi: by_ue[supi] for supi in supis})
                tallies.attach(question, info["geoDistrInfos"][0], {"supis": ranks})
        yield info


def _confidence(chances: Mapping[str, float], ues: int, ratio: int) -> int:
    """From the distribution of how many are there, if each UE moves by itself."""
    counts = np.ones(1)
    for chance in chances.values():
        counts = np.convolve(counts, [1 - chance, chance])
    return percent(100 * counts[abs(100 * np.arange(len(counts)) / ues - ratio) <= TOLERANCE].sum())


def _directions(question: Question, slot: _SlotStays) -> list[wire.DirectionInfo]:
    if not question.lists("UE_DIRECTION"):
        return []
    bearings = {supi: a.bearing_to(b) for supi, (a, b) in slot.moves.items() if a != b}
    return [
        {"supi": supi, "direction": direction_of(bearings[supi])}
        for supi in question.some_supis(sorted(bearings))
    ]


ANALYTIC = UeMobility()
