"""Today's services, started on all that a release left behind."""

from contextlib import asynccontextmanager

import lightgbm  # noqa: F401  A vertical model has 2 s to answer, too few to import this as well.
from redis.asyncio import Redis

from sbi_common.client import Client
from tests.promises.records import read
from tests.promises.stack import RecordedClock, Stack, fixed_ports, settings_in
from tests.promises.stored.peers import Peers
from tests.promises.stored.steps import Player


async def restore_stream(url, release):
    async with Redis.from_url(url) as redis:
        for id, message in read(release / "bus.json").items():
            await redis.xadd(message["stream"], message["fields"], id)


@asynccontextmanager
async def upgraded(release, **servers):
    """Gives the player of the release's steps. `servers` are settings, such as `postgres`."""
    state = read(release / "peers.json")
    files = {f"/models/{file.name}": file.read_bytes() for file in release.glob("models/*.zip")}
    peers = Peers(state["pages"] | files, state["resources"])
    peers.refusing = state["refusing"]
    client = Client("AF-test", timeout=60)
    with fixed_ports():
        clock = RecordedClock(state["time"])
        async with peers.listening(), Stack(settings_in(release), servers, clock) as stack:
            stack.push_async_callback(client.close)
            await stack.start()
            clock.run()
            yield Player(client, peers, clock)
            await stack.stop()
