"""OAuth2 as a consumer: access tokens from the NRF (TS 29.510 5.4.2.2)."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlencode

from sbi_common.clock import Clock
from sbi_common.logs import log
from sbi_common.problems import Problem
from sbi_common.security.targets import TOKEN_PATH
from sbi_common.settings import ClientSettings

if TYPE_CHECKING:
    from sbi_common.client import Client

_FORM = {"content-type": "application/x-www-form-urlencoded"}
_SPELLING = re.compile(r"[\w.~+/-]+=*", re.ASCII)  # RFC 6750 2.1
_UNSTATED_LIFETIME = 60
_RENEW_AT = 0.8
_RETRY_SECONDS = 2


class Token(NamedTuple):
    # None where the NRF gave none. The call goes without, and the producer decides.
    text: str | None = None
    renew: float = 0.0
    expires: float = 0.0


class Tokens:
    """One token for each service of each NF type, shared by all calls to it."""

    def __init__(
        self,
        client: "Client",
        nrf: str,
        nf_type: str,
        identity: Callable[[], Awaitable[str]],
        clock: Clock,
    ) -> None:
        self._client = client
        self._url = nrf + TOKEN_PATH
        self._nf_type = nf_type
        self._identity = identity
        self._clock = clock
        self._held: defaultdict[str, Token] = defaultdict(Token)
        self._asking: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        # By API root in another PLMN: `requesterPlmn` and `targetPlmn` (TS 29.510 5.4.2.2).
        self.abroad: dict[str, dict[str, str]] = {}

    async def get(
        self, nf_type: str, scope: str, refused: Token | None = None, api_root: str = ""
    ) -> Token:
        """With `refused`, a newer one than that."""
        plmns = self.abroad.get(api_root, {})
        key = scope + plmns.get("targetPlmn", "")
        held, now, asking = self._held[key], self._clock.now(), self._asking[key]
        # While one call renews a token that still holds, the others do not wait.
        if held is not refused and (now < held.renew or (asking.locked() and now < held.expires)):
            return held
        async with asking:
            if self._held[key] is held:
                self._held[key] = await self._renewed(nf_type, scope, plmns, held)
            return self._held[key]

    async def _renewed(self, nf_type: str, scope: str, plmns: dict[str, str], old: Token) -> Token:
        try:
            return await self._ask(nf_type, scope, plmns)
        except Problem as problem:
            log.warning("the NRF gave no access token", scope=scope, reason=problem.detail)
        now = self._clock.now()
        return (old if now < old.expires else Token())._replace(renew=now + _RETRY_SECONDS)

    async def _ask(self, nf_type: str, scope: str, plmns: dict[str, str]) -> Token:
        # free5GC refuses any field but these and targetNfInstanceId.
        form = {
            "grant_type": "client_credentials",
            "nfInstanceId": await self._identity(),
            "nfType": self._nf_type,
            "targetNfType": nf_type,
            "scope": scope,
            **plmns,
        }
        asked = self._clock.now()
        reply = await self._client.post(self._url, urlencode(form).encode(), headers=_FORM)
        answer = reply.problem
        text, lifetime = answer.get("access_token"), answer.get("expires_in")
        if not (reply.ok and isinstance(text, str) and _SPELLING.fullmatch(text)):
            said = [answer[name] for name in ("error", "error_description") if name in answer]
            raise Problem(502, None, " ".join(map(str, ["answered", reply.status, *said]))[:200])
        if not isinstance(lifetime, int) or lifetime <= 0:
            lifetime = _UNSTATED_LIFETIME
        return Token(text, asked + lifetime * _RENEW_AT, asked + lifetime)


def tokens_for(
    client: "Client",
    settings: ClientSettings,
    nf_type: str,
    identity: Callable[[], Awaitable[str]],
    clock: Clock,
) -> Tokens | None:
    if not (settings.oauth2.enabled and settings.nrf):
        return None
    return Tokens(client, settings.nrf, nf_type, identity, clock)
