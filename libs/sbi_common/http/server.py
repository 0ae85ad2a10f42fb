"""The SBI server: HTTP/2 with prior knowledge and HTTP/1.1 on one port, by Granian's RSGI."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any, TypeAlias, cast

from granian.constants import SSLProtocols
from granian.http import HTTP2Settings
from granian.rsgi import HTTPProtocol, ProtocolClosed, ProtocolError, Scope  # type: ignore[attr-defined]
from granian.server.embed import Server as Granian
from prometheus_client import CollectorRegistry, Histogram

from sbi_common.http.bodies import Body, Budget
from sbi_common.http.messages import Headers, Request, Response, failed
from sbi_common.http.router import Route, Router
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.capture import Capture
from sbi_common.runtime.logs import log
from sbi_common.runtime.outages import as_problem
from sbi_common.settings import LimitSettings, TlsSettings

# Given the route, the headers and the peer's address and port: the caller, or a Problem raised.
Admission: TypeAlias = Callable[[Route, Headers, str], str | None]

_DRAIN_SECONDS = 10
# The seconds before each try at deleting a subscription that its creator does not know of.
_DELETE_PAUSES = (0, 1, 2, 4, 8, 15, 30)
_MAX_HEADER_BYTES = 2**17
_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)


@dataclass(eq=False)
class Server:
    router: Router
    limits: LimitSettings | None = None
    metrics: CollectorRegistry | None = None
    capture: Capture | None = None
    nf_instance_id: str | None = None
    _: KW_ONLY
    nf_type: str | None = None
    tls: TlsSettings | None = None
    admit: Admission | None = None

    def __post_init__(self) -> None:
        self._limits = self.limits or LimitSettings()
        self._budget = Budget(self._limits)
        self._in_flight = 0
        self._stopping = False
        durations = Histogram(
            "nwdaf_request_seconds",
            "Time to answer a request.",
            ["method", "route", "status"],
            buckets=_BUCKETS,
            registry=self.metrics,
        )
        self._durations = cache(durations.labels)

    @asynccontextmanager
    async def listening(self, host: str, port: int) -> AsyncIterator[None]:
        """Serve; at the end, finish the requests under way."""
        _ensure_free(host, port)
        tls = self.tls or TlsSettings()
        granian = Granian(
            self,
            host,
            port,
            websockets=False,
            backlog=4096,
            backpressure=4096,
            log_enabled=False,
            http2_settings=HTTP2Settings(max_headers_size=_MAX_HEADER_BYTES),
            ssl_cert=tls.certificate,
            ssl_key=tls.key,
            ssl_ca=tls.ca if tls.mutual else None,
            ssl_client_verify=tls.mutual,
            ssl_protocol_min=SSLProtocols.tls12,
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
            granian.stop()  # type: ignore[no-untyped-call]
            await serving

    async def __rsgi__(self, scope: Scope, protocol: HTTPProtocol) -> None:
        began = time.perf_counter()
        self._in_flight += 1
        try:
            route, request, response = await self._answer(scope, protocol)
            if request and request.created_id:
                await self._send_creation(request, response, protocol)
            else:
                await self._send(response, protocol)
        except (ProtocolClosed, ProtocolError):
            return  # The peer has gone.
        finally:
            self._in_flight -= 1
        method, path = (route.method, route.path) if route else ("", "")
        self._durations(method, path, response.status).observe(time.perf_counter() - began)
        if self.capture and isinstance(response.body, bytes):
            facts = {"route": path, "status": response.status, "mediaType": response.media_type}
            self.capture.record(response.body, method=method, **facts)

    async def _answer(
        self, scope: Scope, protocol: HTTPProtocol
    ) -> tuple[Route | None, Request | None, Response]:
        request, received = None, time.monotonic()
        route, method, path, headers = None, scope.method, scope.path, scope.headers
        body = None if method == "GET" else Body(self._budget, headers, protocol)
        try:
            if self._in_flight > self._limits.concurrent_requests:
                raise Unavailable("this replica has too many requests under way", "NF_CONGESTION")
            # Some clients fail on an answer that comes while they send. A large body is not worth
            # that courtesy: it is read only for a caller who has been admitted.
            data = await body.read() if body and body.small else b""
            route, params = self.router.find(method, path)
            caller = self.admit and self.admit(route, headers, scope.client)
            if body and not body.small:
                data = await body.read()
            if self._stopping:
                raise Unavailable("this replica is shutting down")
            query = scope.query_string
            request = Request(method, path, query, headers, data, params, caller, self._limits)
            request.from_consumer, request.received = route.api is not None, received
            return route, request, await route.handler(request)
        except (ProtocolClosed, ProtocolError):
            raise
        except Exception as error:
            problem = as_problem(error)
            if problem is None:
                log.exception("request failed", route=route and route.path)
                problem = Problem(500, "SYSTEM_FAILURE", "an internal error; the log has more")
            return route, request, failed(problem)
        finally:
            if body:
                body.release()

    async def _send_creation(
        self, request: Request, response: Response, protocol: HTTPProtocol
    ) -> None:
        """A subscription lives on only if its creator is told where it is."""
        if response.status >= 400 or not isinstance(response.body, bytes):
            await self._send(response, protocol)
            await self._delete_created(request)
            return
        # Only a streamed answer fails when its stream has been reset or its connection closed.
        headers = [*self._headers(response), ("content-length", str(len(response.body)))]
        try:
            await protocol.response_stream(response.status, headers).send_bytes(response.body)
        except (ProtocolClosed, ProtocolError):
            log.warning("a subscription's creator has gone", subscription=request.created_id)
            await self._delete_created(request)

    async def _delete_created(self, request: Request) -> None:
        for pause in _DELETE_PAUSES:
            await asyncio.sleep(pause)
            try:
                await self._delete_as_creator(request)
                return
            except Exception as error:
                problem = as_problem(error)
                if problem and problem.status == 404:
                    return
                if not problem or problem.status < 500 or self._stopping:
                    break
        log.error("an abandoned subscription was not deleted", subscription=request.created_id)

    async def _delete_as_creator(self, request: Request) -> None:
        """The API's own DELETE also ends whatever the subscription made at other NFs."""
        assert request.created_id
        if request.delete_created:
            await request.delete_created(request.created_id)
            return
        path = f"{request.path}/{request.created_id}"
        route, params = self.router.find("DELETE", path)
        await route.handler(Request("DELETE", path, "", {}, b"", params, request.caller))

    def _headers(self, response: Response) -> list[tuple[str, str]]:
        headers = list(response.headers.items())
        if response.status == 201 and self.nf_instance_id:
            headers.append(("3gpp-sbi-producer-id", f"nfinst={self.nf_instance_id}"))
        elif response.status >= 400 and self.nf_type:
            # TS 29.500 6.10.8.2
            headers.append(("server", f"{self.nf_type}-{self.nf_instance_id}"))
        if response.body:
            headers.append(("content-type", response.media_type))
        return headers

    async def _send(self, response: Response, protocol: HTTPProtocol) -> None:
        headers = self._headers(response)
        if not response.body:
            protocol.response_empty(response.status, headers)
        elif isinstance(response.body, bytes):
            protocol.response_bytes(response.status, headers, response.body)
        else:
            stream = protocol.response_stream(response.status, headers)
            async with aclosing(cast(Any, response.body)) as pieces:
                async for piece in pieces:
                    await stream.send_bytes(piece)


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
