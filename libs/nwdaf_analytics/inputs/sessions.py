"""What SMFs tell of PDU sessions besides their start and end (TS 29.508 4.2.2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, dnn_in, slice_in, smf
from nwdaf_analytics.inputs.ue import SESSIONS_OPENED
from nwdaf_analytics.values.hosts import Host, ip_of, ue_address
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import parse_time

# The traits of a session.
UPF, RAT, ACCESS, TYPE, SSC_MODE = "upf", "ratType", "accType", "pduSessType", "sscMode"
# Each attribute, and whether it tells of an address that was added.
_IS_ADDED = {"reIpv4Addr": False, "reIpv6Prefix": False, "adIpv4Addr": True, "adIpv6Prefix": True}


@dataclass(frozen=True, slots=True, kw_only=True)
class SessionAttribute(Observation):
    """What holds for a session from now on."""

    # By `trait_key`.
    key: str
    values: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class SmBackoff(Observation):
    """How long congestion control told the UE to wait; zero for a request that it let pass."""

    seconds: float
    dnn: str | None = None
    slice: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Redundancy(Observation):
    """Redundant transmission was set up or ended."""

    active: bool
    dnn: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class WlanChange(Observation):
    """A session came onto a WLAN, or left it."""

    joined: bool
    ssid: str
    bssid: str | None = None
    session: int | None = None
    address: str | None = None


def trait_key(session: int | None, name: str) -> str:
    return f"{session} {name}"


def upf_names(info: Json) -> set[str]:
    """Whatever an UpfInformation calls the UPF by."""
    host = Host.from_wire(info.get("upfAddr", {})) or Host()
    return host.names | ({info["upfId"].lower()} if "upfId" in info else set())


def bssid_of(text: str) -> str:
    return text.lower().replace(":", "-")


def _traits(event: Event) -> Iterator[SessionAttribute]:
    report = event.report
    traits = {name: [report[name]] for name in (RAT, ACCESS, TYPE, SSC_MODE) if name in report}
    traits |= {ACCESS: report["pduAccTypes"]} if "pduAccTypes" in report else {}
    traits |= {UPF: sorted(upf_names(report["upfInfo"]))} if "upfInfo" in report else {}
    for name, values in traits.items():
        if event.supi:
            key = trait_key(report.get("pduSeId"), name)
            yield SessionAttribute(time=event.time, supi=event.supi, key=key, values=tuple(values))


def _backoffs(event: Event) -> Iterator[SmBackoff]:
    report = event.report
    if event.supi and (message := report.get("smNasFromSmf") or report.get("smNasFromUe")):
        yield SmBackoff(
            time=parse_time(message["timeStamp"]),
            supi=event.supi,
            seconds=float(max(message.get("backoffTimer", 0), 0)),
            dnn=dnn_in(report),
            slice=slice_in(report),
        )


def _redundancies(event: Event) -> Iterator[Redundancy]:
    if event.supi:
        active = event.report.get("upRedTrans", False)
        yield Redundancy(time=event.time, supi=event.supi, active=active, dnn=dnn_in(event.report))


def _wlan_changes(event: Event) -> Iterator[WlanChange]:
    report = event.report
    address = ip_of(report.get("ueIpAddr", {}))
    times = {
        joined: parse_time(report[name])
        for joined, name in ((True, "startWlan"), (False, "endWlan"))
        if name in report
    }
    for joined, time in (times or {True: event.time}).items():
        if event.supi and ("ssId" in report or not joined):
            yield WlanChange(
                time=time,
                supi=event.supi,
                joined=joined,
                ssid=report.get("ssId", ""),
                bssid=bssid_of(report["bssId"]) if "bssId" in report else None,
                session=report.get("pduSeId"),
                address=address and ue_address(address),
            )


TRAITS = Observed(
    "session-traits",
    (SESSIONS_OPENED, *map(smf, ("UPF_INFO", "RAT_TY_CH", "AC_TY_CH"))),
    SessionAttribute,
    _traits,
)
BACKOFFS = Observed("backoffs", (smf("SMCC_EXP"),), SmBackoff, _backoffs)
REDUNDANCIES = Observed("redundancies", (smf("RED_TRANS_EXP"),), Redundancy, _redundancies)
WLAN_CHANGES = Observed("wlan-sessions", (smf("WLAN_INFO"),), WlanChange, _wlan_changes)


@dataclass(frozen=True, slots=True, kw_only=True)
class AddressChange(Observation):
    """A session gained or lost an IP address after its establishment (TS 23.288 6.2.8.2.4)."""

    address: str
    added: bool
    session: int | None = None


def _address_changes(event: Event) -> Iterator[AddressChange]:
    for name, added in _IS_ADDED.items():
        if event.supi and name in event.report:
            yield AddressChange(
                time=event.time,
                supi=event.supi,
                address=ue_address(event.report[name]),
                added=added,
                session=event.report.get("pduSeId"),
            )


ADDRESS_CHANGES = Observed("address-changes", (smf("UE_IP_CH"),), AddressChange, _address_changes)


@dataclass(frozen=True, slots=True, kw_only=True)
class InactivityTimer(Observation):
    session: int
    seconds: int
    dnn: str | None = None
    slice: str | None = None


def _inactivity_timers(event: Event) -> Iterator[InactivityTimer]:
    report = event.report
    for info in report.get("pduSessInfos", ()):
        session = info.get("pduSessId", report.get("pduSeId"))
        seconds = info.get("sessInfo", {}).get("sessInactiveTimer")
        if event.supi and session is not None and seconds is not None:
            yield InactivityTimer(
                time=event.time,
                supi=event.supi,
                session=session,
                seconds=seconds,
                dnn=dnn_in(report),
                slice=slice_in(report),
            )


INACTIVITY_TIMERS = Observed(
    "inactivity-timers", (smf("UP_STATUS_INFO"),), InactivityTimer, _inactivity_timers
)
