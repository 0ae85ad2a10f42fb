import asyncio

import pytest

from coresim.core import running
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from tests.support.conformance import faults_in
from tests.support.ports import free_port
from tests.support.services import Consumer


class SetClock(Clock):
    """Stands still on a Monday morning, in the rush hour, until a test moves it."""

    time = parse_time("2026-03-02T07:30:00Z")

    def now(self):
        return self.time

    async def wait(self, event, seconds):
        await asyncio.sleep(0.05)


@pytest.fixture
def clock():
    return SetClock()


@pytest.fixture
async def core(clock, tmp_path):
    """Every message that it sends is checked."""
    async with running(free_port(3), 3, clock=clock, capture=tmp_path) as core:
        yield core
    assert faults_in(tmp_path) == []


@pytest.fixture
async def consumer():
    consumer, router, port = Consumer(), Router(), free_port()
    consumer.url = f"http://127.0.0.1:{port}/notify"
    router.add("POST", "/notify", consumer.take)
    async with Server(router).listening("127.0.0.1", port):
        yield consumer
