"""free5GC v4.2.3: a reader of our captures of it, and a stand-in for its NRF.

The stand-in answers as the captures do. Where there is none, it follows the source of nrf v1.4.5.
"""

import json
import re
from dataclasses import dataclass
from functools import cache
from urllib.parse import parse_qsl, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from sbi_common.http.messages import Response
from tests.support.reference import CAPTURES

_INSTANCE = "/nnrf-nfm/v1/nf-instances/{id}"
_LIFETIME = 1000
_TOKEN_FIELDS = {"grant_type", "nfInstanceId", "nfType", "targetNfType", "scope"}
_DISCOVERABLE = re.compile(
    "NRF|UDM|AMF|SMF|AUSF|NEF|PCF|SMSF|NSSF|UDR|LMF|GMLC|5G_EIR|SEPP|UPF|N3IWF|AF|UDSF|BSF|CHF|NWDAF"
)
_DROPPED = ("nfInstanceName", "nfServiceList", "nwdafInfo", "dccfInfo", "mfafInfo", "adrfInfoList")


@dataclass(frozen=True)
class Message:
    headers: dict
    text: str

    @property
    def body(self):
        return self.text.encode()

    def json(self):
        return json.loads(self.text)


@dataclass(frozen=True)
class CapturedRequest(Message):
    method: str
    url: str

    @property
    def path(self):
        return urlsplit(self.url).path

    @property
    def query_string(self):
        return urlsplit(self.url).query


@dataclass(frozen=True)
class CapturedAnswer(Message):
    status: int

    def response(self):
        """For a stand-in's handler to return."""
        headers = {"location": self.headers["location"]} if "location" in self.headers else {}
        return Response(self.status, self.body, self.headers.get("content-type"), headers)


@dataclass(frozen=True)
class Exchange:
    request: CapturedRequest
    # None where the client gave up waiting.
    answer: CapturedAnswer | None


@cache
def exchange(number):
    """The request and the answer in the capture file of this number."""
    (file,) = (CAPTURES / "free5gc").glob(f"{number:03}-*.txt")
    # A note on what the client library made of the answer may follow it.
    text = file.read_text(encoding="utf-8").partition("\n# library:")[0]
    asked, _, answered = text.partition("\n< ")
    (_, method, url, _), *request = _split(asked)
    (_, status, *_), *answer = _split(answered)
    answer = CapturedAnswer(*answer, int(status)) if status.isdecimal() else None
    return Exchange(CapturedRequest(*request, method, url), answer)


def _split(message):
    head, _, body = message.partition("\n\n")
    first, *lines = head.strip().split("\n")
    headers = {name.lower(): value for name, _, value in (line.partition(": ") for line in lines)}
    return first.split(), headers, body.strip()


@cache
def _signing_key():
    """The real NRF keeps its key when it restarts."""
    return rsa.generate_private_key(65537, 2048)


def public_key_pem():
    return _signing_key().public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)


def signed(claims):
    return jwt.encode(claims, _signing_key(), "RS512")


def claims_of(token):
    """Those of a captured token, whose signature is cut, or of an Authorization header."""
    return json.loads(jwt.utils.base64url_decode(token.split(".")[1]))


