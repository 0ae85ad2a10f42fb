"""Nudm_EE (TS 29.503 5.5), and the registrations of NWDAFs in Nudm_UECM (5.3)."""

from collections.abc import Callable, Iterator
from urllib.parse import unquote

from coresim.nfs.exposure import Exposure
from coresim.nfs.options import selects
from coresim.nfs.reporting import ExposureSubscription
from coresim.nfs.scene import Offer, Reports, Scene
from coresim.nfs.subscribers import UECM
from coresim.world.life import World
from coresim.world.network import PLMN
from coresim.world.ues import Ue
from sbi_common.events.kinds import UDM
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Api, Router
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, not_found
from sbi_common.wire.nudm_uecm import NwdafRegistration


def _per_ue(state: Callable[[Scene, Ue, float], Json | None], *filters: str) -> Reports:
    def reports(scene: Scene) -> Iterator[Json]:
        for ue, report in scene.states(lambda ue, time: state(scene, ue, time)):
            yield {"referenceId": int(scene.event["refId"]), "gpsi": ue.gpsi, "report": report}

    return Reports(reports, filters)


def _location(scene: Scene, ue: Ue, time: float) -> Json | None:
    cell = scene.cell(ue, time)
    return {"location": cell.location} if cell else None


def _roaming(scene: Scene, ue: Ue, time: float) -> Json:
    return {"roaming": False, "newServingPlmn": PLMN}


def _connection(scene: Scene, ue: Ue, time: float) -> Json:
    state = "CONNECTED" if scene.world.session(ue, time) else "IDLE"
    return {"newCmInfoList": [{"cmState": state, "accessType": "3GPP_ACCESS"}]}


def _connectivity(scene: Scene, ue: Ue, time: float) -> Json:
    status = "ESTABLISHED" if scene.world.session(ue, time) else "RELEASED"
    return {"pdnConnStat": status, "dnn": ue.slice.dnn, "pduSeId": 1, "ipv4Addr": ue.address}


OFFER = Offer(
    kind=UDM,
    api=Api(UDM.service, "1.3.1"),
    callback="Nudm_EE_EventOccurrenceNotification",
    methods=("PATCH",),
    events={
        "LOCATION_REPORTING": _per_ue(_location, "locationReportingConfiguration"),
        "ROAMING_STATUS": _per_ue(_roaming),
        "UE_CONNECTION_MANAGEMENT_STATE": _per_ue(_connection),
        "PDN_CONNECTIVITY_STATUS": _per_ue(_connectivity, "dnn", "singleNssai"),
    },
    refused=("excludeGpsiList", "includeGpsiList"),
    # PatchReport, EneNA and IERSR (TS 29.503 6.4.8).
    features=(1, 2, 4),
)


class NwdafRegistrations:
    def __init__(self, root: str, world: World) -> None:
        self._root = root
        # By SUPI, and then by the NWDAF's name for it.
        self._held: dict[str, dict[str, NwdafRegistration]] = {ue.supi: {} for ue in world.ues}

    def add_routes(self, router: Router) -> None:
        path = "/{ue}/registrations/nwdaf-registrations"
        router.add("GET", path, self._list, UECM)
        router.add("PUT", path + "/{id}", self._register, UECM)
        router.add("DELETE", path + "/{id}", self._deregister, UECM)

    async def _list(self, request: Request) -> Response:
        asked = set(filter(None, request.query.get("analytics-ids", "").split(",")))
        known = self._of_ue(request).values()
        if not (
            matching := [r for r in known if not asked or asked.intersection(r["analyticsIds"])]
        ):
            raise not_found("registration", "CONTEXT_NOT_FOUND")
        return ok(matching)

    async def _register(self, request: Request) -> Response:
        of_ue, id, body = (
            self._of_ue(request),
            request.params["id"],
            request.json(NwdafRegistration),
        )
        known, of_ue[id] = id in of_ue, body
        return ok(body) if known else created(self._root + request.path, body)

    async def _deregister(self, request: Request) -> Response:
        if not self._of_ue(request).pop(request.params["id"], None):
            raise not_found("registration", "CONTEXT_NOT_FOUND")
        return no_content()

    def _of_ue(self, request: Request) -> dict[str, NwdafRegistration]:
        if (of_ue := self._held.get(unquote(request.params["ue"]))) is None:
            raise not_found("UE", "USER_NOT_FOUND")
        return of_ue


class SimulatedUdm(Exposure):
    def add_routes(self, router: Router) -> None:
        super().add_routes(router)
        NwdafRegistrations(self._root, self._world).add_routes(router)

    def _whom(self, request: Request) -> dict[str, str]:
        identity = unquote(request.params["ueIdentity"])
        name = "extGroupId" if identity.startswith("extgroupid-") else "gpsi"
        whom = {} if identity == "anyUE" else {name: identity}
        if not any(selects(ue, whom, {}) for ue in self._world.ues):
            raise not_found("UE or group", "USER_NOT_FOUND")
        return whom

    async def _accept(
        self, body: Json, whom: dict[str, str], features: frozenset[int]
    ) -> ExposureSubscription:
        held = await super()._accept(body, whom, features)
        if not all(key.isdecimal() and len(key) < 19 for key in body["monitoringConfigurations"]):
            raise invalid("/monitoringConfigurations", "its keys should be reference IDs")
        return held
