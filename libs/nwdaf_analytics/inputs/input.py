"""An input of analytics: the data subscriptions that bring it, and what is kept of each event."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from nwdaf_analytics.values.identifiers import slice_of
from sbi_common.events.asking import af as af
from sbi_common.events.asking import amf as amf
from sbi_common.events.asking import nef as nef
from sbi_common.events.asking import nrf as nrf
from sbi_common.events.asking import smf as smf
from sbi_common.events.asking import upf as upf
from sbi_common.events.event import Event
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.codec import Json
from sbi_common.wire.ts29571_commondata import Snssai

# The labels of a measurement that describe its NF.
NF_LABELS = ("name", "nfSet")
# What `observe` raises for a report that it can make nothing of.
UNREADABLE = (ArithmeticError, LookupError, TypeError, ValueError)


@dataclass(frozen=True, slots=True, kw_only=True)
class Observation:
    """A subclass's fields are stored by name, as JSON. One added later needs a default."""

    time: float
    # Empty where it is about no single UE.
    supi: str = ""


O = TypeVar("O", bound=Observation)  # noqa: E741


@dataclass(frozen=True)
class Scope:
    """What we know of, for a source that has to be told which UEs, areas or applications."""

    # Whether the core gives only what the specifications require.
    standard: bool = True
    supis: Sequence[str] = ()
    slices: Sequence[str] = ()
    tais: Sequence[str] = ()
    apps: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Input:
    """As it stands, one whose events the stores of series and NFs take in by themselves."""

    # Stored with each observation, so never changed.
    name: str
    subscriptions: tuple[Json, ...]
    # For a source that has no "any slice": what takes their place, for each S-NSSAI that we know.
    for_slice: Callable[[Snssai], tuple[Json, ...]] | None = field(default=None, kw_only=True)
    # For one that has no "any UE": the same, for each SUPI that an analytic follows.
    for_ue: Callable[[str], tuple[Json, ...]] | None = field(default=None, kw_only=True)
    # What sources are asked, where `subscriptions` say only how to find its events in an ADRF.
    for_scope: Callable[[Scope], Iterable[Json]] | None = field(default=None, kw_only=True)
    # Whether that needs the scope's UEs.
    follows_ues: bool = field(default=False, kw_only=True)
    # What finds all of its events in an ADRF, given the S-NSSAIs that we know, where
    # `subscriptions` do not. Events that make sense only together must come in one request.
    retrievals: Callable[[list[Json]], Sequence[Json]] | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Gauged(Input):
    """One whose events are kept as series, like measurements."""

    measure: Callable[[Event], Iterable[Measurement]]


@dataclass(frozen=True, eq=False)
class Observed(Input, Generic[O]):
    shape: type[O]
    # Given each event of a kind and type that the subscriptions name.
    observe: Callable[[Event], Iterable[O]]

    def readable(self, event: Event) -> list[O]:
        """The event's observations; none of a report that is too odd to be read."""
        try:
            return list(self.observe(event))
        except UNREADABLE:
            return []


def dnn_in(report: Json) -> str | None:
    return report["dnn"].lower() if "dnn" in report else None


def slice_in(report: Json) -> str | None:
    return slice_of(report["snssai"]) if "snssai" in report else None


def series_labels(measured: Measurement) -> tuple[tuple[str, str], ...]:
    """Those that tell one series of an NF from another."""
    return tuple(sorted(item for item in measured.labels.items() if item[0] not in NF_LABELS))


NF_PROFILES = Input("nf-profiles", (nrf(),))
MEASUREMENTS = Input("measurements", (nrf("OAM_MEASUREMENTS"),))
