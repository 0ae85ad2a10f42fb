"""Staying registered: what an NRF cannot parse, heartbeats under load, and the status of both."""

import asyncio
import json
import random
import threading
import time
from contextlib import asynccontextmanager

import pytest

from sbi_common.clients.nrf import Nrf
from sbi_common.http.client import PeerError, Reply
from sbi_common.http.messages import Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.registration.profile import NrfRegistration
from tests.support.ports import free_port
from tests.support.reference import CAPTURES
from tests.support.services import eventually, status_of

INSTANCE = "/nnrf-nfm/v1/nf-instances/{id}"
REFUSED = (CAPTURES / "open5gs-lab" / "profiles-refused-by-nrf-2.7.jsonl").read_text().splitlines()
ANLF = json.loads(REFUSED[0])
UNPARSED, FOREIGN = "cannot parse HTTP message", "PLMN-ID not allowed"


def open5gs_27(profile):
    """Its parser wants an object for each event, and its handler its own PLMN."""
    info = profile.get("nwdafInfo", {})
    if info.keys() & {"eventIds", "nwdafEvents", "mlAnalyticsList"}:
        return UNPARSED
    home = {"mcc": "999", "mnc": "70"}
    return None if home in profile.get("plmnList", [home]) else FOREIGN


class Parsing:
    """An NRF that refuses a profile with the title that `objection` gives, and then drops it."""

    def __init__(self, objection=open5gs_27, timer=10):
        self.objection, self.timer = objection, timer
        self.profile, self.puts, self.beats = None, [], 0
        self.routes = [
            ("PUT", INSTANCE, self.put),
            ("PATCH", INSTANCE, self.patch),
            ("DELETE", INSTANCE, self.delete),
        ]

    async def put(self, request):
        self.puts.append(profile := request.parsed())
        if title := self.objection(profile):
            self.profile = None
            return Response(400, json.dumps({"title": title, "status": 400}).encode())
        self.profile = profile
        return ok(profile | {"heartBeatTimer": self.timer})

    async def patch(self, request):
        self.beats += 1
        return no_content() if self.profile else Response(404)

    async def delete(self, request):
        self.profile = None
        return no_content()


@pytest.fixture
def register(network, client, clock):
    async def register(nrf, profile, details=dict):
        root = await network.serve(*nrf.routes)
        found_at = Nrf(root, "standard", "NWDAF", client, clock)
        return NrfRegistration(found_at, client, "standard", profile, details)

    return register


def without(profile, *names):
    return {name: value for name, value in profile.items() if name not in names}


async def test_the_profiles_that_open5gs_27_refused_go_without_their_nwdaf_info(register):
    for line in REFUSED:
        nrf, profile = Parsing(), json.loads(line) | {"nfInstanceName": "ours"}
        registration = await register(nrf, profile)
        await registration.keep_alive()
        assert nrf.profile == without(profile, "nwdafInfo")
        assert registration.omitted == ["nwdafInfo"]
        # Its subscribers hear only of the first profile that it takes.
        assert all(put["nfServices"] == profile["nfServices"] for put in nrf.puts)


async def test_what_was_left_out_is_remembered_until_the_nrf_forgets_us(register):
    nrf = Parsing()
    details = {"nwdafInfo": {"eventIds": ["NF_LOAD"]}, "plmnList": [{"mcc": "001", "mnc": "01"}]}
    registration = await register(nrf, ANLF, lambda: details)
    await registration.keep_alive()
    assert registration.omitted == ["nwdafInfo", "plmnList"]

    nrf.puts.clear()
    details["nwdafInfo"]["eventIds"].append("UE_MOBILITY")
    await registration.keep_alive()
    assert (nrf.puts, nrf.beats) == ([], 1)
    details["priority"] = 3
    await registration.keep_alive()
    assert nrf.puts == [without(ANLF, "nwdafInfo") | {"priority": 3}]

    nrf.profile, nrf.objection = None, lambda _: None  # It has been upgraded.
    await registration.keep_alive()
    assert (nrf.profile, registration.omitted) == (ANLF | details, [])


async def test_exactly_the_parts_that_an_nrf_refuses_are_left_out(register):
    rng, nrf = random.Random(11), Parsing()
    whole = ANLF | {"nfInstanceName": "ours", "locality": "here"}
    services = {f"nfServices/{service['serviceName']}" for service in whole["nfServices"]}
    optional = {"nfInstanceName", "locality", "heartBeatTimer", "nwdafInfo"} | services

    def parts(profile):
        return {
            *profile,
            *(f"nfServices/{s['serviceName']}" for s in profile.get("nfServices", [])),
        }

    registration = await register(nrf, whole)
    for _ in range(25):
        refused = set(rng.sample(sorted(optional), rng.randint(0, 4)))
        nrf.profile, nrf.puts = None, []
        nrf.objection = lambda profile, refused=refused: refused & parts(profile) and UNPARSED
        await registration.keep_alive()
        assert set(registration.omitted) == refused == parts(whole) - parts(nrf.profile)
        assert len(nrf.puts) <= len(optional) + 4


