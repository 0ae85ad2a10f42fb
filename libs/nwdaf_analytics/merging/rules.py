"""The rules that an analytic's table is made of."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from nwdaf_analytics.merging.merger import Merger, Piece, Rule, Table, about
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.units import quantity
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.extension import VENDOR


def number(value: Any) -> float:
    """A figure as the wire has it: a rate is text, and a flag stands for a majority."""
    if isinstance(value, bool):
        return 100 * value
    return quantity(value) if isinstance(value, str) else float(value)


def _values(name: str, pieces: Sequence[Piece]) -> list[Any]:
    return [piece.members[name] for piece in pieces]


@dataclass(frozen=True)
class Nested(Rule):
    table: Table

    def about(self, value: Any, question: Question) -> object:
        return about(self.table, value, question)

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        return {name: merger.one(self.table, [p.within(p.members[name]) for p in pieces])}


@dataclass(frozen=True)
class Each(Rule):
    """A list of objects."""

    table: Table

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        items = (piece.within(item) for piece in pieces for item in piece.members[name])
        return {name: merger.items(self.table, items)}


@dataclass(frozen=True)
class Chosen(Rule):
    """From the values as they stand."""

    choose: Callable[[list[Any]], Any]

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        return {name: self.choose(_values(name, pieces))}


def _joined(values: list[Any]) -> Any:
    if isinstance(values[0], dict):
        names = dict.fromkeys(name for value in values for name in value)
        return {name: _joined([v[name] for v in values if name in v]) for name in names}
    if isinstance(values[0], list):
        items = {canonical(item): item for value in values for item in value}
        return [items[key] for key in sorted(items)]
    return values[0]


FIRST = Chosen(lambda values: values[0])
HIGHEST = Chosen(lambda values: max(values, key=number))
LOWEST = Chosen(lambda values: min(values, key=number))
# Every item of every list in it, however deep.
UNION = Chosen(_joined)


class _Slot(Chosen):
    def about(self, value: Any, question: Question) -> object:
        return question.slot_at(value)


class _Zone(Chosen):
    def about(self, value: Any, question: Question) -> object:
        zoned = question.filter.keys() & {"spatialGranSizeTa", "spatialGranSizeCell"}
        return value if zoned else None


class _LeftOut(Rule):
    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        return {}


class _Supis(Rule):
    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        return {name: merger.question.some_supis(_joined(_values(name, pieces)))}


# The start or the window of a time slot, which two NWDAFs state a moment apart.
SLOT = _Slot(FIRST.choose)
# A part of the area of interest, unless the consumer asked for zones.
AREA = _Zone(_joined)
SUPIS = _Supis()
LEFT_OUT = _LeftOut()
TIMED: Table = {"tsStart": SLOT, "tsDuration": FIRST}
CONFIDENT: Table = {"confidence": LOWEST}


@dataclass(frozen=True)
class Tallied(Rule):
    """From the pieces' tallies. If one has none, from their values, weighted by samples."""

    to_wire: Callable[[float], Any] = round

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        tallies = [tally for piece in pieces if (tally := piece.tally(name))]
        if len(tallies) == len(pieces) and (merged := self._exact(tallies, merger)):
            return self._stated(name, merged[0]) | {VENDOR: {name: merged[1]}}
        told = [piece for piece in pieces if name in piece.members]
        return self._stated(name, self._guess(name, told, merger)) if told else {}

    def _stated(self, name: str, value: float) -> Json:
        return {} if (stated := self.to_wire(value)) is None else {name: stated}

    @abstractmethod
    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally] | None: ...

    @abstractmethod
    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float: ...


def _everyone(tallies: list[Tally]) -> list[str]:
    return sorted({ue for tally in tallies for ue in tally.get("ues", ())})


def _by_ue(tallies: list[Tally], merger: Merger) -> Tally:
    """A figure that counts each UE once is only estimated if a UE was in two areas."""
    ues = _everyone(tallies)
    merger.estimated |= len(ues) < sum(len(tally.get("ues", ())) for tally in tallies)
    return {"ues": ues} if ues else {}


