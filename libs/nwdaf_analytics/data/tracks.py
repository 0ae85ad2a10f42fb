"""From fixes to tracks: where each UE was between them, and how it was moving."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from netdata.series import Floats
from nwdaf_analytics.data.recall import recall
from nwdaf_analytics.data.timelines import Stay, place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.positions import AF_POSITIONS, POSITIONS, Fix
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.times import Window

T = TypeVar("T")
# Vectors on the ground: east is the real part, and north the imaginary.
Vectors = NDArray[np.complex128]

KMH = 3.6
# Fixes further apart than this many seconds say nothing of the time between them.
GAP = 120
_UNKNOWN = complex(math.nan, math.nan)


class Step(NamedTuple):
    fix: Fix
    # In metres a second.
    velocity: complex | None


def bearing_of(vector: complex) -> float:
    return math.degrees(math.atan2(vector.real, vector.imag)) % 360


async def remembered(question: Question, read: Callable[[Window], Awaitable[T]]) -> T:
    """Of the question's window, or for a prediction of as much of the past as can be read."""
    if question.predicted:
        return await recall(read, Window(question.now, question.now + 0.001), question.past.length)
    return await read(question.window)


def by_ue(fixes: Iterable[Fix]) -> dict[str, list[Fix]]:
    """In order of time. Of two at one moment, the later given."""
    by_time = defaultdict[str, dict[float, Fix]](dict)
    for fix in fixes:
        by_time[fix.supi][fix.time] = fix
    return {supi: [track[time] for time in sorted(track)] for supi, track in by_time.items()}


def in_area(question: Question, fix: Fix, visits: Mapping[str, list[Stay]]) -> bool:
    """By its own point, in the cell that an AMF had the UE in."""
    if question.area is None:
        return True
    place = place_at(visits.get(fix.supi, []), fix.time) or Place()
    return Place(place.tai, place.cell, fix.point) in question.area


async def steps_in_area(
    question: Question, data: View, window: Window
) -> tuple[dict[str, list[Step]], dict[str, list[Stay]]]:
    """Each UE's fixes in the window and the area, and its stays anywhere."""
    wider = Window(window.start - GAP, window.stop)
    fixes = by_ue(await data.observed(AF_POSITIONS, wider) + await data.observed(POSITIONS, wider))
    visits = await stays(data, window)
    tracks = {
        supi: [
            s
            for s in _steps(track)
            if s.fix.time >= window.start and in_area(question, s.fix, visits)
        ]
        for supi, track in fixes.items()
    }
    return {supi: track for supi, track in tracks.items() if track}, visits


async def ues_around(question: Question, data: View, centre: Point | None = None) -> list[str]:
    """Those whom AMFs now have in the area's cells, the likeliest to be in its shapes first."""
    cells = question.area and replace(question.area, shapes=())
    ranked = []
    for supi, visits in (await stays(data, Window(question.now, question.now))).items():
        place = place_at(visits, question.now)
        if place and (cells is None or place in cells):
            point = place.point or question.sites.get(place.cell or "")
            far = centre.distance_to(point) if centre and point else math.inf
            ranked.append((not question.allows_place(place), far, supi))
    return [supi for _, _, supi in sorted(ranked)]


def _steps(fixes: Sequence[Fix]) -> list[Step]:
    """A velocity that was not reported is the way come, once that is beyond the uncertainty."""
    times, steps = [fix.time for fix in fixes], []
    for index, fix in enumerate(fixes):
        oldest, velocity = bisect_left(times, fix.time - GAP), None
        if fix.speed is not None and fix.bearing is not None:
            angle = math.radians(fix.bearing)
            velocity = complex(math.sin(angle), math.cos(angle)) * fix.speed / KMH
        elif oldest < index:
            velocity = _way(fixes[index - 1], fix) or _way(fixes[oldest], fix)
        steps.append(Step(fix, velocity))
    return steps


def _way(earlier: Fix, later: Fix) -> complex:
    way = complex(*earlier.point.offset_to(later.point))
    noise = math.hypot(earlier.uncertainty or 0, later.uncertainty or 0)
    return way / (later.time - earlier.time) if abs(way) > noise else 0j


class Track:
    """One UE's steps, in metres from an origin."""

    def __init__(self, steps: Sequence[Step], origin: Point) -> None:
        self.last = steps[-1].fix
        self.times: Floats = np.array([step.fix.time for step in steps], float)
        self.places: Vectors = np.array([complex(*origin.offset_to(s.fix.point)) for s in steps])
        self.velocities: Vectors = np.array(
            [_UNKNOWN if step.velocity is None else step.velocity for step in steps], complex
        )

    def part(self, window: Window) -> slice:
        return slice(*np.searchsorted(self.times, [window.start, window.stop]))

    def at(self, times: Floats, near: float) -> Vectors:
        """On a line between two fixes, or at one within `near` seconds; otherwise NaN."""
        after = np.searchsorted(self.times, times)
        edges = np.concatenate([[-np.inf], self.times, [np.inf]])
        since, until = times - edges[after], edges[after + 1] - times
        known = (since + until <= GAP) | (np.minimum(since, until) <= near)
        return np.where(known, np.interp(times, self.times, self.places), _UNKNOWN)

    def reckoned(self, known: Floats, times: Floats) -> Vectors:
        """Where it would be at each time, going on as at its last fix by each of `known`."""
        last = np.searchsorted(self.times, known, "right") - 1
        fresh = (last >= 0) & (known - self.times[last] <= GAP)
        ahead = self.places[last] + self.velocities[last] * (times - self.times[last])
        return np.where(fresh, ahead, _UNKNOWN)
