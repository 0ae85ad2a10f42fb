from uuid import uuid4

import pytest

from mfaf.app import DEFINITION
from sbi_common.protocol.extension import VENDOR
from tests.support.services import eventually


class Mfaf:
    """A running MFAF, as a DCCF and a source see it."""

    def __init__(self, service, client):
        self.service = service
        self.client = client
        self.collection = f"{service.api_root}/nmfaf-3dadatamanagement/v1/configurations"
        self.location = self.channel = None

    @staticmethod
    def message(consumer, ours=None, **attributes):
        extension = {} if ours is None else {VENDOR: ours}
        return {"correId": "mine", "notificationURI": consumer.url} | extension | attributes

    async def configure(self, *messages):
        """Gives the answer's messages, and keeps its location and first channel."""
        reply = await self.client.post(self.collection, {"messageConfigurations": messages})
        assert reply.status == 201, reply.body
        answered = reply.json()["messageConfigurations"]
        self.location, self.channel = reply.headers["location"], answered[0]["mfafNotiInfo"]
        return answered

    async def replace(self, *messages):
        reply = await self.client.put(self.location, {"messageConfigurations": messages})
        assert reply.status == 200, reply.body
        return reply.json()["messageConfigurations"]

    async def post(self, body, channel=None, **options):
        reply = await self.client.post((channel or self.channel)["mfafNotifUri"], body, **options)
        assert reply.status == 204, reply.body


@pytest.fixture
def start(network, client):
    async def start(**settings):
        service = await network.start(DEFINITION, **settings)

        async def ready():
            url = f"http://127.0.0.1:{service.settings.operations_port}/readyz"
            return (await client.get(url)).ok

        if "kafka" in settings:
            await eventually(ready)
        return Mfaf(service, client)

    return start


@pytest.fixture(params=["redis", "kafka"])
def bus(request):
    """The settings that choose each bus."""
    if request.param == "redis":
        return {}
    servers = request.getfixturevalue("kafka_server")
    return {"kafka": {"servers": servers, "topic": uuid4().hex, "partitions": 4}}
