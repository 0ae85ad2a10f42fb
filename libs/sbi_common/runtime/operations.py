"""The operations port: health, Prometheus metrics and status, kept apart from the SBI."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from sbi_common.protocol.codec import encode
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.outages import DISK_FULL, as_problem

Probe = Callable[[], Awaitable[Any]]


def json_response(body: object, status: int = 200) -> web.Response:
    return web.Response(body=encode(body), status=status, content_type="application/json")


@web.middleware
async def problems_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Exception as error:
        if (problem := as_problem(error)) is None:
            raise
        return web.Response(
            body=encode(problem.to_wire()),
            status=problem.status,
            headers=problem.headers,
            content_type="application/problem+json",
        )


class Operations:
    def __init__(self, metrics: CollectorRegistry) -> None:
        self._metrics = metrics
        # By name, what must work for the service to be ready, and the sections of its status.
        self.checks: dict[str, Probe] = {}
        self.sections: dict[str, Probe] = {}
        self.app = web.Application(middlewares=[problems_as_json])
        self.app.router.add_get("/healthz", self._health)
        self.app.router.add_get("/readyz", self._readiness)
        self.app.router.add_get("/metrics", self._scrape)
        self.app.router.add_get("/status", self._status)

    @asynccontextmanager
    async def listening(self, host: str, port: int) -> AsyncIterator[None]:
        runner = web.AppRunner(self.app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            await web.TCPSite(runner, host, port).start()
            yield
        finally:
            await runner.cleanup()

    async def _health(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def _readiness(self, _: web.Request) -> web.Response:
        for name, check in self.checks.items():
            try:
                async with asyncio.timeout(3):
                    await check()
            except Exception as error:
                full = (problem := as_problem(error)) and DISK_FULL in problem.detail
                reason = f": {DISK_FULL}" if full else ""
                raise Unavailable(f"{name} is unavailable{reason}") from error
        return web.Response(text="ready\n")

    async def _scrape(self, _: web.Request) -> web.Response:
        headers = {"content-type": CONTENT_TYPE_LATEST}
        return web.Response(body=generate_latest(self._metrics), headers=headers)

    async def _status(self, request: web.Request) -> web.Response:
        """Every section, or those named by `?section=`."""
        asked = request.query.getall("section", list(self.sections))
        sections = {name: probe for name, probe in self.sections.items() if name in asked}
        return json_response({name: await probe() for name, probe in sections.items()})
