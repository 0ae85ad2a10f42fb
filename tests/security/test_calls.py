"""The client: TLS, tokens, the SCP, the guard and the bound on answers, against stand-ins."""

import asyncio
import gzip
import ssl
from urllib.parse import parse_qsl

import pytest

from sbi_common.http.addresses import Guard
from sbi_common.http.client import PeerError, Unreachable
from sbi_common.http.messages import Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.http.tokens import Tokens
from sbi_common.protocol.problems import Problem
from sbi_common.settings import TlsSettings
from tests.security.pki import ALICE, Pki
from tests.support.ports import free_port

EVENTS = "/namf-evts/v1/subscriptions"


async def nothing(request):
    return no_content()


def resolving(networks, *addresses):
    async def resolve(host):
        return list(addresses)

    return Guard(networks, resolve)


@pytest.fixture
async def secured_port(pki):
    router, port = Router(), free_port()
    router.add("POST", "/", nothing)
    async with Server(router, tls=TlsSettings(**pki.tls)).listening("127.0.0.1", port):
        yield port


async def test_mutual_tls_admits_only_the_authoritys_certificates(
    pki, connect, secured_port, tmp_path
):
    url, strange = f"https://127.0.0.1:{secured_port}/", Pki(tmp_path).tls
    assert (await connect().post(url, 1)).status == 204
    for tls in (
        {"ca": pki.tls["ca"]},
        strange | {"ca": pki.tls["ca"]},
        pki.tls | {"ca": strange["ca"]},
    ):
        with pytest.raises(Unreachable):
            await connect(tls=tls).post(url, 1)
    with pytest.raises(Unreachable):
        await connect().post(url.replace("https", "http"), 1)


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
async def test_the_server_offers_http_2_by_alpn(pki, secured_port, version):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(pki.tls["ca"])
    context.load_cert_chain(pki.tls["certificate"], pki.tls["key"])
    context.set_alpn_protocols(["h2", "http/1.1"])
    context.maximum_version = version
    _, writer = await asyncio.open_connection("127.0.0.1", secured_port, ssl=context)
    assert writer.get_extra_info("ssl_object").selected_alpn_protocol() == "h2"
    writer.transport.abort()


@pytest.mark.parametrize("offered", [["h2", "http/1.1"], ["http/1.1"]])
async def test_the_client_speaks_what_alpn_agreed(pki, connect, offered):
    context, first_lines = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(pki.tls["certificate"], pki.tls["key"])
    context.set_alpn_protocols(offered)

    async def listen(reader, writer):
        first_lines.append(await reader.readline())
        writer.transport.abort()

    async with await asyncio.start_server(listen, "127.0.0.1", 0, ssl=context) as server:
        with pytest.raises(Unreachable):
            await connect().get(f"https://127.0.0.1:{server.sockets[0].getsockname()[1]}/")
    assert first_lines == [b"PRI * HTTP/2.0\r\n" if "h2" in offered else b"GET / HTTP/1.1\r\n"]


async def test_a_name_is_called_at_the_address_that_was_checked(connect, secured_port):
    """DNS knows no such name, and the certificate is still checked against it."""
    client = connect()
    client.guard = resolving(["127.0.0.1/32"], "127.0.0.1")
    assert (await client.notify(f"https://nf.invalid:{secured_port}/", 1, "N")).status == 204
    with pytest.raises(Unreachable):
        await client.notify(f"https://other.invalid:{secured_port}/", 1, "N")


async def test_each_call_and_each_redirection_is_checked(connect, network):
    consumer = await network.consumer()

    async def redirect(request):
        return Response(307, headers={"location": consumer.url})

    moved = await network.serve(("POST", "/", redirect))
    client = connect(callbacks={"allowed_networks": []})
    with pytest.raises(Problem, match="/uri: is outside the networks"):
        await client.check_callback(consumer.url, "/uri")
    with pytest.raises(Unreachable, match="outside the networks"):
        await client.notify(consumer.url, 1, "N")
    with pytest.raises(Unreachable, match="outside the networks"):
        await client.get(consumer.url, foreign=True)
    with pytest.raises(PeerError, match="not allowed"):
        await client.post(moved, 1)
    assert consumer.received == []
    assert (await client.post(consumer.url, 1)).status == 204


@pytest.mark.parametrize("how", ["declared", "streamed", "compressed"])
async def test_an_answer_is_read_only_up_to_the_bound(connect, network, how):
    async def answer(request):
        size = int(request.params["size"])

        async def pieces():
            yield b"x" * (size - 1)
            yield b"x"

        if how == "compressed":
            return Response(200, gzip.compress(b"x" * size), headers={"content-encoding": "gzip"})
        return Response(200, pieces() if how == "streamed" else b"x" * size)

    url = await network.serve(("GET", "/{size}", answer))
    client = connect(limits={"answer_bytes": 300_000})
    assert (await client.get(f"{url}/300000")).body == b"x" * 300_000
    with pytest.raises(PeerError, match="more than 300000 bytes"):
        await client.get(f"{url}/300001")


