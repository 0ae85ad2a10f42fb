"""Where UEs are, their registrations, their signalling connections and their sessions."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, Scope, amf, dnn_in, slice_in, smf
from nwdaf_analytics.values.places import Place
from sbi_common.events.asking import about, with_conditions
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

# NGAP's radio network causes for a lost connection and a failed procedure (TS 38.413 9.3.1.2).
_RADIO_FAILURES = ((0, 21), (0, 24))


@dataclass(frozen=True, slots=True, kw_only=True)
class Location(Observation):
    """Where the UE is from now on; nowhere once it has deregistered."""

    place: Place | None
    amf: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Registration(Observation):
    registered: bool
    amf: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SessionChange(Observation):
    """A PDU session was established or released."""

    established: bool
    session: int | None = None
    dnn: str | None = None
    slice: str | None = None
    address: str | None = None
    # Its IPv6 one.
    prefix: str | None = None
    smf: str | None = None


def _registered(event: Event) -> bool:
    return any(info["rmState"] == "REGISTERED" for info in event.report["rmInfoList"])


def _locations(event: Event) -> Iterator[Location]:
    if not (supi := event.supi):
        return
    if place := Place.of_location(event.report.get("location", {})):
        yield Location(time=event.time, supi=supi, place=place, amf=event.source)
    elif "rmInfoList" in event.report and not _registered(event):
        yield Location(time=event.time, supi=supi, place=None, amf=event.source)


def _registrations(event: Event) -> Iterator[Registration]:
    if event.supi and "rmInfoList" in event.report:
        registered = _registered(event)
        yield Registration(
            time=event.time, supi=event.supi, registered=registered, amf=event.source
        )


def _session_changes(event: Event) -> Iterator[SessionChange]:
    report = event.report
    if event.supi:
        yield SessionChange(
            time=event.time,
            supi=event.supi,
            established=event.type == "PDU_SES_EST",
            session=report.get("pduSeId"),
            dnn=dnn_in(report),
            slice=slice_in(report),
            address=report.get("ipv4Addr"),
            prefix=next(iter(report.get("ipv6Prefixes") or report.get("ipv6Addrs", ())), None),
            smf=event.source,
        )


REGISTRATION_STATE = amf("REGISTRATION_STATE_REPORT", immediateFlag=True)
SESSIONS_OPENED = with_conditions(smf("PDU_SES_EST"), ImmeRep=True)
# With no filter, an AMF reports only changes of tracking area (TS 29.518 6.2.6.2.3).
_CELL_CHANGES = amf("LOCATION_REPORT", immediateFlag=True, locationFilterList=["CELL_ID", "TAI"])
_MOVES_AND_DEREGISTRATIONS = with_conditions(
    amf(""), eventList=[{"type": "LOCATION_REPORT"}, {"type": "REGISTRATION_STATE_REPORT"}]
)

LOCATIONS = Observed(
    "locations",
    (_CELL_CHANGES, REGISTRATION_STATE),
    Location,
    _locations,
    retrievals=lambda _: [_MOVES_AND_DEREGISTRATIONS],
)
REGISTRATIONS = Observed("registrations", (REGISTRATION_STATE,), Registration, _registrations)
SESSION_CHANGES = Observed(
    "sessions", (SESSIONS_OPENED, smf("PDU_SES_REL")), SessionChange, _session_changes
)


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
