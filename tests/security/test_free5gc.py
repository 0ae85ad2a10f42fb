"""free5GC as shipped, with `oauth: true`: its captured exchanges, and what follows from them."""

from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode

import pytest

from anlf.discovery.neighbours import Neighbours, neighbours_in
from sbi_common.clients.names import address_of, name_of
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.peers import Peers
from sbi_common.http.client import PeerError
from sbi_common.http.messages import no_content
from sbi_common.http.router import Api
from sbi_common.http.tokens import Tokens
from sbi_common.registration.profile import NrfRegistration
from sbi_common.service import Definition
from sbi_common.settings import PeerSettings, ServiceSettings
from tests.support.free5gc import Free5gcNrf, claims_of, exchange, public_key_pem, signed
from tests.support.ports import free_port
from tests.support.services import eventually, status_of

INSTANCE = "/nnrf-nfm/v1/nf-instances/{id}"
DISCOVERY = "/nnrf-disc/v1/nf-instances"
EVENTS, UES = "/namf-evts/v1/subscriptions", "/namf-oam/v1/registered-ue-context"
ANLF, MTLF, DCCF, AMF = (exchange(number).request.json() for number in (1, 2, 3, 4))
LAST_ID = "ffffffff-ffff-4fff-8fff-ffffffffffff"
NO_TOKEN = "answered 401 verify OAuth Authorization header invalid"


def names_in(profile):
    return [service["serviceName"] for service in profile["nfServices"]]


def like(name, profile):
    """A service that has the APIs of a captured profile, and answers 204 on each."""

    async def nothing(request):
        return no_content()

    async def build(service):
        for api in (Api(api_name, "1.0.0") for api_name in names_in(profile)):
            service.router.add("GET", "/nothing", nothing, api)

    return Definition(name, profile["nfType"], ServiceSettings, None, build)


async def replaying(network, seen, *routes):
    """Answers each (method, path, capture) with that capture."""

    def handler(number):
        async def answer(request):
            seen.append(request)
            return exchange(number).answer.response()

        return answer

    return await network.serve(*((method, path, handler(n)) for method, path, n in routes))


def learning(client, root, profile, clock):
    async def identity():
        return profile["nfInstanceId"]

    client.tokens = Tokens(client, root, profile["nfType"], identity, clock, always=False)
    nrf = Nrf(root, "free5gc", profile["nfType"], client, clock)
    return nrf, NrfRegistration(nrf, client, "free5gc", profile, dict)


async def ask_token(client, nrf, form):
    headers = exchange(8).request.headers
    headers = {"content-type": headers["content-type"]}
    return await client.post(f"{nrf.url}/oauth2/token", urlencode(form).encode(), headers=headers)


async def test_the_stand_in_answers_as_the_real_nrf_did(network, client, clock):
    nrf = await Free5gcNrf(clock).serve(network)

    async def replay(number):
        asked, answer = exchange(number).request, exchange(number).answer
        headers = {k: v for k, v in asked.headers.items() if k == "content-type"}
        if token := asked.headers.get("authorization"):
            renewed = claims_of(token) | {"exp": int(clock.now()) + 1000}
            headers["authorization"] = f"Bearer {signed(renewed)}"
        url = f"{nrf.url}{asked.path}?{asked.query_string}"
        reply = await client.request(asked.method, url, asked.body or None, headers=headers)
        bodies = [reply.problem, answer.json()]
        for body in bodies:
            if token := body.pop("access_token", None):
                claims = claims_of(token)
                body["claims"] = claims | {"exp": claims["exp"] - claims["iat"], "iat": 0}
        expected = {name: value for name, value in bodies[1].items() if value is not None}
        assert (number, reply.status, bodies[0]) == (number, answer.status, expected)

    # The MTLF was the first to register.
    for number in (2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17):
        await replay(number)
    nrf.restart()
    await replay(12)
    nrf.restart(oauth=False)
    await replay(26)


