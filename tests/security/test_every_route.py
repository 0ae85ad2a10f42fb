"""All five services with mutual TLS and OAuth2, and every route that they have."""

import json
import re
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import pytest

from nwdaf.services import SERVICES, definition
from sbi_common.protocol.extension import VENDOR
from tests.adrf.driver import FOR_EVER, OAM, loads
from tests.security.pki import ALICE, BOB, new_key
from tests.support.conformance import oas_check
from tests.support.services import eventually
from tests.support.sources import data_sub

GUESS = "0123456789abcdef0123456789abcdef"
NOW = "2026-01-01T00:00:00Z"
CHANGE = {"op": "REMOVE", "path": "/"}
# Each route outside the 3GPP services, with a well-formed body and the answer to a guess.
# A route that is added must be added here, which is the moment to ask why it is safe.
OPEN_ROUTES = {
    "POST /callbacks/data/{secret}": ({}, 404),
    "POST /callbacks/models/{secret}": ([], 404),
    "POST /callbacks/roaming-analytics/{token}": ([], 404),
    "POST /callbacks/roaming-data/{token}": ({}, 404),
    "POST /callbacks/mda/{secret}": ({}, 404),
    "POST /callbacks/accuracy/{token}": ({}, 404),
    "GET /models/{modelId}": (None, 404),
    "GET /training-models/{key}": (None, 404),
    "POST /callbacks/training/{secret}": ({"notifCorreId": "1"}, 404),
    "GET /model-files/{token}": (None, 404),
    "POST /fetch": ([GUESS], 404),
    "POST /channels/{token}": ({}, 404),
    "GET /channels/{token}": (None, 404),
    "POST /callbacks/channels/{token}": ({}, 404),
    "POST /callbacks/relay/{token}": ({}, 404),
    "POST /callbacks/collected/{key}": ({}, 404),
    "POST /callbacks/deletion-alerts": ({"alertStorTransId": "1", "delNotifCorrId": GUESS}, 404),
    "POST /callbacks/history": (
        {"notifCorrId": GUESS, "timeStamp": NOW, "dataNotif": loads([1])["dataNotif"]},
        404,
    ),
    # These keep nothing of what they are sent.
    "POST /callbacks/unwanted": ({}, 204),
    "POST /fetch/nothing": ([GUESS], 204),
    "POST /callbacks/user-consent": (
        {"notifyItems": [{"resourceId": "/", "changes": [CHANGE]}]},
        204,
    ),
}


class Secured:
    def __init__(self, services, client, pki, callback):
        self.services, self.client, self.pki, self.callback = services, client, pki, callback
        # The (service, method, route) on which a stranger has been refused another's resource.
        self.defended = set()
        self.succeeded = set()

    def routes(self):
        return [(each, route) for each in self.services.values() for route in each.router.routes]

    async def call(self, who, method, url, body=None):
        (service,) = (s for s in self.services.values() if url.startswith(s.api_root + "/"))
        route, _ = service.router.find(method, urlsplit(url).path)
        headers = self.pki.bearer(who, service.nf_type, route.api.name)
        # An unknown attribute is accepted, and must not come back or be sent on.
        body = body | {"unheardOf": 1} if isinstance(body, dict) else body
        reply = await self.client.request(method, url, body, headers=headers)
        if reply.ok:
            self.succeeded.add((method, route.path))
        if who == BOB:
            self.defended.add((service.name, method, route.path))
        return reply

    async def create(self, url, body, who=ALICE):
        reply = await self.call(who, "POST", url, body)
        assert reply.status == 201, reply.body
        return reply.headers.get("location")

    async def only_alice(self, method, url, body=None, refused=404):
        stranger = await self.call(BOB, method, url, body)
        assert stranger.status == refused, (method, url, stranger.body)
        owner = await self.call(ALICE, method, url, body)
        assert owner.ok and owner.status != refused, (method, url, owner.body)
        return owner

    def api(self, name, api):
        return f"{self.services[name].api_root}/{api}/v1"


