"""OAuth2 as a consumer: access tokens from the NRF (TS 29.510 5.4.2.2)."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol
from urllib.parse import urlencode

from sbi_common.http.targets import TOKEN_PATH
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.settings import ClientSettings

_FORM = {"content-type": "application/x-www-form-urlencoded"}
_SPELLING = re.compile(r"[\w.~+/-]+=*", re.ASCII)  # RFC 6750 2.1
_UNSTATED_LIFETIME = 60
_RENEW_AT = 0.8
_RETRY_SECONDS = 2
# free5GC's NRF forgets every NF when it restarts, and then gives no token for one that still
# serves. A token that is never older than this has most of its life left when that happens.
_FREE5GC_RENEWAL = 60
# A call that has a valid token waits no longer than this for the next one.
_RENEWAL_TIMEOUT = 2
_REGISTRATION_TIMEOUT = 3
# A refusal is no longer shown when nothing has asked for that token for this long.
_ERROR_LIFETIME = 300


class _Sender(Protocol):
    """The `Client` whose calls the tokens are for, which also carries the requests for them."""

    async def post(self, url: str, body: object, **options: Any) -> Any: ...


class Token(NamedTuple):
    # None where the NRF gave none. The call goes without, and the producer decides.
    text: str | None = None
    renew: float = 0.0
    expires: float = 0.0


class _Refusal(NamedTuple):
    reason: str
    time: float
    # Of the token that we still hold.
    expires: float


@dataclass(eq=False)
class Tokens:
    """One token for each service of each NF type, shared by all calls to it."""

    client: _Sender
    nrf: str
    nf_type: str
    identity: Callable[[], Awaitable[str]]
    clock: Clock
    # Unless `always`, tokens are asked for only while the NRF says that they are needed.
    always: bool = True
    # By API root in another PLMN: `requesterPlmn` and `targetPlmn` (TS 29.510 5.4.2.2).
    abroad: dict[str, dict[str, str]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self._announced = False
        self._registered = asyncio.Event()
        self._refusals: dict[str, _Refusal] = {}
        self._tokens: defaultdict[str, Token] = defaultdict(Token)
        self._asking: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    @property
    def required(self) -> bool:
        return self.always or self._announced

    @property
    def errors(self) -> dict[str, str]:
        """Why the NRF gave no token, by scope. Another thread may read this."""
        now, errors = self.clock.now(), {}
        for scope, (reason, time, expires) in self._refusals.copy().items():
            if now - time < _ERROR_LIFETIME:
                expiry = f" The one that we hold expires at {format_time(int(expires))}."
                errors[scope] = reason + (expiry if now < expires else "")
        return errors

    def registered(self, announced: bool) -> None:
        """The NRF has taken our profile, and has `announced` that tokens are needed, or not.

        It may now give what it refused. Those that we hold stay valid, and may be the last.
        """
        self._announced = announced
        self._registered.set()
        for key, token in self._tokens.items():
            if key in self._refusals and not self._asking[key].locked():
                self._tokens[key] = token._replace(renew=0.0)
        self._refusals.clear()

    async def get(
        self, nf_type: str, scope: str, refused: Token | None = None, api_root: str = ""
    ) -> Token:
        """With `refused`, a newer one than that."""
        if refused is not None and not self.required:
            # At the start, a call may overtake the registration that tells us of tokens.
            with suppress(TimeoutError):
                await asyncio.wait_for(self._registered.wait(), _REGISTRATION_TIMEOUT)
        plmns = self.abroad.get(api_root, {})
        key = scope + plmns.get("targetPlmn", "")
        current, now, asking = self._tokens[key], self.clock.now(), self._asking[key]
        if not self.required:
            # An NF that registered before the NRF changed its mind still checks.
            return current if now < current.expires else Token()
        # While one call renews a token that still holds, the others do not wait.
        if current is not refused and (
            now < current.renew or (asking.locked() and now < current.expires)
        ):
            return current
        async with asking:
            if self._tokens[key] is current:
                self._tokens[key] = await self._renewed(nf_type, scope, plmns, current)
            return self._tokens[key]

    async def _renewed(self, nf_type: str, scope: str, plmns: dict[str, str], old: Token) -> Token:
        timeout = _RENEWAL_TIMEOUT if self.clock.now() < old.expires else None
        try:
            token = await self._ask(nf_type, scope, plmns, timeout)
        except Problem as problem:
            reason = f"The NRF gave no token for {scope}: {problem.detail.rstrip('.')}."
        else:
            self._refusals.pop(scope, None)
            return token
        if scope not in self._refusals or self._refusals[scope].reason != reason:
            log.warning("the NRF gave no access token", scope=scope, reason=reason)
        now = self.clock.now()
        self._refusals[scope] = _Refusal(reason, now, old.expires)
        return (old if now < old.expires else Token())._replace(renew=now + _RETRY_SECONDS)

    async def _ask(
        self, nf_type: str, scope: str, plmns: dict[str, str], timeout: float | None
    ) -> Token:
        # free5GC refuses any field but these and targetNfInstanceId.
        form = {
            "grant_type": "client_credentials",
            "nfInstanceId": await self.identity(),
            "nfType": self.nf_type,
            "targetNfType": nf_type,
            "scope": scope,
            **plmns,
        }
        asked = self.clock.now()
        url, body = self.nrf + TOKEN_PATH, urlencode(form).encode()
        reply = await self.client.post(url, body, headers=_FORM, timeout=timeout)
        answer = reply.problem
        text, lifetime = answer.get("access_token"), answer.get("expires_in")
        if not (reply.ok and isinstance(text, str) and _SPELLING.fullmatch(text)):
            meaning = _free5gc_meaning(answer.get("error"), nf_type) if self._announced else ""
            raise Problem(502, None, f"it {reply.summary}. {meaning}".strip())
        if not isinstance(lifetime, int) or lifetime <= 0:
            lifetime = _UNSTATED_LIFETIME
        renewal = min(lifetime * _RENEW_AT, _FREE5GC_RENEWAL if self._announced else lifetime)
        return Token(text, asked + renewal, asked + lifetime)


def _free5gc_meaning(error: object, nf_type: str) -> str:
    """Its NRF gives no description, and one code has several causes."""
    if error == "invalid_scope":
        return f"The first {nf_type} profile that it has stored does not offer this service."
    if error != "invalid_client":
        return ""
    if nf_type == "NRF":
        return (
            "It has no certificate for us, and makes one only for a new profile: "
            "stop the NRF with SIGTERM, which drops its profiles, and start it again."
        )
    return (
        f"It says so when it has no {nf_type} profile, as after its own restart: "
        f"start or restart the {nf_type}, so that it registers."
    )


def tokens_for(
    client: _Sender,
    settings: ClientSettings,
    nf_type: str,
    identity: Callable[[], Awaitable[str]],
    clock: Clock,
) -> Tokens | None:
    if not (settings.oauth2.enabled and settings.nrf):
        return None
    return Tokens(client, settings.nrf, nf_type, identity, clock)
