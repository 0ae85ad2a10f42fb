"""The figures in docs/storage.md: `pytest -m soak -s tests/adrf/test_speed.py`.

The ADRF and Postgres are processes of their own, with durability on. Only outcomes are asserted.
"""

import asyncio
import json
import os
import subprocess
import sys
import time
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace

import asyncpg
import psutil
import pytest

from sbi_common.codec import encode
from sbi_common.events.history import History
from sbi_common.extension import VENDOR
from sbi_common.http import Response
from sbi_common.problems import Problem
from sbi_common.times import Window
from tests.adrf.driver import OAM, T0, Adrf, load, loads, numbers
from tests.support.ports import free_port
from tests.support.servers import Postgres
from tests.support.services import eventually

pytestmark = pytest.mark.soak

NFS, STEPS, BATCH = 30, 8064, 1008
SERVE = """
import sys
from adrf.app import DEFINITION
from sbi_common.service import serve
serve(DEFINITION, DEFINITION.settings.model_validate_json(sys.argv[1]))
"""


@pytest.fixture
def postgres(tmp_path):
    with Postgres(tmp_path) as server:
        yield server


@asynccontextmanager
async def process(client, postgres, redis_url):
    settings = {"postgres": postgres.url, "redis": redis_url, "log_level": "warning"}
    settings |= {"port": free_port(), "operations_port": free_port()}
    child = psutil.Popen(
        [sys.executable, "-c", SERVE, json.dumps(settings)], stdin=subprocess.DEVNULL
    )
    root = f"http://127.0.0.1:{settings['port']}"
    adrf = Adrf(SimpleNamespace(api_root=root, settings=SimpleNamespace(**settings)), client)

    async def ready():
        with suppress(Problem):
            return await adrf.status("service")

    try:
        await eventually(ready)
        yield adrf, child
    finally:
        with suppress(psutil.NoSuchProcess):
            child.kill()
        child.wait()


def cpu_of(*processes):
    return sum(sum(each.cpu_times()[:4]) for each in processes)


def postgres_cpu(directory):
    (master,) = [
        p
        for p in psutil.Process(os.getpid()).children()
        if str(directory / "postgres") in p.cmdline()
    ]
    return cpu_of(master, *master.children())


def imported(first_step):
    for step in range(first_step, first_step + STEPS, BATCH):
        for nf in range(NFS):
            id = f"{nf:08}-1111-4111-8111-111111111111"
            values = {"NF.Load": 19.23, "VR.VCpuUsageMean": 38.88}
            reports = [load(n * 300, id, **values) for n in range(step, step + BATCH)]
            yield encode(loads([], "imported") | {"dataNotif": {"nrfEventNotifs": reports}})


@pytest.mark.timeout(900)
@pytest.mark.parametrize("imports", [2, 10], ids=["twofold", "tenfold"])
async def test_import(network, client, postgres, redis_url, tmp_path, imports):
    pushed = 0

    async def take(request):
        nonlocal pushed
        pushed += request.body.count(b'"OAM_MEASUREMENTS"')
        return Response(204)

    async def measured(name, work):
        before = time.monotonic(), cpu_of(child), postgres_cpu(tmp_path)
        await work
        after = time.monotonic(), cpu_of(child), postgres_cpu(tmp_path)
        wall, own, database = (b - a for a, b in zip(before, after, strict=True))
        megabytes = child.memory_info().rss / 1e6
        print(
            f"{name}: {wall:.1f} s; CPU {own:.1f} + {database:.1f} in Postgres; {megabytes:.0f} MB"
        )

    async def store(records):
        for record in records:
            await adrf.store(record)
        await adrf.caught_up()

    async def read(what, window):
        return sum([len(page) async for page in history.pages(what, window)])

    async def small_queries():
        # Otherwise autovacuum's work on what was just stored counts as the queries'.
        connection = await asyncpg.connect(postgres.url)
        await connection.execute("vacuum analyze")
        await connection.close()
        hour = Window(T0 + 30_000, T0 + 33_600)
        for name, query in {
            "one hour": lambda: read({"dataSub": OAM}, hour),
            "summary": lambda: history.summary({"dataSetId": "imported"}),
            "one event stored": lambda: adrf.store(loads([-time.time()])),
        }.items():
            await query()
            began, before = time.monotonic(), cpu_of(child) + postgres_cpu(tmp_path)
            for _ in range(100):
                assert await query()
            cpu = cpu_of(child) + postgres_cpu(tmp_path) - before
            print(f"  {name}: {(time.monotonic() - began) * 10:.1f} ms; CPU {cpu * 10:.1f} ms")

    async def bare_copy():
        connection = await asyncpg.connect(postgres.url)
        rows = [tuple(row) for row in await connection.fetch("select * from adrf.events")]
        await connection.execute("create table floor (like adrf.events including indexes)")
        began, before = time.process_time(), postgres_cpu(tmp_path)
        for first in range(0, len(rows), BATCH):
            await connection.copy_records_to_table("floor", records=rows[first : first + BATCH])
        own, database = time.process_time() - began, postgres_cpu(tmp_path) - before
        size = await connection.fetchval("select pg_total_relation_size('floor')") / len(rows)
        print(f"bare COPY: CPU {own:.1f} + {database:.1f} in Postgres; {size:.0f} bytes an event")
        await connection.close()

    async with process(client, postgres, redis_url) as (adrf, child):
        history, records = History(client, adrf.service.api_root), list(imported(0))
        url = await network.serve(("POST", "/n", take)) + "/n"
        location = await adrf.subscribe(url, dataSetId="imported", **{VENDOR: {}})
        await measured("\nstore and push", store(records))
        await measured("the same again", store(records))
        assert pushed == NFS * STEPS
        await client.delete(location)
        await bare_copy()
        whole = client.get(f"{adrf.data}/data-store-records", {"data-set-id": "imported"})
        await measured("one GET of all", whole)
        await small_queries()
        await measured("store alone", store(list(imported(STEPS))))
        for turn in range(2, imports):
            await store(imported(turn * STEPS))
        print(f"at {imports} times the history:")
        await small_queries()


async def test_a_kill_in_the_middle_of_a_push_loses_nothing(network, client, postgres, redis_url):
    received = []

    async def take(request):
        received.append(numbers(request.parsed()))
        if len(received) == 3:
            child.kill()
            await asyncio.to_thread(child.wait)
        return Response(204)

    async with process(client, postgres, redis_url) as (adrf, child):
        await adrf.store(loads(range(10_000)))
        await adrf.subscribe(await network.serve(("POST", "/n", take)) + "/n", dataSub=OAM)
        await eventually(lambda: not child.is_running())
        async with process(client, postgres, redis_url) as (adrf, _):
            await adrf.caught_up()
    # Only the page that was not acknowledged comes twice.
    assert received == [list(range(n * 2000, n * 2000 + 2000)) for n in (0, 1, 2, 2, 3, 4)]
