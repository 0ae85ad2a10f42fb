"""Each limit just below and above. Those on size run at their defaults, in a capped process."""

import asyncio
import gzip
import os
import subprocess
import sys
import zlib
from collections import Counter
from pathlib import Path

import aiohttp
import psutil
import pytest
from redis.asyncio import Redis

from nwdaf.embedded.process import answers
from sbi_common.http import bodies
from sbi_common.http.messages import created, no_content
from sbi_common.http.router import Api
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.security.rates import Rates
from sbi_common.service import Definition
from sbi_common.settings import ServiceSettings
from sbi_common.subscriptions.resource import Subscription
from tests.security.pki import ALICE, BOB
from tests.support.ports import free_port
from tests.support.services import eventually

MB = 2**20
API = Api("nnwdaf-test", "1.0.0")
ZIPPED = {"content-encoding": "gzip"}


class Capped:
    def __init__(self, process, port, operations, client):
        self.process, self.client = psutil.Process(process.pid), client
        self.root, self.status = f"http://127.0.0.1:{port}", f"{operations}/status?section="

    async def verdict(self, body, **options):
        reply = await self.client.post(f"{self.root}/parse", body, **options)
        return reply.status, reply.problem.get("detail")

    def hold(self, count, body, client=None):
        post = (client or self.client).post
        return [asyncio.create_task(post(f"{self.root}/hold", body)) for _ in range(count)]

    async def holds(self, count):
        async def check():
            return (await self.client.get(self.status + "held")).json() == {"held": count}

        await eventually(check)

    async def release(self, calls):
        await self.client.get(self.status + "release")
        return Counter(reply.status for reply in await asyncio.gather(*calls))


@pytest.fixture
async def capped(postgres_url, redis_url, client):
    ports = {"NWDAF_PORT": free_port(), "NWDAF_OPERATIONS_PORT": free_port()}
    settings = {"NWDAF_POSTGRES": postgres_url, "NWDAF_REDIS": redis_url, **ports}
    settings["NWDAF_LIMITS__CONCURRENT_REQUESTS"] = 50
    # The cap would count the unused gigabyte that the client's allocator reserves.
    settings["MIMALLOC_ARENA_RESERVE"] = 0
    operations = f"http://127.0.0.1:{ports['NWDAF_OPERATIONS_PORT']}"
    command = [sys.executable, "-P", Path(__file__).with_name("capped.py")]
    environment = os.environ | {name: str(value) for name, value in settings.items()}
    process = await asyncio.to_thread(subprocess.Popen, command, env=environment)
    try:
        await eventually(lambda: answers(f"{operations}/readyz"), 60)
        yield Capped(process, ports["NWDAF_PORT"], operations, client)
        assert process.poll() is None
    finally:
        process.kill()
        process.wait()


def text(size):
    return b'"' + b"x" * (size - 2) + b'"'


def listed(item, count):
    return b"[" + b",".join([item] * count) + b"]"


