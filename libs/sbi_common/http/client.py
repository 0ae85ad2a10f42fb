"""The SBI client: HTTP/2 first, HTTP/1.1 for a peer that has no other, and always a deadline."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass
from http.client import responses
from typing import Any, Self, TypeVar
from urllib.parse import urlencode, urljoin, urlsplit

from sbi_common.http.addresses import Forbidden, Guard
from sbi_common.http.connections import Connections, NoAnswer, Pin
from sbi_common.http.messages import JSON, Headers
from sbi_common.http.peer_clocks import PeerClocks
from sbi_common.http.targets import bare_root, target_of, through
from sbi_common.http.tls import credentials
from sbi_common.http.tokens import Tokens
from sbi_common.protocol import codec
from sbi_common.protocol.problems import Problem, Unavailable, invalid
from sbi_common.runtime.capture import Capture
from sbi_common.runtime.logs import mask
from sbi_common.settings import ClientSettings

T = TypeVar("T")

# With these, a peer has read a request and will never take it.
REFUSALS = frozenset({400, 403, 404, 405, 501})
_MAX_REDIRECTS = 3
_MAX_ACKNOWLEDGEMENT = 2**20
_MAX_SUMMARY = 500
# Those of ProblemDetails and of AccessTokenErr, which free5GC also uses for a 401.
_ERROR_TEXTS = ("cause", "title", "detail", "error", "error_description")
# An IMSI without its prefix, as OAI writes it.
_BARE_IMSI = re.compile(r"(?<!\d)\d{14,15}(?!\d)")


class Unreachable(Unavailable):
    """No answer came. Unless `unsent`, the peer may have acted on the request all the same."""

    def __init__(self, url: str, reason: str, unsent: bool = False) -> None:
        super().__init__(f"{origin(url)} {reason}", "TARGET_NF_NOT_REACHABLE")
        self.unsent = unsent


class PeerError(Unavailable):
    """A peer answered with an error, or with a body that makes no sense."""

    def __init__(self, reply: "Reply", reason: str) -> None:
        if reply.status >= 400 and not reason.startswith("answered"):
            reason += f": it {reply.summary}"
        super().__init__(f"{origin(reply.url)} {mask(reason)}", "UPSTREAM_SERVER_ERROR")
        self.reply = reply


def is_refusal(problem: Problem) -> bool:
    return isinstance(problem, PeerError) and problem.reply.status in REFUSALS


@dataclass(frozen=True, slots=True)
class Reply:
    url: str
    status: int
    headers: Headers
    body: bytes

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def problem(self) -> codec.Json:
        """The ProblemDetails of an error, as far as there are any."""
        try:
            body = codec.parse(self.body)
        except Problem:
            return {}
        return body if isinstance(body, dict) else {}

    @property
    def producer(self) -> str | None:
        """The NF instance that says it answered (TS 29.500 5.2.3.2.8)."""
        match = re.search(
            r"nfinst=([0-9a-fA-F-]{36})", self.headers.get("3gpp-sbi-producer-id", "")
        )
        return match[1].lower() if match else None

    @property
    def summary(self) -> str:
        """Such as "answered 400 PLMN-ID not allowed": one line, without a SUPI or a token."""
        said = ": ".join(_error_texts(self.problem, self.status))[: 4 * _MAX_SUMMARY]
        line = " ".join("".join(c if c.isprintable() else " " for c in said).split())
        return f"answered {self.status} {_BARE_IMSI.sub('***', mask(line))}"[:_MAX_SUMMARY].strip()

    def checked(self) -> Self:
        if not self.ok:
            raise PeerError(self, self.summary)
        return self

    def json(self, shape: type[T] | None = None) -> T | Any:
        """The body of a success, validated if a shape is given."""
        self.checked()
        try:
            return codec.decode(shape, self.body) if shape else codec.parse(self.body)
        except Problem as problem:
            raise PeerError(self, f"answered with a bad body: {problem.detail}") from None


def _error_texts(problem: codec.Json, status: int) -> list[str]:
    """What an error's body says, each thing once. A title that only names the status is no news."""
    texts = [problem.get(name) for name in _ERROR_TEXTS]
    if isinstance(faults := problem.get("invalidParams"), list):
        named = (fault for fault in faults[:3] if isinstance(fault, dict) and "param" in fault)
        texts += [
            f"{fault['param']} {fault.get('reason', 'is invalid')}"
            for fault in named
            if str(fault["param"]) not in str(problem.get("detail"))
        ]
    news = (text for text in texts if isinstance(text, str) and text != responses.get(status))
    return list(dict.fromkeys(filter(None, news)))


