"""Who the console lets in."""

import asyncio
import base64
from contextlib import asynccontextmanager
from types import SimpleNamespace

import aiohttp
import pytest
from aiohttp import web

from nwdaf.configuration import settings_of
from nwdaf.console import api, exploring, exporting, pages, watching
from nwdaf.console.app import running
from nwdaf.console.settings import ConsoleSettings
from nwdaf.errors import BadInput
from nwdaf.remote import ConsoleClient
from tests.support.ports import free_port
from tests.support.stack import nwdaf

TOKEN = "s3cret:with-colon"
OPEN = {"/healthz", "/readyz", "/callbacks/watch/{secret}"}
GUARDED = [
    (route.method, route.path.format(event="NF_LOAD", name="main.js"))
    for module in (api, exploring, exporting, pages, watching)
    for route in module.routes
    if route.path not in OPEN
]


@asynccontextmanager
async def console(**settings):
    url = f"http://127.0.0.1:{(port := free_port())}"

    async def send(method, path, **headers):
        body = {} if method == "GET" else {"json": []}
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        async with session.request(method, url + path, headers=headers, **body) as response:
            return response

    async with running(ConsoleSettings(port=port, **settings)), aiohttp.ClientSession() as session:
        yield SimpleNamespace(url=url, send=send)


def basic(password):
    return f"Basic {base64.b64encode(f'anyone:{password}'.encode()).decode()}"


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "console.example"])
def test_off_loopback_there_must_be_a_token(host):
    with pytest.raises(BadInput, match=r"console\.token is needed"):
        settings_of("console", None, {"host": host}, {})
    settings = settings_of("console", None, {"host": host}, {"NWDAF_CONSOLE__TOKEN": TOKEN})
    assert settings.token == TOKEN
    assert TOKEN not in repr(settings)


async def test_every_route_but_the_open_ones_needs_the_token():
    wrong = ["", "Bearer", f"Bearer {TOKEN}x", "Bearer é", "Basic %", basic("x"), f"Other {TOKEN}"]
    async with console(token=TOKEN) as it:
        for method, path in GUARDED:
            for given in wrong:
                assert (await it.send(method, path, Authorization=given)).status == 401, path
            for given in (f"Bearer {TOKEN}", basic(TOKEN)):
                response = await it.send(method, path, Authorization=given, Host="nwdaf.example")
                assert response.status not in (401, 403), path
        assert (await it.send("GET", "/")).headers["WWW-Authenticate"].startswith("Basic")
        assert (await it.send("GET", "/healthz")).status == 200
        assert (await it.send("GET", "/readyz")).status == 200
        assert (await it.send("POST", "/callbacks/watch/unknown")).status == 404


async def test_commands_take_the_token_from_the_flag_or_the_environment():
    async with console(token=TOKEN) as it:
        with pytest.raises(BadInput, match=r"needs its token\. Give it with --token"):
            await asyncio.to_thread(ConsoleClient(it.url).status)
        for flags, env in ((["--token", TOKEN], {}), ([], {"NWDAF_CONSOLE__TOKEN": TOKEN})):
            done = await asyncio.to_thread(nwdaf, "status", "--url", it.url, *flags, env=env)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
@pytest.mark.parametrize("token", [None, TOKEN])
async def test_another_site_may_only_link_to_the_first_page(headers, token):
    async with console(token=token) as it:
        for method, path in GUARDED:
            response = await it.send(method, path, Authorization=basic(TOKEN), **headers)
            assert response.status == (200 if path == "/" else 403), path


async def test_without_a_token_only_loopback_names_are_served():
    async with console() as it:
        for host in ("rebound.example:8800", "127.0.0.1.rebound.example", "[", ""):
            for method, path in GUARDED:
                assert (await it.send(method, path, Host=host)).status in (400, 403), (host, path)
        for host in ("localhost:9", "127.0.0.1", "[::1]:8800"):
            response = await it.send("GET", "/api/status", Host=host, Origin=f"http://{host}")
            assert response.status == 200


async def test_only_the_pages_are_served_and_they_may_run_only_our_scripts():
    async with console() as it:
        for path in ("/", "/static/plotly.min.js", "/absent"):
            policy = (await it.send("GET", path)).headers["Content-Security-Policy"]
            assert "default-src 'none'; script-src 'self';" in policy
            assert "unsafe" not in policy
        for name in ("..%2Fguard.py", "widgetbundle.js"):
            assert (await it.send("GET", f"/static/{name}")).status == 404


async def test_only_a_callback_address_of_ours_can_end_a_subscription():
    callbacks, ended = [], []

    async def anlf(request):
        if request.method == "DELETE":
            ended.append(request.path.rpartition("/")[2])
        else:
            callbacks.append((await request.json())["notificationURI"])
        return web.json_response({}, status=201)

    runner = web.ServerRunner(web.Server(anlf))
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port := free_port()).start()
    async with console(token=TOKEN, peers={"anlf": f"http://127.0.0.1:{port}"}) as it:
        path = "/api/explore/PFD_DETERMINATION?offset=-60&app=video"
        assert (await it.send("GET", path, Authorization=basic(TOKEN))).status == 200
        (ours,) = callbacks
        for id, url in (("forged", ours[:-1]), ("guessed", f"{ours}é"), ("orphan", ours)):
            notification = [{"subscriptionId": id, "eventNotifications": [{"event": "NF_LOAD"}]}]
            async with aiohttp.request("POST", url, json=notification) as response:
                assert response.status == 404
    await runner.cleanup()
    assert ended == ["orphan"]
