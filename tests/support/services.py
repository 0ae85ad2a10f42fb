"""Fixtures that run real services, and stand-ins for their peers, inside the test's own loop."""

import asyncio
import inspect
import json
import time
from contextlib import AsyncExitStack, suppress

import pytest

from nwdaf.configuration import settings_of
from nwdaf.services import definition
from nwdaf.stack.plan import plan
from sbi_common.http.client import Client
from sbi_common.http.messages import Response
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.service import running
from tests.support.conformance import faults_in
from tests.support.ports import free_port


class MovableClock(Clock):
    """Real time, plus whatever a test has skipped. Skipping wakes whoever is waiting."""

    def __init__(self):
        self._skipped = 0.0
        self._sleepers = {}

    def now(self):
        return time.time() + self._skipped

    def advance(self, seconds):
        self._skipped += seconds
        for timeout, loop in self._sleepers.copy().items():
            if loop is asyncio._get_running_loop():
                self._shorten(timeout, seconds)
            else:
                # The heartbeat waits in a thread of its own, whose loop may just have closed.
                with suppress(RuntimeError):
                    loop.call_soon_threadsafe(self._shorten, timeout, seconds)

    def _shorten(self, timeout, seconds):
        if timeout in self._sleepers and not timeout.expired():
            timeout.reschedule(timeout.when() - seconds)

    async def wait(self, event, seconds):
        try:
            async with asyncio.timeout(seconds) as timeout:
                self._sleepers[timeout] = asyncio.get_running_loop()
                try:
                    await event.wait()
                finally:
                    del self._sleepers[timeout]
        except TimeoutError:
            pass


async def eventually(check, timeout=30):
    """Poll until `check`, sync or async, gives something true without failing an assertion."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            result = check()
            if result := await result if inspect.isawaitable(result) else result:
                return result
            assert time.monotonic() < deadline, f"still {result!r} after {timeout} s"
        except AssertionError:
            if time.monotonic() >= deadline:
                raise
        await asyncio.sleep(0.03)


class Consumer:
    """Takes notifications at `url`, over HTTP/2, and keeps the bodies in `received`."""

    def __init__(self):
        self.received = []
        self.url = None
        # Set to an error status to refuse, and clear `awake` to hang.
        self.status = 204
        self.awake = asyncio.Event()
        self.awake.set()

    async def take(self, request):
        await self.awake.wait()
        if self.status < 300:
            self.received.append(request.parsed())
        return Response(self.status)

    async def expect(self, count):
        await eventually(lambda: len(self.received) >= count)
        return self.received


class Network:
    """Starts services on one database and Redis. Every message that they send is checked."""

    def __init__(self, postgres, redis, clock, capture):
        self.clock = clock
        self.common = {"postgres": postgres, "redis": redis, "capture": capture}
        self.stack = AsyncExitStack()
        self._stacks = {}
        self._ports = {}

    def root(self, name):
        """The API root that the service of this name has, or will have once started."""
        return f"http://127.0.0.1:{self._ports.setdefault(name, free_port())}"

    async def start(self, definition, **settings):
        """A second replica of a running service gets a port of its own."""
        taken = {service.settings.port for service in self._stacks}
        port = int(self.root(definition.name).rpartition(":")[2])
        ports = {"port": free_port() if port in taken else port, "operations_port": free_port()}
        values = definition.settings.model_validate(self.common | ports | settings)
        return await self._run(definition, values)

    async def up(self, *names, **settings):
        """Starts these services with the settings that `nwdaf up` would give them, by name.

        `settings` are as in its file. Unless named, the MTLF stays down, so nothing is trained.
        """
        folder = self.common["capture"].parent
        file = folder / "nwdaf.yaml"
        file.write_text(json.dumps(self.common | settings, default=str))
        planned = plan(folder, free_port(20), file, {}, None).services
        variables = {process.name: process.environment() for process in planned}
        services = {}
        for name in names or ("mfaf", "dccf", "adrf", "anlf"):
            values = settings_of(name, file, environ=variables[name])
            services[name] = await self._run(definition(name), values)
        return services

    async def _run(self, definition, values):
        stack = await self.stack.enter_async_context(AsyncExitStack())
        service = await stack.enter_async_context(running(definition, values, self.clock))
        self._stacks[service] = stack
        return service

    async def stop(self, service):
        await self._stacks.pop(service).aclose()

    async def serve(self, *routes, port=None):
        """A stand-in peer with these (method, path, handler) routes. Gives its API root."""
        router, port = Router(), port or free_port()
        for route in routes:
            router.add(*route)
        await self.stack.enter_async_context(Server(router).listening("127.0.0.1", port))
        return f"http://127.0.0.1:{port}"

    async def consumer(self):
        consumer = Consumer()
        consumer.url = await self.serve(("POST", "/notify", consumer.take)) + "/notify"
        self.stack.callback(consumer.awake.set)
        return consumer


@pytest.fixture
def clock():
    return MovableClock()


@pytest.fixture
def monday_morning(clock):
    """Moves the clock on to when simulated UEs are busy, and no day or week is about to end."""
    clock.advance((parse_time("2026-03-02T07:30:00Z") - clock.now()) % (7 * 86400))


@pytest.fixture
async def client():
    client = Client("AF-test", timeout=30)
    yield client
    await client.close()


@pytest.fixture
async def network(postgres_url, redis_url, clock, tmp_path):
    network = Network(postgres_url, redis_url, clock, tmp_path / "capture")
    async with network.stack:
        yield network
    faults = faults_in(tmp_path / "capture")
    assert not faults, "\n".join(faults)


@pytest.fixture
async def consumer(network):
    return await network.consumer()


async def status_of(client, service):
    return (await client.get(f"http://127.0.0.1:{service.settings.operations_port}/status")).json()
