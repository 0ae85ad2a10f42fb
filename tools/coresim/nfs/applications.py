"""Naf_EventExposure (TS 29.517) and Nnef_EventExposure (TS 29.591): what applications know."""

from collections.abc import Iterator

from coresim.nfs.scene import Offer, Reports, Scene, is_within
from coresim.world.life import Session
from coresim.world.map import Cell
from sbi_common.codec import Json
from sbi_common.events.kinds import AF, NEF
from sbi_common.router import Api
from sbi_common.times import Window, format_time

_FILTER = ("eventFilter",)


def _passes(scene: Scene, session: Session, cell: Cell) -> bool:
    filter = scene.event.get("eventFilter", {})
    area = filter.get("locArea")
    within = area is None or is_within(cell, area.get("nwAreaInfo", area))
    return within and session.app.id in filter.get("appIds", [session.app.id])


def _finished(scene: Scene) -> list[Session]:
    return [s for s in scene.closed() if _passes(scene, s, scene.world.cell(s.ue, s.start))]


def _communications(scene: Scene) -> Iterator[Json]:
    for session in _finished(scene):
        up, down = session.volumes(session.start, session.stop)
        times = {"startTime": format_time(session.start), "endTime": format_time(session.stop)}
        comms = [times | {"ulVol": up, "dlVol": down}]
        yield {"ueCommInfos": [{"supi": session.ue.supi, "appId": session.app.id, "comms": comms}]}


def _experience(scene: Scene) -> Iterator[Json]:
    for session in _finished(scene):
        flow = {
            "svcExprc": {"mos": scene.world.opinion(session), "lowerRange": 1, "upperRange": 5},
            "timeIntev": Window(session.start, session.stop).to_wire(),
        }
        info = {"appId": session.app.id, "supis": [session.ue.supi], "svcExpPerFlows": [flow]}
        yield {"svcExprcInfos": [info]}


def _trajectories(scene: Scene, as_area: bool) -> Iterator[Json]:
    """An application sees a UE only while it is in use."""
    world = scene.world
    for ue, cell in scene.states(lambda ue, t: world.cell(ue, t) if world.session(ue, t) else None):
        if (session := world.session(ue, scene.now)) and _passes(scene, session, cell):
            area = {"nwAreaInfo": {"tais": [cell.tai], "ncgis": [cell.ncgi]}}
            point: Json = {"locArea": area} if as_area else {"location": cell.location}
            point["ts"] = format_time(scene.now)
            info = {"supi": ue.supi, "appId": session.app.id, "ueTrajs": [point]}
            yield {"ueMobilityInfos": [info]}


_SHARED = {
    "UE_COMM": Reports(_communications, _FILTER),
    "SVC_EXPERIENCE": Reports(_experience, _FILTER),
}
AF_OFFER = Offer(
    kind=AF,
    api=Api(AF.service, "1.3.0"),
    callback="Naf_EventExposure_Notify",
    methods=("GET", "PUT"),
    events=_SHARED | {"UE_MOBILITY": Reports(lambda scene: _trajectories(scene, True), _FILTER)},
)
NEF_OFFER = Offer(
    kind=NEF,
    api=Api(NEF.service, "1.3.0"),
    callback="Nnef_EventExposure_Notify",
    methods=("GET", "PUT"),
    events=_SHARED | {"UE_MOBILITY": Reports(lambda scene: _trajectories(scene, False), _FILTER)},
)
