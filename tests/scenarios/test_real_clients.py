"""All five services, asked as generated clients ask: with zero values, and little patience."""

import asyncio
import re

import pytest
from structlog.testing import capture_logs

from anlf.app import DEFINITION as ANLF
from dccf.app import DEFINITION as DCCF
from sbi_common.events.measurement import LOAD
from sbi_common.http.messages import created, no_content
from sbi_common.protocol.times import parse_time
from tests.support import impatient
from tests.support.analytics import Analytics, events_in, iso, location_report, nrf_notification
from tests.support.dccf import ANN, BOB, LOCATION, STATE, ZONE, Amf, notifications
from tests.support.free5gc import exchange
from tests.support.reference import CAPTURES
from tests.support.services import eventually, status_of
from tests.support.sources import amf_sub
from tests.support.ues import usage_report

GO = sorted(int(file.name[:3]) for file in (CAPTURES / "free5gc").glob("*-go-*"))
MANAGEMENT = "/nnwdaf-datamanagement/v1/subscriptions"
DATA = "/ndccf-datamanagement/v1/data-subscriptions"


class Services(dict):
    """By name."""

    async def holding(self, name, text):
        """How many of the service's subscriptions have the text in their body."""
        async with self[name].database.driver() as driver:
            count = "select count(*) from subscriptions where strpos(body::text, $1) > 0"
            return await driver.fetchval(count, text)

    async def until_none_holds(self, text, *names):
        async def gone():
            return not any([await self.holding(name, text) for name in names])

        await eventually(gone)


@pytest.fixture
async def amf(network, client):
    return await Amf(network, client).start()


@pytest.fixture
async def services(network, amf):
    settings = {"dccf": {"sources": [amf.setting]}, "anlf": {"collect": []}}
    services = Services(await network.up("mfaf", "adrf", "mtlf", "dccf", "anlf", **settings))
    yield services
    for service in reversed(services.values()):
        await network.stop(service)


