"""Predicts where a UE will be, by the method of analogues: what followed similar moments.

The analogues are earlier passages through the UE's cell, by itself and by others, and its own
track at this time on earlier days. A passage counts for more the more alike the cells that led up
to it are, which tells the direction of travel without a map. A "cell" is any name of a place.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from statistics import fmean
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter

from netdata.grid import DAY

# How many cells make the trail that led to a visit, and how much less each earlier one counts.
_TRAIL, _FADING = 8, 0.7
_SELECTIVITY = 3.0
# A model keeps this many passages of a cell, and this many seconds of what followed each.
_PASSAGES, _REACH = 200, 900
_ANALOGUES = 30
_DAYS = 7
_LONGEST = 1e12
# Weights, beside that of another UE's passage with the very same trail.
_SAME_UE, _PRIOR = 1.0, 0.5
# The pace of two journeys differs by about this share of the time ahead.
_PACE = 0.25
# Stays that differ by less than this many seconds are alike.
_MOMENT = 20
#: A model that is handed out tells only of what this many UEs have done.
CROWD = 5
# The cells before and after a visit that they must have in common: the most that can be had.
_ROUTES = ((4, 6), (3, 4), (2, 2), (1, 1), (0, 1))
# So that such a model fits in its file.
_MAX_SHARED = 25_000


class Visit(NamedTuple):
    cell: str
    start: float
    stop: float


#: One UE's visits in order of time. In a gap between two, its place is not known.
Track = list[Visit]


@dataclass(frozen=True)
class Passage:
    """A visit, with no identity and no date: its times count from its own start."""

    # The latest first.
    trail: list[str]
    # The visit itself, and those that followed.
    onward: Track


@dataclass(frozen=True)
class MobilityModel:
    passages: dict[str, list[Passage]]
    # The tracking area of each cell, for those that a UE has not been seen in.
    areas: dict[str, str] = field(default_factory=dict)

    @classmethod
    def fit(cls, tracks: Iterable[Track]) -> Self:
        """Keeps the latest passages through each cell. They are traces: not to be handed out."""
        departures = defaultdict(list)
        for track in tracks:
            for index, visit in enumerate(track[:-1]):
                departures[visit.cell].append((visit.start, track, index))
        latest = {
            cell: heapq.nlargest(_PASSAGES, leaving, key=lambda departure: departure[0])
            for cell, leaving in departures.items()
        }
        return cls({c: [_passage(t, index) for _, t, index in top] for c, top in latest.items()})

    @classmethod
    def of_crowds(cls, tracks: Iterable[Track], areas: Mapping[str, str]) -> Self:
        """Each passage is the mean of those of `CROWD` UEs on one route, so it is nobody's."""
        back, on = _ROUTES[0]
        left = [
            (ue, _passage(track[max(index - back, 0) : index + on + 1], min(index, back)))
            for ue, track in enumerate(tracks)
            for index in range(len(track) - 1)
        ]
        means: defaultdict[str, list[Passage]] = defaultdict(list)
        for before, after in _ROUTES:
            routes = defaultdict(list)
            for ue, whole in left:
                part = Passage(whole.trail[:before], whole.onward[: after + 1])
                routes[tuple(part.trail), tuple(v.cell for v in part.onward)].append((ue, whole))
            left = []
            for (trail, cells), travellers in routes.items():
                crowds, rest = _crowds(travellers)
                left += rest
                means[cells[0]] += [_mean(crowd, list(trail), list(cells)) for crowd in crowds]
        busiest = heapq.nlargest(_MAX_SHARED, filter(means.get, means), lambda c: len(means[c]))
        limit = min(_PASSAGES, _MAX_SHARED // max(len(busiest), 1))
        kept = {c: means[c][:: math.ceil(len(means[c]) / limit)] for c in sorted(busiest)}
        return cls(kept, {cell: areas[cell] for cell in sorted(cls(kept).cells)})

    @property
    def cells(self) -> set[str]:
        """Those that it can predict."""
        return {v.cell for group in self.passages.values() for p in group for v in p.onward}

    def joined(self, other: "MobilityModel") -> "MobilityModel":
        both = {c: [*self.passages.get(c, ()), *added] for c, added in other.passages.items()}
        return MobilityModel(self.passages | both, self.areas | other.areas)

    def to_json(self) -> Any:
        return TypeAdapter(type(self)).dump_python(self, mode="json")

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Raises ValueError for what is not a model."""
        model = TypeAdapter(cls).validate_python(data)
        for passage in (p for passages in model.passages.values() for p in passages):
            if not passage.onward:
                raise ValueError("a passage has no visit")
            times = [0, *(time for visit in passage.onward for time in visit[1:]), _LONGEST]
            if not all(earlier <= later for earlier, later in pairwise(times)):
                raise ValueError("a passage's times are not in order")
        return model


class _Analogue(NamedTuple):
    weight: float
    track: Track
    # Of the visit that stands for the present one, and the time in it that stands for now.
    position: int
    moment: float


class Outlook:
    """What lies ahead of a UE whose track, which must not be empty, is known up to `now`."""

    def __init__(self, track: Track, now: float, model: MobilityModel | None = None) -> None:
        self._track, self._now = track, now
        self._present = track[-1] if track[-1].stop >= now else None
        analogues = self._analogues_of(self._present, model) if self._present else ()
        self._analogues = heapq.nlargest(_ANALOGUES, analogues, key=attrgetter("weight"))

    def cells(self, start: float, stop: float) -> dict[str, float]:
        """The chance of being in each cell at a moment of the window; the rest is unknown."""
        near, far = start - self._now, stop - self._now
        ahead = (near + far) / 2
        slack = max(min(_PACE * near, _REACH / 8) - (far - near) / 2, 0.5)
        votes: defaultdict[str, float] = defaultdict(float)
        total = _PRIOR
        for weight, track, moment in self._voters(far, ahead):
            since, until = moment + max(near - slack, 0), moment + far + slack
            for cell, seconds in time_in(track, since, until).items():
                votes[cell] += (vote := weight * seconds / (until - since))
                total += vote
        if self._present:
            # Knowing nothing else, a stay is as likely to double its length as not.
            stayed = self._now - self._present.start + _MOMENT
            votes[self._present.cell] += _PRIOR * stayed / (stayed + ahead)
        return _ranked(votes, total)

    def next_cells(self) -> dict[str, float]:
        """The chance of each cell being the next that the UE is handed over to."""
        votes: defaultdict[str, float] = defaultdict(float)
        for weight, track, position, _ in self._analogues:
            visit, *following = track[position : position + 2]
            if following and following[0].cell != visit.cell:
                votes[following[0].cell] += weight
        total = sum(votes.values()) + _PRIOR
        if trail := _trail(self._track, len(self._track) - 1):
            votes[trail[0]] += _PRIOR / 2
        return _ranked(votes, total)

    def _analogues_of(self, present: Visit, model: MobilityModel | None) -> Iterator[_Analogue]:
        past = self._track
        trail, stayed = _weighted(_trail(past, len(past) - 1)), self._now - present.start
        visits = [n for n, visit in enumerate(past[:-1]) if visit.cell == present.cell]
        candidates = [(_SAME_UE, _trail(past, n), past, n) for n in visits[-_PASSAGES:]]
        others = model.passages.get(present.cell, ()) if model else ()
        candidates += [(1.0, other.trail, other.onward, 0) for other in others]
        for weight, its_trail, track, position in candidates:
            _, start, stop = track[position]
            alike = sum(w * trail.get(cell, 0) for cell, w in _weighted(its_trail).items())
            # A shorter stay than this one has been so far stands for it just as it ends.
            lasted = min(stop - start, stayed)
            weight *= math.exp(_SELECTIVITY * (alike - 1)) * (lasted + _MOMENT) / (stayed + _MOMENT)
            yield _Analogue(weight, track, position, start + lasted)

    def _voters(self, far: float, ahead: float) -> Iterator[tuple[float, Track, float]]:
        """The further ahead, the more the hour says, and the less the present cell."""
        for weight, track, _, moment in self._analogues:
            yield weight / (1 + (ahead / _REACH) ** 2 / 16), track, moment
        first = max(math.ceil(far / DAY), 1)
        for days in range(first, first + _DAYS):
            then = self._now - days * DAY
            if then + far > self._track[0].start:
                same = self._present and self._present.cell in time_in(self._track, then, then + 1)
                yield (2.0 if same else 2 * ahead / (ahead + 4 * _REACH)), self._track, then


def time_in(track: Track, start: float, stop: float) -> dict[str, float]:
    """The seconds spent in each cell within the window."""
    seconds: defaultdict[str, float] = defaultdict(float)
    for index in range(bisect_right(track, start, key=attrgetter("stop")), len(track)):
        visit = track[index]
        if visit.start >= stop:
            break
        seconds[visit.cell] += min(visit.stop, stop) - max(visit.start, start)
    return seconds


def _passage(track: Track, index: int) -> Passage:
    origin, until = track[index].start, track[index].stop + _REACH
    last = bisect_right(track, until, key=attrgetter("start"))
    onward = [Visit(c, a - origin, min(b, until) - origin) for c, a, b in track[index:last]]
    return Passage(_trail(track, index), onward)


def _crowds(
    passages: list[tuple[int, Passage]],
) -> tuple[list[list[Passage]], list[tuple[int, Passage]]]:
    """Sets of passages by different UEs that stayed about as long, and the passages left over."""
    crowds, rest = [], []
    crowd: dict[int, Passage] = {}
    for ue, passage in sorted(passages, key=lambda pair: pair[1].onward[0].stop):
        if ue in crowd:
            rest.append((ue, crowd[ue]))
        crowd[ue] = passage
        if len(crowd) == CROWD:
            crowds.append(list(crowd.values()))
            crowd = {}
    return crowds, [*rest, *crowd.items()]


def _mean(crowd: list[Passage], trail: list[str], cells: list[str]) -> Passage:
    onward = []
    for index, cell in enumerate(cells):
        _, starts, stops = zip(*(passage.onward[index] for passage in crowd), strict=True)
        onward.append(Visit(cell, float(round(fmean(starts))), float(round(fmean(stops)))))
    return Passage(trail, onward)


def _trail(track: Track, index: int) -> list[str]:
    return [visit.cell for visit in reversed(track[max(index - _TRAIL, 0) : index])]


def _weighted(trail: list[str]) -> dict[str, float]:
    """As a vector of length one, so that the product of two says how alike they are."""
    weights: defaultdict[str, float] = defaultdict(float)
    for age, cell in enumerate(trail):
        weights[cell] += _FADING**age
    length = math.hypot(*weights.values())
    return {cell: weight / length for cell, weight in weights.items()}


def _ranked(votes: Mapping[str, float], total: float) -> dict[str, float]:
    """The likeliest first."""
    return {cell: votes[cell] / total for cell in sorted(votes, key=lambda c: (-votes[c], c))}
