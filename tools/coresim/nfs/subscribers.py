"""What is known of a UE: Nudm_SDM and Nudm_UECM (TS 29.503), and Nbsf_Management (TS 29.521)."""

from urllib.parse import unquote
from uuid import uuid4

from coresim.nfs.notifier import Notifier
from coresim.world.life import World
from coresim.world.network import PLMN, SimulatedNf
from coresim.world.ues import GROUPS, Ue
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Api, Router
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, not_found
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nudm_sdm import SdmSubscription
from sbi_common.wire.nudm_uecm import NwdafRegistration

SDM, UECM = Api("nudm-sdm", "2.3.7"), Api("nudm-uecm", "1.3.3")
BSF = Api("nbsf-management", "1.4.0")

_PURPOSES = ("ANALYTICS", "MODEL_TRAINING")


def guami(amf: SimulatedNf) -> Json:
    """Region 1, set 1, and the AMF's number as its pointer."""
    return {"plmnId": PLMN, "amfId": f"{0x010040 + amf.number:06x}"}


class Subscribers:
    def __init__(self, root: str, world: World, clock: Clock, notifier: Notifier) -> None:
        # Those of Nudm_SDM.
        self.subscriptions: dict[str, Json] = {}
        self._root = root
        self._world = world
        self._clock = clock
        self._notifier = notifier
        self._ues = {name: ue for ue in world.ues for name in (ue.supi, ue.gpsi)}
        self._consents = {ue: ue.consents for ue in world.ues}
        # By SUPI, and then by the NWDAF's name for its registration.
        self._nwdafs: dict[str, dict[str, NwdafRegistration]] = {ue.supi: {} for ue in world.ues}

    def add_routes(self, router: Router) -> None:
        router.add("GET", "/{ue}/uc-data", self._consent, SDM)
        router.add("GET", "/{ue}/id-translation-result", self._translate, SDM)
        router.add("GET", "/group-data/group-identifiers", self._group, SDM)
        router.add("POST", "/{ue}/sdm-subscriptions", self._subscribe, SDM)
        router.add("DELETE", "/{ue}/sdm-subscriptions/{id}", self._unsubscribe, SDM)
        router.add("GET", "/{ue}/registrations/amf-3gpp-access", self._amf, UECM)
        router.add("GET", "/{ue}/registrations/smf-registrations", self._smfs, UECM)
        router.add("GET", "/{ue}/registrations/smf-registrations/{id}", self._smf, UECM)
        nwdafs = "/{ue}/registrations/nwdaf-registrations"
        router.add("GET", nwdafs, self._list_nwdafs, UECM)
        router.add("PUT", nwdafs + "/{id}", self._register_nwdaf, UECM)
        router.add("DELETE", nwdafs + "/{id}", self._deregister_nwdaf, UECM)
        router.add("GET", "/pcfBindings", self._binding, BSF)

    def set_consent(self, supi: str, purpose: str, given: bool) -> None:
        ue = self._ues[supi]
        self._consents[ue] = self._consents[ue] - {purpose} | ({purpose} if given else set())
        change = {"op": "REPLACE", "path": f"/userConsentPerPurposeList/{purpose}"}
        change["newValue"] = self._status(ue, purpose)
        for id, subscription in self.subscriptions.items():
            for uri in subscription["monitoredResourceUris"]:
                if uri.endswith(f"/{supi}/uc-data"):
                    body = {"notifyItems": [{"resourceId": uri, "changes": [change]}]}
                    url = subscription["callbackReference"]
                    self._notifier.send(id, url, body, "Nudm_SDM_Notification")

    def tick(self, now: float) -> None:
        for id, subscription in list(self.subscriptions.items()):
            if "expires" in subscription and parse_time(subscription["expires"]) <= now:
                del self.subscriptions[id]

    async def _consent(self, request: Request) -> Response:
        ue, asked = self._ue(request), request.query.get("uc-purpose")
        purposes = [asked] if asked else sorted({*_PURPOSES, *self._consents[ue]})
        return ok(
            {"userConsentPerPurposeList": {name: self._status(ue, name) for name in purposes}}
        )

    def _status(self, ue: Ue, purpose: str) -> str:
        return "CONSENT_GIVEN" if purpose in self._consents[ue] else "CONSENT_NOT_GIVEN"

    async def _translate(self, request: Request) -> Response:
        ue = self._ue(request)
        return ok({"supi": ue.supi, "gpsi": ue.gpsi})

    async def _group(self, request: Request) -> Response:
        asked = request.query.get("int-group-id", "").lower() or request.query.get("ext-group-id")
        for group in GROUPS:
            if asked in (group.internal_id, group.external_id):
                answer: Json = {"intGroupId": group.internal_id, "extGroupId": group.external_id}
                if request.query.get("ue-id-ind") == "true":
                    members = [ue for ue in self._world.ues if ue.group is group]
                    answer["ueIdList"] = [{"supi": u.supi, "gpsiList": [u.gpsi]} for u in members]
                return ok(answer)
        raise not_found("group", "GROUP_IDENTIFIER_NOT_FOUND")

    async def _subscribe(self, request: Request) -> Response:
        self._ue(request)
        body, id = request.json(SdmSubscription), uuid4().hex
        await self._notifier.client.check_callback(body["callbackReference"], "/callbackReference")
        self.subscriptions[id] = {**body, "subscriptionId": id}
        return created(f"{self._root}{request.path}/{id}", self.subscriptions[id])

    async def _unsubscribe(self, request: Request) -> Response:
        if not self.subscriptions.pop(request.params["id"], None):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return no_content()

    async def _amf(self, request: Request) -> Response:
        ue = self._ue(request)
        if not self._world.is_registered(ue, self._clock.now()):
            raise not_found("registration", "CONTEXT_NOT_FOUND")
        body = {"amfInstanceId": ue.amf.id, "guami": guami(ue.amf), "ratType": "NR"}
        return ok(body | {"deregCallbackUri": f"{self._root}/deregistered"})

    async def _smfs(self, request: Request) -> Response:
        return ok({"smfRegistrationList": [self._smf_registration(request)]})

    async def _smf(self, request: Request) -> Response:
        return ok(self._smf_registration(request))

    def _smf_registration(self, request: Request) -> Json:
        ue = self._ue(request)
        session = self._world.session(ue, self._clock.now())
        if session is None or request.params.get("id") not in (None, str(session.id)):
            raise not_found("registration", "CONTEXT_NOT_FOUND")
        body = {"smfInstanceId": ue.smf.id, "smfSetId": ue.smf.set_id, "pduSessionId": session.id}
        return body | {"singleNssai": ue.slice.to_wire(), "dnn": ue.slice.dnn, "plmnId": PLMN}

    async def _list_nwdafs(self, request: Request) -> Response:
        asked = set(filter(None, request.query.get("analytics-ids", "").split(",")))
        known = self._nwdafs_of(request).values()
        if matching := [r for r in known if not asked or asked.intersection(r["analyticsIds"])]:
            return ok(matching)
        raise not_found("registration", "CONTEXT_NOT_FOUND")

    async def _register_nwdaf(self, request: Request) -> Response:
        nwdafs, id = self._nwdafs_of(request), request.params["id"]
        known = id in nwdafs
        nwdafs[id] = request.json(NwdafRegistration)
        return ok(nwdafs[id]) if known else created(self._root + request.path, nwdafs[id])

    async def _deregister_nwdaf(self, request: Request) -> Response:
        if not self._nwdafs_of(request).pop(request.params["id"], None):
            raise not_found("registration", "CONTEXT_NOT_FOUND")
        return no_content()

    def _nwdafs_of(self, request: Request) -> dict[str, NwdafRegistration]:
        if (nwdafs := self._nwdafs.get(unquote(request.params["ue"]))) is None:
            raise not_found("UE", "USER_NOT_FOUND")
        return nwdafs

    async def _binding(self, request: Request) -> Response:
        if not request.query.keys() & {"ipv4Addr", "ipv6Prefix", "macAddr48"}:
            raise invalid("query ipv4Addr", "is required", "MANDATORY_QUERY_PARAM_MISSING")
        now = self._clock.now()
        for ue in self._world.ues:
            if ue.address == request.query.get("ipv4Addr") and self._world.session(ue, now):
                body = {"supi": ue.supi, "gpsi": ue.gpsi, "ipv4Addr": ue.address}
                body |= {"dnn": ue.slice.dnn, "pcfFqdn": "pcf.coresim.example"}
                return ok(body | {"snssai": ue.slice.to_wire()})
        return no_content()

    def _ue(self, request: Request) -> Ue:
        if ue := self._ues.get(unquote(request.params["ue"])):
            return ue
        raise not_found("UE", "USER_NOT_FOUND")
