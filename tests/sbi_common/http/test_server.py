import asyncio
import gzip
import json
import shutil
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pytest

from sbi_common.http.messages import JSON, Response, ok
from sbi_common.http.router import Api
from sbi_common.wire.nnwdaf_eventssubscription import EventReportingRequirement
from sbi_common.wire.ts29571_commondata import Snssai
from tests.support.reference import missing

API = Api("echo", "1.0.0")
SLICE = b'{"sst": 1}'


async def echoes(service):
    async def body(request):
        return ok(request.json(Snssai))

    async def query(request):
        return ok(request.json_query("q", EventReportingRequirement))

    async def fault(request):
        raise KeyError("imsi-001010000000001")

    async def pieces(request):
        async def numbers():
            for number in range(3):
                yield b"%d" % number

        return Response(200, numbers())

    service.router.add("POST", "/body", body, API)
    for handler in (query, fault, pieces):
        service.router.add("GET", f"/{handler.__name__}", handler, API)


@pytest.fixture
async def root(start):
    return (await start(echoes, limits={"body_bytes": 100_000})).api_root + API.root


async def run(*command):
    if not shutil.which(command[0]):
        missing(f"{command[0]} is not installed")
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    return (await process.communicate())[0].decode()


async def test_bad_requests_are_answered_with_their_cause(root, client):
    text, zipped = {"content-type": "text/plain"}, {"content-encoding": "gzip"}
    big = b" " * 100_001
    for method, path, body, headers, status, cause in [
        ("GET", "/nothing", None, {}, 404, "RESOURCE_URI_STRUCTURE_NOT_FOUND"),
        ("PUT", "/body", SLICE, {}, 405, "METHOD_NOT_ALLOWED"),
        ("POST", "/body", SLICE, text, 415, "UNSUPPORTED_MEDIA_TYPE"),
        ("POST", "/body", SLICE, {"content-encoding": "br"}, 415, "UNSUPPORTED_MEDIA_TYPE"),
        ("POST", "/body", b'{"sst": ', {}, 400, "INVALID_MSG_FORMAT"),
        ("POST", "/body", SLICE, zipped, 400, "INVALID_MSG_FORMAT"),
        ("POST", "/body", b"{}", {}, 400, "MANDATORY_IE_MISSING"),
        ("POST", "/body", big, {}, 413, "PAYLOAD_TOO_LARGE"),
        ("POST", "/body", gzip.compress(big), zipped, 413, "PAYLOAD_TOO_LARGE"),
        ("GET", "/query?q=%7B", None, {}, 400, "OPTIONAL_QUERY_PARAM_INCORRECT"),
        ("GET", "/fault", None, {}, 500, "SYSTEM_FAILURE"),
    ]:
        reply = await client.request(method, root + path, body, headers=headers)
        assert (reply.status, reply.problem["cause"]) == (status, cause)
        assert reply.headers.get("content-type") == "application/problem+json"
        assert b"imsi" not in reply.body


async def test_what_real_clients_send_is_accepted(root, client):
    headers = {"content-type": "Application/JSON; charset=utf-8", "content-encoding": "gzip"}
    body = gzip.compress(b'{"sst": 1, "sd": null, "colour": "red"}' + b" " * 50_000)
    reply = await client.post(f"{root}/body", body, headers=headers)
    assert reply.json() == {"sst": 1, "colour": "red"}


@pytest.mark.parametrize("version", ["--http2-prior-knowledge", "--http1.1"])
async def test_curl_gets_one_answer_however_the_json_parameter_is_escaped(root, version):
    wanted = {"startTs": "2026-01-01T10:00:00.5+01:00"}
    for spelling in [
        quote(json.dumps(wanted)),
        quote(json.dumps(wanted, indent=1)),
        quote(json.dumps(wanted)).replace("%20", "+").replace("%2B", "+"),
        json.dumps(wanted, separators=(",", ":")).replace('"', "%22"),
    ]:
        assert json.loads(await run("curl", "-sg", version, f"{root}/query?q={spelling}")) == wanted


@pytest.mark.parametrize("count", [3000, pytest.param(100_000, marks=pytest.mark.soak)])
async def test_one_connection_carries_many_requests(root, count):
    report = await run("h2load", "-n", str(count), "-c", "1", "-m", "32", f"{root}/query")
    assert f"{count} succeeded" in report
    assert f"{count} 2xx" in report


@pytest.mark.soak
async def test_a_connection_outlasts_a_long_idle_gap(root):
    # h2load does not connect again, and sends its second request after 100 s.
    report = await run("h2load", "-n", "2", "-c", "1", "--rps", "0.01", f"{root}/query")
    assert "2 2xx" in report


async def test_an_answer_can_be_streamed(root, client):
    assert (await client.get(f"{root}/pieces")).body == b"012"


async def test_shutdown_finishes_the_requests_under_way(start, network, client):
    entered, leave = asyncio.Event(), asyncio.Event()

    async def build(service):
        async def slow(request):
            entered.set()
            await leave.wait()
            return ok("done")

        service.router.add("GET", "/slow", slow)

    service = await start(build)
    asking = asyncio.create_task(client.get(f"{service.api_root}/slow"))
    await entered.wait()
    stopping = asyncio.create_task(network.stop(service))
    await asyncio.sleep(0.1)
    late = await client.get(f"{service.api_root}/slow")
    leave.set()
    assert (late.status, late.headers.get("retry-after")) == (503, "1")
    assert (await asking).json() == "done"
    await stopping


async def test_a_port_in_use_stops_the_start(start):
    first = await start()
    with pytest.raises(OSError, match="in use"):
        await start(port=first.settings.port)


async def test_the_operations_port_tells_health_and_metrics(start, client):
    service = await start(echoes)
    operations = f"http://127.0.0.1:{service.settings.operations_port}"
    await client.get(f"{service.api_root}/echo/v1/query")
    assert (await client.get(f"{operations}/readyz")).status == 200
    counted = b'nwdaf_request_seconds_count{method="GET",route="/echo/v1/query",status="200"} 1.0'
    assert counted in (await client.get(f"{operations}/metrics")).body

    async def down():
        raise ConnectionRefusedError

    service.add_check("Kafka", down)
    assert (await client.get(f"{operations}/readyz")).problem["detail"] == "Kafka is unavailable"
    assert (await client.get(f"{operations}/healthz")).status == 200


@pytest.mark.parametrize("chunked", [False, True])
async def test_a_client_that_sends_all_before_it_reads_gets_the_413(root, client, chunked):
    body = b" " * 12_000_000

    def post():
        url = urlsplit(root)
        with closing(HTTPConnection(url.hostname, url.port, timeout=30)) as connection:
            sent = iter([body]) if chunked else body
            connection.request("POST", f"{url.path}/body", sent, {"content-type": JSON})
            return json.load(connection.getresponse())

    assert (await asyncio.to_thread(post))["cause"] == "PAYLOAD_TOO_LARGE"
    assert (await client.post(f"{root}/body", body)).problem["cause"] == "PAYLOAD_TOO_LARGE"
