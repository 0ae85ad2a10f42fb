"""Nudm_EE (TS 29.503 5.5)."""

from collections.abc import Callable, Iterator
from urllib.parse import unquote

from coresim.nfs.exposure import Exposure
from coresim.nfs.options import selects
from coresim.nfs.reporting import ExposureSubscription
from coresim.nfs.scene import Offer, Reports, Scene
from coresim.world.network import PLMN
from coresim.world.ues import Ue
from sbi_common.events.kinds import UDM
from sbi_common.http.messages import Request
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, not_found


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


class SimulatedUdm(Exposure):
    def _target(self, request: Request) -> dict[str, str]:
        identity = unquote(request.params["ueIdentity"])
        name = "extGroupId" if identity.startswith("extgroupid-") else "gpsi"
        target = {} if identity == "anyUE" else {name: identity}
        if not any(selects(ue, target, {}) for ue in self.world.ues):
            raise not_found("UE or group", "USER_NOT_FOUND")
        return target

    async def _accept(
        self, body: Json, target: dict[str, str], features: frozenset[int]
    ) -> ExposureSubscription:
        subscription = await super()._accept(body, target, features)
        if not all(key.isdecimal() and len(key) < 19 for key in body["monitoringConfigurations"]):
            raise invalid("/monitoringConfigurations", "its keys should be reference IDs")
        return subscription