class Free5gcNrf:
    """Start it with `await Free5gcNrf(clock).serve(network)`. Change `profiles` and `oauth` freely.

    A stand-in AMF or SMF wraps its handlers in `guarded`, and is put in `profiles` by `store`.
    """

    def __init__(self, clock, oauth=True):
        self._clock = clock
        self.oauth = oauth
        self.url = None
        # By instance ID, in the order of their first registration.
        self.profiles = {}
        # It certifies an NF only when it creates the profile, and only with OAuth2 on.
        self._certified = set()
        # The method, path and status of each request, and the form of each token request.
        self.requests = []
        self.token_requests = []

    async def serve(self, network, port=None):
        routes = [
            ("PUT", _INSTANCE, self._register),
            ("GET", _INSTANCE, self.guarded("nnrf-nfm", self._read)),
            ("PATCH", _INSTANCE, self.guarded("nnrf-nfm", self._heartbeat)),
            ("DELETE", _INSTANCE, self.guarded("nnrf-nfm", self._deregister)),
            ("GET", "/nnrf-disc/v1/nf-instances", self.guarded("nnrf-disc", self._discover)),
            ("POST", "/oauth2/token", self._issue),
        ]
        recorded = [(method, path, self._recorded(handler)) for method, path, handler in routes]
        self.url = await network.serve(*recorded, port=port)
        return self

    def restart(self, oauth=None):
        """After SIGTERM it has no profiles. After a crash it has them all: just set `oauth`."""
        self.profiles.clear()
        self.oauth = self.oauth if oauth is None else oauth

    def store(self, profile):
        """Register an NF. A second time, the profile is merged into the stored one."""
        id = profile["nfInstanceId"]
        if self.oauth and id not in self.profiles:
            self._certified.add(id)
        kept = {name: value for name, value in profile.items() if name not in _DROPPED}
        kept = {"plmnList": [{"mcc": "208", "mnc": "93"}]} | kept
        kept["customInfo"] = kept.get("customInfo", {}) | {"oauth2": self.oauth}
        self.profiles[id] = self.profiles.get(id, {}) | kept
        return kept

    def guarded(self, scope, handler):
        """The handler behind the check that free5GC's NFs make. This one also checks `exp`."""

        async def checked(request):
            return (self.oauth and self._refusal(request, scope)) or await handler(request)

        return checked

    def _refusal(self, request, scope):
        if not (header := request.headers.get("authorization")):
            return exchange(5).answer.response()
        try:
            key = _signing_key().public_key()
            claims = json.loads(jwt.PyJWS().decode(header.split()[-1], key, ["RS512"]))
        except jwt.PyJWTError:
            return _json(401, {"error": "verify OAuth parse"})
        if scope not in claims["scope"].split() or claims["exp"] <= self._clock.now():
            return _json(401, {"error": "OAuth scope verification failed"})
        return None

    def _recorded(self, handler):
        async def recording(request):
            response = await handler(request)
            self.requests.append((request.method, request.path, response.status))
            return response

        return recording

    async def _register(self, request):
        known = request.params["id"] in self.profiles
        response = _json(200 if known else 201, self.store(request.parsed()))
        response.headers["location"] = self.url + request.path
        return response

    async def _read(self, request):
        profile = self.profiles.get(request.params["id"])
        return _json(200, profile) if profile else _forgotten(request)

    async def _heartbeat(self, request):
        return await self._read(request)

    async def _deregister(self, request):
        self._certified.discard(request.params["id"])
        profile = self.profiles.pop(request.params["id"], None)
        return Response(204) if profile else _forgotten(request)

    async def _discover(self, request):
        target, requester = (request.query.get(f"{n}-nf-type", "") for n in ("target", "requester"))
        if not (_DISCOVERABLE.fullmatch(target) and _DISCOVERABLE.fullmatch(requester)):
            return exchange(19).answer.response()
        names = request.query.get("service-names")
        matching = [
            {name: value for name, value in profile.items() if name != "heartBeatTimer"}
            for profile in self.profiles.values()
            if profile["nfType"] == target and (not names or _serves(profile, names.split(",")))
        ]
        return _json(200, {"validityPeriod": 100, "nfInstances": matching or None})

    async def _issue(self, request):
        form = dict(parse_qsl(request.body.decode()))
        self.token_requests.append(form)
        if not self.oauth:
            return _json(400, {"title": (off := "OAuth2 not enable"), "status": 400, "detail": off})
        if unknown := form.keys() - _TOKEN_FIELDS - {"targetNfInstanceId"}:
            return _json(400, {"status": 400, "detail": f"unsupported form key: {min(unknown)}"})
        if error := self._token_error(form):
            return _json(400, {"error": error})
        now, scope = int(self._clock.now()), form["scope"]
        claims = {"iss": "", "sub": form["nfInstanceId"], "aud": form.get("targetNfInstanceId", "")}
        token = signed(claims | {"scope": scope, "exp": now + _LIFETIME, "iat": now})
        answer = {"access_token": token, "token_type": "Bearer", "expires_in": _LIFETIME}
        return _json(200, answer | {"scope": scope})

    def _token_error(self, form):
        consumer = self.profiles.get(form["nfInstanceId"], {})
        if consumer.get("nfType") != form["nfType"] or form["nfInstanceId"] not in self._certified:
            return "invalid_client"
        offered = {"nnrf-nfm", "nnrf-disc"}
        if form["targetNfType"] != "NRF":
            producers = [p for p in self.profiles.values() if p["nfType"] == form["targetNfType"]]
            if not producers:
                return "invalid_client"
            # Only the first counts, and the status of its services does not.
            offered = {service["serviceName"] for service in producers[0].get("nfServices", [])}
        return None if offered.issuperset(form["scope"].split()) else "invalid_scope"


def _serves(profile, names):
    return any(
        service["serviceName"] in names and service["nfServiceStatus"] == "REGISTERED"
        for service in profile.get("nfServices", [])
    )


def _forgotten(request):
    detail = f"NFProfile[{request.params['id']}] not found"
    return _json(404, exchange(12).answer.json() | {"detail": detail}, "application/problem+json")


def _json(status, body, media_type="application/json; charset=utf-8"):
    return Response(status, json.dumps(body).encode(), media_type)
