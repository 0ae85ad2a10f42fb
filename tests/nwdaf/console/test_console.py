"""The console alone, in front of a mock that plays the services."""

import asyncio
from types import SimpleNamespace

import aiohttp
import pytest
from aiohttp import web

from nwdaf.console.app import running
from nwdaf.console.settings import ConsoleSettings
from nwdaf.errors import StackUnreachable
from nwdaf.remote import ConsoleClient
from sbi_common.protocol import codec
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nadrf_datamanagement import NadrfDataRetrievalSubscription
from tests.support.ports import free_port


class Hurried(Clock):
    def __init__(self):
        self.time = 0.0

    def now(self):
        return self.time

    async def sleep(self, seconds):
        self.time += 100 * seconds


@pytest.fixture
async def console():
    """Each look at a status takes the next of `statuses`; the last one stays."""
    state = SimpleNamespace(statuses=[], retrievals=[])

    async def status(_):
        next_one = state.statuses.pop(0) if state.statuses[1:] else state.statuses[0]
        return web.json_response(next_one, status=200 if next_one else 503)

    async def train(_):
        return web.json_response({"modelId": 7, "replaced": True})

    async def retrieve(request):
        state.retrievals.append(await request.json())
        return web.Response(status=500)

    app = web.Application()
    app.router.add_get("/status", status)
    app.router.add_get("/readyz", train)
    app.router.add_post("/train/NF_LOAD", train)
    app.router.add_post("/nadrf-datamanagement/v1/data-retrieval-subscriptions", retrieve)
    runner = web.AppRunner(app)
    await runner.setup()
    port = free_port(3)
    await web.TCPSite(runner, "127.0.0.1", port + 1).start()
    mock, nobody = (f"http://127.0.0.1:{port + n}" for n in (1, 2))
    operations = {"anlf": mock, "mtlf": mock, "adrf": mock, "dccf": nobody}
    settings = ConsoleSettings(port=port, operations=operations, peers={"adrf": mock})
    state.remote = ConsoleClient(f"http://127.0.0.1:{port}")
    async with running(settings, Hurried()):
        yield state
    await runner.cleanup()


async def test_train_returns_only_when_the_anlf_has_the_winner(console):
    console.statuses = [
        {"models": {}},
        None,
        {"models": {"NF_LOAD": 6}},
        {"models": {"NF_LOAD": 7}},
    ]
    assert (await asyncio.to_thread(console.remote.train, "NF_LOAD"))["modelId"] == 7
    assert console.statuses == [{"models": {"NF_LOAD": 7}}]
    console.statuses = [{"models": {"NF_LOAD": 6}}]
    with pytest.raises(StackUnreachable, match="model 7 won, but"):
        await asyncio.to_thread(console.remote.train, "NF_LOAD")


async def test_an_import_is_done_only_when_a_reader_of_it_has_caught_up(console):
    def retrievals(**caught_up):
        return {"retrievals": [{"dataSetId": k, "caughtUp": v} for k, v in caught_up.items()]}

    done = retrievals(imported=True, other=False)
    console.statuses = [retrievals(), retrievals(other=True), retrievals(imported=False), done]
    await asyncio.to_thread(console.remote.wait_until_queryable)
    assert console.statuses == [done]


async def test_one_service_down_is_named_and_the_rest_still_shown(console):
    console.statuses = [{"models": {}}]
    status = await asyncio.to_thread(console.remote.status)
    ready = {name: service["ready"] for name, service in status["services"].items()}
    assert ready == {"anlf": True, "mtlf": True, "dccf": False, "adrf": True}
    async with aiohttp.request("GET", f"{console.remote.url}/readyz") as response:
        assert (response.status, (await response.json())["detail"]) == (503, "not ready: DCCF")


@pytest.mark.parametrize("kind", ["oam", "nrf", "amf", "smf", "upf", "udm", "nef", "nwdaf"])
async def test_export_asks_in_valid_terms_and_a_failure_is_not_taken_for_the_end(console, kind):
    with pytest.raises(StackUnreachable, match="answered 500"):
        await asyncio.to_thread(list, console.remote.export({"kind": kind, "event": "SOME_TYPE"}))
    codec.validate(NadrfDataRetrievalSubscription, *console.retrievals)


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("/api/train/NF_LOAD", {"data": {"a": "form"}}, 415),
        ("/api/import", {"json": [{"event": "NF_REGISTERED"}]}, 400),
        ("/api/watch", {"json": {}}, 400),
        ("/callbacks/watch/unknown", {"json": []}, 404),
    ],
)
async def test_bad_requests_get_problems(console, path, options, status):
    async with aiohttp.request("POST", console.remote.url + path, **options) as response:
        assert (response.status, response.content_type) == (status, "application/problem+json")
