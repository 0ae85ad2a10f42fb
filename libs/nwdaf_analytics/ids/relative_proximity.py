"""Relative proximity (TS 23.288 6.19): each UE of the target and its nearest neighbours in it.

There is a result for each time slot and pair, the closest first. A pair's distance is the mean at
the moments when both were located, and its velocity is the second's relative to the first's. For
up to two minutes ahead UEs are taken to keep their velocities, and the confidence is how often that
held for the pair before. Only then is there a time to collision, which is that of their closest
approach. Further ahead the distance is forecast from its own past.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from netdata import binning
from netdata.confidence import Tolerance
from netdata.scales import METRES, Scale
from netdata.series import Floats
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.estimates import MAX_STATISTICS, Quantity, estimates, latest
from nwdaf_analytics.data.timelines import Stay, place_at, sessions
from nwdaf_analytics.data.tracks import (
    GAP,
    KMH,
    Track,
    Vectors,
    bearing_of,
    remembered,
    steps_in_area,
)
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.positions import AF_POSITIONS, POSITIONS, REPORT_PERIOD
from nwdaf_analytics.inputs.requirements import all_of, any_of
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import DistanceSeries
from nwdaf_analytics.values.percent import percent, sampling_ratio
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.shapes import COMPASS, Point
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import Window, format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire

# In metres: a collision is an approach this close, beside the uncertainty of the two positions.
COLLISION = 5
_REQS = "relProxReqs"
_CHOICES = {
    "direction": COMPASS,
    "proximityCrits": ("VELOCITY", "AVG_SPD", "ORIENTATION", "TRAJECTORY"),
}
_STEP, _MAX_POINTS, _TRIALS, _FASTEST = 60, 20, 100, 2047
_CENTIMETRES = Scale(Tolerance(100 * METRES.tolerance.absolute, METRES.tolerance.relative))


class _Pair(NamedTuple):
    supis: tuple[str, str]
    criteria: set[str]


class _Course(NamedTuple):
    """Of one UE in one slot."""

    times: Floats
    places: Vectors
    velocities: Vectors


class _Scene:
    def __init__(self, question: Question) -> None:
        self.question = question
        self.origin = Point(0, 0)
        self.tracks: dict[str, Track] = {}
        self.visits: Mapping[str, list[Stay]] = {}

    async def read(self, data: View) -> None:
        question = self.question
        by_ue, self.visits = await remembered(question, partial(steps_in_area, question, data))
        if question.filters_sessions:
            opened = (session.opening for session in await sessions(data, latest(question)))
            having = {s.supi for s in opened if question.allows_session(s.dnn, s.slice)}
            by_ue = {supi: steps for supi, steps in by_ue.items() if supi in having}
        if by_ue:
            self.origin = by_ue[min(by_ue)][-1].fix.point
        self.tracks = {supi: Track(by_ue[supi], self.origin) for supi in sorted(by_ue)}

    def courses(self, slot: Window) -> dict[str, _Course]:
        """Those that were seen in the slot, or that are reckoned from now."""
        courses, now = {}, self.question.now
        for supi, track in self.tracks.items():
            if not self.question.predicted:
                at = track.part(slot)
                courses[supi] = _Course(track.times[at], track.places[at], track.velocities[at])
            elif now - track.last.time <= GAP:
                times = np.linspace(slot.start, slot.stop, _MAX_POINTS)
                places = track.reckoned(np.array([now]), times)
                courses[supi] = _Course(times, places, track.velocities[-1:])
        return {supi: course for supi, course in courses.items() if _known(course.places).size}

    def apart(self, pair: _Pair, times: Floats) -> Vectors:
        first, second = (self.tracks[supi].at(times, REPORT_PERIOD) for supi in pair.supis)
        return second - first

    def trials(self, pair: _Pair, lead: float) -> tuple[Vectors, Vectors]:
        """How the pair was reckoned to stand so far ahead, from earlier moments, and how it did."""
        first, second = (self.tracks[supi] for supi in pair.supis)
        known = first.times[first.times + lead <= first.times[-1]][-_TRIALS:]
        reckoned = second.reckoned(known, known + lead) - first.reckoned(known, known + lead)
        truth = self.apart(pair, known + lead)
        both = ~np.isnan(reckoned - truth)
        return reckoned[both], truth[both]

    def result(
        self, slot: Window, pair: _Pair, metres: float, courses: Mapping[str, _Course], ues: int
    ) -> wire.RelProxInfo:
        told: wire.UeProximity = {"ueDistance": round(100 * metres)}
        told["ratio"] = sampling_ratio(ues, len(self.question.supis or ()))
        told |= {"locOrientation": "HORIZONTAL"} if "ORIENTATION" in pair.criteria else {}
        both = {supi: courses[supi] for supi in pair.supis if supi in courses}
        velocities = [v for course in both.values() if (v := _known(course.velocities)).size]
        if "AVG_SPD" in pair.criteria and len(velocities) == 2:
            told["avrSpeed"] = round(KMH * float(sum(abs(v).mean() for v in velocities)) / 2, 2)
        if "VELOCITY" in pair.criteria and len(velocities) == 2:
            relative = complex(velocities[1].mean() - velocities[0].mean())
            speed = min(round(KMH * abs(relative), 2), _FASTEST)
            told["ueVelocity"] = {"hSpeed": speed, "bearing": round(bearing_of(relative)) % 360}
        if "TRAJECTORY" in pair.criteria:
            for supi, course in both.items():
                if way := list(self._located(supi, course)):
                    told.setdefault("ueTrajectories", []).append(
                        {"supi": supi, "timestampedLocs": way}
                    )
        supis = self.question.some_supis(pair.supis)
        start, duration = format_time(slot.start), round(slot.length)
        return {"tsStart": start, "tsDuration": duration, "supis": supis, "ueProximities": [told]}

    def _located(self, supi: str, course: _Course) -> Iterator[wire.TimestampedLocation]:
        """A LocationInfo must have a cell, so a point for which no AMF gave one is left out."""
        every = math.ceil(len(course.times) / _MAX_POINTS)
        for time, at in zip(
            course.times[::every].tolist(), course.places[::every].tolist(), strict=True
        ):
            place = place_at(self.visits.get(supi, []), min(time, self.question.now))
            if place and place.tai and place.cell:
                exact = Place(place.tai, place.cell, self.origin.moved(at.real, at.imag))
                yield {"ts": format_time(time), "locInfo": exact.to_location_info()}


class RelativeProximity(Analytic[wire.RelProxInfo]):
    event = "RELATIVE_PROXIMITY"
    attribute = "relProxInfos"
    subscription_features = (52,)
    request_features = (45,)
    inputs = (POSITIONS, AF_POSITIONS, LOCATIONS)
    further_inputs = (SESSION_CHANGES,)
    outputs: ClassVar = {
        "proximity": any_of(POSITIONS, AF_POSITIONS),
        "trajectories": all_of(any_of(POSITIONS, AF_POSITIONS), LOCATIONS),
    }
    filters = frozenset({_REQS, "dnns", "snssais", "networkArea", "temporalGranSize"})
    targets = frozenset({"supis", "gpsis", "intGroupIds"})
    subsets: ClassVar = {"TIME_TO_COLLISION": ("ttcInfo",)}
    present = 3 * REPORT_PERIOD
    scoring = Scoring("tsStart supis", {"ueDistance": _CENTIMETRES})
    example = "group"
    layout = Layout(
        "Relative proximity",
        LabelColumn("UEs", "supis", spelling.few),
        columns.since("tsStart"),
        NumberColumn("Distance", "ueDistance", lambda centimetres: centimetres / 100, "m"),
        NumberColumn("Speed", "avrSpeed", unit="km/h"),
        columns.SHARE,
        Column("Collision (UTC)", "ttcInfo.ttc", spelling.moment),
        nesting=("ueProximities",),
    )
    training_series = (DistanceSeries(POSITIONS), DistanceSeries(AF_POSITIONS))
    training_order = 18

    def check(self, query: Query) -> None:
        for req in query.filter.get(_REQS, ()):
            if req.get("numOfUe") == 0:
                raise invalid(query.within(_REQS, "numOfUe"), "numOfUe should be at least 1")
            for name, known in _CHOICES.items():
                if not set(req.get(name, ())) <= set(known):
                    reason = f"{name} should have only {', '.join(known)}"
                    raise invalid(query.within(_REQS, name), reason)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + (self.further_inputs if query.filters_sessions else ())

    async def statistics(self, question: Question, data: View) -> list[wire.RelProxInfo]:
        await (scene := _Scene(question)).read(data)
        _check_size(question, len(scene.tracks))
        results = []
        for slot in question.slots:
            courses = scene.courses(slot)
            for pair in _pairs(question, {s: c.places.mean() for s, c in courses.items()}):
                times = np.union1d(*(courses[supi].times for supi in pair.supis))
                if (apart := _known(scene.apart(pair, times))).size:
                    metres = float(abs(apart).mean())
                    results.append(scene.result(slot, pair, metres, courses, len(courses)))
        return _closest_first(results)

    async def predictions(self, question: Question, data: View) -> list[wire.RelProxInfo]:
        await (scene := _Scene(question)).read(data)
        _check_size(question, len(scene.tracks))
        later = [slot for slot in question.slots if slot.stop > question.now + GAP]
        results = [e for s in question.slots if s not in later for e in _reckoned(scene, s)]
        last = {supi: track.places[-1] for supi, track in scene.tracks.items()}
        pairs = _pairs(question, last) if later else []
        pasts = [_past(scene, pair) for pair in pairs]
        rows = await estimates(question, data, pasts, later, METRES)
        for slot, row in zip(later, rows, strict=True):
            results += [
                (scene.result(slot, pair, metres.value, {}, len(last)), metres.confidence or 0)
                for pair, metres in zip(pairs, row, strict=True)
                if metres
            ]
        data.usage.confidence = min((confidence for _, confidence in results), default=100)
        return _closest_first([result for result, _ in results])


def _check_size(question: Question, ues: int) -> None:
    neighbours = sum(min(req.get("numOfUe", 1), ues) for req in question.filter.get(_REQS, [{}]))
    if ues * neighbours * len(question.slots) > (limit := MAX_STATISTICS // 10):
        detail = f"the answer needs over {limit} pairs: ask for fewer UEs or time slots"
        raise Problem(400, "INSUFFICIENT_RESOURCES", detail)


def _known(vectors: Vectors) -> Vectors:
    return vectors[~np.isnan(vectors)]


def _closest_first(results: list[wire.RelProxInfo]) -> list[wire.RelProxInfo]:
    return sorted(results, key=lambda result: result["ueProximities"][0]["ueDistance"])


def _pairs(question: Question, places: Mapping[str, complex]) -> list[_Pair]:
    """Each UE with its nearest in the asked directions from it, once."""
    supis, all_places = list(places), np.array(list(places.values()), complex)
    pairs: dict[frozenset[str], _Pair] = {}
    for req in question.filter.get(_REQS, [{}]):
        sectors = [COMPASS.index(direction) for direction in req.get("direction", ())]
        limit = min(req.get("numOfUe", 1), len(supis))
        for index, supi in enumerate(supis):
            ways = all_places - all_places[index]
            metres = np.abs(ways)
            metres[index] = np.inf
            if sectors:
                lying = np.round(np.degrees(np.arctan2(ways.real, ways.imag)) / 45) % 8
                metres[~np.isin(lying, sectors)] = np.inf
            for other in np.argpartition(metres, limit - 1)[:limit]:
                if np.isfinite(metres[other]):
                    both = supi, supis[other]
                    pair = pairs.setdefault(frozenset(both), _Pair(both, set()))
                    pair.criteria.update(req.get("proximityCrits", ()))
    return list(pairs.values())


def _past(scene: _Scene, pair: _Pair) -> Quantity:
    times = scene.tracks[pair.supis[0]].times
    points = np.column_stack([times, abs(scene.apart(pair, times))])
    return Quantity(binning.means(points[~np.isnan(points[:, 1])], _STEP))


def _reckoned(scene: _Scene, slot: Window) -> Iterator[tuple[wire.RelProxInfo, int]]:
    """Each result with its confidence."""
    question, courses = scene.question, scene.courses(slot)
    for pair in _pairs(question, {supi: c.places.mean() for supi, c in courses.items()}):
        first, second = (courses[supi] for supi in pair.supis)
        apart = second.places - first.places
        result = scene.result(slot, pair, float(abs(apart).mean()), courses, len(courses))
        closing = complex(second.velocities[0] - first.velocities[0])
        if collision := _collision(scene, slot, pair, complex(apart[0]), closing):
            result["ttcInfo"] = collision
        said, true = map(abs, scene.trials(pair, slot.stop - question.now))
        allowed = np.maximum(METRES.tolerance.absolute, METRES.tolerance.relative * true)
        yield result, _chance(int((abs(said - true) <= allowed).sum()), len(true))


def _collision(
    scene: _Scene, slot: Window, pair: _Pair, apart: complex, closing: complex
) -> wire.TimeToCollisionInfo:
    """`apart` is at the slot's start. The accuracy falls as the positions grow uncertain."""
    if not closing or not 0 <= (seconds := -(apart / closing).real) <= slot.length:
        return {}
    reach = COLLISION + math.hypot(*(scene.tracks[s].last.uncertainty or 0 for s in pair.supis))
    if abs(apart + closing * seconds) > reach:
        return {}
    said, true = scene.trials(pair, slot.start + seconds - scene.question.now)
    confidence = _chance(int((abs(said - true) <= reach).sum()), len(true))
    ttc, accuracy = format_time(slot.start + seconds), percent(confidence * COLLISION / reach)
    return {"ttc": ttc, "confidence": confidence, "accuracy": accuracy}


def _chance(hits: int, trials: int) -> int:
    """As if the next trial had failed, so that few trials give little confidence."""
    return percent(100 * hits / (trials + 1))


ANALYTIC = RelativeProximity()
