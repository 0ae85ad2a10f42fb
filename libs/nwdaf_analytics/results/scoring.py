"""What a prediction claims, and whether the statistics of the same period bear it out.

Of each thing that a result is about, one figure is scored: the one that its confidence speaks of,
by the same tolerance. A claim that the statistics say nothing of is neither right nor wrong.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, NamedTuple

from netdata.scales import Scale
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.units import quantity
from sbi_common.protocol.codec import Json, canonical

# Of one UE's place. It is right for the share of the time that the UE was there.
PRESENCE = "presence"


class PredictedValue(NamedTuple):
    """Its names are digests, so that what is stored names no UE."""

    name: str
    # The name of what it is listed in.
    within: str
    value: float
    # How far the truth may be from the value; None for a presence.
    margin: float | None


class Score(NamedTuple):
    correct: float
    total: int


@dataclass(frozen=True)
class Scoring:
    # The attributes, at any depth, that say what a figure is about.
    about: str
    # The scales of attributes, whose names are joined by spaces. Of those that stand together in a
    # prediction, the first is scored.
    figures: Mapping[str, Scale]
    # For objects whose figure is not simply an attribute.
    restated: Callable[[Json], Json] = lambda members: members
    # Whether a figure that is missing from a list of shares is zero.
    of_shares: bool = False

    def claims(self, question: Question, results: list[Json]) -> list[PredictedValue]:
        return _unambiguous(self._read(results, b"", b"", leading=True))

    def score(self, claims: Sequence[PredictedValue], statistics: list[Json]) -> Score:
        actual = _unambiguous(self._read(statistics, b"", b"", leading=False))
        truths, lists = {t.name: t.value for t in actual}, {t.within for t in actual}
        marks = [
            _mark(claim, truths.get(claim.name, 0))
            for claim in claims
            if claim.name in truths or (self.of_shares and claim.within in lists)
        ]
        return Score(sum(marks), len(marks))

    def _read(
        self, value: Any, path: bytes, outer: bytes, leading: bool
    ) -> Iterator[PredictedValue]:
        if isinstance(value, list):
            for item in value:
                yield from self._read(item, path, outer, leading)
        if not isinstance(value, dict):
            return
        members, about = self.restated(value), self.about.split()
        path += canonical([members.get(name) for name in about])
        scales = {n: scale for names, scale in self.figures.items() for n in names.split()}
        for name in (name for name in scales if name in members):
            number = quantity(members[name]) if isinstance(members[name], str) else members[name]
            tolerance = scales[name].tolerance
            margin = max(tolerance.absolute, tolerance.relative * abs(number))
            yield PredictedValue(
                _digest(path + name.encode()),
                _digest(outer),
                number,
                None if PRESENCE in members else margin,
            )
            if leading:
                return
        for name in members.keys() - about:
            yield from self._read(members[name], path + name.encode(), path, leading)


def _mark(claim: PredictedValue, truth: float) -> float:
    if claim.margin is None:
        return truth / 100
    return float(abs(truth - claim.value) <= claim.margin)


def _digest(path: bytes) -> str:
    return blake2b(path, digest_size=8).hexdigest()


def _unambiguous(claims: Iterable[PredictedValue]) -> list[PredictedValue]:
    by_name = defaultdict(set)
    for claim in claims:
        by_name[claim.name].add(claim)
    return [same.pop() for same in by_name.values() if len(same) == 1]
