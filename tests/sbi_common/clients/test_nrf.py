"""Registration and discovery, against Open5GS's captures and the habits read in other cores."""

from uuid import UUID

import pytest

from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import resource_url
from sbi_common.http.client import PeerError, Reply
from sbi_common.http.messages import Response, no_content, ok
from sbi_common.http.router import Api
from sbi_common.protocol.problems import Unavailable
from sbi_common.registration.profile import NrfRegistration, nf_profile
from sbi_common.service import Definition
from sbi_common.settings import PeerSettings, ServiceSettings
from tests.support.conformance import assert_conforms
from tests.support.free5gc import exchange
from tests.support.open5gs import AMF, captured, replayed
from tests.support.services import eventually

ID = "24fafc26-7bab-4085-acb7-ee1cc5b17893"
API = Api("ndccf-datamanagement", "1.1.0")
INSTANCE = "/nnrf-nfm/v1/nf-instances/{id}"
DISCOVERY = "/nnrf-disc/v1/nf-instances"


async def build(service):
    service.router.add("GET", "/nothing", answering(no_content()), API)


DCCF = Definition("dccf", "DCCF", ServiceSettings, None, build)


def answering(response, seen=None):
    async def handler(request):
        if seen is not None:
            seen.append(request)
        return response

    return handler


@pytest.fixture
async def open5gs(network):
    return await network.stack.enter_async_context(replayed())


async def registration_at(root, core, client, clock, details=dict):
    profile = await nf_profile(ID, "DCCF", "http://127.0.0.1:8803", [API])
    return NrfRegistration(Nrf(root, core, "DCCF", client, clock), client, core, profile, details)


async def test_one_stored_uuid_is_registered_again_after_a_404(network, open5gs, clock):
    service = await network.start(DCCF, nrf=open5gs.url, core="open5gs")
    id = service.nf_instance_id
    assert UUID(id).version == 4
    await eventually(lambda: id in open5gs.profiles)
    beat = ("PATCH", INSTANCE.format(id=id))
    await eventually(lambda: beat in open5gs.requests or clock.advance(1))

    del open5gs.profiles[id]
    await eventually(lambda: id in open5gs.profiles or clock.advance(1))
    await network.stop(service)
    assert id not in open5gs.profiles
    await network.start(DCCF, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: id in open5gs.profiles)


async def test_the_nrfs_timer_is_obeyed_and_outlasts_an_empty_answer(network, client, clock):
    beats = []
    root = await network.serve(
        ("PUT", INSTANCE, answering(captured(14).response())),
        ("PATCH", INSTANCE, answering(captured(18).response(), beats)),
    )
    registration = await registration_at(root, "open5gs", client, clock)
    assert captured(14).json()["heartBeatTimer"] == 600
    assert [await registration.keep_alive(), await registration.keep_alive()] == [300, 300]
    # OAI refuses anything more, and Open5GS any other media type.
    assert beats[0].parsed() == [{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}]
    assert beats[0].headers.get("content-type") == "application/json-patch+json"


@pytest.mark.parametrize(
    ("answer", "seconds"),
    [({"heartBeatTimer": 60}, 30), ({}, 5), (None, 5), ({"heartBeatTimer": -1}, 5)],
)
async def test_a_heartbeat_may_be_answered_with_a_body(network, client, clock, answer, seconds):
    routes = [("PUT", INSTANCE, answering(ok({}))), ("PATCH", INSTANCE, answering(ok(answer)))]
    registration = await registration_at(await network.serve(*routes), "free5gc", client, clock)
    assert [await registration.keep_alive(), await registration.keep_alive()] == [5, seconds]


async def test_a_changed_profile_is_put_and_oai_is_told_our_type(network, client, clock):
    seen, details = [], {}
    routes = [(method, INSTANCE, answering(ok({}), seen)) for method in ("PUT", "PATCH")]
    root = await network.serve(*routes)
    registration = await registration_at(root, "oai", client, clock, lambda: details)
    await registration.keep_alive()
    details["priority"] = 3
    await registration.keep_alive()
    assert [request.method for request in seen] == ["PUT", "PATCH", "PUT", "PATCH"]
    assert seen[2].parsed()["priority"] == 3
    assert seen[3].parsed() == [{"op": "replace", "path": "/nfType", "value": "DCCF"}]


async def test_a_refused_registration_is_not_taken_for_one(network, client, clock):
    root = await network.serve(("PUT", INSTANCE, answering(captured(57).response())))
    registration = await registration_at(root, "open5gs", client, clock)
    with pytest.raises(PeerError, match=r"answered 400 PLMN-ID not allowed$"):
        await registration.keep_alive()
    assert not registration.registered


@pytest.mark.parametrize("root", ["http://127.0.0.1:8803", "https://[::1]:8803/nwdaf"])
async def test_our_profile_leads_back_to_our_root(root):
    profile = await nf_profile(ID, "DCCF", root, [API])
    assert_conforms("TS29510_Nnrf_NFManagement", "NFProfile", profile)
    assert api_root_of(profile, API.name) == root


