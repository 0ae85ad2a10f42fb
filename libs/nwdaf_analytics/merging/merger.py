"""Merges lists of results by a table that has a rule for each figure.

An attribute without a rule says what its object is about, so objects that differ in one stay apart.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nwdaf_analytics.merging import tallies
from nwdaf_analytics.merging.tallies import Tally, Whole
from nwdaf_analytics.query import Question
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json, canonical, validate
from sbi_common.protocol.extension import VENDOR


@dataclass(frozen=True)
class Piece:
    """An object in one NWDAF's results."""

    members: Json
    # The `numSamples` of that whole answer, which stands in for a weight that is not tallied.
    samples: int

    @property
    def tallies(self) -> Mapping[str, Any]:
        return validate(dict[str, Any], self.members.get(VENDOR, {}))

    def tally(self, name: str) -> Tally | None:
        return validate(Tally, tallied[name]) if name in (tallied := self.tallies) else None

    def within(self, members: Json) -> "Piece":
        return replace(self, members=members)


class Rule(ABC):
    def about(self, value: Any, question: Question) -> object:
        """The part of the value that tells its object from others; None for no part."""
        return None

    @abstractmethod
    def merged(self, name: str, pieces: Sequence[Piece], merger: "Merger") -> Json:
        """The attribute, with its tally, from the pieces that have either."""


Table = Mapping[str, Rule]


class Merger:
    def __init__(
        self, question: Question, samples: int, wholes: Mapping[str, Whole] | None
    ) -> None:
        """`samples` and `wholes` are of all the answers; no `wholes` if one was without tallies."""
        self.question = question
        self.samples = samples
        self.wholes = wholes
        # Set by a rule whose figure may differ from that of one NWDAF with all the data.
        self.estimated = False

    def items(self, table: Table, pieces: Iterable[Piece]) -> list[Json]:
        groups = defaultdict(list)
        for piece in pieces:
            groups[canonical(about(table, piece.members, self.question))].append(piece)
        return [self.one(table, group) for group in groups.values()]

    def one(self, table: Table, pieces: Sequence[Piece]) -> Json:
        merged = {n: v for n, v in pieces[0].members.items() if n not in table and n != VENDOR}
        tallied: Json = {}
        for name, rule in table.items():
            if having := [p for p in pieces if name in p.members or name in p.tallies]:
                merged |= rule.merged(name, having, self)
                tallied |= merged.pop(VENDOR, {})
        return merged | tallies.attached(self.question, tallied)


def about(table: Table, members: Json, question: Question) -> Json:
    identity = {
        name: table[name].about(value, question) if name in table else _spelt(value, name)
        for name, value in members.items()
        if name != VENDOR
    }
    return {name: value for name, value in identity.items() if value not in (None, {})}


def _spelt(value: Any, name: str) -> Any:
    """One vendor writes 5 where another writes 5.0."""
    return float(value) if type(value) is int else normal(value, name)


def added(wholes: Iterable[Mapping[str, Any]]) -> dict[str, Whole]:
    total: dict[str, Any] = {}
    for name, whole in (item for part in wholes for item in part.items()):
        if isinstance(whole, list):
            total[name] = sorted({*total.get(name, ()), *whole})
        else:
            total[name] = total.get(name, 0) + whole
    return total
