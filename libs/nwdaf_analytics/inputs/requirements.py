"""The data without which an output of an analytic cannot be given.

    any_of(POSITIONS, AF_POSITIONS)
    all_of(USAGE, any_of(LOCATIONS, SESSION_CHANGES))
    Measured(("RRU.PrbTotDl", "RRU.PrbTotUl"), labels=PLACE_LABELS)

Data that only refines an output, or that a filter needs, is left out.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

from nwdaf_analytics.inputs.input import MEASUREMENTS, Input
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS

PLACE_LABELS = ("cell", "tac")


@dataclass(frozen=True)
class Measured:
    """A series with one of these names and, if any are given, one of these labels."""

    names: tuple[str, ...]
    labels: tuple[str, ...] = ()
    # The input whose events make the series, if it is not a measurement of the OAM.
    input: Input | None = None
    # If given, it counts only from a gNB: an NF that has one of these measurements for a cell.
    beside: tuple[str, ...] = ()


Data: TypeAlias = Input | Measured


@dataclass(frozen=True)
class Alternatives:
    """Met when all the data of one option is there."""

    options: tuple[tuple[Data, ...], ...]


Requirement: TypeAlias = Data | Alternatives


def options_of(requirement: Requirement) -> tuple[tuple[Data, ...], ...]:
    return requirement.options if isinstance(requirement, Alternatives) else ((requirement,),)


def any_of(*requirements: Requirement) -> Alternatives:
    return Alternatives(tuple(option for one in requirements for option in options_of(one)))


def all_of(*requirements: Requirement) -> Alternatives:
    combinations = product(*map(options_of, requirements))
    return Alternatives(
        tuple(
            tuple(dict.fromkeys(data for option in chosen for data in option))
            for chosen in combinations
        )
    )


def of_cells(*names: str) -> Measured:
    """Any one of these measurements, for a cell or a tracking area."""
    return Measured(names, PLACE_LABELS)


def data_in(requirement: Requirement) -> set[Data]:
    return {data for option in options_of(requirement) for data in option}


def input_of(data: Data) -> Input:
    return (data.input or MEASUREMENTS) if isinstance(data, Measured) else data


@cache
def events_of(input: Input) -> dict[str, frozenset[str]]:
    """By kind of source, the event types that bring it; empty for a kind that has no types.

    Of one kind's subscriptions the first counts: the end of a session tells little alone.
    """
    events: dict[str, frozenset[str]] = {}
    for interest in map(Interest.of_data, input.subscriptions):
        events.setdefault(interest.kind, interest.types or frozenset())
    return events


def describe(data: Data) -> str:
    """Its name for people, which no other data has."""
    if isinstance(data, Measured) and not data.input:
        labelled = f" by {' or '.join(data.labels)}" if data.labels else ""
        return " or ".join(data.names) + labelled + (" of a gNB" if data.beside else "")
    if isinstance(data, Measured):
        return f"{' or '.join(data.names)} from {_nf_types(events_of(input_of(data)))}"
    by_types: defaultdict[frozenset[str], list[str]] = defaultdict(list)
    for kind, types in events_of(data).items():
        by_types[types].append(kind)
    named = (
        f"{' or '.join(sorted(types)) or data.name} from {_nf_types(kinds)}"
        for types, kinds in by_types.items()
    )
    return " or ".join(named) or data.name


def _nf_types(kinds: Iterable[str]) -> str:
    return "the " + " or ".join(KINDS[kind].nf_type for kind in kinds)
