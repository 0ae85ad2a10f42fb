"""Nupf_EventExposure (TS 29.564)."""

import math
from collections.abc import Iterator

from coresim.nfs.scene import Offer, Reports, Scene, at, named
from coresim.world.quality import path
from coresim.world.sessions import Session
from sbi_common.codec import Json
from sbi_common.events.kinds import UPF
from sbi_common.router import Api
from sbi_common.times import format_time

_VOLUME, _THROUGHPUT = "VOLUME_MEASUREMENT", "THROUGHPUT_MEASUREMENT"
# In bytes.
_PACKET = 1200


def _about(session: Session, since: float, until: float) -> Json:
    ue = session.ue
    told = {"ueIpv4Addr": ue.address, "dnn": ue.slice.dnn, "snssai": ue.slice.to_wire()}
    return named(ue) | told | {"startTime": format_time(since)} | at(until)


def _usage(scene: Scene) -> Iterator[Json]:
    """A session has one application and one flow, so every granularity gives the same figures."""
    asked = scene.event.get("measurementTypes", (_VOLUME, _THROUGHPUT))
    for session, since, until in scene.spans():
        app = session.app
        if app.id not in scene.event.get("appIds", [app.id]):
            continue
        measured: Json = {"appId": app.id}
        if scene.event.get("granularityOfMeasurement") == "PER_FLOW":
            measured["flowInfo"] = {"flowDescription": session.flow}
        if _VOLUME in asked:
            measured["volumeMeasurement"] = _volume(*session.volumes(since, until))
        if _THROUGHPUT in asked:
            rates = {"ulThroughput": session.uplink, "dlThroughput": session.downlink}
            measured["throughputMeasurement"] = {n: f"{rate} bps" for n, rate in rates.items()}
        if "APPLICATION_RELATED_INFO" in asked:
            domain = {"domainName": app.domain, "domainNameProtocol": "DNS_QNAME"}
            measured["applicationRelatedInformation"] = {"domainInfoList": [domain]}
        yield _about(session, since, until) | {"userDataUsageMeasurements": [measured]}


def _volume(up: int, down: int) -> Json:
    sizes = {"total": up + down, "ul": up, "dl": down}
    packets = {way: math.ceil(sizes[way] / _PACKET) for way in ("ul", "dl")}
    packets["total"] = sum(packets.values())
    volumes: Json = {f"{way}Volume": f"{size} B" for way, size in sizes.items()}
    return volumes | {f"{way}NbOfPackets": count for way, count in packets.items()}


def _monitoring(scene: Scene) -> Iterator[Json]:
    for session, since, until in scene.spans():
        delay = path(scene.world, session, since).delay
        measured = {
            "ulPacketDelay": delay,
            "dlPacketDelay": delay,
            "rtrPacketDelay": 2 * delay,
            "ulAveThroughput": f"{session.uplink} bps",
            "dlAveThroughput": f"{session.downlink} bps",
        }
        yield _about(session, since, until) | {"qosMonitoringMeasurement": measured}


OFFER = Offer(
    kind=UPF,
    api=Api(UPF.service, "1.1.1"),
    callback="Nupf_EventExposure_Notify",
    methods=("PATCH",),
    events={
        "USER_DATA_USAGE_MEASURES": Reports(
            _usage, ("measurementTypes", "appIds", "granularityOfMeasurement")
        ),
        "QOS_MONITORING": Reports(_monitoring),
    },
)
