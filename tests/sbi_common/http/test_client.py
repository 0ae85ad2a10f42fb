import asyncio
import time
from contextlib import asynccontextmanager

import pytest
from aiohttp import web
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.events import DataReceived, StreamEnded

from sbi_common.http.client import Client, PeerError, Unreachable
from sbi_common.http.messages import Response
from tests.support.ports import free_port


@asynccontextmanager
async def raw_server(handle):
    async with await asyncio.start_server(handle, "127.0.0.1", 0) as server:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def test_a_peer_with_only_http_1_is_remembered(client):
    seen, port = [], free_port()

    async def take(request):
        seen.append((request.method, request.headers.get("user-agent"), await request.read()))
        return web.Response(status=204)

    server, connections = web.Server(take, access_log=None), []

    def accept():
        connections.append(server())
        return connections[-1]

    async with await asyncio.get_running_loop().create_server(accept, "127.0.0.1", port):
        for number in range(5):
            assert (await client.post(f"http://127.0.0.1:{port}/", number)).status == 204
        await server.shutdown(1)
    assert [each for each in seen if each[0] == "POST"] == [
        ("POST", "AF-test", b"%d" % n) for n in range(5)
    ]
    assert len(connections) == 2


async def test_a_goaway_after_each_answer_loses_and_doubles_nothing(client):
    bodies = []

    async def answer_once(reader, writer):
        connection, body = H2Connection(H2Configuration(client_side=False)), b""
        connection.initiate_connection()
        while data := await reader.read(65536):
            for event in connection.receive_data(data):
                body += event.data if isinstance(event, DataReceived) else b""
                if isinstance(event, StreamEnded):
                    bodies.append(int(body))
                    connection.send_headers(event.stream_id, [(":status", "204")], end_stream=True)
                    writer.write(connection.data_to_send())
                    await asyncio.sleep(0.001)
                    connection.close_connection(last_stream_id=event.stream_id)
                    writer.write(connection.data_to_send())
                    await reader.read()
                    writer.close()
                    return
            writer.write(connection.data_to_send())

    async with raw_server(answer_once) as url:
        for number in range(30):
            assert (await client.post(url, number)).status == 204
    assert bodies == list(range(30))


@pytest.mark.parametrize(
    ("method", "goaway", "repeated"),
    [("POST", True, True), ("GET", False, True), ("POST", False, False)],
)
async def test_a_request_on_a_closing_connection_is_repeated_only_where_that_is_safe(
    client, method, goaway, repeated
):
    """A GOAWAY says which requests were not processed. A bare close leaves that open."""
    requests, lost = [], {2, 3, 4} if goaway else {2}

    async def answer(reader, writer):
        connection = H2Connection(H2Configuration(client_side=False))
        connection.initiate_connection()
        while data := await reader.read(65536):
            for event in connection.receive_data(data):
                if not isinstance(event, StreamEnded):
                    continue
                requests.append(event.stream_id)
                if len(requests) not in lost:
                    connection.send_headers(event.stream_id, [(":status", "204")], end_stream=True)
                    continue
                if goaway:
                    connection.close_connection(last_stream_id=max(event.stream_id - 2, 0))
                    writer.write(connection.data_to_send())
                    await reader.read()
                writer.close()
                return
            writer.write(connection.data_to_send())
        writer.close()

    async with raw_server(answer) as url:
        assert (await client.request(method, url)).status == 204
        if repeated:
            assert (await client.request(method, url)).status == 204
        else:
            with pytest.raises(Unreachable):
                await client.request(method, url)
        await client.close()
    assert len(requests) == max(lost) + repeated


async def test_every_call_has_a_deadline():
    async def never(reader, writer):
        await reader.read()
        writer.close()

    client = Client("AF-test", timeout=0.2)
    async with raw_server(never) as url:
        with pytest.raises(Unreachable, match=r"did not answer in 0\.2 s") as silent:
            await client.get(f"{url}/secret")
        with pytest.raises(Unreachable) as refused:
            await client.get(f"http://127.0.0.1:{free_port()}")
        await client.close()
    assert (silent.value.unsent, refused.value.unsent) == (False, True)
    assert "secret" not in silent.value.detail


async def test_a_connection_that_passes_nothing_is_replaced(client):
    """As after a NAT has lost its mapping: the connection stays open, and new ones work."""
    connections, dead = [], set()

    async def answer(reader, writer):
        connection = H2Connection(H2Configuration(client_side=False))
        connection.initiate_connection()
        connections.append(connection)
        while data := await reader.read(65536):
            if connection in dead:
                continue
            for event in connection.receive_data(data):
                if isinstance(event, StreamEnded):
                    connection.send_headers(event.stream_id, [(":status", "204")], end_stream=True)
            writer.write(connection.data_to_send())
        writer.close()

    async with raw_server(answer) as url:
        for _ in range(2):
            assert (await client.get(url)).status == 204
            dead.update(connections)
            with pytest.raises(Unreachable, match="did not answer"):
                await client.get(url, timeout=0.1)
        assert [(await client.get(url)).status for _ in range(3)] == [204] * 3
        assert len(connections) == 3
        await client.close()


async def test_a_redirection_is_followed_under_the_rules_for_callbacks(client, network):
    consumer = await network.consumer()

    async def redirect(request):
        return Response(int(request.params["status"]), headers={"location": request.parsed()})

    url = await network.serve(("POST", "/{status}", redirect))
    for status in (307, 308):
        assert (await client.post(f"{url}/{status}", consumer.url)).status == 204
    assert consumer.received == [consumer.url] * 2
    assert (await client.post(f"{url}/307", "/307")).status == 307
    with pytest.raises(PeerError, match="not allowed"):
        await client.post(f"{url}/307", "file:///etc/passwd")


async def test_a_call_that_is_cancelled_as_its_answer_comes_does_not_go_on(network, client):
    async def answer(request):
        return Response(200, b"{}")

    url = await network.serve(("GET", "/", answer)) + "/"
    await client.get(url)
    for turns in range(60):
        call = asyncio.create_task(client.get(url))
        for _ in range(turns):
            await asyncio.sleep(0)
            # The answer may now come while the call cannot run.
            time.sleep(0.0005)  # noqa: ASYNC251
        cancelled = call.cancel()
        await asyncio.wait([call])
        assert call.cancelled() == cancelled, turns
