"""Nupf_EventExposure (TS 29.564)."""

import math
from collections.abc import Iterator, Sequence

from coresim.nfs.admission import exactly_one, unsupported
from coresim.nfs.scene import Offer, Reports, Scene, at, named
from coresim.world.quality import path
from coresim.world.sessions import SimulatedSession
from coresim.world.ues import Ue
from sbi_common.events.kinds import UPF
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, missing
from sbi_common.protocol.times import format_time

_VOLUME, _THROUGHPUT = "VOLUME_MEASUREMENT", "THROUGHPUT_MEASUREMENT"
# In bytes.
_PACKET = 1200


def _about(session: SimulatedSession, since: float, until: float) -> Json:
    ue = session.ue
    report = {"ueIpv4Addr": ue.address, "dnn": ue.slice.dnn, "snssai": ue.slice.to_wire()}
    return named(ue) | report | {"startTime": format_time(since)} | at(until)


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


def _trends(scene: Scene) -> Iterator[Json]:
    """A session's rates do not vary, so their peaks are their means."""
    for session, since, until in scene.spans():
        if session.app.id in scene.event.get("appIds", [session.app.id]):
            rates = {"ul": f"{session.uplink} bps", "dl": f"{session.downlink} bps"}
            names = ("AverageThroughput", "PeakThroughput")
            figures = {f"{way}{name}": rate for way, rate in rates.items() for name in names}
            # The OpenAPI file spells this one so.
            figures["dlPeakThroughPut"] = figures.pop("dlPeakThroughput")
            measured = {"throughputStatisticsMeasurement": figures}
            yield _about(session, since, until) | {"userDataUsageMeasurements": [measured]}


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


def check_usage(event: Json) -> None:
    """TS 29.564 5.2.1.3.3 and 6.1.6.2.13."""
    filtered = bool(event.keys() & {"appIds", "trafficFilters"})
    if event["type"] == "USER_DATA_USAGE_MEASURES" and "measurementTypes" not in event:
        raise missing("/measurementTypes")
    if "APPLICATION_RELATED_INFO" in event.get("measurementTypes", ()) and not filtered:
        raise missing("/appIds", "APPLICATION_RELATED_INFO needs applications or traffic filters")
    if filtered and event.get("granularityOfMeasurement") == "PER_SESSION":
        raise invalid("/granularityOfMeasurement", "cannot be PER_SESSION with a filter")


def _check_direct(subscription: Json, event: Json, _: frozenset[int]) -> None:
    check_usage(event)
    if subscription["eventReportingMode"]["trigger"] not in ("ONE_TIME", "PERIODIC"):
        raise invalid("/eventReportingMode/trigger", "should be ONE_TIME or PERIODIC")


def _only_by_pfcp(subscription: Json, event: Json, _: frozenset[int]) -> None:
    """TS 29.564 5.2.1.3.2."""
    raise unsupported(UPF, "QOS_MONITORING is subscribed to at the SMF")


def _check_target(subscription: Json, selected: Sequence[Ue]) -> None:
    """A SUPI names only a session that has no address (TS 29.564 6.1.6.2.11), and all have one."""
    exactly_one(subscription, "anyUe", "ueIpAddress", "supi")
    if "supi" in subscription or ("ueIpAddress" in subscription and not selected):
        raise Problem(403, "PDU_SESSION_NOT_SERVED_BY_UPF", "this UPF has no such session")


_USAGE_FILTERS = ("measurementTypes", "appIds", "granularityOfMeasurement")

OFFER = Offer(
    kind=UPF,
    api=Api(UPF.service, "1.1.1"),
    callback="Nupf_EventExposure_Notify",
    methods=("PATCH",),
    events={
        "USER_DATA_USAGE_MEASURES": Reports(_usage, _USAGE_FILTERS, check=_check_direct),
        "USER_DATA_USAGE_TRENDS": Reports(
            _trends, ("measurementTypes", "appIds"), check=_check_direct
        ),
        "QOS_MONITORING": Reports(_monitoring, check=_only_by_pfcp),
    },
    check_target=_check_target,
)
