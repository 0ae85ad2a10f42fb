"""Each kind of source, found through a simulated core's NRF, UDM and BSF."""

import json
from uuid import uuid4

from coresim.demo import dccf_settings
from coresim.world.network import MEASURED, named
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS, OAM_EVENT
from sbi_common.http.messages import created, no_content, ok
from sbi_common.protocol.extension import VENDOR
from tests.support.dccf import LOCATION, STATE, notifications, request
from tests.support.open5gs import replayed
from tests.support.ports import free_port
from tests.support.services import eventually, status_of
from tests.support.sources import SUBSCRIPTIONS, amf_sub, data_sub

THRESHOLD = {"eventTrigger": "THRESHOLD", "notifThreshold": {"numericValNumUes": 5}}


def registered(core, clock):
    """UEs that stay registered while a test runs."""
    times = [clock.now() + minutes * 60 for minutes in range(10)]
    return [ue for ue in core.world.ues if all(core.world.is_registered(ue, t) for t in times)]


async def test_every_kind_is_shared_kept_alive_and_ended(rig, client, clock, simulated):
    await rig.start(nrf=simulated.url)
    periodic = {"notifMethod": "PERIODIC", "repPeriod": 10}
    counted = {"eventTrigger": "PERIODIC", "notificationPeriod": 10}
    located = {"reportingAmount": 1000, "reportingInterval": 10}
    asked = {
        "amf": amf_sub(LOCATION, options={"trigger": "PERIODIC", "repPeriod": 600}),
        "smf": data_sub("smf"),
        "upf": data_sub("upf", eventReportingMode={"trigger": "PERIODIC", "repPeriod": 600}),
        "udm": data_sub("udm"),
        "nef": data_sub("nef", eventsRepInfo=periodic | {"repPeriod": 600}),
        "af": data_sub("af", eventsRepInfo=periodic | {"repPeriod": 600}),
        "nsacf": data_sub("nsacf", event=SUBSCRIPTIONS["nsacf"]["event"] | counted),
        "gmlc": data_sub(
            "gmlc",
            supi=registered(simulated, clock)[0].supi,
            ldrType="PERIODIC",
            periodicEventInfo=located,
        ),
    }
    consumers = [await rig.subscribe(each) for each in [*asked.values()] * 2]
    names = ["amf-2", "smf-2", *(f"{kind}-1" for kind in asked)]

    def held():
        return {name: len(simulated.subscriptions(name)) for name in names}

    assert held() == dict.fromkeys(names, 1)
    by_kind = dict(zip(asked, consumers, strict=False))
    clock.advance(61)
    for kind in ("nsacf", "gmlc"):
        await eventually(lambda k=kind: notifications(by_kind[k].received, KINDS[k].data_notifs))
    forgetful = ["amf-1", "smf-1", "upf-1", "udm-1", "nef-1", "af-1"]
    await rig.dccf.parts.withdraw()
    for name in forgetful:
        await simulated.restart(name, quietly=True)
    await simulated.restart("nsacf-1")
    clock.advance(61)
    await eventually(lambda: held() == dict.fromkeys(names, 1))
    for consumer in consumers:
        assert (await client.delete(consumer.location)).status == 204
    assert held() == dict.fromkeys(names, 0)


async def test_a_subscription_widens_and_narrows_in_place(rig, client, simulated):
    await rig.start("direct", nrf=simulated.url)
    first, second = (each.to_wire() for each in named("nsacf-1").slices[:2])
    pairs = {
        "smf": [data_sub("smf", eventSubs=[{"event": e}]) for e in ("PDU_SES_EST", "PDU_SES_REL")],
        "udm": [
            data_sub("udm", monitoringConfigurations={"1": {"eventType": e}})
            for e in ("ROAMING_STATUS", "UE_CONNECTION_MANAGEMENT_STATE")
        ],
        "nsacf": [
            data_sub(
                "nsacf", event={"eventType": "NUM_OF_REGD_UES", "eventFilter": [s]} | THRESHOLD
            )
            for s in (first, second)
        ],
    }
    periodic = {"notifMethod": "PERIODIC", "repPeriod": 600}
    pairs["upf"] = [
        data_sub("upf", eventList=[{"type": e, "measurementTypes": ["VOLUME_MEASUREMENT"]}])
        for e in ("USER_DATA_USAGE_MEASURES", "USER_DATA_USAGE_TRENDS")
    ]
    for name in ("nef", "af"):
        (listed,) = SUBSCRIPTIONS[name]["eventsSubs"]
        pairs[name] = [
            data_sub(name, eventsSubs=[listed | {"event": e}], eventsRepInfo=periodic)
            for e in ("UE_COMM", "UE_MOBILITY")
        ]
    for name, pair in pairs.items():
        kind = KINDS[name]
        wants = [Interest.of_data(each).wants for each in pair]
        leaving = await rig.subscribe(pair[0])
        (before,) = simulated.subscriptions(f"{name}-1")
        await rig.subscribe(pair[1])
        (wide,) = simulated.subscriptions(f"{name}-1")
        await client.delete(leaving.location)
        (narrow,) = simulated.subscriptions(f"{name}-1")
        assert Interest.of(kind, wide).wants == wants[0] | wants[1]
        assert Interest.of(kind, narrow).wants == wants[1]
        assert narrow[kind.correlation] == before[kind.correlation]