@pytest.mark.parametrize(("number", "required"), [(1, True), (2, True), (3, True), (26, False)])
async def test_the_answer_to_a_registration_says_if_tokens_are_needed(
    network, client, clock, number, required
):
    seen = []
    routes = [("PUT", INSTANCE, number), ("PATCH", INSTANCE, 11), ("POST", "/oauth2/token", 8)]
    root, profile = await replaying(network, seen, *routes), exchange(number).request.json()
    _, registration = learning(client, root, profile, clock)
    assert [await registration.keep_alive(), await registration.keep_alive()] == [5, 5]
    assert client.tokens.required is required
    assert [r.method for r in seen] == (["PUT", "POST", "PATCH"] if required else ["PUT", "PATCH"])
    assert seen[0].parsed() == profile
    assert seen[-1].body == exchange(11).request.body
    token = f"Bearer {exchange(8).answer.json()['access_token']}" if required else None
    assert seen[-1].headers.get("authorization") == token


@pytest.mark.parametrize("number", [5, 12])
async def test_a_heartbeat_that_is_refused_is_followed_by_the_profile(
    network, client, clock, number
):
    seen = []
    routes = [("PUT", INSTANCE, 26), ("PATCH", INSTANCE, number), ("DELETE", INSTANCE, 7)]
    _, registration = learning(client, await replaying(network, seen, *routes), ANLF, clock)
    await registration.keep_alive()
    await registration.keep_alive()
    await registration.leave()
    assert [request.method for request in seen] == ["PUT", "PATCH", "PUT", "DELETE"]


@pytest.mark.parametrize(("number", "path"), [(8, DISCOVERY), (9, EVENTS), (10, None)])
async def test_we_ask_for_tokens_as_in_the_captures(network, client, clock, number, path):
    seen, path = [], path or "/nnwdaf-analyticsinfo/v1/analytics"
    root = await replaying(network, seen, ("POST", "/oauth2/token", number), ("GET", path, 17))
    learning(client, root, ANLF if number == 10 else DCCF, clock)
    client.tokens.registered(announced=True)
    await client.get(root + path)
    assert seen[0].body == exchange(number).request.body
    token = exchange(number).answer.json().get("access_token")
    assert seen[1].headers.get("authorization") == (token and f"Bearer {token}")
    refusal = (
        "The NRF gave no token for nnwdaf-analyticsinfo: it answered 400 invalid_scope. "
        "The first NWDAF profile that it has stored does not offer this service."
    )
    assert client.tokens.errors == ({} if token else {"nnwdaf-analyticsinfo": refusal})
    clock.advance(301)
    assert client.tokens.errors == {}


async def test_captured_discoveries(network, client, clock):
    async def nrf(number):
        root = await replaying(network, seen, ("GET", DISCOVERY, number))
        return Nrf(root, "free5gc", "DCCF", client, clock)

    seen = []
    peers = Peers(PeerSettings(), await nrf(16))
    assert await peers.root("anlf") == "http://127.0.0.1:9201"
    assert await peers.root("mtlf") == "http://127.0.0.1:9202"
    assert await (await nrf(17)).discover("NSSF") == []
    (amf,) = await (await nrf(27)).discover("AMF")
    assert api_root_of(amf, "namf-evts") == "http://127.0.0.18:8000"
    with pytest.raises(PeerError, match=NO_TOKEN):
        await (await nrf(6)).discover("AMF")
    asked = [exchange(number).request.query_string for number in (16, 17, 27, 6)]
    assert [request.query_string for request in seen] == asked


async def test_an_old_profile_at_our_address_is_no_neighbour(network, client, clock):
    root = await replaying(network, [], ("GET", DISCOVERY, 16))
    settings = SimpleNamespace(serving_area=[], neighbours=[])
    nrf = Nrf(root, "free5gc", "NWDAF", client, clock)
    for port, neighbours in [(9301, [ANLF["nfInstanceId"]]), (9201, [])]:
        known = await Neighbours(settings, nrf, LAST_ID, f"http://127.0.0.1:{port}").all()
        assert [neighbour.id for neighbour in known] == neighbours


