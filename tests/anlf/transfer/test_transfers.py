"""Two AnLFs, of which only the source has an ADRF and the data."""

from dataclasses import replace

import aiohttp
import pytest

from adrf.app import DEFINITION as ADRF
from anlf.app import DEFINITION as ANLF
from coresim import core as coresim
from sbi_common.events.asking import amf, nrf
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.http.client import Client
from sbi_common.http.messages import Response, created, no_content, ok
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import HOUR, Analytics, iso, location_report, nf, period, supi, tai
from tests.support.ports import free_port
from tests.support.services import eventually, status_of

SOURCE, TARGET = nf(0xA), nf(0xB)
OTHER_ANLF = replace(ANLF, name="target")
TRANSFERS = "/nnwdaf-eventssubscription/v1/transfers"
LAST_HOUR = {"event": "NF_LOAD", "extraReportReq": {"offsetPeriod": -HOUR}}
HERE, THERE = ["001-01-000001"], ["001-01-000002"]


class Pair:
    def __init__(self, network, client):
        self.network, self.client, self.clock = network, client, network.clock

    async def start(self, source=(), target=(), target_root=None):
        network = self.network
        self.adrf = await network.start(ADRF)
        there = {"nf_instance_id": TARGET, "api_root": target_root or network.root("target")}
        own = {
            "neighbours": [there | {"serving_area": THERE}],
            "peers": {"adrf": self.adrf.api_root},
        }
        anlf = await network.start(ANLF, nf_instance_id=SOURCE, **own | dict(source))
        self.source = Analytics(network, self.client, anlf, None)
        if not target_root:
            own = {"neighbours": [{"nf_instance_id": SOURCE, "api_root": anlf.api_root}]}
            other = await network.start(OTHER_ANLF, nf_instance_id=TARGET, **own | dict(target))
            self.target = Analytics(network, self.client, other, None)
        return self

    async def collect(self, data_sub, events):
        """As the source's DCCF would: to its ADRF and to its AnLF."""
        packed = {"dataNotif": pack_data(events, True)}
        records = f"{self.adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
        (await self.client.post(records, packed | {"dataSub": [data_sub]})).checked()
        delivery = {"correId": "c", "dataAnaNotif": packed}
        (await self.client.post(self.source.anlf.parts.data_callback, delivery)).checked()

    async def load(self, level, start, stop):
        samples = [
            Measurement(nf(1), "SMF", t, 60, {LOAD: level})
            for t in range(int(start), int(stop), 60)
        ]
        await self.collect(nrf("OAM_MEASUREMENTS"), [each.to_event(each.time) for each in samples])

    async def locate(self, *reports):
        await self.collect(
            amf("LOCATION_REPORT"), from_reports("amf", reports, nf(2), self.clock.now())
        )

    async def drain(self, **query):
        url = f"http://127.0.0.1:{self.source.anlf.settings.operations_port}/drain"
        async with aiohttp.ClientSession() as session, session.post(url, params=query) as reply:
            return await reply.json(content_type=None)

    async def context(self, id, *types, **named):
        query = {
            "context-ids": {
                "contextIds": [{"subscriptionId": id} | (named or {"nfAnaCtxts": ["NF_LOAD"]})]
            }
        }
        query |= {"req-context": {"contexts": types}} if types else {}
        url = f"{self.source.anlf.api_root}/nnwdaf-analyticsinfo/v1/context"
        return await self.client.get(url, query)


@pytest.fixture
def pair(network, client):
    return Pair(network, client)


def id_of(reply):
    assert reply.status == 201, reply.problem
    return reply.headers.get("location").rpartition("/")[2]


def notifications(consumer):
    return [each for body in consumer.received for each in body]


def loads(consumer):
    """Who reported, and the load."""
    return [
        (each["subscriptionId"], event["nfLoadLevelInfos"][0]["nfLoadLevelAverage"])
        for each in notifications(consumer)
        for event in each.get("eventNotifications", ())
    ]


