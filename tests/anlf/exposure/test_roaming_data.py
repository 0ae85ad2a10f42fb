"""Nnwdaf_RoamingData: serving a partner under the agreement, and collecting from one."""

from dataclasses import replace

from anlf.app import DEFINITION as ANLF
from coresim.core import running
from dccf.app import DEFINITION as DCCF
from sbi_common.http.messages import created, no_content, ok
from sbi_common.protocol.problems import not_found
from sbi_common.protocol.times import Window
from tests.security.pki import Pki
from tests.support.analytics import Analytics, iso, location_report, ncgi, period, supi
from tests.support.dccf import LOCATION, STATE, ZONE, Amf
from tests.support.ports import free_port
from tests.support.services import eventually, status_of
from tests.support.sources import REPORTS, amf_sub, data_sub

OURS, THEIRS = {"mcc": "001", "mnc": "01"}, {"mcc": "262", "mnc": "01"}
VISITOR, STRANGER = "imsi-262010000000001", "imsi-208930000000001"
ROAMING, AT_HOME, UNWILLING, UNLISTED = supi(1), supi(2), supi(3), supi(77)
PATH = "/nnwdaf-roamingdata/v1/subscriptions"
AGREEMENT = {
    "analytics": ["UE_MOBILITY"],
    "data": {"amf": [LOCATION], "smf": ["PDU_SES_EST"]},
    "attributes": ["location", "snssai"],
    "withheld": ["ueLocationTimestamp"],
    "supis": ["imsi-26201", "imsi-00101000000000"],
    "slices": {"1-00007b": "2"},
}


async def start_udm(network):
    """ROAMING and UNWILLING are at the partner's, and all but UNWILLING consent."""

    async def consent(request):
        if not request.params["ue"].startswith("imsi-00101"):
            raise not_found("user")
        said = "CONSENT_NOT_GIVEN" if request.params["ue"] == UNWILLING else "CONSENT_GIVEN"
        return ok({"userConsentPerPurposeList": {"ANALYTICS": said}})

    async def registration(request):
        plmn = THEIRS if request.params["ue"] in (ROAMING, UNWILLING) else OURS
        return ok({"guami": {"plmnId": plmn, "amfId": "010041"}})

    return await network.serve(
        ("GET", "/nudm-sdm/v2/{ue}/uc-data", consent),
        ("GET", "/nudm-uecm/v1/{ue}/registrations/amf-3gpp-access", registration),
    )


def reports(received, name="amfEventNotifs", holder="reportList"):
    items = [item for each in received for item in each["dataNotification"].get(name, ())]
    return [report for item in items for report in item[holder]]


def located(ue, time, cell):
    return location_report(time, 0, 1, cell) | {"supi": ue, "registrationNumber": cell}


