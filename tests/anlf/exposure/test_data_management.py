"""Nnwdaf_DataManagement, in front of the real DCCF, MFAF and ADRF."""

import pytest

from adrf.app import DEFINITION as ADRF
from anlf.app import DEFINITION as ANLF
from coresim.core import running
from sbi_common.http.messages import Response, created, no_content, ok
from sbi_common.protocol.times import Window
from sbi_common.security.consent import ANALYTICS, not_granted
from tests.support.analytics import period
from tests.support.dccf import ANN, BOB, EVE, LOCATION, STATE, ZONE, Rig
from tests.support.ports import free_port
from tests.support.services import eventually, status_of
from tests.support.sources import REPORTS, amf_sub, data_sub

FEEDS = "/ndccf-datamanagement/v1/data-subscriptions"
FETCHED = {"formatInstruct": {"consTrigNotif": True}}
COUNTED = {"eventId": {"amfEvent": LOCATION}, "procInterval": 100}


class Exposure:
    def __init__(self, network, client, anlf):
        self.network, self.client, self.anlf = network, client, anlf
        self.url = f"{anlf.api_root}/nnwdaf-datamanagement/v1/subscriptions"

    @classmethod
    async def start(cls, network, client, dccf, **settings):
        anlf = await network.start(ANLF, peers={"dccf": dccf}, collect=[], **settings)
        return cls(network, client, anlf)

    async def subscribe(self, **attributes):
        consumer = await self.network.consumer()
        consumer.body = {"notificURI": consumer.url, "notifCorrId": "mine"} | attributes
        reply = await self.client.post(self.url, consumer.body)
        assert reply.status == 201, reply.body
        consumer.location, consumer.answer = reply.headers.get("location"), reply.json()
        return consumer

    async def refusal(self, **attributes):
        body = {"notificURI": (await self.network.consumer()).url, "notifCorrId": "mine"}
        reply = await self.client.post(self.url, body | attributes)
        params = [each["param"] for each in reply.problem.get("invalidParams", ())]
        return reply.status, *(params or [reply.problem["cause"]])

    async def fetch(self, notification):
        told = notification["fetchInstruct"]
        assert told["fetchUri"].startswith(self.anlf.api_root)
        return await self.client.post(told["fetchUri"], told["fetchCorrIds"])

    async def stored(self):
        async with self.anlf.database.driver() as driver:
            return await driver.fetchval("select count(*) from subscriptions")


def numbers(received):
    held = [each.get("dataNotification", {}).get("amfEventNotifs", ()) for each in received]
    return [r["registrationNumber"] for items in held for i in items for r in i["reportList"]]


async def expect(consumer, wanted):
    await eventually(lambda: wanted[-1] in numbers(consumer.received))
    assert numbers(consumer.received) == wanted


def mobility(*supis, **more):
    return {"eventSubscriptions": [{"event": "UE_MOBILITY", "tgtUe": {"supis": supis}} | more]}


def muted(flag):
    return amf_sub(LOCATION, options={"trigger": "CONTINUOUS", "notifFlag": flag})


@pytest.mark.parametrize("delivery", ["mfaf", pytest.param("direct", marks=pytest.mark.soak)])
async def test_live_data_comes_plain_bulked_summarised_muted_or_fetched(
    network, client, clock, delivery
):
    rig = Rig(network, client)
    amf = await rig.with_amf(delivery)
    nwdaf, second = (
        await Exposure.start(network, client, rig.dccf.api_root),
        await network.consumer(),
    )
    located = {"dataSub": amf_sub(LOCATION)}
    also = [{"notifUri": second.url, "notifCorrId": "theirs"}]
    plain = await nwdaf.subscribe(**located, notifEndpoints=also, suppFeat="fff")
    options = {"reportingOptions": {"notifyPeriod": 100, "maxClubbedNotif": 2}}
    bulked = await nwdaf.subscribe(**located, formatInstruct=options)
    summed = await nwdaf.subscribe(**located, procInstruct=COUNTED)
    fetching = await nwdaf.subscribe(**located, **FETCHED)
    quiet, leaving = [
        await nwdaf.subscribe(dataSub=muted("DEACTIVATE"), suppFeat="8") for _ in range(2)
    ]
    trigger = await nwdaf.subscribe(dataSub=amf_sub(STATE))
    options = {"reportingOptions": {"depEventSubId": trigger.location.rpartition("/")[2]}}
    dependent = await nwdaf.subscribe(**located, formatInstruct=options)
    assert plain.answer["suppFeat"] == "3f"
    assert quiet.answer["dataSub"]["amfDataSub"]["options"]["mutingNotSettings"]
    assert amf.held() == [("any", [LOCATION, STATE])]

    second.status = 503
    sent = [await amf.emit(LOCATION, ANN) for _ in range(3)]
    await expect(plain, sent)
    assert bulked.received == summed.received == quiet.received == dependent.received == []
    second.status = 204
    await expect(trigger, [await amf.emit(STATE, BOB)])
    await expect(dependent, sent)

    async def all_fetched():
        return numbers([(await nwdaf.fetch(each)).json() for each in fetching.received]) == sent

    await eventually(all_fetched)
    reply = await client.put(quiet.location, quiet.body | {"dataSub": muted("RETRIEVAL")})
    assert reply.status == 200
    await expect(quiet, sent)
    unsent = (await client.delete(leaving.location)).json()
    assert (numbers([unsent]), unsent["pendNotifCause"]) == (sent, "OTHER")

    clock.advance(101)
    await expect(second, sent)
    assert {each["notifCorrId"] for each in second.received} == {"theirs"}
    assert [numbers([each]) for each in await bulked.expect(2)] == [sent[:2], sent[2:]]
    ((summary,),) = [each["dataReports"] for each in await summed.expect(1)]
    assert [report["count"] for report in summary["eventReports"]] == [3]
    assert [(await client.delete(trigger.location)).status for _ in range(2)] == [204, 404]
    await eventually(lambda: amf.held() == [("any", [LOCATION])])