async def test_a_restriction_is_never_left_out(register):
    nrf = Parsing(lambda profile: "allowedNfTypes" in profile and UNPARSED)
    registration = await register(nrf, ANLF | {"allowedNfTypes": ["PCF"]})
    with pytest.raises(PeerError, match=UNPARSED):
        await registration.keep_alive()
    assert (registration.registered, nrf.profile, len(nrf.puts)) == (False, None, 3)


async def test_the_status_follows_an_nrf_that_is_away_refuses_and_then_takes_less(
    start, network, client, clock
):
    async def build(service):
        service.profile["nwdafInfo"] = ANLF["nwdafInfo"]

    async def status(holds):
        async def check():
            clock.advance(1)
            sections = await status_of(client, service)
            return holds(sections) and sections

        return await eventually(check)

    port, nrf = free_port(), Parsing(lambda _: "NFProfile has no usable endpoint")
    root = f"http://127.0.0.1:{port}"
    service = await start(build, nrf=root)
    away = (await status(lambda s: s["nrf"].get("error")))["nrf"]
    assert away["error"].startswith(f"Registration in the NRF failed: {root} is unreachable")

    await network.serve(*nrf.routes, port=port)
    said = f"{root} answered 400 NFProfile has no usable endpoint"
    refused = await status(lambda s: s["service"]["failing"].get("NRF registration") == said)
    assert refused["nrf"]["error"] == f"Registration in the NRF failed: {said}."
    assert not refused["nrf"]["registered"] and not refused["service"]["registered"]

    nrf.objection = open5gs_27
    taken = await status(lambda s: s["service"]["registered"] and not s["service"]["failing"])
    assert taken["nrf"] == {
        "root": root,
        "registered": True,
        "omitted": ["nwdafInfo"],
        "tokensRequired": False,
        "tokenErrors": {},
    }
    assert nrf.profile["nfInstanceName"] == "bare@127.0.0.1"
    await network.stop(service)
    assert nrf.profile is None
    assert await (await start()).operations.sections["nrf"]() is None


@asynccontextmanager
async def in_another_thread(routes):
    router, port, done = Router(), free_port(), threading.Event()
    for route in routes:
        router.add(*route)

    async def serve():
        async with Server(router).listening("127.0.0.1", port):
            await asyncio.to_thread(done.wait)

    serving = asyncio.create_task(asyncio.to_thread(asyncio.run, serve()))
    try:
        yield f"http://127.0.0.1:{port}"
    finally:
        done.set()
        await serving


def compute_until(done):
    """Python work that never gives the event loop a turn."""
    deadline = time.monotonic() + 30
    while not done():
        assert time.monotonic() < deadline


async def test_beats_and_a_new_registration_go_out_while_the_loop_is_blocked(start, network):
    nrf = Parsing(timer=1)
    async with in_another_thread(nrf.routes) as root:
        service = await start(nrf=root)
        await eventually(lambda: nrf.profile)
        before = nrf.beats
        compute_until(lambda: nrf.beats >= before + 2)
        nrf.profile = None
        compute_until(lambda: nrf.profile)
        await network.stop(service)


async def test_a_beat_that_hangs_is_sent_again_and_the_next_is_timed_from_the_sending(
    start, network, clock, monkeypatch
):
    nrf, waits, release, wait = Parsing(timer=8), [], asyncio.Event(), clock.wait

    async def hanging_once(request):
        answer = await nrf.patch(request)
        if nrf.beats == 1:
            await release.wait()
        elif nrf.beats == 2:
            await asyncio.sleep(0.1)
        return answer

    async def recording(event, seconds):
        if threading.current_thread() is not threading.main_thread():
            waits.append(seconds)
        await wait(event, seconds)

    monkeypatch.setattr(clock, "wait", recording)
    root = await network.serve(nrf.routes[0], ("PATCH", INSTANCE, hanging_once))
    network.stack.callback(release.set)
    await start(nrf=root, timeout=30)
    await eventually(lambda: waits)
    clock.advance(4)
    # The call's own deadline would outlast this.
    await eventually(lambda: len(waits) >= 3, 15)
    assert waits[1] == 0
    assert 0 < waits[2] <= 4 - 0.1


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ({"title": FOREIGN, "status": 400}, f" {FOREIGN}"),
        ({"error": "invalid_scope", "error_description": "no"}, " invalid_scope: no"),
        ({"title": "Bad Request", "cause": "A", "detail": "b\n\x1b c"}, " A: b c"),
        ({"title": "off", "detail": "off"}, " off"),
        ({"invalidParams": [{"param": "/nfType", "reason": "unknown"}, 1]}, " /nfType unknown"),
        ({"detail": "no imsi-999700000000001 or 208950000000031"}, " no imsi-*** or ***"),
        ({"error": "bad eyJhbGci.eyJpc3Mi.c2ln"}, " bad ***"),
        ({"detail": "x" * 10_000}, " " + "x" * 487),
        ({"title": ["a"], "invalidParams": 1}, ""),
        ([1], ""),
    ],
)
def test_a_peers_error_says_what_it_said_and_no_secret(body, said):
    reply = Reply("http://user:secret@nrf:80/imsi-1", 400, {}, json.dumps(body).encode())
    with pytest.raises(PeerError) as error:
        reply.checked()
    assert error.value.detail == f"http://nrf:80 answered 400{said}"
    assert PeerError(reply, "has none").detail == f"http://nrf:80 has none: it answered 400{said}"