async def test_a_ue_is_followed_at_its_own_amf_and_a_target_is_kept_to(rig, clock, simulated):
    await rig.start("direct", nrf=simulated.url)
    ue = registered(simulated, clock)[0]
    other = ({"amf-1", "amf-2"} - {ue.amf.name}).pop()
    await rig.subscribe(amf_sub(LOCATION, supi=ue.supi))
    assert [each["supi"] for each in simulated.subscriptions(ue.amf.name)] == [ue.supi]
    assert simulated.subscriptions(other) == []
    await rig.subscribe(data_sub("smf"), targetNfId=named("smf-2").id.upper())
    assert [len(simulated.subscriptions(name)) for name in ("smf-1", "smf-2")] == [0, 1]
    reply = await rig.post(request(data_sub("smf"), targetNfId=str(uuid4())))
    assert (reply.status, reply.problem["cause"]) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED")

    simulated.deregister("nsacf-1")
    await rig.subscribe(data_sub("nsacf", event=SUBSCRIPTIONS["nsacf"]["event"] | THRESHOLD))
    await simulated.register("nsacf-1")
    await eventually(lambda: simulated.subscriptions("nsacf-1"))


async def test_each_consumer_gets_its_own_immediate_report(rig, clock, simulated):
    await rig.start(nrf=simulated.url)
    ue = registered(simulated, clock)[0]
    events = [{"type": LOCATION, "immediateFlag": True}, {"type": STATE}]
    asked = data_sub("amf", eventList=events, anyUE=None, supi=ue.supi)
    for _ in range(2):
        told = (await rig.subscribe(asked)).answer["immReport"]
        (item,) = told["dataNotif"]["amfEventNotifs"]
        assert [(r["type"], r["supi"]) for r in item["reportList"]] == [(LOCATION, ue.supi)]
    assert len(simulated.subscriptions(ue.amf.name)) == 1

    # A one-time request is not shared, so each gets a report.
    for _ in range(2):
        once = await rig.subscribe(data_sub("gmlc", supi=ue.supi, ldrType=None))
        (fix,) = notifications(await once.expect(1), "gmlcEventNotifs")
        assert (fix["supi"], fix["eventNotifyDataType"]) == (ue.supi, "5GC_MT_LR")


async def test_nf_status_and_measurements(rig, client, simulated):
    await rig.start(nrf=simulated.url, **dccf_settings(simulated.url))
    ours = await rig.subscribe(data_sub("nrf"), **{VENDOR: {}})
    only_bsf = await rig.subscribe(data_sub("nrf", subscrCond={"nfType": "BSF"}))
    loads = await rig.subscribe(data_sub("nrf", reqNotifEvents=[OAM_EVENT]))

    def seen(consumer):
        return {
            n["nfInstanceUri"][-36:] for n in notifications(consumer.received, "nrfEventNotifs")
        }

    measured = {nf.id for nf in MEASURED}
    await eventually(lambda: seen(ours) >= measured)
    later = await rig.subscribe(data_sub("nrf"), **{VENDOR: {}})
    await eventually(lambda: seen(later) >= measured)
    await eventually(lambda: rig.network.clock.advance(2) or seen(loads) == measured)
    assert len(simulated.subscriptions("nrf")) == 2
    simulated.deregister("nef-1")
    simulated.deregister("bsf-1")
    (left,) = notifications(await only_bsf.expect(1), "nrfEventNotifs")
    assert (left["event"], left["nfInstanceUri"][-36:]) == ("NF_DEREGISTERED", named("bsf-1").id)
    rows = (await status_of(client, rig.dccf))["sources"]
    consumers = {(row["kind"], row["mode"]): row["consumers"] for row in rows}
    assert consumers == {("nrf", "subscribed"): 3, ("nrf", "polled"): 2, ("oam", "polled"): 1}