@pytest.fixture
async def secured(network, core, pki, connect):
    peers = {name: network.root(name).replace("http", "https") for name in SERVICES}
    common = {"tls": pki.tls, "oauth2": pki.oauth2, "nrf": core.url, "peers": peers}
    own = {"dccf": {"consent": {"required": True}, "delivery": "direct"}}
    partner = {"nf_instance_ids": [ALICE, BOB], "data": {"amf": ["LOCATION_REPORT"]}}
    partner |= {"analytics": ["NF_LOAD"], "any_ue": ["NF_LOAD"]}
    own["anlf"] = {"roaming": {"plmn": "001-01", "partners": {"262-01": partner}}}
    services = {
        name: await network.start(definition(name), **common, **own.get(name, {}))
        for name in reversed(SERVICES)
    }
    await eventually(lambda: all(len(each.own.ids) == 5 for each in services.values()))
    return Secured(services, connect(), pki, (await network.consumer()).url)


async def test_every_operation_serves_its_owner_and_refuses_others(secured):
    await refuses_bad_tokens(secured)
    await open_routes_refuse_guesses(secured)
    await subscriptions_are_their_owners(secured)
    await records_are_their_owners(secured)
    await models_are_for_those_allowed(secured)
    await trainings_are_their_owners(secured)
    analytics = secured.api("anlf", "nnwdaf-analyticsinfo") + "/analytics?event-id=NF_LOAD"
    await secured.call(ALICE, "GET", analytics)
    assert sorted(secured.succeeded) == sorted(oas_check().operations())
    undefended = {
        (service.name, route.method, route.path.removeprefix(route.api.root))
        for service, route in secured.routes()
        if route.api and (service.name, route.method, route.path) not in secured.defended
    }
    # What is left makes a new resource, or touches none.
    assert {each for each in undefended if "{" in each[2] or "remov" in each[2]} == set()
    assert {each for each in undefended if each[1] != "POST"} <= {
        ("anlf", "GET", "/analytics"),
        ("anlf", "GET", "/context"),
    }


async def refuses_bad_tokens(secured):
    bearer = secured.pki.bearer
    for service, route in secured.routes():
        if route.api is None:
            continue
        url = service.api_root + re.sub(r"\{\w+\}", GUESS, route.path)
        ours, scope = service.nf_type, route.api.name
        realm = f'Bearer realm="{service.api_root}{route.api.root}"'
        invalid = 401, f'{realm}, error="invalid_token"'
        lacking = 403, f'{realm}, error="insufficient_scope", scope="{scope}"'
        for headers, expected in (
            ({}, (401, realm)),
            (bearer(ALICE, ours, scope, exp=1_600_000_000), invalid),
            (bearer(ALICE, ours, scope, key=new_key()), invalid),
            (bearer(ALICE, "AMF", scope), invalid),
            (bearer(ALICE, ours, f"nnrf-disc {scope}-more"), lacking),
        ):
            body = None if route.method in ("GET", "DELETE") else {}
            reply = await secured.client.request(route.method, url, body, headers=headers)
            assert (reply.status, reply.headers.get("www-authenticate")) == expected, url


async def open_routes_refuse_guesses(secured):
    found = {f"{r.method} {r.path}" for _, r in secured.routes() if r.api is None}
    assert sorted(found) == sorted(OPEN_ROUTES)
    for service, route in secured.routes():
        if route.api is None:
            body, expected = OPEN_ROUTES[f"{route.method} {route.path}"]
            url = service.api_root + re.sub(r"\{\w+\}", GUESS, route.path)
            reply = await secured.client.request(route.method, url, body)
            assert reply.status == expected, (url, reply.body)


