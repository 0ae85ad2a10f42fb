"""One exchange with one server, in the version of HTTP that it speaks."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import Literal, TypeAlias, cast

from cachetools import LRUCache
from pyreqwest import exceptions
from pyreqwest.client import Client as Pool
from pyreqwest.client import ClientBuilder
from pyreqwest.response import Response

from sbi_common.http.messages import Headers
from sbi_common.http.tls import Credentials

# A host name, and the address to use for it instead of asking DNS.
Pin: TypeAlias = tuple[str, str] | None
_Version: TypeAlias = Literal["2", "1.1", "ALPN"]
# The last is the origin, if it has the pool to itself.
_PoolKey: TypeAlias = tuple[_Version, Pin, str | None]

_MAX_ORIGINS = 10_000
_MAX_POOLS = 1024
_MAX_ATTEMPTS = 4
# The library's words for a request that never left, and for one that a GOAWAY excludes.
_UNPROCESSED = ("client error (Canceled)", "connection error received: not a result of an error")


class NoAnswer(Exception):
    def __init__(self, reason: str, unsent: bool = False) -> None:
        super().__init__(reason)
        self.unsent = unsent


class Connections:
    def __init__(
        self, user_agent: str, timeout: float, credentials: Credentials, isolated: bool = False
    ) -> None:
        self._user_agent = user_agent
        self._timeout = timeout
        self._credentials = credentials
        self._isolated = isolated
        # A pool that falls out closes when its last request ends.
        self._pools: LRUCache[_PoolKey, Pool] = LRUCache(_MAX_POOLS)
        # The origins that have let a request time out.
        self._timed_out: LRUCache[str, bool] = LRUCache(_MAX_POOLS // 4)
        self._spoken: dict[str, _Version] = {}
        self._closed = False

    async def close(self) -> None:
        self._closed = True
        await asyncio.gather(*(pool.close() for pool in self._pools.values()))

    async def exchange(
        self,
        method: str,
        url: str,
        data: bytes | None,
        headers: Mapping[str, str],
        timeout: float,
        most: int,
        pin: Pin = None,
    ) -> tuple[int, Headers, bytes | None]:
        """The status, headers and body; None for a body of over `most` bytes."""
        peer = "/".join(url.split("/", 3)[:3])
        versions, deadline = self._versions(peer), time.monotonic() + timeout
        # free5GC ends a connection after 1 ms without a request, even before the first.
        repeating = peer in self._spoken
        for version in versions * _MAX_ATTEMPTS if repeating else versions:
            key = (version, pin, peer if self._timed_out.get(peer) else None)
            try:
                pool = self._pool(key)
                request = pool.request(method, url).headers(headers)
                request = request.timeout(timedelta(seconds=max(deadline - time.monotonic(), 0)))
                request = request.body_bytes(data) if data else request
                async with _cancellable(), request.build_streamed() as got:
                    # It has acted on the request, so no other version may be tried.
                    return await self._answered(peer, version, got, most)
            except exceptions.RequestTimeoutError:
                self._replace_connection(peer, key, pool)
                raise NoAnswer(f"did not answer in {timeout:g} s") from None
            except (exceptions.PyreqwestError, ValueError) as error:
                # Whoever listens there next may speak the other version.
                self._spoken.pop(peer, None)
                details = getattr(error, "details", None) or {}
                causes = details.get("causes") or [{"message": error}]
                # The library's ConnectError also covers a connection that broke after the request.
                unsent = isinstance(error, ValueError) or "(Connect)" in str(causes)
                harmless = method == "GET" or any(text in str(causes) for text in _UNPROCESSED)
                if repeating and (unsent or not harmless):
                    break
        raise NoAnswer(f"is unreachable: {causes[-1]['message']}", unsent)

    def _replace_connection(self, peer: str, key: _PoolKey, pool: Pool) -> None:
        """One that passes nothing would be used for ever, and a pool cannot drop just one.

        So the peer moves to a pool of its own, which is dropped at each further timeout.
        """
        self._timed_out[peer] = True
        if key[2] and self._pools.get(key) is pool:
            del self._pools[key]

    async def _answered(
        self, peer: str, version: _Version, answer: Response, most: int
    ) -> tuple[int, Headers, bytes | None]:
        if len(self._spoken) >= _MAX_ORIGINS:
            self._spoken.clear()
        self._spoken[peer] = version
        try:
            return answer.status, cast(Headers, answer.headers), await _body(answer, most)
        except (exceptions.NetworkError, exceptions.DecodeError):
            raise NoAnswer("broke off its answer") from None

    def _versions(self, peer: str) -> tuple[_Version, ...]:
        """The one that it last spoke; without TLS a stranger gets HTTP/2 and then HTTP/1.1."""
        if known := self._spoken.get(peer):
            return (known,)
        return ("ALPN",) if peer.lower().startswith("https") else ("2", "1.1")

    def _pool(self, key: _PoolKey) -> Pool:
        if self._closed:
            raise NoAnswer("was not called: we are shutting down", unsent=True)
        if pool := self._pools.get(key):
            return pool
        version, pin, _ = key
        builder = ClientBuilder().user_agent(self._user_agent).no_proxy().follow_redirects(False)
        builder = builder.connect_timeout(timedelta(seconds=self._timeout)).http2(version != "1.1")
        if self._isolated:
            # The library has two runtimes, and all other clients share the single-threaded one.
            builder = builder.runtime_multithreaded(True)
        if version == "2":
            builder = builder.http2_prior_knowledge()
        for authority in self._credentials.authorities:
            builder = builder.add_root_certificate_pem(authority)
        if self._credentials.identity:
            builder = builder.identity_pem(self._credentials.identity)
        pool = self._pools[key] = (builder.resolve(*pin, 0) if pin else builder).build()
        return pool


@asynccontextmanager
async def _cancellable() -> AsyncIterator[None]:
    """The library drops a cancellation that comes just as it finishes a step."""
    task = asyncio.current_task()
    assert task
    before = task.cancelling()
    try:
        yield
    finally:
        if task.cancelling() > before:
            raise asyncio.CancelledError


async def _body(answer: Response, most: int) -> bytes | None:
    if answer.status == 204:
        return b""
    # The library takes this header away from an answer that it decompresses.
    declared = answer.get_header("content-length") or ""
    if declared.isdecimal() and not answer.get_header("transfer-encoding"):
        return bytes(await answer.bytes()) if int(declared) <= most else None
    pieces, size, reader = [], 0, answer.body_reader
    while (piece := await reader.read_chunk()) is not None:
        pieces.append(bytes(piece))
        if (size := size + len(piece)) > most:
            return None
    return b"".join(pieces)