async def test_only_what_is_agreed_and_consented_to_crosses(network, client, clock):
    amf, at_smf = await Amf(network, client).start(), []

    async def subscribe_at_smf(request):
        at_smf.append(request.parsed())
        return created(f"{smf}{request.path}/1", request.parsed())

    smf = await network.serve(("POST", "/nsmf-event-exposure/v1/subscriptions", subscribe_at_smf))
    consent = {"required": True, "udm": await start_udm(network)}
    sources = [amf.setting, {"kind": "smf", "api_root": smf}]
    dccf = await network.start(DCCF, delivery="direct", sources=sources, consent=consent)
    roaming = {"plmn": "001-01", "partners": {"262-01": AGREEMENT}}
    settings = {"peers": {"dccf": dccf.api_root}, "collect": [], "consent": consent}
    anlf = await network.start(ANLF, roaming=roaming, **settings)
    url = anlf.api_root + PATH

    async def subscribe(**attributes):
        consumer = await network.consumer()
        consumer.body = {"notificationUri": consumer.url, "notifCorrId": "1", "plmnId": THEIRS}
        consumer.body |= attributes
        consumer.reply = await client.post(url, consumer.body)
        consumer.location = consumer.reply.headers.get("location")
        return consumer

    def analytics(event):
        return {"eventSubscriptions": [{"event": event, "tgtUe": {"supis": [VISITOR]}}]}

    counted = {"eventId": {"amfEvent": LOCATION}, "procInterval": 100}
    probing = {"name": "/reportList/0/pei", "values": ["imei-1"], "sumAttrs": ["OCCURRENCES"]}
    visitor = {"dataSub": amf_sub(LOCATION, supi=VISITOR)}
    for forbidden in (
        visitor | {"plmnId": {"mcc": "208", "mnc": "93"}},
        {"dataSub": amf_sub(LOCATION, ZONE, supi=VISITOR)},
        {"dataSub": data_sub("upf")},
        {"dataSub": data_sub("nrf")},
        {"dataSub": amf_sub(LOCATION, supi=UNLISTED)},
        {"dataSub": data_sub("amf", anyUE=None, gpsi="msisdn-4912345")},
        {"dataSub": data_sub("smf", snssai={"sst": 1, "sd": "00007b"})},
        {"anaSub": analytics("UE_COMMUNICATION")},
        {"dataSub": amf_sub(LOCATION), "procInstructs": [counted]},
        visitor | {"procInstructs": [counted | {"paramProcInstructs": [probing]}]},
    ):
        reply = (await subscribe(**forbidden)).reply
        assert (reply.status, reply.problem["cause"]) == (403, "MISSING_ROAMING_AGREEMENT")
    refused = (await subscribe(dataSub=amf_sub(LOCATION, supi=UNWILLING))).reply
    assert (refused.problem["cause"], amf.created) == ("USER_CONSENT_NOT_GRANTED", 0)

    inputs = await subscribe(anaSub=analytics("UE_MOBILITY"))
    assert amf.held() == [(VISITOR, [LOCATION])]
    anyone = await subscribe(dataSub=amf_sub(LOCATION))
    named = await subscribe(dataSub=amf_sub(LOCATION, supi=AT_HOME))
    assert (
        await client.put(named.location, named.body | {"dataSub": amf_sub(STATE)})
    ).status == 403
    assert (
        await client.put(named.location, named.body | {"dataSub": amf_sub(LOCATION, supi=ROAMING)})
    ).ok
    fetching = await subscribe(**visitor, formatInstruct={"consTrigNotif": True})
    summed = await subscribe(**visitor, procInstructs=[counted])
    now = clock.now()
    for cell, ue in enumerate((STRANGER, UNLISTED, AT_HOME, ROAMING, VISITOR)):
        report = located(ue, now, cell) | {"pei": "imei-012345678901234"}
        report["location"]["nrLocation"]["ueLocationTimestamp"] = iso(now)
        await amf.send(report)
    for consumer, ue, cell in ((anyone, VISITOR, 4), (inputs, VISITOR, 4), (named, ROAMING, 3)):
        assert reports(await consumer.expect(1)) == [
            location_report(now, 0, 1, cell) | {"supi": ue}
        ]
    told = (await fetching.expect(1))[0]["fetchInstruct"]
    fetched = (await client.post(told["fetchUri"], told["fetchCorrIds"])).json()
    assert reports([fetched]) == reports(anyone.received)
    clock.advance(101)
    assert (await summed.expect(1))[0]["dataReports"][0]["eventReports"][0]["count"] == 1

    # Beside timePeriod, the times in dataSub count for nothing.
    over, coming = Window(now - 20, now - 10), Window(clock.now(), clock.now() + 1000)
    timed = {"eventSubs": [{"event": "PDU_SES_EST", "targetPeriod": over.to_wire()}]}
    sessions = await subscribe(
        dataSub=data_sub("smf", snssai={"sst": 2}, expiry=iso(over.stop), **timed),
        timePeriod=coming.to_wire(),
    )
    assert at_smf[0]["eventSubs"] == [{"event": "PDU_SES_EST"}]
    expired = amf_sub(LOCATION, options={"trigger": "CONTINUOUS", "expiry": iso(over.stop)})
    assert (await subscribe(dataSub=expired, timePeriod=coming.to_wire())).reply.status == 201
    assert at_smf[0]["snssai"] == {"sst": 1, "sd": "00007b"}
    session = REPORTS["smf"] | {"supi": VISITOR, "timeStamp": iso(coming.start + 1)}
    told = [
        session | {"snssai": each, "dnn": "secret"} for each in ({"sst": 9}, at_smf[0]["snssai"])
    ]
    await client.post(at_smf[0]["notifUri"], {"notifId": at_smf[0]["notifId"], "eventNotifs": told})
    crossed = reports(await sessions.expect(1), "smfEventNotifs", "eventNotifs")
    assert crossed == [session | {"snssai": {"sst": 2}}]
    assert [(await client.delete(anyone.location)).status for _ in range(2)] == [204, 404]