async def rows(nwdaf, query):
    async with nwdaf.anlf.database.driver() as driver:
        return await driver.fetchval(f"select count(*) from {query}")


async def has(nwdaf, query, count):
    async def check():
        return await rows(nwdaf, query) == count

    await eventually(check)


async def test_a_drained_subscription_goes_on_where_it_was(pair, network, client, consumer):
    quick = {"accuracy": {"least": 1}}
    await pair.start(quick, quick)
    source, target, now = pair.source, pair.target, pair.clock.now()
    await pair.load(30, now - 3 * HOUR, now + HOUR)
    old = id_of(await source.subscribe(consumer, LAST_HOUR, repPeriod=100, maxReportNbr=4))
    alarmed, muted, trusting = [await network.consumer() for _ in range(3)]
    await source.subscribe(alarmed, {"event": "NF_LOAD", "nfLoadLvlThds": [{"nfLoadLevel": 20}]})
    quiet = await source.subscribe(muted, LAST_HOUR, repPeriod=100, notifFlag="DEACTIVATE")
    ahead = {"event": "NF_LOAD", "extraReportReq": {"offsetPeriod": 40}, "accuReq": {}}
    await source.subscribe(trusting, ahead, repPeriod=100, immRep=True)
    await alarmed.expect(1)
    await has(source, "predictions", 1)
    await source.pass_time(100)
    await has(source, "predictions where scored is not null", 1)
    await has(source, "predictions", 2)
    await source.pass_time(50 - (pair.clock.now() - now - 100))

    assert await pair.drain() == {"done": {TARGET: 4}, "failed": {}}
    assert await rows(source, "subscriptions") == 0
    assert await rows(source, "predictions where due is not null") == 0
    (notice,) = (await consumer.expect(2))[1]
    new = notice["subscriptionId"]
    where = f"{target.subscriptions}/{new}"
    assert notice == {"subscriptionId": new, "oldSubscriptionId": old, "resourceUri": where}
    # On the old beat, with the old past, and as often as was left.
    for seconds, count in ((65, 3), (100, 4), (100, 5)):
        await target.pass_time(seconds)
        await consumer.expect(count)
    assert loads(consumer) == [(old, 30), (new, 30), (new, 30), (new, 30)]
    assert (await client.delete(where)).status == 404
    # A threshold that was reached is not crossed again.
    assert [list(each)[-1] for each in notifications(alarmed)] == [
        "eventNotifications",
        "resourceUri",
    ]
    (first,) = notifications(trusting)[2]["eventNotifications"]
    assert first["accuInfo"]["accuracyVal"] == 100
    # What was muted at the source comes from the target, once.
    (moved,) = notifications(muted)
    awake = quiet.json() | {"evtReq": {"repPeriod": 100}}
    assert (await client.put(moved["resourceUri"], awake)).status == 200
    await muted.expect(5)
    assert loads(muted) == [(moved["subscriptionId"], 30)] * 4
    assert await pair.drain() == {"done": {}, "failed": {}}


