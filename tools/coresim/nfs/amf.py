"""Namf_EventExposure (TS 29.518 5.3)."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from coresim.nfs.admission import exactly_one
from coresim.nfs.scene import Offer, Reports, Scene, at, is_within, named
from coresim.world.map import TAIS
from coresim.world.network import SLICES
from coresim.world.quality import is_dropped
from coresim.world.ues import Ue
from sbi_common.events.kinds import AMF
from sbi_common.events.normal import normal
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, missing
from sbi_common.protocol.times import format_time

_ACCESS = {"accessType": "3GPP_ACCESS"}
# "Radio connection with UE lost" (TS 38.413 9.3.1.2).
_RADIO_LOST = {"ranReleaseCode": {"group": 0, "value": 21}}


def _per_ue(state: Callable[[Scene, Ue, float], Json | None]) -> Callable[[Scene], Iterator[Json]]:
    def reports(scene: Scene) -> Iterator[Json]:
        quoted = {"refId": scene.event["refId"]} if "refId" in scene.event else {}
        return (named(ue) | quoted | report for ue, report in scene.states(partial(state, scene)))

    return reports


def _location(scene: Scene, ue: Ue, time: float) -> Json | None:
    cell = scene.cell(ue, time)
    if cell is None:
        return None
    # With no filter, only a change of tracking area is reported (TS 29.518 6.2.6.2.3).
    if "CELL_ID" in scene.event.get("locationFilterList", ()):
        return {"location": cell.location}
    if scene.mode == "changes" and time < scene.now:
        later = scene.cell(ue, scene.now)
        cell = later if later and later.area == cell.area else cell
    return {"location": {"nrLocation": cell.location["nrLocation"] | {"ignoreNcgi": True}}}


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
    area, slices = scene.event.get("dispersionArea"), normal(scene.event.get("snssaiFilter", []))
    for session in scene.opened():
        ue, cell = session.ue, scene.world.cell(session.ue, session.start)
        one = {"timestamp": format_time(session.start), "transactions": 1}
        lists = {}
        if area and is_within(cell, area | {"tais": area.get("taiList", ())}):
            lists["mmTransLocationReportList"] = [one | {"tai": cell.tai, "ncgi": cell.ncgi}]
        if ue.slice.to_wire() in slices:
            lists["mmTransSliceReportList"] = [one | {"snssai": ue.slice.to_wire()}]
        if lists:
            yield named(ue) | at(session.start) | lists


def _slices(scene: Scene) -> Iterator[Json]:
    if scene.mode != "changes":
        supported = [{"sNssai": slice.to_wire()} for slice in SLICES]
        asked = normal(scene.event["targetArea"].get("taList", TAIS))
        if tais := [tai for tai in TAIS if tai in asked]:
            area = {"reportingArea": {"taList": tais}, "supportedSnssaiList": supported}
            yield {"snssaiTaiList": [area]}


def _areas(scene: Scene) -> list[Json]:
    return [area.get("presenceInfo", {}) for area in scene.event.get("areaList", ())]


def _check_target(subscription: Json, selected: Sequence[Ue]) -> None:
    exactly_one(subscription, "supi", "gpsi", "pei", "groupId", "anyUE")
    if subscription.keys() & {"supi", "gpsi"} and not selected:
        raise Problem(403, "UE_NOT_SERVED_BY_AMF", "this AMF does not serve that UE")


def _allows(
    targets: tuple[str, ...], triggers: tuple[str, ...], *one_of: str
) -> Callable[[Json, Json, frozenset[int]], None]:
    """An event's "UE Type" and "Report Type" in TS 29.518 5.3.1, and the input that it needs."""

    def check(subscription: Json, event: Json, _: frozenset[int]) -> None:
        type, target = event["type"], _ANY if subscription.get("anyUE") else _NAMED
        if target[0] not in targets:
            raise invalid("/anyUE", f"{type} is for {targets[0]}", "MANDATORY_IE_INCORRECT")
        if subscription.get("options", {}).get("trigger", "ONE_TIME") not in triggers:
            raise missing("/options/trigger", f"for {type}, should be {' or '.join(triggers)}")
        if one_of:
            exactly_one(event, *one_of)

    return check


_NAMED, _ANY = ("a UE or a group",), ("any UE",)
_CHANGES, _PERIODIC = ("ONE_TIME", "CONTINUOUS"), ("PERIODIC",)
_OF_NAMED, _OF_ALL = _allows(_NAMED, _CHANGES), _allows(_NAMED + _ANY, _CHANGES)
_BY = ("dispersionArea", "snssaiFilter")

OFFER = Offer(
    kind=AMF,
    api=Api(AMF.service, "1.3.1"),
    callback="Namf_EventExposure_Notify",
    methods=("PATCH",),
    events={
        "LOCATION_REPORT": Reports(
            _per_ue(_location),
            ("locationFilterList",),
            check=_allows(_NAMED + _ANY, _CHANGES + _PERIODIC),
            opens=True,
        ),
        "REGISTRATION_STATE_REPORT": Reports(_per_ue(_registration), check=_OF_ALL),
        "CONNECTIVITY_STATE_REPORT": Reports(_per_ue(_connection), check=_OF_NAMED),
        "REACHABILITY_REPORT": Reports(_per_ue(_reachability), check=_OF_NAMED, opens=True),
        "LOSS_OF_CONNECTIVITY": Reports(_per_ue(_loss), check=_OF_NAMED, opens=True),
        "PRESENCE_IN_AOI_REPORT": Reports(
            _per_ue(_presence), ("areaList",), check=_OF_ALL, opens=True
        ),
        "UES_IN_AREA_REPORT": Reports(
            _ues_in_area, ("areaList",), check=_allows(_ANY, _CHANGES + _PERIODIC)
        ),
        "SNSSAI_TA_MAPPING_REPORT": Reports(
            _slices, ("targetArea",), check=_allows(_ANY, _CHANGES, "targetArea"), opens=True
        ),
        "COMMUNICATION_FAILURE_REPORT": Reports(_failures, check=_OF_ALL, immediate=False),
        "UE_MM_TRANSACTION_REPORT": Reports(
            _transactions, _BY, check=_allows(_NAMED, _PERIODIC, *_BY), immediate=False
        ),
    },
    serves=lambda nf, ue: ue.amf == nf,
    refused=("pei", "excludeSupiList", "excludeGpsiList", "includeSupiList", "includeGpsiList"),
    # ENA, ES3XX and EneNA (TS 29.518 6.2.8).
    features=(1, 4, 6),
    check_target=_check_target,
)