async def test_a_partner_is_asked_about_its_visitors_and_believed_only_about_them(
    network, client, clock
):
    held = {}

    async def subscribe(request):
        held[ue := request.parsed()["dataSub"]["amfDataSub"]["supi"]] = request.parsed()
        return created(f"http://elsewhere.invalid/{ue}", request.parsed())

    async def renew(request):
        return no_content()

    async def unsubscribe(request):
        del held[request.params["id"]]
        return no_content()

    routes = ("PUT", PATH + "/{id}", renew), ("DELETE", PATH + "/{id}", unsubscribe)
    agreement = AGREEMENT | {"nwdaf": await network.serve(("POST", PATH, subscribe), *routes)}
    roaming = {"plmn": "001-01", "partners": {"262-01": agreement}}
    consent = {"required": True, "udm": await start_udm(network)}
    anlf = await network.start(ANLF, roaming=roaming, consent=consent, linger=300)
    nwdaf, then = Analytics(network, client, anlf, None), clock.now() - 100
    everyone = {"supis": [VISITOR, STRANGER, ROAMING, AT_HOME, UNWILLING, UNLISTED]}
    await nwdaf.request("UE_MOBILITY", None, everyone)

    async def settled():
        return (await status_of(client, anlf))["roaming data"][0]["subscriptions"] == 2

    await eventually(settled)
    assert {ue: each["plmnId"] for ue, each in held.items()} == {VISITOR: OURS, ROAMING: OURS}
    gone = REPORTS["amf"] | {"type": STATE, "supi": ROAMING, "timeStamp": iso(then + 1)}
    gone["rmInfoList"] = [{"rmState": "DEREGISTERED", "accessType": "3GPP_ACCESS"}]
    told = {"reportList": [located(ROAMING, then, 5), located(AT_HOME, then, 6), gone]}
    body = {
        "notifCorrId": "1",
        "notifTimestamp": iso(then),
        "dataNotification": {"amfEventNotifs": [told]},
    }
    assert (await client.post(held[ROAMING]["notificationUri"], body)).status == 204
    assert await cells_of(nwdaf, ROAMING, then + 10) == [ncgi(5)]
    assert await cells_of(nwdaf, AT_HOME, then + 10) == []
    clock.advance(300)
    await eventually(lambda: clock.advance(10) or not held)


async def cells_of(nwdaf, ue, time):
    reply = await nwdaf.request("UE_MOBILITY", period(time, time + 10), {"supis": [ue]})
    slots = reply.json()["ueMobs"] if reply.status == 200 else []
    return [info["loc"]["nrLocation"]["ncgi"] for slot in slots for info in slot["locInfos"]]


async def test_one_nwdafs_data_becomes_anothers_analytics(network, client, clock, tmp_path):
    """The home network's NWDAF requires tokens, and believes only the PLMN that is in them."""
    pki, amf = Pki(tmp_path), await Amf(network, client).start()
    simulated = running(free_port(3), 1, clock=clock, token_key=pki.token_key)
    common = {"nrf": (await network.stack.enter_async_context(simulated)).url, "collect": []}
    dccf = await network.start(DCCF, delivery="direct", sources=[amf.setting])
    theirs = {"plmn": "262-01", "partners": {"001-01": AGREEMENT}}
    settings = {"peers": {"dccf": dccf.api_root}, "roaming": theirs, "oauth2": pki.oauth2}
    home = await network.start(replace(ANLF, name="home"), **settings, **common)
    ours = {"plmn": "001-01", "partners": {"262-01": AGREEMENT | {"nwdaf": home.api_root}}}
    settings = {"roaming": ours, "oauth2": pki.oauth2 | {"required": False}}
    nwdaf = Analytics(network, client, await network.start(ANLF, **settings, **common), None)
    asked = {"notificationUri": amf.root, "notifCorrId": "1", "plmnId": OURS}
    asked["dataSub"] = amf_sub(LOCATION)
    token = pki.bearer(dccf.nf_instance_id, "NWDAF", "nnwdaf-roamingdata")
    assert (await client.post(home.api_root + PATH, asked, headers=token)).status == 403

    mobility = {"event": "UE_MOBILITY", "tgtUe": {"supis": [VISITOR]}}
    assert (await nwdaf.subscribe(await network.consumer(), mobility)).status == 201
    await eventually(lambda: amf.held() == [(VISITOR, [LOCATION])])
    await amf.send(located(VISITOR, then := clock.now() - 100, 8))
    assert await eventually(lambda: cells_of(nwdaf, VISITOR, then + 10)) == [ncgi(8)]
