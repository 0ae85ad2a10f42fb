"""The console's server."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvloop
from aiohttp import web
from aiohttp.http_exceptions import BadHttpMessage

from nwdaf.console import api, exploring, exporting, guard, pages, watching
from nwdaf.console.backends import BACKENDS, Backends
from nwdaf.console.settings import ConsoleSettings
from nwdaf.console.watching import WATCHERS, Watchers
from sbi_common.runtime import logs
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.operations import problems_as_json


@asynccontextmanager
async def running(settings: ConsoleSettings, clock: Clock | None = None) -> AsyncIterator[None]:
    app = web.Application(
        middlewares=[problems_as_json, guard.admitting(settings.token)],
        client_max_size=settings.limits.body_bytes,
    )
    app.on_response_prepare.append(guard.restrict)
    backends = app[BACKENDS] = Backends(settings, clock or Clock())
    watchers = app[WATCHERS] = Watchers()
    app.on_shutdown.append(watchers.dismiss)
    for module in (api, exploring, exporting, pages, watching):
        app.add_routes(module.routes)
    # Cancelling a handler when its client goes is what ends a watch or an export.
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, settings.host, settings.port).start()
        logs.log.info("serving", host=settings.host, port=settings.port)
        yield
    finally:
        await runner.cleanup()
        await watchers.drain()
        await backends.close()


def _worth_logging(record: logging.LogRecord) -> bool:
    """The AnLF tries HTTP/2 on a callback before it falls back, which is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], BadHttpMessage))


def serve(settings: ConsoleSettings) -> None:
    async def main() -> None:
        stopping = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        async with running(settings):
            await stopping.wait()

    logs.configure("console", settings.log_level)
    logging.getLogger("aiohttp.server").addFilter(_worth_logging)
    uvloop.run(main())