async def test_what_generated_clients_send(network, client, services):
    nwdaf = Analytics(network, client, services["anlf"], services["mfaf"])
    consumer, now = await network.consumer(), network.clock.now()
    captured = parse_time("2026-12-24T18:20:00Z")
    await nwdaf.notify("nrf", [nrf_notification(1, load=42)])
    await nwdaf.measure(1, "SMF", [(captured, {LOAD: 42})])
    ue = {"supi": "imsi-999700000000001"}
    await nwdaf.notify("amf", [location_report(now - 300, 1, 1, 1) | ue])
    await nwdaf.notify("upf", [usage_report(now - 200, 1) | ue])

    answers = {}
    for number in GO:
        sent = exchange(number).request
        root = services["mtlf" if "mlmodel" in sent.path else "anlf"].api_root
        url = f"{root}{sent.path}?{sent.query_string}".rstrip("?")
        body = re.sub(r"http://127.0.0.1:9301[^\"]*", consumer.url, sent.text.strip())
        reply = await client.request(sent.method, url, body.encode() or None, headers=sent.headers)
        assert reply.status == (201 if body else 200), (number, reply.body)
        answers[number] = reply.json()
    assert len(answers) == 9
    assert answers[29]["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 42
    assert answers[46]["eventNotifications"][0]["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 42
    assert answers[63]["eventSubscriptions"] == [{"event": "NF_LOAD"}]
    assert answers[75]["mLEventSubscs"] == [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}]
    assert answers[80]["dataSub"]["nrfDataSub"]["subscrCond"] == {"nfType": "AMF"}
    for number in (98, 99):
        (info,) = answers[number]["disperInfos"]
        assert (info["disperType"], info["disperCollects"][0]["disperAmount"]) == ("DVDA", 1100)

    # A threshold of 0 on its own event is one that every level has reached.
    slices = await network.consumer()
    await nwdaf.measure(1, "SMF", [(now - 10, {LOAD: 42})], snssai="1")
    later = {"listOfAnaSubsets": ["NF_LOAD", "NF_MOOD"], "useCaseCxt": "scaling"}
    later["extraReportReq"] = {"accPerSubset": ["LOW", "HIGHEST"], "anaMeta": ["COLOUR"]}
    load = {"event": "NF_LOAD", "loadLevelThreshold": 0} | later
    level = {"event": "SLICE_LOAD_LEVEL", "loadLevelThreshold": 0, "snssais": [{"sst": 1}]}
    for event, method in ((load, "ON_CHANGE"), (level, "THRESHOLD")):
        assert (await nwdaf.subscribe(slices, event)).status == 201
        newest = (await status_of(client, services["anlf"]))["subscriptions"]["newest"][0]
        assert newest["methods"] == [method]
    first = await eventually(lambda: [e for e in events_in(slices) if e["event"] == "NF_LOAD"])
    assert "nfStatus" not in first[0]["nfLoadLevelInfos"][0]

    # `evtReq` wins over the event.
    periodic = {"event": "NF_LOAD", "notificationMethod": "PERIODIC", "repetitionPeriod": 5}
    reply = await nwdaf.subscribe(consumer, periodic, notifMethod="ONE_TIME", immRep=True)
    assert reply.json()["eventNotifications"]
    assert (await client.delete(reply.headers.get("location"))).status == 404

    for name, path, body in creations(consumer.url, now):
        # Any service takes zero values, and names what looks misspelt.
        noted = {"attribute": "/supFeat", "likely": "suppFeat"}
        if "mLEventSubscs" in body:
            noted["likely"] = "suppFeats"
        elif "eventSubscriptions" in body:
            body["eventSubscriptions"][0]["nfLoadLvlThd"] = [{"nfLoadLevel": 80}]
            noted = {"attribute": "/eventSubscriptions/0/nfLoadLvlThd", "likely": "nfLoadLvlThds"}
        elif "messageConfigurations" in body:
            body["messageConfigurations"][0]["supFeat"] = "1"
            noted["attribute"] = "/messageConfigurations/0/supFeat"
        with capture_logs() as logs:
            reply = await client.post(services[name].api_root + path, body | {"supFeat": "1"})
        assert reply.ok, reply.body
        newest = (await status_of(client, services[name]))["misspelt"][0]
        assert newest["attributes"] == [noted]
        assert reply.headers.get("location").endswith(newest["id"])
        if "eventSubscriptions" in body:
            assert any(noted.items() <= entry.items() for entry in logs)
            row = (await status_of(client, services[name]))["subscriptions"]["newest"][0]
            assert row["misspelt"] == [noted]
            del body["eventSubscriptions"][0]["nfLoadLvlThd"]
            assert (await client.put(reply.headers.get("location"), body)).status == 200
            assert (await status_of(client, services[name]))["misspelt"] == []


def creations(url, now):
    """For each service, requests that make a subscription, with zero values as Go sends them."""
    zero = {"eventNotifyUri": "", "notifyCorrelationId": "", "nfId": ""}
    data = {"dataSub": amf_sub(ZONE, **zero), "formatInstruct": {}, "targetNfId": ""}
    event = {"event": "NF_LOAD", "networkArea": {}}
    analytics = {"eventSubscriptions": [event], "notificationURI": url}
    yield "anlf", "/nnwdaf-eventssubscription/v1/subscriptions", analytics
    yield "anlf", MANAGEMENT, data | {"notificURI": url, "notifCorrId": "c"}
    yield "dccf", DATA, data | {"dataNotifUri": url, "dataNotifCorrId": "c"}
    models = {"mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": None}], "notifUri": url}
    yield "mtlf", "/nnwdaf-mlmodelprovision/v1/subscriptions", models | {"eventReq": {}}
    message = {"correId": "c", "notificationURI": url, "formatInstruct": {}, "adrfId": ""}
    yield "mfaf", "/nmfaf-3dadatamanagement/v1/configurations", {"messageConfigurations": [message]}
    window = {"startTime": iso(now), "stopTime": iso(now + 600)}
    retrieval = {"dataSub": data["dataSub"], "notificationURI": url, "notifCorrId": "c"}
    adrf = "/nadrf-datamanagement/v1"
    yield "adrf", f"{adrf}/data-retrieval-subscriptions", retrieval | {"timePeriod": window}


async def test_a_creator_that_gives_up_leaves_nothing_in_any_service(network, services, amf):
    url = (await network.consumer()).url
    # These two are answered with 200, and no Location.
    zones = {"dataSub": amf_sub(ZONE)}
    storage = zones | {"targetNfId": services["dccf"].nf_instance_id}
    transfer = zones | {"dataNotifUri": url, "dataNotifCorrId": "c"}
    for name, path, body in (
        *creations(url, network.clock.now()),
        ("adrf", "/nadrf-datamanagement/v1/request-storage-sub", storage),
        ("dccf", "/ndccf-datamanagement/v1/transfer-data-sub", transfer),
    ):
        service = services[name]
        # While the table is locked, no answer can be given.
        async with service.database.driver() as driver, driver.transaction():
            await driver.execute("lock table subscription_revisions in exclusive mode")
            changes = "select coalesce(sum(revision), 0) from subscription_revisions"
            before = await driver.fetchval(changes)
            waiting = (
                "select count(*) from pg_locks"
                " where not granted and relation = 'subscription_revisions'::regclass"
            )
            async with impatient.giving_up(service.api_root + path, body):
                await eventually(lambda d=driver, w=waiting: d.fetchval(w))

        async def made_and_deleted(service=service, changes=changes, before=before):
            return (await service.database.fetch(changes))[0][0] >= before + 2

        await eventually(made_and_deleted)
        await services.until_none_holds(url, name)
        await services.until_none_holds(ZONE, *services)
    await eventually(lambda: not amf.subscriptions)


