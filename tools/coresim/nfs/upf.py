"""Nupf_EventExposure (TS 29.564)."""

from collections.abc import Iterator

from coresim.nfs.scene import Offer, Reports, Scene, named
from sbi_common.codec import Json
from sbi_common.events.kinds import UPF
from sbi_common.router import Api
from sbi_common.times import format_time

_VOLUME, _THROUGHPUT = "VOLUME_MEASUREMENT", "THROUGHPUT_MEASUREMENT"


def _usage(scene: Scene) -> Iterator[Json]:
    """A session has one application and one flow, so every granularity gives the same."""
    asked = scene.event.get("measurementTypes", (_VOLUME, _THROUGHPUT))
    for session in scene.closed() if scene.mode == "changes" else scene.sessions():
        since = session.start if scene.mode == "changes" else max(scene.since, session.start)
        until = min(scene.now, session.stop)
        if until == since or session.app.id not in scene.event.get("appIds", [session.app.id]):
            continue
        up, down = session.volumes(since, until)
        measured: Json = {"appId": session.app.id}
        if _VOLUME in asked:
            volumes = {"totalVolume": up + down, "ulVolume": up, "dlVolume": down}
            measured["volumeMeasurement"] = {name: f"{size} B" for name, size in volumes.items()}
        if _THROUGHPUT in asked:
            rates = {"ulThroughput": session.uplink, "dlThroughput": session.downlink}
            measured["throughputMeasurement"] = {n: f"{rate} bps" for n, rate in rates.items()}
        ue = session.ue
        yield named(ue) | {
            "ueIpv4Addr": ue.address,
            "dnn": ue.slice.dnn,
            "snssai": ue.slice.to_wire(),
            "startTime": format_time(since),
            "timeStamp": format_time(until),
            "userDataUsageMeasurements": [measured],
        }


OFFER = Offer(
    kind=UPF,
    api=Api(UPF.service, "1.1.1"),
    callback="Nupf_EventExposure_Notify",
    methods=("PATCH",),
    events={
        "USER_DATA_USAGE_MEASURES": Reports(
            _usage, ("measurementTypes", "appIds", "granularityOfMeasurement")
        )
    },
)
