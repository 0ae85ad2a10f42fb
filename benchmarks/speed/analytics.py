"""NF load by Nnwdaf_AnalyticsInfo. The CPU is the AnLF's and Postgres's."""

import asyncio
import time

import asyncpg

from benchmarks.speed.loads import DAY, import_loads, ten_nfs, windows
from benchmarks.speed.rig import compare, metered
from netdata import model_file
from nwdaf.services import SERVICES


async def measure(rig):
    print(f"  at rest: {rig.memory(*SERVICES)}")
    now = time.time()
    await import_loads(rig, range(10), now - 8 * DAY, now)
    await asyncio.to_thread(rig.stack.run, "train", "NF_LOAD")
    await import_loads(rig, range(10, 100), now - 2 * 3600, now)
    await rig.settle()

    repeated = [rig.analytics("NF_LOAD", ana_req={"offsetPeriod": -3600})]
    await _beside_floor(rig, "repeated request", repeated, 100, 100_000, 0.6, "same_bytes")

    urls = [rig.analytics("NF_LOAD", event_filter=ten_nfs(), ana_req=w) for w in windows(4000, now)]
    await _beside_floor(rig, "statistics", urls, 10, 4000, 0.5, "one_read", rig.postgres_url)

    ahead = [{"offsetPeriod": 1800 + seconds} for seconds in range(1000)]
    urls = [rig.analytics("NF_LOAD", event_filter=ten_nfs(), ana_req=each) for each in ahead]
    trees = await _served_trees(rig)
    await _beside_floor(rig, "prediction", urls, 10, 1000, 0.4, "one_prediction", trees)
    ahead = [{"offsetPeriod": 3600 + 300 * steps} for steps in range(200)]
    urls = [rig.analytics("NF_LOAD", event_filter=ten_nfs(), ana_req=each) for each in ahead]
    await _beside_floor(rig, "prediction, each anew", urls, 10, 200, 0.4, "one_prediction", trees)
    print(f"  afterwards: {rig.memory('anlf')}")


async def _beside_floor(rig, name, urls, nfs, count, target, floor, *arguments):
    reply = await rig.client.get(urls[0])
    assert len(reply.json()["nfLoadLevelInfos"]) == nfs
    (answer := rig.folder / "answer").write_bytes(reply.body)
    with metered(rig.process("anlf"), rig.postgres) as ours:
        ours.work = await rig.h2load(urls, count)
    with (
        rig.floor(floor, answer, *arguments) as (process, url),
        metered(process, rig.postgres) as least,
    ):
        least.work = await rig.h2load([url], max(count, 10_000))
    compare(name, ours, least, target)


async def _served_trees(rig):
    connection = await asyncpg.connect(rig.postgres_url)
    stored = await connection.fetchval("select file from anlf.models where event = 'NF_LOAD'")
    await connection.close()
    (trees := rig.folder / "trees.txt").write_text(model_file.load(stored).correction.text)
    return trees