async def test_a_prepared_transfer_is_cancelled_or_completed(pair, consumer):
    await pair.start()
    source, target, now = pair.source, pair.target, pair.clock.now()
    await pair.load(30, now - 3 * HOUR, now - 300)
    old = id_of(await source.subscribe(consumer, LAST_HOUR, repPeriod=100))
    assert await pair.drain(step="prepare", event="UE_MOBILITY") == {"done": {}, "failed": {}}
    assert (await pair.drain(to=nf(9)))["invalidParams"][0]["param"] == "query to"
    assert await pair.drain(step="prepare") == {"done": {TARGET: 1}, "failed": {}}
    await has(target, "subscriptions where state ? 'fetched'", 1)
    past = period(now - 2 * HOUR, now - HOUR)
    assert (await target.ask("NF_LOAD", past))["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 30
    assert await pair.drain(step="cancel") == {"cancelled": 1}
    assert (await rows(target, "subscriptions"), await rows(source, "subscriptions")) == (0, 1)

    await pair.drain(step="prepare", to=TARGET)
    await has(target, "subscriptions where state ? 'fetched'", 1)
    assert consumer.received == []
    # What comes after the preparation moves too.
    await pair.load(90, now - 240, now + 120)
    assert await pair.drain() == {"done": {TARGET: 1}, "failed": {}}
    assert await rows(target, "subscriptions where kind = 'transfer'") == 0
    await target.pass_time(100)
    notice, _ = await consumer.expect(2)
    assert notice[0]["oldSubscriptionId"] == old
    # 340 s of the hour at 90, and a little more if the test is slow.
    assert loads(consumer)[0][1] in range(35, 38)
    await has(source, "remote_subscriptions where reconciler = 'departures'", 0)


async def test_a_consumer_brings_its_previous_subscription(pair, network, client, consumer):
    await pair.start()
    source, target, now = pair.source, pair.target, pair.clock.now()
    await pair.load(30, now - 3 * HOUR, now + HOUR)
    await pair.locate(*(location_report(now - 50, ue, 1, ue) for ue in (1, 2)))
    old = id_of(await source.subscribe(consumer, LAST_HOUR, repPeriod=100))
    await source.pass_time(100)
    await consumer.expect(1)

    (whole,) = (await pair.context(old)).json()["contextElems"]
    assert whole["histAnalytics"] == notifications(consumer)[0]["eventNotifications"]
    assert len(whole["histData"][0]["data"][0]["nrfEventNotifs"]) == 240
    assert (whole["adrfId"], "lastOutputTime" in whole) == (pair.adrf.nf_instance_id, True)
    assert VENDOR not in whole
    assert list((await pair.context(old, "AGGR_SUBS")).json()["contextElems"][0]) == ["contextId"]
    assert (await pair.context(old, nfAnaCtxts=["UE_MOBILITY"])).status == 204
    assert (await pair.context("0" * 32)).status == 204
    assert (await pair.context(old, "GOSSIP")).problem["cause"] == "OPTIONAL_QUERY_PARAM_INCORRECT"
    malformed = await pair.context(old, nfAnaCtxts=7)
    assert malformed.problem["cause"] == "MANDATORY_QUERY_PARAM_INCORRECT"
    shared = {"event": "NF_LOAD", "extraReportReq": {"anaMetaInd": {"aggrNwdafIds": [nf(8)]}}}
    part = id_of(await source.subscribe(await network.consumer(), shared, repPeriod=10**6))
    assert (await pair.context(part, "AGGR_INFO")).json()["contextElems"][0]["aggrNwdafIds"] == [
        nf(8)
    ]
    # Of UEs, only the subscription's own.
    moving = {"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(1)]}}
    own = id_of(await source.subscribe(await network.consumer(), moving, repPeriod=10**6))
    for ue, status in ((1, 200), (2, 204)):
        named = [{"supi": supi(ue), "anaTypes": ["UE_MOBILITY"]}]
        reply = await pair.context(own, ueAnaCtxts=named)
        assert (reply.status, supi(2).encode() in reply.body) == (status, False)
        assert (b"histData" in reply.body) == (ue == 1)

    successor = await network.consumer()
    body = {"eventSubscriptions": [LAST_HOUR], "notificationURI": successor.url}
    body["evtReq"] = {"repPeriod": 100}

    async def subscribe(producer, previous):
        told = {"prevSub": {"producerId": producer, "subscriptionId": previous}}
        return id_of(await client.post(target.subscriptions, body | told))

    await source.pass_time(50)
    new = await subscribe(SOURCE, old)
    await target.pass_time(55)
    await successor.expect(1)
    assert loads(successor) == [(new, 30)]
    # At the same NWDAF the new one takes the old one's place; from an unknown one nothing comes.
    await subscribe(TARGET, new)
    await subscribe(nf(9), old)
    assert (await client.delete(f"{target.subscriptions}/{new}")).status == 404
    value = target.anlf.metrics.get_sample_value
    assert [value("nwdaf_anlf_arrivals_total", {"context": c}) for c in ("with", "without")] == [
        2,
        1,
    ]


async def test_the_source_serves_on_while_the_target_hangs_and_after_it_fails(
    pair, network, consumer
):
    async def fail_midway(request):
        (info,) = request.parsed()["subsTransInfos"]
        context = await pair.context(info["contextId"]["subscriptionId"], "PENDING_ANALYTICS")
        assert len(context.json()["contextElems"][0]["pendAnalytics"]) == 1
        await pair.source.pass_time(100)
        return Response(503)

    await pair.start(target_root=await network.serve(("POST", TRANSFERS, fail_midway)))
    source, now = pair.source, pair.clock.now()
    await pair.load(30, now - 2 * HOUR, now + HOUR)
    reply = await source.subscribe(consumer, LAST_HOUR, repPeriod=100, notifFlag="DEACTIVATE")
    await source.pass_time(100)
    outcome = await pair.drain()
    assert (outcome["done"], "503" in outcome["failed"][id_of(reply)]) == ({}, True)
    await source.pass_time(100)
    await pair.client.put(
        reply.headers.get("location"), reply.json() | {"evtReq": {"repPeriod": 100}}
    )
    await consumer.expect(3)
    assert loads(consumer) == [(id_of(reply), 30)] * 3


async def test_another_vendors_transfer_is_taken_once_and_whole(network, client, consumer):
    last = network.clock.now() - 70
    pending = {"event": "NF_LOAD", "timeStampGen": iso(last), "failNotifyCode": "OTHER"}
    named = {"subscriptionId": "theirs", "nfAnaCtxts": ["NF_LOAD"]}

    async def context(_):
        element = {"contextId": named, "pendAnalytics": [pending], "lastOutputTime": iso(last)}
        return ok({"contextElems": [element]})

    root = await network.serve(("GET", "/nnwdaf-analyticsinfo/v1/context", context))
    anlf = await network.start(ANLF, neighbours=[{"nf_instance_id": SOURCE, "api_root": root}])
    nwdaf, source = Analytics(network, client, anlf, None), Client(f"NWDAF-{SOURCE}")
    network.stack.push_async_callback(source.close)
    body = {"eventSubscriptions": [LAST_HOUR], "notificationURI": consumer.url}
    body |= {"evtReq": {"repPeriod": 100}, "notifCorrId": "c"}
    info = {"transReqType": "TRANSFER", "nwdafEvSub": body, "consumerId": nf(7), "contextId": named}

    async def post(*infos):
        return await source.post(anlf.api_root + TRANSFERS, {"subsTransInfos": infos})

    unservable = info | {"nwdafEvSub": body | {"evtReq": {"repPeriod": -1}}}
    for second, at in (
        (unservable, "nwdafEvSub/evtReq/repPeriod"),
        (info | {"transReqType": "PREPARE"}, "transReqType"),
    ):
        problem = (await post(info, second)).problem
        assert problem["invalidParams"][0]["param"] == f"/subsTransInfos/1/{at}"
    assert await rows(nwdaf, "subscriptions") == 0
    assert [(await post(info)).status for _ in range(2)] == [204, 204]
    await nwdaf.pass_time(35)
    await consumer.expect(3)
    notice, late, timely = notifications(consumer)
    assert (notice["oldSubscriptionId"], notice["notifCorrId"]) == ("theirs", "c")
    assert late["eventNotifications"] == [pending]
    assert timely["eventNotifications"][0]["failNotifyCode"] == "UNAVAILABLE_DATA"
    assert await rows(nwdaf, "subscriptions") == 1


async def test_a_subscription_follows_its_ue_and_the_source_lets_go(pair, network, client):
    held, path = {}, "/ndccf-datamanagement/v1/data-subscriptions"

    async def subscribe(request):
        body = request.parsed()
        held[body["dataNotifCorrId"]] = body
        return created(f"{path}/{body['dataNotifCorrId']}", body)

    async def renew(request):
        return ok(request.parsed())

    async def unsubscribe(request):
        del held[request.params["id"]]
        return no_content()

    routes = (
        ("POST", path, subscribe),
        ("PUT", path + "/{id}", renew),
        ("DELETE", path + "/{id}", unsubscribe),
    )
    peers = {"dccf": await network.serve(*routes), "adrf": network.root("adrf")}
    own = {"serving_area": HERE, "peers": peers, "collect": [], "transfer": {"foresight": 60}}
    await pair.start(own, {"serving_area": THERE})
    source, target, now = pair.source, pair.target, pair.clock.now()
    # UE 1 has gone from area 1 to area 2 after a minute, each time. UEs 2 and 3 stay for now.
    laps = [now - 1 - 1200 * n for n in range(1, 12)]
    await pair.locate(
        *(
            location_report(t + later, 1, tac, tac)
            for t in laps
            for later, tac in ((0, 1), (60, 2))
        ),
        *(location_report(now - 1, ue, 1, 1) for ue in (1, 2, 3)),
    )
    consumers = {ue: await network.consumer() for ue in (1, 2, 3)}
    for ue, consumer in consumers.items():
        event = {"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(ue)]}}
        body = {"eventSubscriptions": [event], "notificationURI": consumer.url}
        body |= {"evtReq": {"repPeriod": 10**6}, "consNfInfo": {"taiList": [tai(1), tai(ue + 1)]}}
        id_of(await client.post(source.subscriptions, body))
    await eventually(lambda: held)

    async def after_a_look(nwdaf, query, count):
        async def check():
            pair.clock.advance(0.5)
            return await rows(nwdaf, query) == count

        await eventually(check)

    await after_a_look(target, "subscriptions where kind = 'transfer'", 1)
    assert await rows(source, "subscriptions where kind = 'analytics'") == 3
    # To the neighbour; there too, but out of its consumer's area; and to where nobody serves.
    now = pair.clock.now()
    await pair.locate(*(location_report(now, ue, tac, tac) for ue, tac in ((1, 2), (2, 2), (3, 4))))
    await after_a_look(source, "subscriptions", 0)
    told = [(await consumer.expect(1))[0][0] for consumer in consumers.values()]
    assert told[0]["resourceUri"].startswith(target.subscriptions)
    assert [each.get("termCause") for each in told] == [None, "UE_LEFT_AREA", "UE_LEFT_AREA"]
    then, ue = period(laps[0] + 10, laps[0] + 50), {"supis": [supi(1)]}
    (slot,) = (await target.ask("UE_MOBILITY", then, ue))["ueMobs"]
    assert slot["locInfos"][0]["loc"]["nrLocation"]["tai"] == tai(1)
    assert await rows(target, f"observations where supi <> '{supi(1)}'") == 0

    def released():
        pair.clock.advance(20)
        return not held

    await eventually(released)
    assert (await status_of(client, target.anlf))["subscriptions"]["count"] == 1


async def test_the_udm_knows_who_serves_a_ue_while_it_does(network, client, consumer):
    async with coresim.running(free_port(3), clock=network.clock) as core:
        own = {"consent": {"udm": core.url}, "transfer": {"register_in_udm": True}}
        nwdaf = Analytics(network, client, await network.start(ANLF, **own), None)
        ue = core.world.ues[0].supi

        async def registered(*expected):
            reply = await client.get(
                f"{core.url}/nudm-uecm/v1/{ue}/registrations/nwdaf-registrations"
            )
            found = (
                [(r["nwdafInstanceId"], *r["analyticsIds"]) for r in reply.json()]
                if reply.ok
                else []
            )
            return found == ([(nwdaf.anlf.nf_instance_id, *expected)] if expected else [])

        events = "UE_COMMUNICATION", "UE_MOBILITY"
        made = [
            await nwdaf.subscribe(consumer, {"event": e, "tgtUe": {"supis": [ue]}}) for e in events
        ]
        for index, reply in enumerate(made):
            await eventually(lambda: registered(*events[index:]))  # noqa: B023
            await client.delete(reply.headers.get("location"))
        await eventually(registered)
