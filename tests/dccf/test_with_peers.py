"""The DCCF with the real MFAF, ADRF and AnLF, with another vendor's MFAF, and with open cores."""

from uuid import uuid4

import pytest
from sqlalchemy import select, update

from adrf.app import DEFINITION as ADRF
from anlf.app import DEFINITION as ANLF
from dccf.tables import replays
from sbi_common.delivery import backlog
from sbi_common.events.kinds import KINDS
from sbi_common.http.messages import Response, created, no_content, ok
from sbi_common.protocol.codec import encode
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import Window, format_time
from tests.support.analytics import Analytics, nf, nrf_notification
from tests.support.dccf import ANN, BOB, LOCATION, STATE, ZONE, expect, notifications, numbers
from tests.support.services import eventually, status_of
from tests.support.sources import NF, REPORTS, amf_sub, data_sub


def formatted(**options):
    return {"formatInstruct": {"reportingOptions": options}}


async def test_the_mfaf_clubs_summarises_and_triggers_as_the_dccf_was_asked(rig, client, clock):
    amf = await rig.with_amf()
    counting = [{"eventId": {"amfEvent": LOCATION}, "procInterval": 100}]
    summed = await rig.subscribe(amf_sub(LOCATION), procInstructs=counting)
    clubbing = formatted(notifyPeriod=100, maxClubbedNotif=2)
    clubbed = await rig.subscribe(amf_sub(LOCATION), **clubbing)
    leaving = await rig.subscribe(amf_sub(LOCATION), suppFeat="4", **clubbing)
    trigger = await rig.subscribe(amf_sub(STATE))
    depending = formatted(depEventSubId=trigger.location.rpartition("/")[2])
    dependent = await rig.subscribe(amf_sub(LOCATION), **depending)
    witness = await rig.subscribe(amf_sub(LOCATION))

    sent = [await amf.emit(LOCATION, ANN) for _ in range(3)]
    await expect(witness, sent)
    assert summed.received == clubbed.received == dependent.received == []
    await expect(trigger, [await amf.emit(STATE, BOB)])
    await expect(dependent, sent)
    await eventually(lambda: is_idle(rig.mfaf))
    unsent = (await client.delete(leaving.location)).json()
    assert (numbers([unsent]), unsent["pendDataNotifCause"]) == (sent, "OTHER")

    clock.advance(101)
    assert [numbers([each]) for each in await clubbed.expect(2)] == [sent[:2], sent[2:]]
    ((summary,),) = [each["dataReports"] for each in await summed.expect(1)]
    assert [report["count"] for report in summary["eventReports"]] == [3]


async def is_idle(service):
    async with service.database.connect() as connection:
        return await connection.scalar(select(backlog.lanes.c.id).limit(1)) is None


@pytest.mark.parametrize("feeder", ["the ADRF's own subscription", "adrfId"])
async def test_the_past_is_read_only_once_the_adrf_has_its_backlog(rig, network, clock, feeder):
    own = feeder != "adrfId"
    amf = await rig.with_amf("mfaf" if own else "direct", peers={"adrf": network.root("adrf")})
    collecting = {"peers": {"dccf": rig.dccf.api_root}, "collect_defaults": False}
    collecting["collect"] = [{"data_sub": amf_sub(LOCATION)}] if own else []
    adrf, sender = await network.start(ADRF, **collecting), rig.mfaf or rig.dccf
    if not own:
        await rig.subscribe(amf_sub(LOCATION), adrfId=adrf.nf_instance_id)
    await eventually(amf.held)
    stored = await amf.emit(LOCATION, ANN, clock.now() - 20)

    async def holds_one():
        return (await status_of(rig.client, adrf))["events"] == {"amf": 1}

    await eventually(holds_one)
    await network.stop(adrf)
    late = await amf.emit(LOCATION, ANN, clock.now() - 10)

    async def delayed():
        lanes = backlog.lanes
        resting = update(lanes).where(lanes.c.failures > 0, lanes.c.due < clock.now() + 11)
        async with sender.database.connect() as connection:
            return (await connection.execute(resting.values(due=clock.now() + 25))).rowcount

    await eventually(delayed)
    await network.start(ADRF, **collecting)
    period = Window(clock.now() - 100, clock.now() + 1000).to_wire()
    joined = await rig.subscribe(amf_sub(LOCATION), timePeriod=period)
    live = await amf.emit(LOCATION, ANN)

    async def being_read():
        async with rig.dccf.database.connect() as connection:
            due = await connection.scalar(select(replays.c.due))
        return due is None or due > clock.now() + 10

    clock.advance(1)
    await eventually(being_read)
    await eventually(lambda: clock.advance(1) or live in numbers(joined.received))
    assert numbers(joined.received) == [stored, late, live]