async def test_stored_data_is_given_as_history_and_an_analytic_names_its_inputs(
    network, client, clock
):
    rig = Rig(network, client)
    amf = await rig.with_amf("direct", peers={"adrf": network.root("adrf")})
    adrf = await network.start(ADRF, collect_defaults=False)
    nwdaf = await Exposure.start(network, client, rig.dccf.api_root)
    storing = await nwdaf.subscribe(dataSub=amf_sub(LOCATION), storeHandl={"lifetime": 7200})
    sent = [await amf.emit(LOCATION, ue, clock.now() - 50) for ue in (ANN, BOB)]

    async def stored():
        return (await status_of(client, adrf))["events"] == {"amf": 2}

    await eventually(stored)
    await client.delete(storing.location)
    past = {"timePeriod": Window(clock.now() - 100, clock.now() - 10).to_wire()}
    history = await nwdaf.subscribe(dataSub=amf_sub(LOCATION), **past)
    await expect(history, sent)
    assert history.received[-1]["terminationReq"] == "true"

    # The ADRF has no registrations, which is no reason to withhold the locations.
    earlier = {"extraReportReq": period(clock.now() - 100, clock.now() - 10)}
    await expect(await nwdaf.subscribe(anaSub=mobility(BOB, **earlier), **past), sent[1:])
    inputs = await nwdaf.subscribe(anaSub=mobility(ANN, BOB))
    assert (await client.put(inputs.location, inputs.body | {"anaSub": mobility(ANN, EVE)})).ok
    # Locations have a filter, and so a subscription of their own.
    expected = [(ue, [type]) for ue in (ANN, EVE) for type in (LOCATION, STATE)]
    await eventually(lambda: amf.held() == expected)
    await expect(inputs, [await amf.emit(LOCATION, ue) for ue in (BOB, EVE)][1:])

    zones, unservable = {"dataSub": amf_sub(ZONE)}, (400, "SUBSCRIPTION_CANNOT_BE_SERVED")
    unknown = {"reportingOptions": {"depEventSubId": "1"}}
    for asked, expected in (
        (zones | past, unservable),
        ({"anaSub": {"eventSubscriptions": [{"event": "WEATHER"}]}}, unservable),
        ({"anaSub": mobility(*(f"imsi-{n:05}" for n in range(33)))}, unservable),
        ({"dataSub": muted("WHISPER")}, (403, "MUTING_INSTR_NOT_ACCEPTED")),
        (zones | {"procInstruct": COUNTED}, (400, "/procInstruct")),
        (zones | {"adrfId": adrf.nf_instance_id, "adrfSetId": "a"}, (400, "/adrfSetId")),
        ({"anaSub": mobility(ANN), "procInstruct": COUNTED}, (400, "/procInstruct")),
        ({"anaSub": mobility(ANN, **earlier)}, (400, "/timePeriod")),
        ({"anaSub": mobility(ANN, extraReportReq={"offsetPeriod": -60})}, (400, "/timePeriod")),
        (
            zones | {"formatInstruct": unknown},
            (400, "/formatInstruct/reportingOptions/depEventSubId"),
        ),
    ):
        assert await nwdaf.refusal(**asked) == expected
    common = {"immRep": True, "notifMethod": "ONE_TIME", "repPeriod": 5, "grpRepTime": 5}
    for name, value in (common | {"partitionCriteria": ["TAC"]}).items():
        asked = mobility(ANN) | {"evtReq": {name: value}}
        assert await nwdaf.refusal(anaSub=asked) == (400, f"/anaSub/evtReq/{name}")
    for at, own in {
        "notificationMethod": {"notificationMethod": "PERIODIC"},
        "repetitionPeriod": {"repetitionPeriod": 5},
        "extraReportReq/sampRatio": {"extraReportReq": {"sampRatio": 5}},
    }.items():
        expected = 400, f"/anaSub/eventSubscriptions/0/{at}"
        assert await nwdaf.refusal(anaSub=mobility(ANN, **own)) == expected

    assert await nwdaf.stored() == 3
    clock.advance(3700)

    async def only_the_live_one_is_left():
        return await nwdaf.stored() == 1

    await eventually(only_the_live_one_is_left)