def _weighted(name: str, pieces: list[Piece], merger: Merger) -> float:
    values = [number(value) for value in _values(name, pieces)]
    merger.estimated |= len(set(values)) > 1
    return fmean(values, [piece.samples for piece in pieces])


class Total(Tallied):
    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally]:
        total = sum(tally["amount"] for tally in tallies)
        return total, {"amount": total, **_by_ue(tallies, merger)}

    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float:
        return sum(map(number, _values(name, pieces)))


class Overlaid(Total):
    """A sum's mean over time. Each part is a mean over the seconds in its weight."""

    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally]:
        seconds = max(tally["weight"] for tally in tallies)
        mean = sum(tally["amount"] * tally["weight"] for tally in tallies) / seconds
        return mean, {"amount": mean, "weight": seconds}


class UeCount(Tallied):
    """A number of different UEs."""

    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally]:
        return len(ues := _everyone(tallies)), {"ues": ues}

    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float:
        merger.estimated |= len(pieces) > 1
        return sum(map(number, _values(name, pieces)))


class Mean(Tallied):
    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally]:
        weights = [tally["weight"] for tally in tallies]
        mean = fmean([tally["amount"] for tally in tallies], weights)
        return mean, {"amount": mean, "weight": sum(weights), **_by_ue(tallies, merger)}

    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float:
        return _weighted(name, pieces, merger)


class Variance(Tallied):
    """Of all the samples together, so also between the NWDAFs' means where those are tallied."""

    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally]:
        weights = [tally["weight"] for tally in tallies]
        mean = fmean([tally["mean"] for tally in tallies], weights)
        spread = fmean([t["amount"] + (t["mean"] - mean) ** 2 for t in tallies], weights)
        return spread, {"amount": spread, "weight": sum(weights), "mean": mean}

    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float:
        merger.estimated |= len(pieces) > 1
        return _weighted(name, pieces, merger)


class Percentage(Tallied):
    """A percentage of a whole that every NWDAF adds to, also one that lacks this object."""

    def _exact(self, tallies: list[Tally], merger: Merger) -> tuple[float, Tally] | None:
        if merger.wholes is None:
            return None
        name = tallies[0]["whole"]
        if isinstance(whole := merger.wholes[name], list):
            ues = _everyone(tallies)
            return 100 * len(ues) / len(whole), {"ues": ues, "whole": name}
        part = sum(tally["amount"] for tally in tallies)
        return 100 * part / whole, {"amount": part, "whole": name, **_by_ue(tallies, merger)}

    def _guess(self, name: str, pieces: list[Piece], merger: Merger) -> float:
        samples = sum(piece.samples for piece in pieces)
        merger.estimated |= len(pieces) > 1 or samples < merger.samples
        return _weighted(name, pieces, merger) * samples / merger.samples


# A SamplingRatio cannot be zero.
SHARE = Percentage(lambda value: percent(value) or None)
SHARE_OF_UES = Percentage(lambda value: max(percent(value), 1))


@dataclass(frozen=True)
class Judged(Rule):
    """Said anew from the amounts that each NWDAF judged it by."""

    state: Callable[[Question, dict[str, float]], Any]
    combine: Callable[[Iterable[float]], float]
    # The amounts that a value suggests, for an NWDAF that gives none.
    suggested: Callable[[Question, Any], Mapping[str, float]]

    def merged(self, name: str, pieces: Sequence[Piece], merger: Merger) -> Json:
        by_key, question = defaultdict(list), merger.question
        for piece in pieces:
            tally = piece.tally(name)
            merger.estimated |= not tally and len(pieces) > 1
            given = tally["each"] if tally else self.suggested(question, piece.members[name])
            for key, amount in given.items():
                by_key[key].append(amount)
        combined = {key: self.combine(amounts) for key, amounts in by_key.items()}
        return {name: self.state(question, combined), VENDOR: {name: Tally(each=combined)}}


def ranked_supis(combine: Callable[[Iterable[float]], float]) -> Judged:
    """A list of SUPIs that begins with the greatest amount."""
    return Judged(
        lambda question, amounts: question.some_supis(
            sorted(amounts, key=lambda ue: (-amounts[ue], ue))
        ),
        combine,
        lambda _, supis: {supi: 1 / rank for rank, supi in enumerate(supis, 1)},
    )
