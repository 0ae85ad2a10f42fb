"""Services started only through what is promised: their settings, and `running`."""

import asyncio
import fcntl
import importlib
import os
import socket
import tempfile
import time
from contextlib import AsyncExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sbi_common.clock import Clock
from sbi_common.service import running
from tests.promises.records import read

SERVICES = ("anlf", "mtlf", "dccf", "mfaf", "adrf")
# Stored URLs are signed or encrypted with their ports in them, so these cannot be chosen anew.
# They lie below those that other tests take.
FIXED_PORTS = range(11900, 11920)


def definition(name):
    """A name such as `dccf_direct` is a further DCCF, with a schema of its own."""
    return replace(importlib.import_module(f"{name.partition('_')[0]}.app").DEFINITION, name=name)


def settings_of_console():
    return importlib.import_module("nwdaf.console.settings").ConsoleSettings


def settings_in(release):
    settings = read(release / "services.json")
    for oauth2 in (values["oauth2"] for values in settings.values() if "oauth2" in values):
        oauth2["nrf_key"] = release / oauth2["nrf_key"]
    return settings


@contextmanager
def fixed_ports():
    """Waits for any other test run that has them, and sends nothing if a stranger has one."""
    with Path(tempfile.gettempdir(), f"nwdaf-test-fixed-ports-{os.getuid()}").open("w") as claim:
        fcntl.flock(claim, fcntl.LOCK_EX)
        for port in FIXED_PORTS:
            socket.create_server(("127.0.0.1", port)).close()
        yield


class RecordedClock(Clock):
    """Runs on from a given time, so that nothing stored is older next year than it is today."""

    def __init__(self, start):
        # At first it creeps, so that a busy machine's slow start takes none of a story's time.
        self._rate = 1 / 30
        self._start, self._began = start, time.monotonic()
        self._sleepers = {}

    def now(self):
        return self._start + (time.monotonic() - self._began) * self._rate

    def run(self):
        self._start, self._began, self._rate = self.now(), time.monotonic(), 1

    def advance(self, seconds):
        self._start += seconds
        # A service may wait in a thread of its own.
        for timeout, loop in list(self._sleepers.items()):
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(self._hasten, timeout, seconds)

    def _hasten(self, timeout, seconds):
        if timeout in self._sleepers and not timeout.expired():
            timeout.reschedule(timeout.when() - seconds)

    async def wait(self, event, seconds):
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds) as timeout:
                self._sleepers[timeout] = asyncio.get_running_loop()
                try:
                    await event.wait()
                finally:
                    del self._sleepers[timeout]


class Stack(AsyncExitStack):
    """`settings` has each service's by its name, and `common` those of the servers."""

    def __init__(self, settings, common, clock=None):
        super().__init__()
        self.clock = clock
        self.services = {}
        self._settings = settings
        # All of them share one event loop, which a busy machine can hold up for long.
        self._common = common | {"timeout": 60}
        self._running = {}

    async def start(self, *names):
        for name in names or self._settings:
            service = definition(name)
            settings = service.settings.model_validate(self._settings[name] | self._common)
            stack = self._running[name] = await self.enter_async_context(AsyncExitStack())
            started = running(service, settings, self.clock)
            self.services[name] = await stack.enter_async_context(started)

    async def stop(self, *names):
        await asyncio.gather(
            *(self._running.pop(name).aclose() for name in names or [*self._running])
        )
