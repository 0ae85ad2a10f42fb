"""The SBI server: HTTP/2 with prior knowledge and HTTP/1.1 on one port, by Granian's RSGI."""

import asyncio
import socket
import time
import zlib
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any, cast

from granian.rsgi import HTTPProtocol, ProtocolClosed, ProtocolError, Scope  # type: ignore[attr-defined]
from granian.server.embed import Server as Granian
from prometheus_client import CollectorRegistry, Histogram

from sbi_common.capture import Capture
from sbi_common.http import Request, Response, failed
from sbi_common.logs import log
from sbi_common.outages import as_problem
from sbi_common.problems import Problem, Unavailable
from sbi_common.router import Route, Router
from sbi_common.settings import LimitSettings

_DRAIN_SECONDS = 10
_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)


class Server:
    def __init__(
        self,
        router: Router,
        limits: LimitSettings | None = None,
        metrics: CollectorRegistry | None = None,
        capture: Capture | None = None,
        nf_instance_id: str | None = None,
    ) -> None:
        self._router = router
        self._limits = limits or LimitSettings()
        self._capture = capture
        self._nf_instance_id = nf_instance_id
        self._in_flight = 0
        self._stopping = False
        self._durations = Histogram(
            "nwdaf_request_seconds",
            "Time to answer a request.",
            ["method", "route", "status"],
            buckets=_BUCKETS,
            registry=metrics,
        )

    @asynccontextmanager
    async def listening(self, host: str, port: int) -> AsyncIterator[None]:
        """Serve; at the end, finish the requests under way."""
        _ensure_free(host, port)
        granian = Granian(
            self, host, port, websockets=False, backlog=4096, backpressure=4096, log_enabled=False
        )
        serving = asyncio.create_task(granian.serve())
        try:
            await _accepting(host, port, serving)
            yield
        finally:
            self._stopping = True
            deadline = time.monotonic() + _DRAIN_SECONDS
            while self._in_flight and time.monotonic() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
            granian.stop()
            await serving

    async def __rsgi__(self, scope: Scope, protocol: HTTPProtocol) -> None:
        began = time.perf_counter()
        self._in_flight += 1
        try:
            route, response = await self._answer(scope, protocol)
            await self._send(response, protocol)
        except (ProtocolClosed, ProtocolError):
            return  # The peer has gone.
        finally:
            self._in_flight -= 1
        method, path = (route.method, route.path) if route else ("", "")
        self._durations.labels(method, path, response.status).observe(time.perf_counter() - began)
        if self._capture and isinstance(response.body, bytes):
            self._capture.record(
                response.body,
                method=method,
                route=path,
                status=response.status,
                mediaType=response.media_type,
            )

    async def _answer(self, scope: Scope, protocol: HTTPProtocol) -> tuple[Route | None, Response]:
        route = None
        try:
            method, path, headers = scope.method, scope.path, scope.headers
            body = b"" if method == "GET" else await self._read(headers, protocol)
            route, params = self._router.find(method, path)
            if self._stopping:
                raise Unavailable("this replica is shutting down")
            request = Request(method, path, scope.query_string, headers, body, params)
            return route, await route.handler(request)
        except (ProtocolClosed, ProtocolError):
            raise
        except Exception as error:
            problem = as_problem(error)
            if problem is None:
                log.exception("request failed", route=route and route.path)
                problem = Problem(500, "SYSTEM_FAILURE", "an internal error; the log has more")
            return route, failed(problem)

    async def _read(self, headers: Any, protocol: HTTPProtocol) -> bytes:
        most = self._limits.body_bytes
        declared = headers.get("content-length")
        if declared is not None:
            _ensure_within(int(declared), most)
            body = await protocol()
        else:
            chunks = bytearray()
            async for chunk in protocol:
                chunks += chunk
                _ensure_within(len(chunks), most)
            body = bytes(chunks)
        return _decompressed(body, headers.get("content-encoding", "identity").lower(), most)

    async def _send(self, response: Response, protocol: HTTPProtocol) -> None:
        headers = list(response.headers.items())
        if response.status == 201 and self._nf_instance_id:
            headers.append(("3gpp-sbi-producer-id", f"nfinst={self._nf_instance_id}"))
        if not response.body:
            protocol.response_empty(response.status, headers)
            return
        headers.append(("content-type", response.media_type))
        if isinstance(response.body, bytes):
            protocol.response_bytes(response.status, headers, response.body)
            return
        stream = protocol.response_stream(response.status, headers)
        async with aclosing(cast(Any, response.body)) as pieces:
            async for piece in pieces:
                await stream.send_bytes(piece)


def _ensure_within(size: int, most: int) -> None:
    if size > most:
        raise Problem(413, "PAYLOAD_TOO_LARGE", f"the body is over the limit of {most} bytes")


def _decompressed(body: bytes, encoding: str, most: int) -> bytes:
    if encoding == "identity":
        return body
    if encoding != "gzip":
        detail = "the only content encoding accepted is gzip"
        raise Problem(415, "UNSUPPORTED_MEDIA_TYPE", detail, headers={"accept-encoding": "gzip"})
    try:
        body = zlib.decompressobj(wbits=31).decompress(body, most + 1)
    except zlib.error:
        raise Problem(400, "INVALID_MSG_FORMAT", "the body is not gzip") from None
    _ensure_within(len(body), most)
    return body


def _ensure_free(host: str, port: int) -> None:
    """Granian shares a port with whoever has it, which would split the requests silently."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    socket.create_server((host, port), family=family).close()


async def _accepting(host: str, port: int, serving: asyncio.Task[None]) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while not serving.done():
        with suppress(OSError):
            _, writer = await asyncio.open_connection(host, port)
            writer.close()
            return
        await asyncio.sleep(0.01)
    raise OSError(f"cannot listen on {host}:{port}") from serving.exception()
