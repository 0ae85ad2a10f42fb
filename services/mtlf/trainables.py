"""The Analytics IDs that have a model. Another is one more entry."""

from dataclasses import dataclass

from netdata.confidence import Tolerance
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.problems import Problem

NO_DATA = "UNAVAILABLE_DATA"


@dataclass(frozen=True)
class Trainable:
    event: str
    # Each makes a series for every NF and set of labels.
    measurements: tuple[str, ...]
    # Whether the `load` in NF profiles makes a series too.
    profile_load: bool
    # The AnLF's, for this analytic.
    tolerance: Tolerance
    bounds: tuple[float, float]
    # The attributes of EventFilter that choose among its series. One model serves every choice.
    filters: frozenset[str]


TRAINABLES = {
    trainable.event: trainable
    for trainable in (
        Trainable(
            "NF_LOAD",
            measurements=(LOAD, CPU, MEMORY, STORAGE),
            profile_load=True,
            tolerance=Tolerance(absolute=5),
            bounds=(0, 100),
            filters=frozenset(
                {"anySlice", "snssais", "nfInstanceIds", "nfSetIds", "nfTypes", "networkArea"}
                | {"listOfAnaSubsets", "useCaseCxt"}
            ),
        ),
    )
}


def no_data(event: str, reason: str) -> Problem:
    return Problem(500, NO_DATA, f"there is too little data to train {event}: {reason}")