async def test_the_limits_on_one_request(capped):
    accepted, too_large = (200, None), (413, "the body is over the limit of 16777216 bytes")
    for size, expected in ((16 * MB, accepted), (16 * MB + 1, too_large)):
        assert await capped.verdict(text(size)) == expected
        assert await capped.verdict(gzip.compress(text(size), 1), headers=ZIPPED) == expected

        async def undeclared(size=size):
            yield text(size)

        url, typed = f"{capped.root}/parse", {"content-type": "application/json"}
        async with aiohttp.request("POST", url, data=undeclared(), headers=typed) as reply:
            assert reply.status == expected[0]

    # More than the whole cap, were it unpacked.
    packer = zlib.compressobj(1, wbits=31)
    first, block = (packer.compress(bytes(MB)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    bomb = first + block * 1000
    assert await capped.verdict(bomb, headers=ZIPPED) == too_large

    too_deep = 400, "the JSON is nested too deeply: the limit is 64 levels"
    for depth, expected in ((64, accepted), (65, too_deep)):
        assert await capped.verdict(b"[" * depth + b"]" * depth) == expected
        wide = b'{"b":[],"a":' * (depth - 1) + b"{}" + b"}" * (depth - 1)
        assert await capped.verdict(wide) == expected
    assert (await capped.verdict(b"[" * 400_000 + b"]" * 400_000))[0] == 400

    too_long = 400, "a list or object is over the limit of 50000 items"
    for count, expected in ((50_000, accepted), (50_001, too_long)):
        assert await capped.verdict(listed(b"1", count)) == expected
        assert await capped.verdict(b'{"a":[{"b":%s}]}' % listed(b'","', count)) == expected

    # Short strings take the most memory for their bytes.
    crowded = listed(listed(b'"abcde"', 50_000), 20)
    too_crowded = 413, "the body is over the limit of 1000000 values"
    assert await capped.verdict(crowded) == accepted
    assert await capped.verdict(crowded[:-1] + b",1]") == too_crowded

    # 1 + 127 * (1 + 3936) is 500,000.
    full = listed(listed(b"{}", 3936), 127)
    too_many = 413, "the body is over the limit of 500000 objects and lists"
    assert await capped.verdict(full) == accepted
    assert await capped.verdict(full[:-1] + b",{}]") == too_many
    assert await capped.verdict(listed(listed(b"{}", 50_000), 110)) == too_many


async def test_overload_is_shed_and_memory_stays_flat(capped):
    calls = capped.hold(50, b"1")
    await capped.holds(50)
    shed = await capped.client.post(f"{capped.root}/parse", 1)
    assert (shed.status, shed.problem["cause"]) == (503, "NF_CONGESTION")
    assert shed.headers.get("retry-after") == "1"
    assert await capped.release(calls) == {204: 50}

    calls = capped.hold(4, bytes(16 * MB))
    await capped.holds(4)
    assert (await capped.verdict(b"1"))[0] == 503
    before = capped.process.memory_info().rss
    # More than the cap.
    for _ in range(5):
        flood = await asyncio.gather(*capped.hold(40, bytes(4 * MB)))
        assert {reply.status for reply in flood} == {503}
    assert capped.process.memory_info().rss - before < 32 * MB
    assert await capped.release(calls) == {204: 4}
    assert await capped.verdict(text(16 * MB)) == (200, None)


async def test_a_body_that_never_comes_gives_up_its_place(network, client, monkeypatch):
    monkeypatch.setattr(bodies, "READ_SECONDS", 0.1)
    consumer = await network.consumer()
    port = int(consumer.url.split(":")[2].partition("/")[0])
    for size in (10, MB):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(b"POST /notify HTTP/1.1\r\nhost: a\r\ncontent-length: %d\r\n\r\n1" % size)
        assert (await reader.readline()).startswith(b"HTTP/1.1 408")
        writer.close()


class Stopped(Clock):
    time = 1_800_000_000.0

    def now(self):
        return self.time


@pytest.fixture
async def bare(network, pki, client):
    """Starts a service with tokens required, on a clock that stands still."""
    network.clock = Stopped()

    async def build(service):
        stored = service.add_subscriptions("things")

        async def create(request):
            async with service.database.begin() as connection:
                new = await stored.create(connection, Subscription({}), request)
            return created(f"/{new.id}", {})

        async def delete(request):
            async with service.database.begin() as connection:
                await stored.delete(connection, request.params["id"], request)
            return no_content()

        service.router.add("POST", "/", create, API)
        service.router.add("DELETE", "/{id}", delete, API)

    async def bare(oauth2, **limits):
        secured = {"oauth2": pki.oauth2, "nrf": await network.serve()} if oauth2 else {}
        definition = Definition("bare", "NWDAF", ServiceSettings, None, build)
        root = (await network.start(definition, limits=limits, **secured)).api_root + API.root

        async def call(who, method="POST", path="/", **headers):
            headers |= pki.bearer(who, "NWDAF", API.name, exp=2**32)
            return await client.request(method, root + path, headers=headers)

        return call

    return bare


@pytest.mark.parametrize("oauth2", [True, False])
async def test_subscriptions_per_consumer(bare, oauth2):
    call = await bare(oauth2, subscriptions_per_consumer=5)
    keyed = {"3gpp-sbi-request-info": "idempotency-key=1"}
    first = await call(ALICE, **keyed)
    racing = await asyncio.gather(*(call(ALICE) for _ in range(7)))
    assert Counter(reply.status for reply in racing) == {201: 4, 429: 3}
    assert (await call(ALICE, **keyed)).status == 201
    assert (await call(BOB)).status == (201 if oauth2 else 429)
    await call(ALICE, "DELETE", first.headers.get("location"))
    assert [(await call(ALICE)).status for _ in range(2)] == [201, 429]


@pytest.mark.parametrize("oauth2", [True, False])
async def test_requests_per_second(bare, network, oauth2):
    call = await bare(oauth2, requests_per_second=3)
    replies = [await call(ALICE) for _ in range(4)]
    assert [reply.status for reply in replies] == [201, 201, 201, 429]
    assert replies[3].problem["cause"] == "NF_CONGESTION_RISK"
    assert replies[3].headers.get("retry-after") == "1"
    assert (await call(BOB)).status == (201 if oauth2 else 429)
    network.clock.time += 1
    assert (await call(ALICE)).status == 201


@pytest.mark.parametrize(("redis_is_up", "left"), [(True, 3), (False, 7)])
async def test_replicas_share_a_rate_through_redis(redis_url, redis_is_up, left):
    url = redis_url if redis_is_up else f"redis://127.0.0.1:{free_port()}"
    async with Redis.from_url(url) as redis:
        one, other = (Rates(10, Stopped(), redis, "rates") for _ in range(2))
        for replica, count in ((one, 4), (other, 3)):
            for _ in range(count):
                replica.count(ALICE)
            await replica.share()
    for _ in range(left):
        other.count(ALICE)
    with pytest.raises(Problem, match="over the limit of 10"):
        other.count(ALICE)
