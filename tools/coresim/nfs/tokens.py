"""The NRF as authorization server: Nnrf_AccessToken (TS 29.510 5.4), and the NFs' checks."""

from contextlib import suppress
from json import loads
from pathlib import Path
from urllib.parse import parse_qsl

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from coresim.nfs.nrf import DISCOVERY, MANAGEMENT, SimulatedNrf
from coresim.world.network import NFS
from sbi_common.clients.nrf import services_of
from sbi_common.http.messages import Headers, Request, Response
from sbi_common.http.router import Route
from sbi_common.http.tls import blocks
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.nf_ids import identify
from sbi_common.runtime.clock import Clock
from sbi_common.security.verifier import Verifier
from sbi_common.settings import SettingsError

ISSUER = identify("simulated NRF")[0]
LIFETIME = 3600


class TokenIssuer:
    """It believes the instance ID of a consumer that has registered, as free5GC's does."""

    def __init__(self, key_file: Path, root: str, nrf: SimulatedNrf, clock: Clock) -> None:
        try:
            key = load_pem_private_key(b"".join(blocks(key_file, "token key")), None)
        except (ValueError, TypeError):
            key = None
        if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
            raise SettingsError(f"{key_file} should hold an unencrypted RSA or P-256 private key")
        self._key = key
        self._nrf = nrf
        self._clock = clock
        audiences = {"NRF", *(name for nf in NFS for name in (nf.nf_type, nf.id))}
        self._verifier = Verifier([key.public_key()], root, audiences, clock, ISSUER)

    def admit(self, route: Route, headers: Headers, address: str) -> str | None:
        """An NF can get no token before it has registered, so that needs none."""
        if route.api is None or (route.api == MANAGEMENT and route.method == "PUT"):
            return None
        return self._verifier.caller(headers.get("authorization"), route.api)

    async def issue(self, request: Request) -> Response:
        form = dict(parse_qsl(request.body.decode(errors="replace")))
        if error := self._objection(form):
            return _answer(400, {"error": error})
        instance = form.get("targetNfInstanceId")
        claims = {
            "iss": ISSUER,
            "sub": form["nfInstanceId"],
            "aud": [instance] if instance else form["targetNfType"],
            "scope": form["scope"],
            "exp": int(self._clock.now()) + LIFETIME,
        }
        # It stands for both networks' NRFs.
        with suppress(KeyError, ValueError):
            plmns = loads(form["requesterPlmn"]), loads(form["targetPlmn"])
            claims["consumerPlmnId"], claims["producerPlmnId"] = plmns
        algorithm = "RS256" if isinstance(self._key, rsa.RSAPrivateKey) else "ES256"
        token = jwt.encode(claims, self._key, algorithm)
        return _answer(200, {"access_token": token, "token_type": "Bearer", "expires_in": LIFETIME})

    def _objection(self, form: dict[str, str]) -> str | None:
        target, instance = form.get("targetNfType"), form.get("targetNfInstanceId", "").lower()
        if not ({"grant_type", "nfInstanceId", "scope"} <= form.keys() and (target or instance)):
            return "invalid_request"
        if form["grant_type"] != "client_credentials":
            return "unsupported_grant_type"
        consumer = self._nrf.profiles.get(form["nfInstanceId"].lower())
        if not consumer or form.get("nfType") not in (None, consumer["nfType"]):
            return "invalid_client"
        offered = {MANAGEMENT.name, DISCOVERY.name} if target == "NRF" else set()
        for id, profile in self._nrf.profiles.items():
            if id == instance if instance else profile["nfType"] == target:
                offered.update(service["serviceName"] for service in services_of(profile))
        return None if offered.issuperset(form["scope"].split(" ")) else "invalid_scope"


def _answer(status: int, body: Json) -> Response:
    return Response(
        status, encode(body), headers={"cache-control": "no-store", "pragma": "no-cache"}
    )