async def test_our_api_takes_its_tokens(network, client, clock, tmp_path):
    """The capture's signature is cut, so its claims are signed again."""
    (key := tmp_path / "nrf.pem").write_bytes(public_key_pem())
    nrf, claims = await Free5gcNrf(clock).serve(network), exchange(28).request.headers
    claims = claims_of(claims["authorization"])
    oauth2 = {"enabled": True, "nrf_key": key}
    anlf = await network.start(like("anlf", ANLF), nrf=nrf.url, core="free5gc", oauth2=oauth2)

    async def status(api, lifetime):
        token = signed(claims | {"exp": int(clock.now()) + lifetime})
        headers = {"authorization": f"Bearer {token}"}
        return (await client.get(f"{anlf.api_root}/{api}/v1/nothing", headers=headers)).status

    assert await status("nnwdaf-analyticsinfo", 1000) == 204
    assert await status("nnwdaf-eventssubscription", 1000) == 403
    assert await status("nnwdaf-analyticsinfo", -60) == 401


class Attached:
    """A DCCF with no settings but the NRF and the core, and an AMF that checks tokens."""

    async def start(self, network, client, clock, oauth):
        async def nothing(request):
            return no_content()

        self.client, self.clock = client, clock
        self.nrf = nrf = await Free5gcNrf(clock, oauth).serve(network)
        nrf.store(AMF)
        guarded = [
            ("GET", path, nrf.guarded(path.split("/")[1], nothing)) for path in (EVENTS, UES)
        ]
        self.amf = await network.serve(*guarded)
        self.adrf = await network.serve(("GET", "/nadrf-datamanagement/v1/nothing", nothing))
        settings = {"nrf": nrf.url, "core": "free5gc", "peers": {"adrf": self.adrf}}
        self.dccf = await network.start(like("dccf", DCCF), **settings)
        return self

    async def poll(self, path=UES):
        return (await self.dccf.client.get(self.amf + path)).status

    async def status(self, **expected):
        async def check():
            section = (await status_of(self.client, self.dccf))["nrf"]
            if all(section.get(name) == value for name, value in expected.items()):
                return section
            return self.clock.advance(1)

        return await eventually(check)

    async def registered_again(self):
        await eventually(lambda: self.nrf.profiles or self.clock.advance(1))
        # The NRF has the profile before the DCCF has the answer, which clears its token errors.
        await self.status(registered=True)


async def test_tokens_are_got_without_a_setting_and_outlast_a_restart_of_the_nrf(
    network, client, clock
):
    core = await Attached().start(network, client, clock, oauth=True)
    nrf, dccf = core.nrf, core.dccf
    # Even a call that overtakes the registration succeeds.
    assert [p["nfType"] for p in await dccf.nrf.discover("AMF")] == ["AMF"]
    assert [await core.poll(UES), await core.poll(EVENTS)] == [204, 204]
    assert (await dccf.client.get(f"{core.adrf}/nadrf-datamanagement/v1/nothing")).status == 204
    await core.status(registered=True, tokensRequired=True, tokenErrors={}, error=None)
    assert {(form["targetNfType"], form["scope"]) for form in nrf.token_requests} == {
        *(("NRF", "nnrf-nfm"), ("NRF", "nnrf-disc"), ("AMF", "namf-oam"), ("AMF", "namf-evts"))
    }

    # A token of the usual age would have 300 s left.
    clock.advance(700)
    assert await core.poll() == 204
    nrf.restart()
    await core.registered_again()
    clock.advance(800)
    assert await core.poll() == 204
    reason = (await core.status())["tokenErrors"]["namf-oam"]
    assert "answered 400 invalid_client" in reason and "restart the AMF" in reason
    assert "The one that we hold expires at 20" in reason

    clock.advance(200)
    assert await core.poll() == 401
    assert (await core.status())["tokenErrors"]["namf-oam"].endswith("so that it registers.")
    nrf.store(AMF)
    assert await core.poll() == 204
    await core.status(registered=True, tokenErrors={})
    await network.stop(dccf)
    assert list(nrf.profiles) == [AMF["nfInstanceId"]]


async def test_the_nrf_is_followed_when_oauth_is_switched(network, client, clock):
    core = await Attached().start(network, client, clock, oauth=False)
    nrf = core.nrf
    await core.status(registered=True, tokensRequired=False)
    assert (await core.poll(), nrf.token_requests) == (204, [])

    nrf.restart(oauth=True)
    await core.status(tokensRequired=True, tokenErrors={})
    nrf.store(AMF)
    assert await core.poll() == 204

    # After a crash it still has our profile, with the old flag in it.
    nrf.oauth = False
    clock.advance(61)
    await core.status(registered=True, tokensRequired=False, tokenErrors={})
    nrf.token_requests.clear()
    clock.advance(2000)
    assert (await core.poll(), nrf.token_requests) == (204, [])


