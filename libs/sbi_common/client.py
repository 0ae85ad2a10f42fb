"""The SBI client: HTTP/2 first, HTTP/1.1 for a peer that has no other, and always a deadline."""

import asyncio
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self, TypeVar
from urllib.parse import urlencode, urljoin, urlsplit

from pyreqwest import exceptions
from pyreqwest.client import Client as Connections
from pyreqwest.client import ClientBuilder

from sbi_common import codec
from sbi_common.capture import Capture
from sbi_common.http import JSON, Headers
from sbi_common.problems import Problem, Unavailable, invalid

T = TypeVar("T")

_MOST_REDIRECTS = 3
_MOST_ORIGINS = 10_000


class Unreachable(Unavailable):
    """No answer came. Unless `unsent`, the peer may have acted on the request all the same."""

    def __init__(self, url: str, reason: str, unsent: bool = False) -> None:
        super().__init__(f"{origin(url)} {reason}", "TARGET_NF_NOT_REACHABLE")
        self.unsent = unsent


class PeerError(Unavailable):
    """A peer answered with an error, or with a body that makes no sense."""

    def __init__(self, reply: "Reply", reason: str) -> None:
        super().__init__(f"{origin(reply.url)} {reason}", "UPSTREAM_SERVER_ERROR")
        self.reply = reply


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
        found = re.search(
            r"nfinst=([0-9a-fA-F-]{36})", self.headers.get("3gpp-sbi-producer-id", "")
        )
        return found[1].lower() if found else None

    def checked(self) -> Self:
        if not self.ok:
            said = [self.problem[key] for key in ("cause", "detail") if key in self.problem]
            raise PeerError(self, " ".join(map(str, ["answered", self.status, *said]))[:500])
        return self

    def json(self, shape: type[T] | None = None) -> T | Any:
        """The body of a success, validated if a shape is given."""
        self.checked()
        try:
            return codec.decode(shape, self.body) if shape else codec.parse(self.body)
        except Problem as problem:
            raise PeerError(self, f"answered with a bad body: {problem.detail}") from None


def origin(url: str) -> str:
    """Scheme, host and port: the part of a URL that holds no secret."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


class Client:
    def __init__(self, user_agent: str, timeout: float = 10, capture: Capture | None = None):
        self._timeout = timeout
        self._capture = capture
        self._http2 = self._builder(user_agent).http2(True).http2_prior_knowledge().build()
        self._http1 = self._builder(user_agent).http1_only().build()
        self._spoken: dict[str, Connections] = {}

    def _builder(self, user_agent: str) -> ClientBuilder:
        builder = ClientBuilder().user_agent(user_agent).no_proxy().follow_redirects(False)
        return builder.connect_timeout(timedelta(seconds=self._timeout))

    async def close(self) -> None:
        await asyncio.gather(self._http2.close(), self._http1.close())

    async def check_callback(self, url: str, at: str) -> None:
        """Refuse, with a 400 about the attribute `at`, an address that we would never call."""
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or not url.isprintable() or " " in url:
            raise invalid(at, "should be an absolute http or https URL", "MANDATORY_IE_INCORRECT")

    async def get(self, url: str, query: Mapping[str, Any] | None = None, **options: Any) -> Reply:
        """A parameter that is not text is sent as JSON."""
        texts = {k: v if isinstance(v, str) else codec.encode(v) for k, v in (query or {}).items()}
        return await self.request("GET", f"{url}?{urlencode(texts)}" if texts else url, **options)

    async def post(self, url: str, body: object, **options: Any) -> Reply:
        return await self.request("POST", url, body, **options)

    async def put(self, url: str, body: object, **options: Any) -> Reply:
        return await self.request("PUT", url, body, **options)

    async def patch(self, url: str, body: object) -> Reply:
        headers = {"content-type": "application/json-patch+json"}
        return await self.request("PATCH", url, body, headers=headers)

    async def delete(self, url: str) -> Reply:
        return await self.request("DELETE", url)

    async def notify(self, url: str, body: object, callback: str) -> Reply:
        """Post a notification. `callback` is its name in TS 29.500 annex B; empty for a request."""
        headers = {"3gpp-sbi-callback": callback} if callback else None
        return await self.request("POST", url, body, headers=headers)

    async def request(
        self,
        method: str,
        url: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Reply:
        """The peer's answer, whatever its status. A body that is not bytes is sent as JSON."""
        data = body if isinstance(body, bytes | None) else codec.encode(body)
        sent = {**({"content-type": JSON} if data is not None else {}), **(headers or {})}
        if self._capture:
            callback = sent.get("3gpp-sbi-callback")
            self._capture.record(data or b"", method=method, url=url, callback=callback)
        for _ in range(_MOST_REDIRECTS):
            reply = await self._exchange(method, url, data, sent, timeout or self._timeout)
            if reply.status not in (307, 308) or not reply.headers.get("location"):
                break
            try:
                url = urljoin(url, reply.headers.get("location"))
                await self.check_callback(url, "Location")
            except (Problem, ValueError):
                raise PeerError(reply, "redirected to an address that is not allowed") from None
        return reply

    async def _exchange(
        self, method: str, url: str, data: bytes | None, headers: Mapping[str, str], timeout: float
    ) -> Reply:
        """Try the version that the peer last spoke; a stranger gets HTTP/2 and then HTTP/1.1."""
        peer = "/".join(url.split("/", 3)[:3])
        known = self._spoken.get(peer)
        for connections in [known] if known else [self._http2, self._http1]:
            try:
                request = connections.request(method, url).headers(headers)
                request = request.timeout(timedelta(seconds=timeout))
                answer = await (request.body_bytes(data) if data else request).build().send()
                reply = Reply(url, answer.status, answer.headers, bytes(await answer.bytes()))
            except exceptions.RequestTimeoutError:
                raise Unreachable(url, f"did not answer in {timeout:g} s") from None
            except (exceptions.PyreqwestError, ValueError) as error:
                # Whoever listens there next may speak the other version.
                self._spoken.pop(peer, None)
                failure = error
            else:
                if len(self._spoken) >= _MOST_ORIGINS:
                    self._spoken.clear()
                self._spoken[peer] = connections
                return reply
        causes = (getattr(failure, "details", None) or {}).get("causes") or [{"message": failure}]
        # The library's ConnectError also covers a connection that broke after the request left.
        unsent = isinstance(failure, ValueError) or "(Connect)" in str(causes)
        raise Unreachable(url, f"is unreachable: {causes[-1]['message']}", unsent)
