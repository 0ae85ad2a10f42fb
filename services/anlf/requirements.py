"""The data without which an output of an analytic cannot be given.

    any_of(POSITIONS, AF_POSITIONS)
    all_of(USAGE, any_of(LOCATIONS, SESSION_CHANGES))
    Measured(("RRU.PrbTotDl", "RRU.PrbTotUl"), labels=PLACE_LABELS)

Data that only refines an output, or that a filter needs, is left out.
"""

from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

from anlf.inputs.input import Input

PLACE_LABELS = ("cell", "tac")


@dataclass(frozen=True)
class Measured:
    """A series with one of these names and, if any are given, one of these labels."""

    names: tuple[str, ...]
    labels: tuple[str, ...] = ()
    # The input whose events make the series, if it is not a measurement of the OAM.
    input: Input | None = None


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