async def test_the_anlf_checks_consent_even_where_its_dccf_does_not(network, client, clock):
    core = await network.stack.enter_async_context(running(free_port(3), 3, clock=clock))
    willing, unwilling = (ue.supi for ue in core.world.ues[:2])
    core.subscribers.set_consent(willing, ANALYTICS, True)
    core.subscribers.set_consent(unwilling, ANALYTICS, False)
    rig, consent = Rig(network, client), {"required": True, "udm": core.url}
    amf = await rig.with_amf("direct")
    nwdaf = await Exposure.start(network, client, rig.dccf.api_root, consent=consent)
    located, refused = {"dataSub": amf_sub(LOCATION)}, (403, "USER_CONSENT_NOT_GRANTED")
    assert await nwdaf.refusal(dataSub=amf_sub(LOCATION, supi=unwilling)) == refused
    assert await nwdaf.refusal(**located, procInstruct=COUNTED) == refused
    anyone, fetching = await nwdaf.subscribe(**located), await nwdaf.subscribe(**located, **FETCHED)
    checked = await nwdaf.subscribe(**located, checkedConsentInd=True)
    sent = [await amf.emit(LOCATION, ue) for ue in (unwilling, willing)]
    await expect(checked, sent)
    await expect(anyone, sent[1:])

    async def fetches():
        return [(await nwdaf.fetch(each)).status for each in await fetching.expect(2)]

    async def withdrawn():
        return await fetches() == [404, 404]

    assert await fetches() == [404, 200]
    core.subscribers.set_consent(willing, ANALYTICS, False)
    await eventually(withdrawn)


async def test_immediate_reports_alerts_and_a_lost_answer_with_another_vendors_dccf(
    network, client, clock
):
    held, faults, ended, unwilling = {}, [], [], {BOB}

    async def subscribe(request):
        if "amfDataSub" in request.parsed()["dataSub"]:
            await consenting(request)
            return created(f"{FEEDS}/amf", request.parsed())
        key = request.headers.get("3gpp-sbi-request-info").partition("=")[2]
        body = held[key] = request.parsed()
        own = body["dataSub"]["smfDataSub"] | {"eventNotifs": [REPORTS["smf"]]}
        answer = created(f"{FEEDS}/{key}", body | {"dataSub": {"smfDataSub": own}})
        return Response(faults.pop()) if faults else answer

    async def consenting(request):
        if request.parsed()["dataSub"]["amfDataSub"]["supi"] in unwilling:
            raise not_granted()
        return no_content()

    async def unsubscribe(request):
        ended.append(request.params["id"])
        held.pop(request.params["id"], None)
        return no_content()

    async def keep(request):
        return ok({"retrievalInd": request.parsed()["delAlert"] == {"alertStorTransId": "7"}})

    changes = ("PUT", FEEDS + "/{id}", consenting), ("DELETE", FEEDS + "/{id}", unsubscribe)
    dccf = await network.serve(("POST", FEEDS, subscribe), *changes)
    nwdaf = await Exposure.start(network, client, dccf)
    asked = {"dataSub": data_sub("smf", ImmeRep=True)}
    faults += [504, 504]
    assert await nwdaf.refusal(**asked) == (503, "UPSTREAM_SERVER_ERROR")
    assert len(held) == 1
    clock.advance(125)
    await eventually(lambda: not held)

    keeper = await network.serve(("POST", "/", keep)) + "/"
    nested = await nwdaf.subscribe(**asked, notificURI=keeper)
    assert nested.answer["dataSub"]["smfDataSub"]["eventNotifs"] == [REPORTS["smf"]]
    (feed,) = held.values()
    await client.delete(nested.location)
    alert = {"dataNotifCorrId": "data", "timeStamp": REPORTS["smf"]["timeStamp"]}
    reply = await client.post(feed["dataNotifUri"], alert | {"delAlert": {"alertStorTransId": "7"}})
    assert reply.json() == {"retrievalInd": True}
    apart = (await nwdaf.subscribe(**asked, **FETCHED, suppFeat="4")).answer
    (told,) = apart["immReport"]["dataNotification"]["smfEventNotifs"]
    assert (told["eventNotifs"], apart["dataSub"]) == ([REPORTS["smf"]], asked["dataSub"])

    # The UEs that the DCCF refuses are skipped, also in an update, unless that leaves none.
    assert await nwdaf.refusal(anaSub=mobility(BOB)) == (403, "USER_CONSENT_NOT_GRANTED")
    several = await nwdaf.subscribe(anaSub=mobility(ANN, BOB, EVE))
    unwilling.add(EVE)
    assert (await client.put(several.location, several.body)).status == 200
    assert ended.count("amf") == len((LOCATION, STATE))