async def test_a_source_that_hangs_delays_no_answer(network, client, services, amf, monkeypatch):
    awake = asyncio.Event()
    network.stack.callback(awake.set)
    amf.before, amf.unsupported = awake.wait, {ZONE}
    served, direct, refused = [await network.consumer() for _ in range(3)]
    management, data = services["anlf"].api_root + MANAGEMENT, services["dccf"].api_root + DATA
    try:
        body = {"dataSub": amf_sub(LOCATION), "notificURI": served.url, "notifCorrId": "c"}
        assert (await impatient.post(management, body))[0] == 201
        body = {"dataSub": amf_sub(STATE), "dataNotifUri": direct.url, "dataNotifCorrId": "c"}
        assert (await impatient.post(data, body))[0] == 201
        assert amf.subscriptions == {}
    finally:
        awake.set()

    async def flowing():
        await amf.emit(LOCATION, ANN)
        await amf.emit(STATE, ANN)
        return served.received and notifications(direct.received, "amfEventNotifs")

    await eventually(flowing)

    # With no time at all to wait, a refusal comes as a termination.
    hurried = {"3gpp-sbi-max-rsp-time": "0"}
    for url, callback in (
        (data, {"dataNotifUri": refused.url, "dataNotifCorrId": "c"}),
        (management, {"notificURI": refused.url, "notifCorrId": "c"}),
    ):
        reply = await client.post(
            url, {"dataSub": amf_sub(ZONE, supi=ANN)} | callback, headers=hurried
        )
        assert reply.status == 201
        assert (await refused.expect(1)).pop()["terminationReq"] in (True, "true")
        await services.until_none_holds(ZONE, "anlf", "dccf")
        assert (await client.delete(reply.headers.get("location"))).status == 404

    # So does one that comes after the DCCF has stopped waiting for it, by way of the AnLF too.
    monkeypatch.setattr("dccf.collection.collector._TIMEOUT", 0.1)
    awake.clear()
    body = {"dataSub": amf_sub(ZONE, supi=BOB), "notificURI": refused.url, "notifCorrId": "c"}
    assert (await client.post(management, body)).status == 201
    awake.set()
    assert (await refused.expect(1)).pop()["terminationReq"] == "true"
    await services.until_none_holds(ZONE, "dccf")


async def test_reports_that_miss_the_answer_come_by_notification(network, client):
    nwdaf, consumer = await Analytics.start(network, client), await network.consumer()
    await nwdaf.notify("nrf", [nrf_notification(1, load=42)])
    hurried = {"3gpp-sbi-max-rsp-time": "0"}
    empty = {"startTs": iso(nwdaf.past), "endTs": iso(nwdaf.past + 60)}
    for event, reporting in (
        ({"repetitionPeriod": 3600}, {"immRep": True}),
        ({"extraReportReq": empty}, {}),
    ):
        body = {"eventSubscriptions": [{"event": "NF_LOAD"} | event], "evtReq": reporting}
        body["notificationURI"] = consumer.url
        reply = await client.post(nwdaf.subscriptions, body, headers=hurried)
        assert "eventNotifications" not in reply.json()
        await nwdaf.pass_time(4)
        await consumer.expect(1 if reporting else 2)
    immediate, failure = events_in(consumer)
    assert immediate["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 42
    assert failure["failNotifyCode"] == "UNAVAILABLE_DATA"
    assert (await client.delete(reply.headers.get("location"))).status == 404

    # The same of data, from an AMF that has reports for the answer.
    present = location_report(network.clock.now(), 1, 1, 1)

    async def subscribe(request):
        answer = request.parsed() | {"subscriptionId": "1", "reportList": [present]}
        return created(f"{root}/namf-evts/v1/subscriptions/1", answer)

    async def unsubscribe(request):
        return no_content()

    path = "/namf-evts/v1/subscriptions"
    root = await network.serve(("POST", path, subscribe), ("DELETE", path + "/1", unsubscribe))
    source = {"kind": "amf", "api_root": root}
    dccf = await network.start(DCCF, sources=[source], delivery="direct")
    await network.stop(nwdaf.anlf)
    anlf = await network.start(ANLF, peers={"dccf": dccf.api_root}, collect=[])
    once = amf_sub(LOCATION, options={"trigger": "ONE_TIME"})
    once["amfDataSub"]["eventList"][0]["immediateFlag"] = True
    for url, callback, name in (
        (dccf.api_root + DATA, {"dataNotifUri": consumer.url, "dataNotifCorrId": "c"}, "dataNotif"),
        (
            anlf.api_root + MANAGEMENT,
            {"notificURI": consumer.url, "notifCorrId": "c"},
            "dataNotification",
        ),
    ):
        consumer.received.clear()
        reply = await client.post(url, {"dataSub": once} | callback, headers=hurried)
        assert "immReport" not in reply.json()
        (told,) = await consumer.expect(1)
        assert told[name]["amfEventNotifs"][0]["reportList"] == [present]
