"""Scenarios against the real processes of `nwdaf up`. Every message that they send is checked."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from tests.support.conformance import faults_in
from tests.support.services import Network
from tests.support.stack import Stack


@pytest.fixture
async def up(tmp_path):
    """Starts a stack. Its blocking calls go through a thread, so that stand-ins keep serving."""
    async with AsyncExitStack() as stacks:

        async def up(*flags, **config):
            stack = Stack(tmp_path, *flags, config={"capture": str(tmp_path / "sent")} | config)
            stacks.push_async_callback(asyncio.to_thread, stack.stop)
            return await asyncio.to_thread(stack.start)

        yield up
    assert faults_in(tmp_path / "sent") == []


@pytest.fixture
async def consumer(clock):
    network = Network(None, None, clock, None)
    async with network.stack:
        yield await network.consumer()
