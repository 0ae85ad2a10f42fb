"""User-plane performance: as applications measure it (TS 29.517), and by QoS monitoring."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from nwdaf_analytics.inputs.input import Observation, Observed, af, dnn_in, nef, slice_in, smf, upf
from nwdaf_analytics.values.hosts import Host, ip_of, ue_address
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.units import quantity
from sbi_common.events.asking import with_conditions
from sbi_common.events.event import Event
from sbi_common.protocol.times import parse_time

_REPORT_PERIOD = 60


@dataclass(frozen=True, slots=True, kw_only=True)
class Link:
    """One direction. Delays are in milliseconds, losses in thousandths and rates in bit/s."""

    delay: float | None = None
    most_delay: float | None = None
    loss: float | None = None
    most_loss: float | None = None
    rate: float | None = None
    most_rate: float | None = None
    least_rate: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Performance(Observation):
    """An application knows a UE only by its address: `data.routes` finds whose that is."""

    uplink: Link
    downlink: Link
    address: str | None = None
    app: str | None = None
    server: Host | None = None
    dnai: str | None = None
    place: Place | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Monitoring(Observation):
    """Between the UE and its anchor UPF (TS 23.501 5.45). A UPF need not know the SUPI."""

    uplink: Link
    downlink: Link
    round_trip: float | None = None
    address: str | None = None
    dnn: str | None = None
    slice: str | None = None
    upf: str | None = None


def _rate(measured: Mapping[str, Any], name: str) -> float | None:
    return quantity(measured[name]) if name in measured else None


def _link(measured: Mapping[str, Any], direction: str) -> Link:
    # The uplink's means are older than the distinction, and so have no suffix.
    suffix = "" if direction == "Ul" else direction
    return Link(
        delay=measured.get(f"pdb{suffix}"),
        most_delay=measured.get(f"maxPdb{direction}"),
        loss=measured.get(f"plr{suffix}"),
        most_loss=measured.get(f"maxPlr{direction}"),
        rate=_rate(measured, f"thrput{direction}"),
        most_rate=_rate(measured, f"maxThrput{direction}"),
        least_rate=_rate(measured, f"minThrput{direction}"),
    )


def _performances(event: Event) -> Iterator[Performance]:
    for info in event.report.get("perfDataInfos", ()):
        address, dnais = ip_of(info.get("ueIpAddr", {})), info.get("appLocs", ())
        places = Place.all_in(info.get("ueLoc", {}).get("nwAreaInfo", {}))
        yield Performance(
            time=parse_time(info["timeStamp"]),
            uplink=_link(info["perfData"], "Ul"),
            downlink=_link(info["perfData"], "Dl"),
            address=address and ue_address(address),
            app=info.get("appId"),
            server=Host.from_wire(info.get("asAddr", {})),
            dnai=dnais[0] if len(dnais) == 1 else None,
            place=places[0] if len(places) == 1 else Place.of_location(info.get("userLoc", {})),
        )


def _monitored(event: Event) -> Iterator[Monitoring]:
    report = event.report
    if event.kind == "upf":
        measured = report.get("qosMonitoringMeasurement", {})
        delays = [measured.get(f"{way}PacketDelay") for way in ("ul", "dl", "rtr")]
        rates = [_rate(measured, f"{way}AveThroughput") for way in ("ul", "dl")]
        address = report.get("ueIpv4Addr") or report.get("ueIpv6Prefix")
    else:
        delays = [next(iter(report.get(f"{way}Delays", ())), None) for way in ("ul", "dl", "rt")]
        rates = [_rate(report, f"{way}DataRate") for way in ("ul", "dl")]
        address = ip_of(report.get("ueIpAddr", {}))
    if any(value is not None for value in (*delays, *rates)):
        yield Monitoring(
            time=event.time,
            supi=report.get("supi", ""),
            uplink=Link(delay=delays[0], rate=rates[0]),
            downlink=Link(delay=delays[1], rate=rates[1]),
            round_trip=delays[2],
            address=address and ue_address(address),
            dnn=dnn_in(report),
            slice=slice_in(report),
            upf=event.source if event.kind == "upf" else None,
        )


PERFORMANCE = Observed(
    "af-performance", (af("PERF_DATA"), nef("PERF_DATA")), Performance, _performances
)
# It is subscribed to at the SMF (TS 29.564 5.2.1.3.2): of the default QoS flow, as we name no
# application.
_AT_SMF = with_conditions(
    smf("QOS_MON"), defQosSupp=True, notifMethod="PERIODIC", repPeriod=_REPORT_PERIOD
)
QOS_MONITORING = Observed(
    "qos-monitoring",
    (upf("QOS_MONITORING", _REPORT_PERIOD), smf("QOS_MON")),
    Monitoring,
    _monitored,
    for_scope=lambda scope: [_AT_SMF if scope.standard else smf("QOS_MON")],
)