async def test_a_profile_from_before_oauth_gets_no_token_and_the_status_says_why(
    network, client, clock
):
    core = await Attached().start(network, client, clock, oauth=False)
    await core.status(registered=True)
    core.nrf.oauth = True
    reason = (await core.status(tokensRequired=True))["tokenErrors"]["nnrf-nfm"]
    assert "invalid_client" in reason and "stop the NRF with SIGTERM" in reason
    core.nrf.restart()
    await core.status(registered=True, tokenErrors={})


@pytest.mark.parametrize(
    ("order", "configured"), [(("anlf", "mtlf"), True), (("mtlf", "anlf"), False)]
)
async def test_consumers_get_tokens_for_both_halves_and_reach_the_right_one(
    network, client, clock, order, configured
):
    nrf = await Free5gcNrf(clock).serve(network)
    nrf.store(AMF)
    halves, roots = {"anlf": ANLF, "mtlf": MTLF}, {name: network.root(name) for name in order}
    settings = {"nrf": nrf.url, "core": "free5gc", "peers": roots if configured else {}}
    consumer = dict(parse_qsl(exchange(10).request.text))
    consumer |= {"nfInstanceId": AMF["nfInstanceId"], "nfType": "AMF"}
    scope = " ".join({*names_in(ANLF), *names_in(MTLF)})

    async def granted():
        clock.advance(1)
        return (await ask_token(client, nrf, consumer | {"scope": scope})).ok

    async def start(name, **more):
        service = await network.start(like(name, halves[name]), **settings, **more)
        await eventually(lambda: service.nf_instance_id in nrf.profiles)
        return service

    services = {name: await start(name) for name in order}
    await eventually(granted)
    last = services[order[1]].nf_instance_id
    await eventually(lambda: len(names_in(nrf.profiles[last])) == 8 or clock.advance(1))

    profiles = await services["anlf"].nrf.search("NWDAF")
    for name, profile in zip(order, profiles, strict=True):
        assert await Peers(PeerSettings(), services["anlf"].nrf).root(name) == roots[name]
        assert name_of(profile) == f"{name}@127.0.0.1"
        assert address_of(profile).port == services[name].settings.port
        # Even a consumer that heeds no status is led to a half that has the service.
        for service in profile["nfServices"]:
            at = f"http://127.0.0.1:{service['ipEndPoints'][0]['port']}"
            assert (await client.get(f"{at}/{service['serviceName']}/v1/nothing")).status == 204
    assert [n.api_root for p in profiles for n in neighbours_in(p)] == [roots["anlf"]]

    # The first leaves its profile behind, and comes back as another instance at another port.
    first, second = order
    stale = nrf.profiles.copy()
    await network.stop(services[first])
    nrf.profiles.clear()
    nrf.profiles.update(stale)
    moved = await start(first, port=(port := free_port()), nf_instance_id=LAST_ID)
    assert await granted()
    clock.advance(11)
    assert await Peers(PeerSettings(), moved.nrf).root(first) == f"http://127.0.0.1:{port}"

    # Whichever registers first after a restart lists both from the start.
    await network.stop(moved)
    nrf.restart()
    nrf.store(AMF)
    await eventually(lambda: services[second].nf_instance_id in nrf.profiles or clock.advance(1))
    assert await granted()


async def test_a_first_profile_that_lacks_our_services_is_named(network, client, clock):
    nrf = await Free5gcNrf(clock).serve(network)
    nrf.store(MTLF)
    anlf = await network.start(like("anlf", ANLF), nrf=nrf.url, core="free5gc")

    async def errors():
        clock.advance(3)
        return (await status_of(client, anlf))["nrf"]["tokenErrors"]

    reasons = await eventually(errors)
    assert reasons.keys() == {*names_in(ANLF)} - {*names_in(MTLF)}
    assert MTLF["nfInstanceId"] in reasons["nnwdaf-analyticsinfo"]
    del nrf.profiles[MTLF["nfInstanceId"]]

    async def cleared():
        return not await errors()

    await eventually(cleared)