class Issuing:
    """An NRF that numbers its tokens, and a producer that takes those from `oldest` on."""

    def __init__(self):
        self.forms, self.seen, self.oldest, self.refusing = [], [], 1, False

    async def issue(self, request):
        if self.refusing:
            return Response(400, b'{"error": "invalid_client"}')
        self.forms.append(dict(parse_qsl(request.body.decode())))
        return ok(
            {"access_token": str(len(self.forms)), "token_type": "Bearer", "expires_in": 1000}
        )

    async def produce(self, request):
        self.seen.append(int(request.headers.get("authorization", "Bearer 0").split()[1]))
        return Response(204 if self.seen[-1] >= self.oldest else 401)


def with_tokens(client, nrf, clock):
    async def identity():
        return ALICE

    client.tokens = Tokens(client, nrf, "DCCF", identity, clock)
    return client


@pytest.fixture
async def issuing(network, connect, clock):
    nrf = Issuing()
    nrf.root = await network.serve(
        ("POST", "/oauth2/token", nrf.issue), ("POST", "/{api}/v1/subscriptions", nrf.produce)
    )
    nrf.client = with_tokens(connect(), nrf.root, clock)
    nrf.call = lambda: nrf.client.post(nrf.root + EVENTS, 1)
    return nrf


async def test_a_token_is_asked_for_once_for_each_service_and_renewed_in_time(issuing, clock):
    await asyncio.gather(*(issuing.call() for _ in range(5)))
    await issuing.client.post(f"{issuing.root}/nsmf-event-exposure/v1/subscriptions", 1)
    clock.advance(700)
    await issuing.call()
    clock.advance(200)
    await issuing.call()
    assert issuing.seen == [1, 1, 1, 1, 1, 2, 1, 3]
    common = {"grant_type": "client_credentials", "nfInstanceId": ALICE, "nfType": "DCCF"}
    assert issuing.forms[:2] == [
        common | {"targetNfType": "AMF", "scope": "namf-evts"},
        common | {"targetNfType": "SMF", "scope": "nsmf-event-exposure"},
    ]


async def test_a_401_is_retried_once_with_a_new_token(issuing):
    issuing.oldest = 2
    assert (await issuing.call()).status == 204
    issuing.oldest = 99
    assert (await issuing.call()).status == 401
    assert issuing.seen == [1, 2, 2, 3]


async def test_while_the_nrf_refuses_a_token_serves_until_it_expires(issuing, clock):
    await issuing.call()
    issuing.refusing = True
    for seconds in (900, 200):
        clock.advance(seconds)
        await issuing.call()
    issuing.refusing = False
    assert (await issuing.call()).status == 204
    assert issuing.seen == [1, 1, 0, 0, 2]


async def test_a_url_from_a_peer_gets_no_token(issuing):
    await issuing.call()
    await issuing.client.notify(issuing.root + EVENTS, 1, "N")
    await issuing.client.post(issuing.root + EVENTS, 1, foreign=True)
    assert issuing.seen == [1, 0, 0]


async def test_calls_go_through_the_scp(network, connect, clock):
    seen, target, nrf = [], f"https://127.0.0.1:{free_port()}", Issuing()

    async def proxy(request):
        headers = [request.headers.get(n) for n in ("3gpp-sbi-target-apiroot", "authorization")]
        seen.append((request.path, request.query_string, *headers))
        return await nrf.issue(request) if "token" in request.path else no_content()

    paths = ("/scp/oauth2/token", "/scp" + EVENTS, "/scp/notify")
    scp = await network.serve(*(("POST", path, proxy) for path in paths)) + "/scp"
    ours, consumer = await network.serve(("POST", EVENTS, nothing)), await network.consumer()
    client = with_tokens(connect(scp=scp, peers={"adrf": ours}), target, clock)
    reply = await client.post(f"{target}/prefix{EVENTS}?a=b", 1)
    assert (reply.status, reply.url) == (204, f"{target}/prefix{EVENTS}?a=b")
    assert (await client.post(ours + EVENTS, 1)).status == 204
    await client.notify(consumer.url, "direct", "N")
    await connect(scp=scp, callbacks={"through_scp": True}).notify(f"{target}/notify", 1, "N")
    assert consumer.received == ["direct"]
    assert seen == [
        ("/scp/oauth2/token", "", target, None),
        ("/scp" + EVENTS, "a=b", f"{target}/prefix", "Bearer 1"),
        ("/scp/notify", "", target, None),
    ]
