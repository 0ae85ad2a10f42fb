"""OAuth2 as a producer: checking a token (TS 33.501 13.4.1.1.2), refusing as TS 29.500 6.7.3."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import jwt
import orjson
from cachetools import LRUCache
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from cryptography.x509 import load_pem_x509_certificate

from sbi_common.http.router import Api
from sbi_common.http.tls import blocks
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.settings import SettingsError

Key: TypeAlias = rsa.RSAPublicKey | ec.EllipticCurvePublicKey

_SKEW = 5
_MAX_TOKENS = 4096
_MAX_TOKEN_LENGTH = 8192


class _Grant(NamedTuple):
    subject: str
    scopes: frozenset[str]
    begins: float
    expires: float


class _Invalid(Exception):
    def __init__(self, reason: str, missing: Collection[str] = ()) -> None:
        super().__init__(reason)
        self.missing = missing


def read_keys(file: Path) -> list[Key]:
    """There may be several, while the NRF changes from one to the next."""
    keys = []
    for block in blocks(file, "oauth2.nrf_key"):
        key: object
        try:
            if block.startswith(b"-----BEGIN CERTIFICATE"):
                key = load_pem_x509_certificate(block).public_key()
            else:
                key = load_pem_public_key(block)
        except (ValueError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, rsa.RSAPublicKey | ec.EllipticCurvePublicKey):
            reason = f"{file} should hold only RSA or EC public keys, or their certificates"
            raise SettingsError(f"setting oauth2.nrf_key: {reason}")
        keys.append(key)
    return keys


@dataclass(eq=False)
class Verifier:
    keys: Collection[Key]
    api_root: str
    # Our NF type and instance ID.
    audiences: Collection[str]
    clock: Clock
    issuer: str | None = None
    # free5GC's tokens have no issuer and no audience.
    allow_empty: bool = False

    def __post_init__(self) -> None:
        self._audiences = {name.lower() for name in self.audiences}
        self._issuer = self.issuer and self.issuer.lower()
        self._optional = ("iss", "aud") if self.allow_empty else ()
        self._verified: LRUCache[str, _Grant] = LRUCache(_MAX_TOKENS)

    def caller(self, authorization: str | None, api: Api) -> str:
        """The NF instance that the token was issued to."""
        scheme, _, token = (authorization or "").partition(" ")
        if scheme.lower() != "bearer":
            raise Problem(401, None, "an access token is needed", headers=self._challenge(api))
        try:
            grant = self._grant(token.strip())
        except _Invalid as fault:
            cause = "ACCESS_TOKEN_CLAIM_MISSING" if fault.missing else None
            params = {"invalidParams": [{"param": n} for n in fault.missing]} if cause else {}
            headers = self._challenge(api, ', error="invalid_token"')
            raise Problem(401, cause, f"the token {fault}", headers=headers, **params) from None
        if api.name not in grant.scopes:
            headers = self._challenge(api, f', error="insufficient_scope", scope="{api.name}"')
            raise Problem(403, None, f"the token lacks the scope {api.name}", headers=headers)
        return grant.subject

    def _challenge(self, api: Api, more: str = "") -> dict[str, str]:
        return {"www-authenticate": f'Bearer realm="{self.api_root}{api.root}"{more}'}

    def _grant(self, token: str) -> _Grant:
        if (grant := self._verified.get(token)) is None:
            grant = self._verified[token] = self._granted(self._claims(token))
        now = self.clock.now()
        if now >= grant.expires + _SKEW:
            raise _Invalid("has expired")
        if now < grant.begins - _SKEW:
            raise _Invalid("is not valid yet")
        return grant

    def _claims(self, token: str) -> dict[str, Any]:
        if len(token) > _MAX_TOKEN_LENGTH:
            raise _Invalid(f"is over {_MAX_TOKEN_LENGTH} characters")
        for key in self.keys:
            # The key decides the algorithm, never the token.
            algorithms = ["RS256", "RS512"] if isinstance(key, rsa.RSAPublicKey) else ["ES256"]
            try:
                claims = orjson.loads(jwt.PyJWS().decode(token, key, algorithms))
            except (jwt.PyJWTError, ValueError, TypeError, RecursionError):
                continue
            if isinstance(claims, dict):
                return claims
        raise _Invalid("is not signed by the NRF")

    def _granted(self, claims: dict[str, Any]) -> _Grant:
        absent = [n for n in ("iss", "sub", "aud", "scope", "exp") if claims.get(n) in (None, "")]
        if missing := [name for name in absent if name not in self._optional]:
            raise _Invalid(f"lacks {', '.join(missing)}", missing)
        subject, scope = claims["sub"], claims["scope"]
        times = claims.get("nbf", 0), claims["exp"]
        texts = all(isinstance(claim, str) and claim.isprintable() for claim in (subject, scope))
        if not (texts and all(isinstance(claim, int | float) for claim in times)):
            raise _Invalid("has a claim of the wrong type")
        if "iss" not in absent and self._issuer not in (None, str(claims["iss"]).lower()):
            raise _Invalid("is from another issuer")
        if "aud" not in absent:
            named = claims["aud"] if isinstance(claims["aud"], list) else [claims["aud"]]
            if self._audiences.isdisjoint(str(name).lower() for name in named):
                raise _Invalid("is for another audience")
        if claims.get("producerNfSetId") or claims.get("producerNfServiceSetId"):
            raise _Invalid("is for an NF set, and we are in none")
        return _Grant(subject.lower(), frozenset(scope.split()), *times)