async def test_a_polled_core_serves_what_reports_can_show_and_refuses_the_rest(rig, clock):
    async with replayed() as core:
        await rig.start(nrf=core.url, core="open5gs")
        items = json.loads(core.pages["SMF", "/pdu-info"])["items"]
        supi = items[0]["supi"]
        one = await rig.subscribe(data_sub("smf", anyUeInd=None, supi=supi))
        (told,) = await eventually(lambda: notifications(one.received, "smfEventNotifs"))
        assert [(r["event"], r["supi"]) for r in told["eventNotifs"]] == [("PDU_SES_EST", supi)]
        now = (await rig.subscribe(data_sub("smf", ImmeRep=True))).answer["dataSub"]["smfDataSub"]
        assert {r["supi"] for r in now["eventNotifs"]} == {item["supi"] for item in items}
        group = data_sub("smf", anyUeInd=None, groupId="abcdef01-999-70-0a")
        assert (await rig.post(request(group))).problem["cause"] == "SUBSCRIPTION_CANNOT_BE_SERVED"
        assert not [path for _, path in core.requests if "subscriptions" in path]


async def test_a_standing_subscription_waits_for_an_nrf_that_is_down(rig, client):
    await rig.start(nrf=f"http://127.0.0.1:{free_port()}")
    for each in (data_sub("nrf"), data_sub("amf"), data_sub("nrf", reqNotifEvents=[OAM_EVENT])):
        await rig.subscribe(each)
    rows = (await status_of(client, rig.dccf))["sources"]
    assert {(row["kind"], row["state"]) for row in rows} == {("nrf", "failing"), ("amf", "failing")}


async def test_analytics_are_shared_and_a_registered_nwdaf_is_preferred(rig, network, client):
    held, ids = {}, {name: str(uuid4()) for name in ("first", "second")}
    load = {"event": "NF_LOAD", "timeStampGen": "2026-01-31T12:00:00Z"}

    async def subscribe(request):
        id, body = uuid4().hex, request.parsed()
        held[id] = request.params["name"], body
        now = {"eventNotifications": [load]} if body.get("evtReq", {}).get("immRep") else {}
        return created(f"{root}{request.path}/{id}", body | now)

    async def unsubscribe(request):
        del held[request.params["id"]]
        return no_content()

    async def replace(request):
        return ok(request.parsed())

    path = "/{name}" + KINDS["nwdaf"].path
    one = path + "/{id}"
    root = await network.serve(
        ("POST", path, subscribe), ("DELETE", one, unsubscribe), ("PUT", one, replace)
    )
    await rig.start(
        sources=[
            {"kind": "nwdaf", "api_root": f"{root}/{name}", "nf_instance_id": id}
            for name, id in ids.items()
        ]
    )
    asked = SUBSCRIPTIONS["nwdaf"]
    first = await rig.subscribe(asked)
    second = await rig.subscribe(asked | {"evtReq": {"immRep": True}})
    assert second.answer["anaSub"]["eventNotifications"] == [load]
    ((name, body),) = held.values()
    assert name == "first"
    await client.post(
        body["notificationURI"], [{"subscriptionId": "1", "eventNotifications": [load]}]
    )
    for consumer in (first, second):
        (told,) = await consumer.expect(1)
        assert told["dataAnaNotif"]["anaNotifications"][0]["eventNotifications"] == [load]

    profiles = f"{rig.dccf.api_root}/ndccf-contextmanagement/v1/data-collection-profiles"
    profile = {"anaSub": asked, "nwdafId": ids["first"]}
    made = await client.post(profiles, profile)
    assert (made.status, made.json()) == (201, profile)
    location, moved = made.headers.get("location"), profile | {"nwdafId": ids["second"]}
    assert (await client.put(location, moved)).json() == moved
    await client.delete(first.location)
    await rig.update(second, anaSub=asked)
    assert [name for name, _ in held.values()] == ["second"]
    assert [(await client.delete(location)).status for _ in range(2)] == [204, 404]
    assert (await client.post(profiles, {"anaSub": asked})).status == 400
    as_data = second.location.replace("analytics-", "data-")
    assert [(await client.delete(url)).status for url in (as_data, second.location)] == [404, 204]
    assert held == {}
