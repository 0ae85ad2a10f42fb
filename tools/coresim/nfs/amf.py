"""Namf_EventExposure (TS 29.518 5.3)."""

from collections.abc import Callable, Iterator
from functools import partial

from coresim.nfs.scene import Offer, Reporter, Reports, Scene, at, is_within, named
from coresim.world.map import TAIS
from coresim.world.network import SLICES
from coresim.world.quality import is_dropped
from coresim.world.ues import Ue
from sbi_common.codec import Json
from sbi_common.events.kinds import AMF
from sbi_common.router import Api
from sbi_common.times import format_time

_ACCESS = {"accessType": "3GPP_ACCESS"}
# "Radio connection with UE lost" (TS 38.413 9.3.1.2).
_RADIO_LOST = {"ranReleaseCode": {"group": 0, "value": 21}}


def _per_ue(state: Callable[[Scene, Ue, float], Json | None]) -> Reporter:
    def reports(scene: Scene) -> Iterator[Json]:
        quoted = {"refId": scene.event["refId"]} if "refId" in scene.event else {}
        return (named(ue) | quoted | said for ue, said in scene.states(partial(state, scene)))

    return reports


def _location(scene: Scene, ue: Ue, time: float) -> Json | None:
    cell = scene.cell(ue, time)
    if cell is None:
        return None
    # A move within a TA is no change to a subscriber who filters by TAI alone.
    by_area = scene.event.get("locationFilterList") == ["TAI"]
    if by_area and scene.mode == "changes" and time < scene.now:
        later = scene.cell(ue, scene.now)
        cell = later if later and later.area == cell.area else cell
    return {"location": cell.location}


def _registration(scene: Scene, ue: Ue, time: float) -> Json:
    state = "REGISTERED" if scene.world.is_registered(ue, time) else "DEREGISTERED"
    return {"rmInfoList": [{"rmState": state} | _ACCESS]}


def _connection(scene: Scene, ue: Ue, time: float) -> Json:
    state = "CONNECTED" if scene.world.session(ue, time) else "IDLE"
    return {"cmInfoList": [{"cmState": state} | _ACCESS]}


def _reachability(scene: Scene, ue: Ue, time: float) -> Json:
    return {"reachability": "REACHABLE" if scene.world.is_registered(ue, time) else "UNREACHABLE"}


def _loss(scene: Scene, ue: Ue, time: float) -> Json | None:
    return None if scene.world.is_registered(ue, time) else {"lossOfConnectReason": "DEREGISTERED"}


def _presence(scene: Scene, ue: Ue, time: float) -> Json | None:
    cell = scene.cell(ue, time)
    states = [
        area | {"presenceState": "IN_AREA" if cell and is_within(cell, area) else "OUT_OF_AREA"}
        for area in _areas(scene)
    ]
    return {"areaList": [{"presenceInfo": state} for state in states]} if cell and states else None


def _ues_in_area(scene: Scene) -> Iterator[Json]:
    def count(time: float) -> int:
        cells = filter(None, (scene.cell(ue, time) for ue in scene.ues))
        return sum(not areas or any(is_within(cell, area) for area in areas) for cell in cells)

    areas = _areas(scene)
    if scene.mode != "changes" or count(scene.now) != count(scene.since):
        where = {"areaList": scene.event["areaList"]} if areas else {}
        yield {"numberOfUes": count(scene.now)} | where


def _failures(scene: Scene) -> Iterator[Json]:
    for session in scene.closed():
        if is_dropped(scene.world, session):
            yield named(session.ue) | at(session.stop) | {"commFailure": _RADIO_LOST}


def _transactions(scene: Scene) -> Iterator[Json]:
    """Each session begins with a service request."""
    for session in scene.opened():
        ue, cell = session.ue, scene.world.cell(session.ue, session.start)
        one = {"timestamp": format_time(session.start), "transactions": 1}
        lists = {
            "mmTransLocationReportList": [one | {"tai": cell.tai, "ncgi": cell.ncgi}],
            "mmTransSliceReportList": [one | {"snssai": ue.slice.to_wire()}],
        }
        yield named(ue) | at(session.start) | lists


def _slices(scene: Scene) -> Iterator[Json]:
    if scene.mode != "changes":
        supported = [{"sNssai": slice.to_wire()} for slice in SLICES]
        yield {
            "snssaiTaiList": [{"reportingArea": {"taList": TAIS}, "supportedSnssaiList": supported}]
        }


def _areas(scene: Scene) -> list[Json]:
    return [area.get("presenceInfo", {}) for area in scene.event.get("areaList", ())]


OFFER = Offer(
    kind=AMF,
    api=Api(AMF.service, "1.3.1"),
    callback="Namf_EventExposure_Notify",
    methods=("PATCH",),
    events={
        "LOCATION_REPORT": Reports(_per_ue(_location), ("locationFilterList",)),
        "REGISTRATION_STATE_REPORT": Reports(_per_ue(_registration)),
        "CONNECTIVITY_STATE_REPORT": Reports(_per_ue(_connection)),
        "REACHABILITY_REPORT": Reports(_per_ue(_reachability)),
        "LOSS_OF_CONNECTIVITY": Reports(_per_ue(_loss)),
        "PRESENCE_IN_AOI_REPORT": Reports(_per_ue(_presence), ("areaList",)),
        "UES_IN_AREA_REPORT": Reports(_ues_in_area, ("areaList",)),
        "SNSSAI_TA_MAPPING_REPORT": Reports(_slices),
        "COMMUNICATION_FAILURE_REPORT": Reports(_failures),
        "UE_MM_TRANSACTION_REPORT": Reports(_transactions),
    },
    serves=lambda nf, ue: ue.amf == nf,
    refused=("pei", "excludeSupiList", "excludeGpsiList", "includeSupiList", "includeGpsiList"),
)
