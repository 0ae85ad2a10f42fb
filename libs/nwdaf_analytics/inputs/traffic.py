"""User-plane usage, as UPFs report it for each flow (TS 29.564) and as applications describe it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from nwdaf_analytics.inputs.input import (
    Observation,
    Observed,
    Scope,
    af,
    dnn_in,
    nef,
    slice_in,
    upf,
)
from nwdaf_analytics.values.units import quantity
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import parse_time

_REPORT_PERIOD = 60


@dataclass(frozen=True, slots=True, kw_only=True)
class Usage(Observation):
    """One flow's traffic in the `seconds` from `time` on. It counts where it starts."""

    seconds: float
    # In bytes.
    uplink: float | None = None
    downlink: float | None = None
    uplink_packets: int | None = None
    downlink_packets: int | None = None
    app: str | None = None
    # An IPFilterRule.
    flow: str | None = None
    urls: tuple[str, ...] = ()
    domains: tuple[str, ...] = ()
    dnn: str | None = None
    slice: str | None = None
    address: str | None = None
    upf: str | None = None

    @property
    def only_names(self) -> bool:
        """Whether it tells of a flow's URLs or domains, and not of its traffic."""
        figures = self.uplink, self.downlink, self.uplink_packets, self.downlink_packets
        return bool(self.urls or self.domains) and all(figure is None for figure in figures)

    @property
    def volume(self) -> float:
        return (self.uplink or 0) + (self.downlink or 0)


def _measured(event: Event) -> Iterator[Usage]:
    report = event.report
    start = (
        parse_time(report["startTime"]) if "startTime" in report else event.time - _REPORT_PERIOD
    )
    for measured in report.get("userDataUsageMeasurements", ()) if start <= event.time else ():
        named = measured.get("applicationRelatedInformation", {})
        yield Usage(
            time=start,
            supi=report.get("supi", ""),
            seconds=event.time - start,
            uplink=_bytes(measured, "ul", event.time - start),
            downlink=_bytes(measured, "dl", event.time - start),
            uplink_packets=measured.get("volumeMeasurement", {}).get("ulNbOfPackets"),
            downlink_packets=measured.get("volumeMeasurement", {}).get("dlNbOfPackets"),
            app=measured.get("appId"),
            flow=measured.get("flowInfo", {}).get("flowDescription"),
            urls=tuple(named.get("urls", ())),
            domains=tuple(info["domainName"].lower() for info in named.get("domainInfoList", ())),
            dnn=dnn_in(report),
            slice=slice_in(report),
            address=report.get("ueIpv4Addr") or report.get("ueIpv6Prefix"),
            upf=event.source,
        )


def _bytes(measured: Mapping[str, Any], direction: str, seconds: float) -> float | None:
    if volume := measured.get("volumeMeasurement", {}).get(f"{direction}Volume"):
        return quantity(volume)
    rate = measured.get("throughputMeasurement", {}).get(f"{direction}Throughput")
    return quantity(rate) * seconds / 8 if rate else None


def _usages(event: Event) -> Iterator[Usage]:
    return (usage for usage in _measured(event) if not usage.only_names)


def _names(event: Event) -> Iterator[Usage]:
    return (usage for usage in _measured(event) if usage.only_names)


def _by_flow(measurement: str, **filter: Any) -> Json:
    asked = {"measurementTypes": [measurement], "granularityOfMeasurement": "PER_FLOW"}
    return upf("USER_DATA_USAGE_MEASURES", _REPORT_PERIOD, **asked, **filter)


def _of_applications(scope: Scope) -> Iterator[Json]:
    """A UPF does not look for names in all traffic (TS 29.564 5.2.1.3.3)."""
    return (_by_flow("APPLICATION_RELATED_INFO", appIds=[app]) for app in scope.apps)


USAGE = Observed("usage", (_by_flow("VOLUME_MEASUREMENT"),), Usage, _usages)
APPLICATION_INFO = Observed(
    "application-info", USAGE.subscriptions, Usage, _names, for_scope=_of_applications
)


def _described(event: Event) -> Iterator[Usage]:
    """By an application (TS 29.517 5.6.2.11), or by a NEF for it."""
    for collection in event.report.get("ueCommInfos", ()):
        for communication in collection["comms"] if "supi" in collection else ():
            start = parse_time(communication["startTime"])
            stop = parse_time(communication["endTime"])
            if start <= stop:
                yield Usage(
                    time=start,
                    supi=collection["supi"],
                    seconds=stop - start,
                    uplink=communication["ulVol"],
                    downlink=communication["dlVol"],
                    app=collection.get("appId"),
                )


AF_COMMUNICATIONS = Observed(
    "af-communications", (af("UE_COMM"), nef("UE_COMM")), Usage, _described
)