def origin(url: str) -> str:
    """Scheme, host and port: the part of a URL that holds no secret."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


@dataclass(slots=True)
class _Call:
    method: str
    url: str
    data: bytes | None
    headers: dict[str, str]
    timeout: float
    max_bytes: int
    # The URL came from a peer, not from the operator or the NRF.
    foreign: bool


class Client:
    def __init__(
        self,
        user_agent: str,
        timeout: float = 10,
        capture: Capture | None = None,
        settings: ClientSettings | None = None,
        isolated: bool = False,
    ) -> None:
        """The I/O of an `isolated` client does not queue behind that of the process's others."""
        self.timeout = timeout
        self._capture = capture
        self._settings = settings = settings or ClientSettings()
        self._connections = Connections(user_agent, timeout, credentials(settings.tls), isolated)
        self._own_roots = {bare_root(root) for _, root in settings.peers if root}
        self.guard = Guard(settings.callbacks.allowed_networks)
        self.peer_clocks = PeerClocks()
        # While these are required, every call to a 3GPP service carries an access token.
        self.tokens: Tokens | None = None

    async def close(self) -> None:
        await self._connections.close()

    async def check_callback(self, url: str, at: str) -> None:
        """Refuse, with a 400 about the attribute `at`, an address that we would not call."""
        try:
            await self.guard.pins(url)
        except Forbidden as reason:
            raise invalid(at, str(reason), "MANDATORY_IE_INCORRECT") from None
        except OSError:
            return  # The name may exist later, and each call checks again.

    async def get(self, url: str, query: Mapping[str, Any] | None = None, **options: Any) -> Reply:
        """A parameter that is not text is sent as JSON."""
        texts = {k: v if isinstance(v, str) else codec.encode(v) for k, v in (query or {}).items()}
        return await self.request("GET", f"{url}?{urlencode(texts)}" if texts else url, **options)

    async def post(self, url: str, body: object, **options: Any) -> Reply:
        return await self.request("POST", url, body, **options)

    async def put(self, url: str, body: object, **options: Any) -> Reply:
        return await self.request("PUT", url, body, **options)

    async def patch(self, url: str, body: object, **options: Any) -> Reply:
        headers = {"content-type": "application/json-patch+json"}
        return await self.request("PATCH", url, body, headers=headers, **options)

    async def delete(self, url: str) -> Reply:
        return await self.request("DELETE", url)

    async def notify(self, url: str, body: object, callback: str) -> Reply:
        """Post a notification. `callback` is its name in TS 29.500 annex B; empty for a request."""
        if not callback:
            return await self.request("POST", url, body)
        headers = {"3gpp-sbi-callback": callback}
        return await self.post(url, body, headers=headers, foreign=True, most=_MAX_ACKNOWLEDGEMENT)

    async def request(
        self,
        method: str,
        url: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        timeout: float | None = None,
        foreign: bool = False,
        most: int | None = None,
    ) -> Reply:
        """The peer's answer, whatever its status. A body that is not bytes is sent as JSON.

        A `foreign` URL is one that a peer gave us. It must be in the allowed networks, and never
        gets a token, or a peer could have us read in our name what it may not read in its own.
        `most` replaces the usual bound on the bytes of the answer.
        """
        data = body if isinstance(body, bytes | None) else codec.encode(body)
        sent = {**({"content-type": JSON} if data is not None else {}), **(headers or {})}
        if method == "POST" and not foreign:
            # A peer may then wait for its own sources for as long as we wait for it.
            milliseconds = min(round(1000 * (timeout or self.timeout)), 99_999)
            sent.setdefault("3gpp-sbi-max-rsp-time", str(milliseconds))
        if self._capture:
            callback = sent.get("3gpp-sbi-callback")
            self._capture.record(data or b"", method=method, url=url, callback=callback)
        most = self._settings.limits.answer_bytes if most is None else most
        call = _Call(method, url, data, sent, timeout or self.timeout, most, foreign)
        if self.tokens and not foreign:
            return await self._authorised(call, self.tokens)
        return await self._followed(call)

    async def _authorised(self, call: _Call, tokens: Tokens) -> Reply:
        root, scope, nf_type = target_of(call.url)
        # Our own services check tokens only where the settings say so.
        if not (scope and nf_type) or (not tokens.always and bare_root(root) in self._own_roots):
            return await self._followed(call)
        token = await tokens.get(nf_type, scope, api_root=root)
        call.headers |= {"authorization": f"Bearer {token.text}"} if token.text else {}
        reply = await self._followed(call)
        if reply.status == 401:
            newer = await tokens.get(nf_type, scope, refused=token, api_root=root)
            # TS 29.500 6.7.3 forbids a repeat without a token, or with the same.
            if newer.text not in (None, token.text):
                call.headers["authorization"] = f"Bearer {newer.text}"
                return await self._followed(call)
        return reply

    async def _followed(self, call: _Call) -> Reply:
        try:
            reply = await self._exchange(call, call.url, call.foreign)
        except Forbidden as reason:
            raise Unreachable(call.url, str(reason), unsent=True) from None
        for _ in range(_MAX_REDIRECTS):
            if reply.status not in (307, 308) or not reply.headers.get("location"):
                break
            try:
                url = urljoin(reply.url, reply.headers.get("location"))
                reply = await self._exchange(call, url, guarded=True)
            except (Forbidden, ValueError):
                raise PeerError(reply, "redirected to an address that is not allowed") from None
        return reply

    async def _exchange(self, call: _Call, url: str, guarded: bool) -> Reply:
        try:
            pins: list[Pin] = [*await self.guard.pins(url)] if guarded else []
        except OSError:
            raise Unreachable(url, "is unreachable: its name does not resolve", True) from None
        to, headers = url, call.headers
        if self._settings.scp and (root := self._indirect(call, url)):
            to, more = through(self._settings.scp, url, root)
            pins, headers = [], headers | more
        for pin in pins or [None]:
            sent = time.time()
            try:
                status, answered, body = await self._connections.exchange(
                    call.method, to, call.data, headers, call.timeout, call.max_bytes, pin
                )
            except NoAnswer as error:
                failure = Unreachable(to, str(error), error.unsent)
                if not error.unsent:
                    break
            else:
                reply = Reply(url, status, answered, body or b"")
                if not call.foreign:
                    self.peer_clocks.note(origin(to), answered.get("date"), sent)
                if body is None:
                    raise PeerError(reply, f"answered with more than {call.max_bytes} bytes")
                return reply
        raise failure

    def _indirect(self, call: _Call, url: str) -> str | None:
        """The target's API root, if the call is to go through the SCP."""
        if (root := bare_root(url)) in self._own_roots:
            return None
        if not call.foreign:
            return target_of(url).api_root
        notification = "3gpp-sbi-callback" in call.headers
        return root if notification and self._settings.callbacks.through_scp else None
