"""Stand-ins for free5GC's AMF and SMF.

Their profiles and the AMF's reports are captured. No capture has the OAM lists, which follow
`internal/sbi/processor/oam.go` of each.
"""

import json
from uuid import uuid4

from sbi_common.http.messages import Response, ok
from sbi_common.protocol.codec import encode
from tests.support.free5gc import Free5gcNrf, exchange


def supi(number):
    return f"imsi-20893{number:010}"


def context(number, *sessions, state="CONNECTED"):
    """A UE in the AMF's list, with a session in the slice of each of these SDs."""
    listed = [
        {"PduSessionId": str(id), "SmContextRef": ref(number, id), "Sst": "1", "Sd": sd}
        | {"Dnn": "internet"}
        for id, sd in enumerate(sessions, 1)
    ]
    named = {"AccessType": "3GPP_ACCESS", "Supi": supi(number), "Guti": f"20893cafe00{number:08}"}
    place = {"Mcc": "208", "Mnc": "93", "Tac": "000001"}
    return named | place | {"PduSessions": listed or None, "CmState": state}


def ref(number, id):
    return f"urn:uuid:00000000-0000-4000-8000-{number:06}{id:06}"


def profiles_in(capture, root):
    """The discovered profiles of a capture, moved to this API root on loopback."""
    text = exchange(capture).answer.text
    host = json.loads(text)["nfInstances"][0]["ipv4Addresses"][0]
    text = text.replace(host, "127.0.0.1").replace("8000", root.rpartition(":")[2])
    return json.loads(text)["nfInstances"]


class Free5gc:
    """Change `reports` (a capture's number), `contexts`, `addresses` and `refused` freely."""

    async def serve(self, network):
        self.nrf = await Free5gcNrf(network.clock).serve(network)
        self.settings = {"nrf": self.nrf.url, "core": "free5gc"}
        self.reports, self.contexts, self.addresses = 22, [], {}
        # By service, the status that it answers with instead.
        self.refused = {}
        # How many of the next polls end in a panic, which the AMF answers with a bare 500.
        self.panics = 0
        self.polls, self.deleted, self.looked_up = [], [], []
        subscriptions = "/namf-evts/v1/subscriptions"
        self.amf_root = await network.serve(
            self._route("POST", subscriptions, self._subscribe),
            self._route("DELETE", subscriptions + "/{id}", self._unsubscribe),
            self._route("GET", "/namf-oam/v1/registered-ue-context", self._list),
        )
        self.smf_root = await network.serve(
            self._route("GET", "/nsmf-oam/v1/ue-pdu-session-info/{ref}", self._session),
            ("POST", "/nsmf-event-exposure/v1/subscriptions", self._no_such_page),
        )
        return self

    def start_amf(self):
        return self._register(profiles_in(13, self.amf_root)[0])

    def start_smf(self):
        return self._register(profiles_in(14, self.smf_root)[0])

    def _register(self, profile):
        self.nrf.store(profile | {"nfInstanceId": (id := str(uuid4()))})
        return id

    def _route(self, method, path, answer):
        service = path.split("/")[1]

        async def handler(request):
            return Response(self.refused[service]) if service in self.refused else answer(request)

        return method, path, self.nrf.guarded(service, handler)

    def _subscribe(self, request):
        self.polls.append(request.parsed()["subscription"])
        if self.panics:
            self.panics -= 1
            return Response(500)
        return exchange(self.reports).answer.response()

    def _unsubscribe(self, request):
        self.deleted.append(request.params["id"])
        return exchange(23).answer.response()

    def _list(self, request):
        return ok(self.contexts or None)

    def _session(self, request):
        self.looked_up.append(request.params["ref"])
        if address := self.addresses.get(request.params["ref"]):
            return ok({"AnType": "3GPP_ACCESS", "PDUAddress": address, "UpCnxState": "ACTIVATED"})
        return Response(404, encode(None))

    async def _no_such_page(self, request):
        return exchange(24).answer.response()