async def test_analytics_of_the_real_anlf_are_shared(rig, network, client, clock):
    anlf = await network.start(ANLF)
    await rig.start(peers={"anlf": anlf.api_root})
    analytics = Analytics(network, client, anlf, rig.mfaf)
    await analytics.notify("nrf", [nrf_notification(7, load=40)])
    events = [{"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "nfTypes": ["SMF"]}]
    periodic = {"notifMethod": "PERIODIC", "repPeriod": 60}
    first = await rig.subscribe({"eventSubscriptions": events, "evtReq": periodic})
    urgent = {"eventSubscriptions": events, "evtReq": periodic | {"immRep": True}}
    second = await rig.subscribe(urgent)

    def loads(holder):
        infos = [i for each in holder["eventNotifications"] for i in each["nfLoadLevelInfos"]]
        return [(info["nfInstanceId"], info["nfLoadLevelAverage"]) for info in infos]

    async def held():
        async with anlf.database.driver() as driver:
            return await driver.fetchval("select count(*) from subscriptions")

    assert (loads(second.answer["anaSub"]), await held()) == ([(nf(7), 40)], 1)
    clock.advance(61)
    for consumer in (first, second):
        (told,) = await consumer.expect(1)
        assert loads(told["dataAnaNotif"]["anaNotifications"][0]) == [(nf(7), 40)]
        await client.delete(consumer.location)
    assert await held() == 0


async def test_behind_another_vendors_mfaf_each_consumer_gets_only_its_own(rig, network, client):
    configurations = {}

    async def configure(request):
        id, body = request.params.get("id", uuid4().hex), request.parsed()
        for message in body["messageConfigurations"]:
            message.setdefault("mfafNotiInfo", {"mfafNotifUri": f"{root}/{id}", "mfafCorreId": id})
        configurations[id] = body["messageConfigurations"]
        return ok(body) if request.params else created(f"{root}{path}/{id}", body)

    async def take(request):
        for message in [each for own in configurations.values() for each in own]:
            if message["mfafNotiInfo"]["mfafCorreId"] == request.params["id"]:
                held = {"dataNotif": {"amfEventNotifs": [request.parsed()]}}
                body = {"correId": message["correId"], "dataAnaNotif": held}
                (await client.post(message["notificationURI"], body)).checked()
        return no_content()

    path = "/nmfaf-3dadatamanagement/v1/configurations"
    root = await network.serve(
        ("POST", path, configure), ("PUT", path + "/{id}", configure), ("POST", "/{id}", take)
    )
    amf = await rig.with_amf(peers={"mfaf": root})
    anyone = await rig.subscribe(amf_sub(LOCATION, STATE, ZONE))
    events = [{"type": LOCATION}, {"type": STATE, "areaList": [{"sNssai": {"sst": 1}}]}]
    picky = await rig.subscribe(data_sub("amf", eventList=events, supi=ANN, anyUE=None))
    reports = [(ZONE, ANN), (LOCATION, BOB), (STATE, ANN), (LOCATION, ANN)]
    sent = [amf.report(*each) for each in reports]
    (general,) = [each for each in amf.subscriptions.values() if "supi" not in each]
    await client.post(general["eventNotifyUri"], {"reportList": sent})
    await expect(anyone, [each["registrationNumber"] for each in sent])
    await expect(picky, [sent[-1]["registrationNumber"]])


@pytest.mark.parametrize("delivery", ["mfaf", "direct"])
async def test_an_nrf_or_udm_report_that_comes_two_ways_arrives_once(
    rig, network, client, delivery
):
    """Neither echoes a correlation ID. These report while a subscription replaces another."""
    callbacks, count = {"nrf": {}, "udm": {}}, 0

    def routes(name, path):
        async def subscribe(request):
            callbacks[name][id := uuid4().hex] = request.parsed()[KINDS[name].callback]
            return Response(201, headers={"location": f"{root}{request.path}/{id}"})

        async def unsubscribe(request):
            await report(name)
            del callbacks[name][request.params["id"]]
            return no_content()

        return ("POST", path, subscribe), ("DELETE", path + "/{id}", unsubscribe)

    async def report(name):
        nonlocal count
        change = {"op": "REPLACE", "path": "/load", "newValue": (count := count + 1)}
        body = REPORTS["nrf"] | {"event": "NF_PROFILE_CHANGED", "profileChanges": [change]}
        body = body if name == "nrf" else [REPORTS["udm"] | {"timeStamp": format_time(count)}]
        for url in list(callbacks[name].values()):
            (await client.post(url, body)).checked()

    del network.common["capture"]  # The stand-ins' answers have no body.
    root = await network.serve(*routes("nrf", KINDS["nrf"].path), *routes("udm", KINDS["udm"].path))
    await rig.start(delivery, sources=[{"kind": name, "api_root": root} for name in callbacks])
    pairs = {
        "nrf": (data_sub("nrf", reqNotifEvents=["NF_PROFILE_CHANGED"]), data_sub("nrf")),
        "udm": (data_sub("udm", gpsi=REPORTS["udm"]["gpsi"]), data_sub("udm")),
    }
    for name, (narrow, wide) in pairs.items():
        steady, count = await rig.subscribe(narrow), 0
        await rig.subscribe(wide)
        await report(name)

        def told(name=name, steady=steady):
            items = notifications(steady.received, KINDS[name].data_notifs)
            return [i.get("timeStamp") or i["profileChanges"][0]["newValue"] for i in items]

        wanted = [1, 2] if name == "nrf" else [format_time(1), format_time(2)]
        await eventually(lambda told=told, wanted=wanted: wanted[-1] in told())
        assert told() == wanted


async def test_oai_is_subscribed_to_at_its_own_path_and_understood(rig, network, client):
    held = []

    async def subscribe(request):
        held.append(request.parsed())
        return Response(201, encode({"subId": "1"}))

    root = await network.serve(("POST", "/nsmf_event-exposure/v1/subscriptions", subscribe))
    await rig.start(core="oai", sources=[{"kind": "smf", "api_root": root}])
    consumer = await rig.subscribe(data_sub("smf", supi="imsi-208950000000031", anyUeInd=None))
    report = {"event": "PDU_SES_EST", "timeStamp": "3978849600", "supi": "208950000000031"}
    body = {"notifId": held[0]["notifId"], "eventNotifs": [report | {"dnn": "\x03oai"}]}
    assert (await client.post(held[0]["notifUri"], body)).status == 204
    (told,) = notifications(await consumer.expect(1), "smfEventNotifs")
    mended = {"timeStamp": "2026-01-31T12:00:00Z", "supi": "imsi-208950000000031", "dnn": "oai"}
    assert told["eventNotifs"] == [report | mended]


async def test_free5gc_is_polled_for_a_consumer_and_its_nrf_gets_no_subscription(
    rig, network, clock
):
    zones, asked = {ANN: "+01:00", BOB: "+02:00"}, []

    async def subscribe(request):
        asked.append(request.parsed()["subscription"]["options"]["trigger"])
        reports = [{"type": ZONE, "supi": ue, "timezone": zone} for ue, zone in zones.items()]
        state = [{"rmState": "REGISTERED", "accessType": "3GPP_ACCESS"}]
        reports += [
            {"type": "REGISTRATION_STATE_REPORT", "supi": ue, "rmInfoList": state} for ue in zones
        ]
        return Response(201, encode({"subscriptionId": "7", "reportList": reports}))

    async def discover(request):
        service = {"serviceName": "namf-evts", "apiPrefix": root}
        amf = {"nfInstanceId": NF, "nfType": "AMF", "nfStatus": "REGISTERED"}
        amf |= {"ipv4Addresses": ["127.0.0.1"], "nfServices": [service]}
        return ok({"nfInstances": [amf] if request.query["target-nf-type"] == "AMF" else None})

    async def refuse(request):
        asked.append("NF status")
        return Response(500)

    root = await network.serve(
        ("POST", KINDS["amf"].path, subscribe),
        ("GET", "/nnrf-disc/v1/nf-instances", discover),
        ("POST", KINDS["nrf"].path, refuse),
    )
    await rig.start(core="free5gc", nrf=root)
    one = await rig.subscribe(amf_sub(ZONE, supi=ANN))
    profiles = await rig.subscribe(data_sub("nrf"), **{VENDOR: {}})

    def told():
        items = notifications(one.received, "amfEventNotifs")
        return [(r["supi"], r["timezone"]) for item in items for r in item["reportList"]]

    await eventually(lambda: clock.advance(0.5) or (told() and profiles.received))
    zones.update({ANN: "+03:00", BOB: "+04:00"})
    await eventually(lambda: clock.advance(0.5) or len(told()) == 2)
    assert (told(), set(asked)) == ([(ANN, "+01:00"), (ANN, "+03:00")], {"ONE_TIME"})
