"""Numbered events flow while each service and each server is killed in turn. None may be lost."""

import asyncio
from asyncio import to_thread
from contextlib import ExitStack

import pytest

from sbi_common.clients.history import History
from sbi_common.http.client import Unreachable
from tests.support import dccf
from tests.support.ports import free_port
from tests.support.servers import Kafka, Postgres, Valkey
from tests.support.services import Network, eventually
from tests.support.sources import amf_sub
from tests.support.stack import Stack

SERVICES = ["mfaf", "adrf", "dccf", "anlf", "mtlf"]
SERVERS = ["kafka", "postgres", "redis"]
BATCH = 10
TIMEOUT = 180


class Source:
    """An AMF that sends its events in order, each again and again until it is acknowledged."""

    def __init__(self, amf, client, supi):
        self.amf, self.supi, self._client = amf, supi, client
        self.acknowledged = []
        self.refusals = 0

    async def send(self, count):
        for _ in range(count // BATCH):
            reports = [self.amf.report(dccf.ZONE, self.supi) for _ in range(BATCH)]
            while not await self._post(reports):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
            self.acknowledged += [report["registrationNumber"] for report in reports]

    async def _post(self, reports):
        (held,) = self.amf.subscriptions.values()
        body = {"notifyCorrelationId": held["notifyCorrelationId"], "reportList": reports}
        try:
            reply = await self._client.post(held["eventNotifyUri"], body)
        except Unreachable:
            return False
        if reply.status != 204:
            assert (reply.status, reply.headers.get("retry-after")) == (503, "1"), reply.body
            self.refusals += 1
        return reply.status == 204


def numbers_of(source, reports):
    return [each["registrationNumber"] for each in reports if each["supi"] == source.supi]


def reports_to(consumer):
    return [
        r for n in dccf.notifications(consumer.received, "amfEventNotifs") for r in n["reportList"]
    ]


@pytest.fixture
def servers(tmp_path):
    with ExitStack() as stack:
        kinds = {"kafka": Kafka, "postgres": Postgres, "redis": Valkey}
        yield {name: stack.enter_context(kind(tmp_path / name)) for name, kind in kinds.items()}


@pytest.fixture
async def network(clock):
    network = Network(None, None, clock, None)
    async with network.stack:
        yield network


@pytest.mark.parametrize(
    ("events", "victims"),
    [
        pytest.param(1_200, ["mfaf", "adrf", *SERVERS], id="short", marks=pytest.mark.acceptance),
        pytest.param(100_000, [*SERVICES, *SERVERS, "mfaf"], id="long", marks=pytest.mark.soak),
    ],
)
async def test_no_acknowledged_event_is_lost(events, victims, servers, network, client, tmp_path):
    sources = [
        Source(await dccf.Amf(network, client).start(), client, ue) for ue in (dccf.ANN, dccf.BOB)
    ]
    consumers = [await network.consumer() for _ in range(3)]
    # Nothing listens at this MLflow's address, which must not matter.
    config = {"mlflow": f"http://127.0.0.1:{free_port()}"}
    config["dccf"] = {"sources": [source.amf.setting for source in sources]}
    stack = Stack(tmp_path, *(f"--{name}={s.url}" for name, s in servers.items()), config=config)
    network.stack.push_async_callback(to_thread, stack.stop)
    await to_thread(stack.start)
    subscriptions = f"{stack.address('dccf')}{dccf.API}/data-subscriptions"
    for consumer in consumers:
        body = dccf.request(amf_sub(dccf.ZONE), consumer.url, storeInd=consumer is consumers[0])
        (await client.post(subscriptions, body)).checked()

    async def kill(victim):
        await asyncio.sleep(0.05)
        if victim in SERVICES:
            await to_thread(stack.kill, victim)
            return
        await to_thread(servers[victim].kill)
        if victim == "postgres":
            reply = await client.post(subscriptions, body)
            assert (reply.status, reply.headers.get("retry-after")) == (503, "1")
        elif victim == "kafka":
            before = sources[0].refusals
            await eventually(lambda: sources[0].refusals > before, TIMEOUT)
        await to_thread(servers[victim].start)

    share = -(-events // len(sources) // len(victims) // (2 * BATCH)) * BATCH
    for victim in victims:
        # One half is under way when the victim dies; the other starts while it is dead.
        first = asyncio.gather(*(source.send(share) for source in sources))
        killing = asyncio.create_task(kill(victim))
        await first
        await asyncio.sleep(0.3)
        await asyncio.gather(killing, *(source.send(share) for source in sources))
    await to_thread(stack.wait_ready)
    assert sum(len(source.acknowledged) for source in sources) >= events

    for consumer in consumers:

        async def complete(consumer=consumer):
            await asyncio.sleep(0.3)
            reports = reports_to(consumer)
            return all(set(numbers_of(s, reports)) >= set(s.acknowledged) for s in sources)

        await eventually(complete, TIMEOUT)
        for source in sources:
            firsts = dict.fromkeys(numbers_of(source, reports_to(consumer)))
            assert list(firsts) == source.acknowledged

    async def stored_once():
        await asyncio.sleep(0.3)
        pages = History(client, stack.address("adrf")).pages({"dataSub": amf_sub(dccf.ZONE)})
        reports = [event.report async for page in pages for event in page]
        return all(sorted(numbers_of(s, reports)) == s.acknowledged for s in sources)

    await eventually(stored_once, TIMEOUT)
    assert [source.amf.created for source in sources] == [1, 1]
    redelivered = [
        len(reports_to(each)) - sum(len(s.acknowledged) for s in sources) for each in consumers
    ]
    print(f"{sum(len(s.acknowledged) for s in sources)} events; redeliveries: {redelivered}")
