"""The ADRF and Postgres as processes of their own, with durability on."""

import asyncio
import json
import subprocess
import sys
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest

from sbi_common.http.messages import Response
from sbi_common.protocol.problems import Problem
from tests.adrf.driver import OAM, Adrf, loads, numbers
from tests.support.ports import free_port
from tests.support.servers import Postgres
from tests.support.services import eventually

pytestmark = pytest.mark.soak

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
