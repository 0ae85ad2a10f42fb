"""Servers that do the least possible with the same libraries: `floors NAME PORT [ARGUMENT ...]`."""

import asyncio
import random
import re
import sys
import time
from pathlib import Path

import orjson
import uvloop
from granian.server.embed import Server
from pyreqwest.client import ClientBuilder

JSON = [("content-type", "application/json")]
# When a source sent an event, or a consumer its subscription, in microseconds.
SENT = re.compile(rb'"(?:registrationNumber|notifCorrId)":"?(\d{16})')


def bare_client():
    return ClientBuilder().no_proxy().http2(True).http2_prior_knowledge().build()


async def bare_post(client, url, body):
    answer = await client.post(url).headers(JSON).body_bytes(body).build().send()
    assert answer.status == 204


async def same_bytes(file):
    body = await asyncio.to_thread(Path(file).read_bytes)

    async def answer(scope, protocol):
        return body

    return answer


async def one_read(file, postgres):
    """As many of the AnLF's own rows as a result has NFs."""
    import asyncpg

    same, pool = await same_bytes(file), await asyncpg.create_pool(postgres, reset=_no_reset)
    ids = [row[0] for row in await pool.fetch("select id from anlf.series limit 10")]
    hours = [row[0] for row in await pool.fetch("select distinct hour from anlf.chunks")]
    read = "select integral, covered, peak from anlf.chunks where series = any($1) and hour = $2"

    async def answer(scope, protocol):
        assert await pool.fetch(read, ids, random.choice(hours))
        return await same(scope, protocol)

    return answer


async def _no_reset(connection):
    pass


async def one_prediction(file, trees):
    """Of ten rows, by the trees that the AnLF has."""
    import lightgbm
    import numpy as np

    same, booster = await same_bytes(file), lightgbm.Booster(model_file=trees)
    chance = np.random.default_rng(0)

    async def answer(scope, protocol):
        booster.predict(chance.normal(size=(10, booster.num_feature())), num_threads=1)
        return await same(scope, protocol)

    return answer


async def produce(kafka, consumer_url=None):
    """With a consumer's URL, each batch that it reads back from Kafka is posted there."""
    from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

    topic = f"floor-{time.time_ns()}"
    producer = AIOKafkaProducer(bootstrap_servers=kafka, acks="all")
    await producer.start()
    await producer.partitions_for(topic)

    async def relay():
        client = bare_client()
        async with AIOKafkaConsumer(
            topic, bootstrap_servers=kafka, auto_offset_reset="earliest"
        ) as consumer:
            while True:
                for run in (await consumer.getmany(timeout_ms=1000)).values():
                    await bare_post(client, consumer_url, b"".join(each.value for each in run))

    async def answer(scope, protocol):
        await producer.send_and_wait(topic, await protocol())

    answer.relay = consumer_url and asyncio.create_task(relay())
    return answer


async def consumer():
    """Takes notifications. `GET /N` waits for N events, and gives and forgets their delays."""
    delays, last, arrived = [], b"", asyncio.Event()

    async def answer(scope, protocol):
        nonlocal last, delays
        if scope.method == "POST":
            last, now = await protocol(), time.time()
            delays += [now - int(sent) / 1e6 for sent in SENT.findall(last)]
            return arrived.set()
        while len(delays) < int(scope.path[1:]):
            arrived.clear()
            await arrived.wait()
        told, delays = delays, []
        return orjson.dumps({"delays": told, "last": last.decode()})

    return answer


class App:
    def __init__(self, answer):
        self._answer = answer

    async def __rsgi__(self, scope, protocol):
        body = b"{}" if scope.path == "/ready" else await self._answer(scope, protocol)
        if body:
            protocol.response_bytes(200, JSON, body)
        else:
            protocol.response_empty(204, [])


async def main(name, port, *arguments):
    app = App(await globals()[name](*arguments))
    await Server(app, "127.0.0.1", int(port), websockets=False, log_enabled=False).serve()


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