async def subscriptions_are_their_owners(secured):
    api, callback = secured.api, secured.callback
    analytics = {"eventSubscriptions": [{"event": "NF_LOAD"}], "notificationURI": callback}
    data = {"dataSub": data_sub("nrf"), "dataNotifUri": callback, "dataNotifCorrId": "1"}
    dccf, adrf = api("dccf", "ndccf-datamanagement"), api("adrf", "nadrf-datamanagement")
    for url, body in {
        api("anlf", "nnwdaf-eventssubscription") + "/subscriptions": analytics,
        api("anlf", "nnwdaf-datamanagement") + "/subscriptions": {
            "dataSub": data_sub("nrf"),
            "notificURI": callback,
            "notifCorrId": "1",
        },
        api("anlf", "nnwdaf-roaminganalytics") + "/subscriptions": {
            "roamEventSubs": [{"event": "NF_LOAD"}],
            "notifUri": callback,
            "notifCorrId": "1",
            "consPlmnId": {"mcc": "262", "mnc": "01"},
        },
        api("anlf", "nnwdaf-roamingdata") + "/subscriptions": {
            "dataSub": data_sub("amf"),
            "notificationUri": callback,
            "notifCorrId": "1",
            "plmnId": {"mcc": "262", "mnc": "01"},
        },
        api("anlf", "nnwdaf-mlmodelmonitor") + "/subscriptions": {
            "modelIds": [1],
            "notificationUri": callback,
            "notifCorrId": "1",
        },
        api("mtlf", "nnwdaf-mlmodelprovision") + "/subscriptions": {
            "mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}],
            "notifUri": callback,
        },
        f"{dccf}/data-subscriptions": data,
        f"{dccf}/analytics-subscriptions": {
            "anaSub": analytics,
            "anaNotifUri": callback,
            "anaNotifCorrId": "1",
        },
        api("dccf", "ndccf-contextmanagement") + "/data-collection-profiles": {
            "anaSub": analytics,
            "nwdafId": ALICE,
        },
        api("mfaf", "nmfaf-3dadatamanagement") + "/configurations": {
            "messageConfigurations": [{"correId": "1", "notificationURI": callback}]
        },
    }.items():
        location = await secured.create(url, body)
        await secured.only_alice("PUT", location, body)
        await secured.only_alice("DELETE", location)

    registrations = api("mtlf", "nnwdaf-mlmodelmonitor") + "/registrations"
    registration = {"consumerId": ALICE, "modelId": 1}
    assert (await secured.call(BOB, "POST", registrations, registration)).status == 403
    await secured.only_alice("DELETE", await secured.create(registrations, registration))

    subscribing = api("anlf", "nnwdaf-eventssubscription")
    info = {"transReqType": "PREPARE", "nwdafEvSub": analytics, "consumerId": ALICE}
    transfer, url = {"subsTransInfos": [info]}, f"{subscribing}/transfers"
    assert (await secured.call(BOB, "POST", url, transfer)).status == 403
    location = await secured.create(url, transfer)
    await secured.only_alice("PUT", location, transfer)
    await secured.only_alice("DELETE", location)
    location = await secured.create(f"{subscribing}/subscriptions", analytics)
    named = {"subscriptionId": location.rpartition("/")[2], "nfAnaCtxts": ["NF_LOAD"]}
    query = urlencode({"context-ids": json.dumps({"contextIds": [named]})})
    context = f"{api('anlf', 'nnwdaf-analyticsinfo')}/context?{query}"
    await secured.only_alice("GET", context, refused=204)

    retrieval = {"dataSetId": "a", "notificationURI": callback, "notifCorrId": "1"}
    url = f"{adrf}/data-retrieval-subscriptions"
    await secured.only_alice(
        "DELETE", await secured.create(url, retrieval | {"timePeriod": FOR_EVER})
    )

    order = {"dataSub": data_sub("nrf"), "targetNfId": secured.services["dccf"].nf_instance_id}
    stored = await secured.call(ALICE, "POST", f"{adrf}/request-storage-sub", order)
    await secured.only_alice("POST", f"{adrf}/request-storage-sub-removal", stored.json())

    moved = await secured.call(
        secured.services["adrf"].nf_instance_id, "POST", f"{dccf}/transfer-data-sub", data
    )
    assert (await secured.call(ALICE, "DELETE", moved.json()["newSubscriptionUri"])).ok


