"""From a source through the MFAF to consumers. The CPU is the MFAF's and Postgres's."""

import asyncio
import time

import numpy as np
import psutil

from benchmarks.speed.floors import bare_client, bare_post
from benchmarks.speed.rig import compare, metered
from sbi_common.protocol.codec import encode
from sbi_common.protocol.times import format_time
from tests.support.analytics import supi

PLMN = {"mcc": "999", "mnc": "70"}


def location_report(ue, when, cell=1):
    place = {"tai": {"plmnId": PLMN, "tac": "000001"}}
    place["ncgi"] = {"plmnId": PLMN, "nrCellId": f"{cell:09x}"}
    report = {"type": "LOCATION_REPORT", "state": {"active": True}, "supi": supi(ue)}
    return report | {"timeStamp": format_time(when), "location": {"nrLocation": place}}


def notification(when=None):
    when = when or time.time()
    report = location_report(1, when) | {"registrationNumber": int(when * 1e6)}
    return encode({"notifyCorrelationId": "bench", "reportList": [report]})


async def measure(rig):
    with rig.floor("consumer") as (_, consumer):
        top = await _intake(rig, consumer)
        await _fan_out(rig, consumer)
        await _latency(rig, consumer, top / 2)


async def _channel(rig, consumer, count):
    url = f"{rig.stack.address('mfaf')}/nmfaf-3dadatamanagement/v1/configurations"
    messages = [{"correId": str(n), "notificationURI": f"{consumer}/{n}"} for n in range(count)]
    first = (await rig.client.post(url, {"messageConfigurations": messages[:1]})).json()
    channel = first["messageConfigurations"][0]["mfafNotiInfo"]
    if others := [each | {"mfafNotiInfo": channel} for each in messages[1:]]:
        (await rig.client.post(url, {"messageConfigurations": others})).checked()
    return channel["mfafNotifUri"]


async def _taken(rig, consumer, events):
    return (await rig.client.get(f"{consumer}/{events}")).json()


async def _intake(rig, consumer, count=30_000):
    """The MFAF also reads each back and delivers it, which the floor does not. Gives its rate."""
    channel = await _channel(rig, consumer, 1)
    await rig.h2load([channel], count // 3, notification())  # Kafka is slow until compiled.
    await _taken(rig, consumer, count // 3)
    with metered(rig.process("mfaf"), rig.postgres) as ours:
        ours.work = await rig.h2load([channel], count, notification(), streams=100)
        await _taken(rig, consumer, count)
    with rig.floor("produce", rig.kafka_url) as (process, url), metered(process) as least:
        least.work = await rig.h2load([url], count, notification(), streams=100)
    compare("source notifications in", ours, least, 0.6)
    return count / ours.seconds


async def _fan_out(rig, consumer, rounds=300):
    """One event at a time, so that none shares a notification with another."""
    channel, client = await _channel(rig, consumer, 100), bare_client()
    with metered(rig.process("mfaf"), rig.postgres) as ours:
        for _ in range(rounds):
            await bare_post(client, channel, notification())
            body = (await _taken(rig, consumer, 100))["last"].encode()
    with metered(psutil.Process()) as least:
        for _ in range(rounds):
            await asyncio.gather(*(bare_post(client, f"{consumer}/{n}", body) for n in range(100)))
    ours.work = least.work = rounds * 100
    await _taken(rig, consumer, least.work)
    compare("fan-out to 100 consumers", ours, least, 0.5)


async def _latency(rig, consumer, rate, seconds=10):
    async def slowest(url):
        """Each event is stamped with the time that it was due, however late it could be sent."""
        client, count = bare_client(), int(rate * seconds)
        await bare_post(client, url, notification())
        await _taken(rig, consumer, 1)
        began = time.time()
        async with asyncio.TaskGroup() as posts:
            for due in began + np.arange(count) / rate:
                if (early := due - time.time()) > 0:
                    await asyncio.sleep(max(early, 0.001))
                posts.create_task(bare_post(client, url, notification(float(due))))
        return 1000 * np.percentile((await _taken(rig, consumer, count))["delays"], 99)

    ours = await slowest(await _channel(rig, consumer, 1))
    with rig.floor("produce", rig.kafka_url, consumer) as (_, url):
        least = await slowest(url)
    print(f"  99th percentile at {rate:,.0f} a second: {ours / least:.1f} times its floor", end="")
    print(f"; the target is at most 2\n    ours  {ours:.0f} ms\n    floor {least:.0f} ms")
