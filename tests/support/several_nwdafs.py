"""Several AnLFs, each with its own data."""

import uuid
from urllib.parse import urlsplit

import asyncpg

from anlf.app import DEFINITION as ANLF
from mfaf.app import DEFINITION as MFAF
from tests.support.analytics import Analytics, nf
from tests.support.ports import free_port


def area_of(*tacs):
    return [f"001-01-{tac:06x}" for tac in tacs]


class Several:
    """They are known by number, and can name each other before they are started."""

    def __init__(self, network, client):
        self.network, self.client = network, client
        self._ports, self._mfaf = {}, None

    def root(self, number):
        return f"http://127.0.0.1:{self._ports.setdefault(number, free_port())}"

    def neighbour(self, number, *tacs, root=None):
        known = {"nf_instance_id": nf(number), "api_root": root or self.root(number)}
        return known | {"serving_area": area_of(*tacs)}

    async def start(self, number, *tacs, **settings):
        self._mfaf = self._mfaf or await self.network.start(MFAF)
        own = {"nf_instance_id": nf(number), "port": urlsplit(self.root(number)).port}
        own |= {"postgres": await self._database(), "serving_area": area_of(*tacs), "staleness": 0}
        anlf = await self.network.start(ANLF, **own | settings)
        return Analytics(self.network, self.client, anlf, self._mfaf)

    async def aggregator(self, number, *tacs, neighbours, patience=20, **settings):
        aggregation = {"enabled": True, "patience": patience}
        return await self.start(
            number, *tacs, neighbours=neighbours, aggregation=aggregation, **settings
        )

    async def _database(self):
        name, url = f"test_{uuid.uuid4().hex}", self.network.common["postgres"]
        await _execute(url, f"CREATE DATABASE {name}")
        self.network.stack.push_async_callback(_execute, url, f"DROP DATABASE {name} WITH (FORCE)")
        return urlsplit(url)._replace(path=f"/{name}").geturl()


async def _execute(url, statement):
    connection = await asyncpg.connect(url)
    try:
        await connection.execute(statement)
    finally:
        await connection.close()