async def records_are_their_owners(secured):
    adrf = secured.api("adrf", "nadrf-datamanagement")
    records = f"{adrf}/data-store-records"
    ours = SimpleNamespace(**{name: s.nf_instance_id for name, s in secured.services.items()})
    location = await secured.create(records, loads([1], "alices"))
    by_id = f"{records}?store-trans-id={location.rpartition('/')[2]}"
    for url in (by_id, f"{records}?data-set-id=alices"):
        await secured.only_alice("GET", url, refused=204)
        # Or the DCCF would hand it to anyone who asked for history.
        assert (await secured.call(ours.dccf, "GET", url)).status == 204

    pull = {"dataSetId": "alices", "notificationURI": secured.callback, "notifCorrId": "1"}
    pull |= {"timePeriod": FOR_EVER, VENDOR: {"pull": "events"}}
    offer = await secured.call(ALICE, "POST", f"{adrf}/data-retrieval-subscriptions", pull)
    (id,) = offer.json()[VENDOR]["fetchInstruct"]["fetchCorrIds"]
    await secured.only_alice("GET", f"{records}?fetch-correlation-ids={id}")

    everything = {"dataSpec": OAM, "timePeriod": FOR_EVER}
    assert (await secured.call(BOB, "POST", f"{adrf}/remove-stored-data-analytics", everything)).ok
    assert (await secured.call(ALICE, "GET", by_id)).status == 200
    await secured.only_alice("DELETE", location)

    await secured.create(records, loads([2], "collected"), ours.mfaf)
    collected = f"{records}?data-set-id=collected"
    statuses = [(await secured.call(who, "GET", collected)).status for who in (ours.dccf, BOB)]
    assert statuses == [200, 204]


async def trainings_are_their_owners(secured):
    records = secured.api("adrf", "nadrf-datamanagement") + "/data-store-records"
    await secured.create(records, loads([3]), secured.services["mfaf"].nf_instance_id)
    body = {"mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}], "mLPreFlag": True}
    body |= {"notifUri": secured.callback, "notifCorreId": "1"}
    url = secured.api("mtlf", "nnwdaf-mlmodeltraining") + "/subscriptions"
    location = await secured.create(url, body)
    await secured.only_alice("PUT", location, body)
    await secured.only_alice("PATCH", location, {"roundInd": 1})
    await secured.only_alice("DELETE", location)


async def models_are_for_those_allowed(secured):
    mtlf, adrf = secured.services["mtlf"], secured.api("adrf", "nadrf-mlmodelmanagement")
    model = await mtlf.parts.models.add("UE_MOBILITY", b"model")
    address = mtlf.parts.provision.file_url(model)
    assert (await secured.client.get(address)).body == b"model"
    for guess in (address.partition("?")[0], f"{address.partition('?')[0]}?key={GUESS}"):
        assert (await secured.client.get(guess)).status == 404

    records = f"{adrf}/mlmodel-store-records"
    info = {"modelUniqueId": 7, "mlFileAddr": {"mLModelUrl": address}, "mlStorageSize": 5}
    record = {"nfInstanceId": ALICE, "mlModelInfo": [info]}
    location = await secured.create(records, record)
    await secured.only_alice("GET", f"{records}?model-unique-ids=7", refused=403)
    await secured.call(BOB, "POST", f"{adrf}/remove-stored-mlmodel", [7])
    info["allowConsumerList"] = [{"nfInstanceId": BOB}]
    await secured.only_alice("PUT", location, record)
    assert (await secured.call(BOB, "GET", f"{records}?model-unique-ids=7")).status == 200
    await secured.only_alice("DELETE", location)
    await secured.create(records, record)
    assert (await secured.call(ALICE, "POST", f"{adrf}/remove-stored-mlmodel", [7])).ok