async def test_open5gs_nfs_are_found_only_under_its_profile(open5gs, client, clock):
    assert await Nrf(open5gs.url, "standard", "NWDAF", client, clock).discover("AMF") == []
    nrf = Nrf(open5gs.url, "open5gs", "NWDAF", client, clock)
    (amf,) = await nrf.discover("AMF")
    assert amf["nfInstanceId"] == AMF
    assert api_root_of(amf, "namf-comm") == f"http://{open5gs.host('AMF')}:7777"
    assert api_root_of(amf, "namf-evts") is None

    del open5gs.profiles[AMF]
    assert await nrf.discover("AMF") == [amf]
    clock.advance(11)
    assert await nrf.discover("AMF") == []


@pytest.mark.parametrize(
    ("capture", "role", "root"),
    [(25, "anlf", "http://127.0.0.50:8080"), (33, "anlf", None), (82, "anlf", None)],
)
async def test_peers_in_captured_discoveries(network, client, clock, capture, role, root):
    url = await network.serve(("GET", DISCOVERY, answering(captured(capture).response())))
    peers = Peers(PeerSettings(), Nrf(url, "standard", "DCCF", client, clock))
    if root:
        assert await peers.root(role) == root
    else:
        with pytest.raises(Unavailable, match=f"set peers.{role}"):
            await peers.root(role)


async def test_our_services_find_each_other_through_open5gs(network, open5gs, client, clock):
    service = await network.start(DCCF, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: service.nf_instance_id in open5gs.profiles)
    peers = Peers(PeerSettings(), Nrf(open5gs.url, "open5gs", "NWDAF", client, clock))
    assert await peers.root("dccf") == service.api_root


@pytest.mark.parametrize("core", ["free5gc", "oai"])
async def test_an_nrf_that_knows_no_dccf_is_asked_as_an_nwdaf(network, client, clock, core):
    seen = []
    url = await network.serve(("GET", DISCOVERY, answering(captured(32).response(), seen)))
    nrf = Nrf(url, core, "DCCF", client, clock)
    with pytest.raises(Unavailable, match=r"set peers\.mfaf"):
        await Peers(PeerSettings(), nrf).root("mfaf")
    assert seen[0].query == {"target-nf-type": "MFAF", "requester-nf-type": "NWDAF"}
    assert await Peers(PeerSettings(mfaf="http://mfaf:1"), nrf).root("mfaf") == "http://mfaf:1"


async def test_lists_as_free5gc_spells_them_and_broken_ones(network, client, clock):
    listing = ok({"_link": {"item": [{"href": f"http://nrf/{id}"} for id in (AMF, ID)]}})
    amf = exchange(13).answer.json()["nfInstances"][0]

    async def profile(request):
        return ok(amf) if request.params["id"] == AMF else Response(404)

    routes = [("GET", "/nnrf-nfm/v1/nf-instances", answering(listing)), ("GET", INSTANCE, profile)]
    nrf = Nrf(await network.serve(*routes), "free5gc", "DCCF", client, clock)
    assert await nrf.profiles() == [amf]
    listing.body = b"[1]"
    with pytest.raises(PeerError, match="no list"):
        await nrf.profiles()


def test_a_service_that_is_suspended_is_passed_over_and_a_prefix_may_be_a_root():
    services = [
        {"serviceName": "namf-evts", "nfServiceStatus": status, "apiPrefix": f"http://{host}:8000"}
        for status, host in [("SUSPENDED", "a"), ("REGISTERED", "b")]
    ]
    assert api_root_of({"nfServices": services}, "namf-evts") == "http://b:8000"


COLLECTION = "http://nf:80/api/v1/subscriptions"


@pytest.mark.parametrize(
    ("location", "body", "id"),
    [
        (None, {"subscriptionId": "17"}, "17"),  # free5GC
        ("/api/v1/subscriptions/a1", {}, "a1"),
        ("nf:80/namf-evts/v1/namf-evts/3", {"subscriptionId": "nf:80/x/namf-evts/3"}, "3"),  # OAI
        ("nf/api/v1/subscriptions4", {"subId": "4"}, "4"),  # OAI
        (f"{COLLECTION}/a b", {"subscriptionId": "a b"}, "a%20b"),
        ("nf/api/v1/subscriptions", {}, None),
        (None, {}, None),
    ],
)
def test_a_new_resource_is_found_however_it_is_named(location, body, id):
    reply = Reply(COLLECTION, 201, {"location": location} if location else {}, b"")
    if id:
        assert resource_url(reply, body) == f"{COLLECTION}/{id}"
    else:
        with pytest.raises(PeerError):
            resource_url(reply, body)


def test_a_subscription_at_open5gs_is_where_it_said():
    answer, collection = captured(4), "http://127.0.0.10:7777/nnrf-nfm/v1/subscriptions"
    reply = Reply(collection, 201, answer.headers, b"")
    assert resource_url(reply, answer.json()) == answer.headers["location"]
