"""The same question at ten times the history, NFs, UEs and subscriptions."""

import asyncio
import time

import asyncpg
import numpy as np

from benchmarks.speed.delivery import location_report
from benchmarks.speed.loads import DAY, import_loads, nf, ten_nfs, windows
from benchmarks.speed.rig import cpu_of, location_subscription, metered
from nwdaf.services import SERVICES
from tests.support.analytics import supi

PERIOD = 10


async def measure(rig):
    now = time.time()
    await import_loads(rig, range(10), now - 2.5 * DAY, now)
    await import_loads(rig, range(10, 100), now - 3 * 3600, now)
    small = await _of_nfs(rig, now)
    await import_loads(rig, range(10), now - 25 * DAY, now - 2.5 * DAY)
    longer = await _of_nfs(rig, now)
    _show("history, 2.5 to 25 days", small, longer)
    await import_loads(rig, range(100, 1000), now - 3 * 3600, now)
    _show("NFs, 100 to 1,000", longer, await _of_nfs(rig, now))

    await _move(rig, range(10_000), now)
    few = await _of_a_ue(rig, now)
    await _move(rig, range(10_000, 100_000), now)
    _show("UEs, 10,000 to 100,000", few, await _of_a_ue(rig, now))


async def subscriptions(rig):
    now = time.time()
    await import_loads(rig, range(100), now - DAY, now)
    with rig.floor("consumer") as (_, consumer):
        # Hourly, or the figure would be of how busy the AnLF is, and not of how much it holds.
        locations = await _subscribe(rig, consumer, 1000, 3600)
        few = await _of_nfs(rig, now)
        locations += await _subscribe(rig, consumer, 9000, 3600)
        _show("subscriptions, 1,000 to 10,000", few, await _of_nfs(rig, now))
        await _all(rig.client.delete, locations)

        await _subscribe(rig, consumer, 10_000, PERIOD)
        await asyncio.sleep(PERIOD)
        await rig.client.get(f"{consumer}/0")
        with metered(rig.process("anlf"), rig.postgres) as cost:
            await asyncio.sleep(3 * PERIOD)
            late = np.array((await rig.client.get(f"{consumer}/0")).json()["delays"]) % PERIOD
    cost.work = len(late)
    print(f"  10,000 subscriptions at {PERIOD} s: {len(late):,} reports in {3 * PERIOD} s,", end="")
    print(f" {np.mean(late < 1):.1%} under 1 s late; the target is 99%")
    print(f"    ours  {cost}; {rig.memory('anlf')}")


async def _subscribe(rig, consumer, count, period):
    """Each is about one of 100 NFs, and carries the time that it was asked for."""
    url = f"{rig.stack.address('anlf')}/nnwdaf-eventssubscription/v1/subscriptions"

    async def subscribe(number):
        event = {"event": "NF_LOAD", "nfInstanceIds": [nf(number % 100)]}
        event["extraReportReq"] = {"offsetPeriod": -3600}
        body = {"eventSubscriptions": [event], "notificationURI": consumer}
        body["evtReq"] = {"notifMethod": "PERIODIC", "repPeriod": period}
        body["notifCorrId"] = str(time.time_ns() // 1000)
        return (await rig.client.post(url, body)).checked().headers.get("location")

    return await _all(subscribe, range(count))


async def _all(call, items, at_once=4):
    async def some(own):
        return [await call(item) for item in own]

    parts = await asyncio.gather(*(some(items[first::at_once]) for first in range(at_once)))
    return [result for part in parts for result in part]


async def _move(rig, ues, now):
    """Two location reports of each UE, from the AMF to the AnLF and the ADRF."""
    held = await location_subscription(rig)
    processes = {name: rig.process(name) for name in SERVICES} | {"postgres": rig.postgres}
    before = {name: cpu_of([each]) for name, each in processes.items()}
    for cell, when in ((1, now - 20 * 3600), (2, now - 19 * 3600)):
        for first in range(0, len(ues), 100):
            reports = [location_report(ue, when, cell) for ue in ues[first : first + 100]]
            body = {"notifyCorrelationId": held["notifyCorrelationId"], "reportList": reports}
            (await rig.client.post(held["eventNotifyUri"], body)).checked()
    connection = await asyncpg.connect(rig.postgres_url)
    for table in ("anlf.observations where input = 'locations'", "adrf.events where kind = 'amf'"):
        while await connection.fetchval(f"select count(*) from {table}") < 2 * ues.stop:  # noqa: ASYNC110
            await asyncio.sleep(2)
    await connection.close()
    spent = {
        name: (cpu_of([each]) - before[name]) / len(ues) / 2 for name, each in processes.items()
    }
    print("  CPU an event:", ", ".join(f"{name} {1e6 * s:.0f} µs" for name, s in spent.items()))


async def _of_nfs(rig, now):
    asked = windows(1000, now - time.time() % 1)
    return await _timed(
        rig, [rig.analytics("NF_LOAD", event_filter=ten_nfs(), ana_req=w) for w in asked]
    )


async def _of_a_ue(rig, now):
    periods = [{"offsetPeriod": int(now - time.time()) - DAY + n} for n in range(1000)]
    one = {"supis": [supi(0)]}
    return await _timed(rig, [rig.analytics("UE_MOBILITY", tgt_ue=one, ana_req=p) for p in periods])


async def _timed(rig, urls):
    """Milliseconds a request, one at a time."""
    assert (await rig.client.get(urls[0])).status == 200
    await rig.settle()
    with metered() as cost:
        await rig.h2load(urls, len(urls), streams=1)
    return 1000 * cost.seconds / len(urls), rig.memory("anlf")


def _show(name, before, after):
    print(f"  {name}: {after[0] / before[0]:.2f} times as long; the target is at most 1.5")
    print(f"    {before[0]:.1f} ms to {after[0]:.1f} ms; {before[1]} to {after[1]}", flush=True)
