"""A UE's signalling connection, as AMFs report it: when it wakes up, and when its radio fails."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, Scope, amf
from sbi_common.events.asking import about
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

# NGAP's radio network causes for a lost connection and a failed procedure (TS 38.413 9.3.1.2).
_RADIO_FAILURES = ((0, 21), (0, 24))


@dataclass(frozen=True, slots=True, kw_only=True)
class Moment(Observation):
    """Something happened to the UE; the input says what."""


def _wakeups(event: Event) -> Iterator[Moment]:
    states = {info["cmState"] for info in event.report.get("cmInfoList", ())}
    if event.supi and "CONNECTED" in states:
        yield Moment(time=event.time, supi=event.supi)


def _failures(event: Event) -> Iterator[Moment]:
    cause = event.report.get("commFailure", {}).get("ranReleaseCode", {})
    if event.supi and (cause.get("group"), cause.get("value")) in _RADIO_FAILURES:
        yield Moment(time=event.time, supi=event.supi)


def _connectivity(scope: Scope) -> list[Json]:
    """A standard AMF reports it only for a UE or a group (TS 29.518 5.3.1)."""
    return about(_CONNECTIVITY, scope.supis) if scope.standard else [_CONNECTIVITY]


_CONNECTIVITY = amf("CONNECTIVITY_STATE_REPORT")

WAKEUPS = Observed(
    "wakeups", (_CONNECTIVITY,), Moment, _wakeups, for_scope=_connectivity, follows_ues=True
)
RADIO_LINK_FAILURES = Observed(
    "radio-link-failures", (amf("COMMUNICATION_FAILURE_REPORT"),), Moment, _failures
)
