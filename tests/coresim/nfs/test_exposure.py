"""Each NF's event exposure. The `core` fixture checks every message against the OpenAPI files."""

import math
from itertools import pairwise

import pytest

from coresim import history
from coresim.nfs.catalogue import OFFERS
from coresim.world.ues import GROUPS, UES, VANS
from sbi_common.events.event import from_reports, split
from sbi_common.events.kinds import KINDS
from sbi_common.events.layouts import LAYOUTS
from sbi_common.protocol.times import format_time
from tests.support.services import eventually
from tests.support.sources import NF, SUBSCRIPTIONS

VAN = next(ue for ue in UES if ue.group is VANS)
AREA = {"trackingAreaList": [{"plmnId": {"mcc": "999", "mnc": "70"}, "tac": "000002"}]}


async def subscribe(core, client, consumer, name, whom="anyUE", features="ffffffff", **changes):
    """By default with every feature and, at an AMF, for as long as it lasts."""
    kind = KINDS[name.partition("-")[0]]
    lasting = {"options": {"trigger": "CONTINUOUS"}} if kind.name == "amf" else {}
    body = SUBSCRIPTIONS[kind.name] | {kind.callback: consumer.url} | lasting | changes
    body = {key: value for key, value in body.items() if value is not None}
    body = {kind.wrapper: body} if kind.wrapper else body
    if features and kind.name != "gmlc":
        body["suppFeat" if kind.name in ("af", "nef") else "supportedFeatures"] = features
    return await client.post(core.roots[name] + kind.path.format(ueIdentity=whom), body)


def events(kind, consumer, source=None):
    return [
        event
        for body in consumer.received
        for event in split("upf" if "notificationItems" in body else kind, body, source, 0)
    ]


async def run(core, clock, seconds):
    clock.time += seconds
    await core.tick()


def everything(kind):
    """The attributes of subscriptions that together have every event that is simulated."""
    types, layout = OFFERS[kind.upper()].events, LAYOUTS[kind]
    volumes = {"type": "USER_DATA_USAGE_MEASURES", "measurementTypes": ["VOLUME_MEASUREMENT"]}
    needed = {
        "PRESENCE_IN_AOI_REPORT": {"areaList": [{"presenceInfo": AREA}]},
        "SNSSAI_TA_MAPPING_REPORT": {"targetArea": {"anyTa": True}},
        "UE_MM_TRANSACTION_REPORT": {"snssaiFilter": [VAN.slice.to_wire()]},
        "USER_DATA_USAGE_MEASURES": volumes,
        "UPF_EVENT": {"upfEvents": [volumes]},
    }
    extra = {"af": {"eventFilter": {"anyUeInd": True}}}.get(kind, {})
    listed = [{layout.type: type} | extra | needed.get(type, {}) for type in types]
    listed = {str(n): event for n, event in enumerate(listed)} if kind == "udm" else listed
    options = {"notifMethod": "PERIODIC", "repPeriod": 120}
    if kind in ("amf", "upf"):
        options = {"trigger": "PERIODIC", "repPeriod": 120}
    if kind == "udm":
        options = {"reportMode": "PERIODIC", "reportPeriod": 120}
    if kind == "smf":
        options |= {"defQosSupp": True, "nfId": NF}
    periodic = {layout.events: listed} | ({layout.options: options} if layout.options else options)
    if kind != "amf":
        return [periodic]
    # An AMF takes, of each list, the events that suit its target and its trigger.
    groups = [{"groupId": group.internal_id, "anyUE": None} for group in GROUPS]
    continuous = {layout.events: listed}
    return [how | whom for how in (periodic, continuous) for whom in ({}, *groups)]


@pytest.mark.parametrize("kind", ["amf", "smf", "upf", "udm", "nef", "af"])
async def test_every_event_is_reported_until_unsubscribed(core, client, consumer, clock, kind):
    clock.time -= 2 * 3600
    replies = [await subscribe(core, client, consumer, f"{kind}-1", **e) for e in everything(kind)]
    assert {reply.status for reply in replies} == {201}
    if kind == "smf":  # Only the enterprise slice has redundancy.
        await subscribe(core, client, consumer, "smf-2", **everything(kind)[0])
    for _ in range(2):
        await run(core, clock, 1800)
    offered = set(OFFERS[kind.upper()].events)
    # These are subscribed to at the SMF, and reported by the UPF.
    if kind == "smf":
        offered ^= {"QOS_MON", "UPF_EVENT", "QOS_MONITORING", "USER_DATA_USAGE_MEASURES"}
    if kind == "upf":
        offered -= {"QOS_MONITORING"}
    await eventually(lambda: {event.type for event in events(kind, consumer)} == offered)
    assert len(core.subscriptions(f"{kind}-1")) == len(replies)
    for location in (reply.headers.get("location") for reply in replies):
        assert [(await client.delete(location)).status for _ in "12"] == [204, 404]
    assert core.subscriptions(f"{kind}-1") == []


async def test_live_reports_are_those_of_the_history_and_the_world(core, client, consumer, clock):
    start, changes = clock.time, {"supi": VAN.supi, "anyUE": None}
    by_cell = {"type": "LOCATION_REPORT", "locationFilterList": ["CELL_ID"], "immediateFlag": True}
    await subscribe(core, client, consumer, VAN.amf.name, eventList=[by_cell], **changes)
    for _ in range(3):
        await run(core, clock, 601)
    cells = [core.world.cell(VAN, start + time) for time in range(0, 1801, 5)]
    moves = [cell.location for before, cell in pairwise(cells) if cell != before]
    await consumer.expect(len(moves))
    live = events("amf", consumer, VAN.amf.id)
    assert [event.report["location"] for event in live] == moves != []
    past = history.events(
        core.world, {"amfDataSub": core.subscriptions(VAN.amf.name)[0]}, start, clock.time
    )
    assert [event.id for event in past][1:] == [event.id for event in live]


async def test_the_smf_upf_and_nsacf_tell_one_story(core, client, consumer, clock):
    asked = {"eventSubs": [{"event": "PDU_SES_EST"}], "ImmeRep": True, "notifMethod": "ONE_TIME"}
    sessions = (await subscribe(core, client, consumer, "smf-1", **asked)).json()["eventNotifs"]
    assert core.subscriptions("smf-1") == []
    event = {"eventType": "NUM_OF_ESTD_PDU_SESSIONS", "eventFilter": [{"sst": 1}]}
    reply = await subscribe(
        core, client, consumer, "nsacf-1", event=event | {"immediateFlag": True}, maxReports=1
    )
    counted = reply.json()["report"]["sliceStautsInfo"]["reachedNumPduSess"]
    assert counted["numericValNumPduSess"] == len(sessions) > 0

    first = sessions[0]
    query = {"ipv4Addr": first["ipv4Addr"]}
    binding = await client.get(f"{core.url}/nbsf-management/v1/pcfBindings", query)
    assert binding.json()["supi"] == first["supi"]
    uecm = f"{core.url}/nudm-uecm/v1/{first['supi']}/registrations"
    (ue,) = (ue for ue in UES if ue.supi == first["supi"])
    assert (await client.get(f"{uecm}/smf-registrations/1")).json()["smfInstanceId"] == ue.smf.id
    assert (await client.get(f"{uecm}/amf-3gpp-access")).json()["amfInstanceId"] == ue.amf.id

    await subscribe(core, client, consumer, "upf-1", anyUe=None, ueIpAddress=query)
    await run(core, clock, 10)
    (item,) = (await consumer.expect(1))[0]["notificationItems"]
    session = core.world.session(ue, clock.time - 10)
    volume = item["userDataUsageMeasurements"][0]["volumeMeasurement"]["dlVolume"]
    assert volume == f"{int(session.downlink / 8 * min(10, session.stop - clock.time + 10))} B"


async def test_a_threshold_is_reported_when_it_is_crossed(core, client, consumer, clock):
    clock.time -= 2.5 * 3600
    event = {
        "eventType": "NUM_OF_REGD_UES",
        "eventFilter": [{"sst": 1}],
        "eventTrigger": "THRESHOLD",
    }
    event["notifThreshold"] = {"numericValNumUes": 42}
    await subscribe(core, client, consumer, "nsacf-1", event=event)
    for _ in range(2):
        await run(core, clock, 3600)
    (body,) = await consumer.expect(1)
    assert body["report"]["sliceStautsInfo"]["reachedNumUes"] == {
        "numericValNumUes": 42,
        "percValueNumUes": 70,
    }


async def test_a_subscription_is_changed_expires_and_is_lost_in_a_restart(
    core, client, consumer, clock
):
    options = {"trigger": "CONTINUOUS", "expiry": format_time(clock.time + 60)}
    events = [{"type": "TIMEZONE_REPORT"}, {"type": "REGISTRATION_STATE_REPORT"}]
    reply = await subscribe(core, client, consumer, "amf-2", eventList=events, options=options)
    added = {"type": "LOCATION_REPORT"}
    patch = [{"op": "add", "path": "/eventList/-", "value": added}]
    changed = await client.patch(reply.json()["subscriptionId"], patch)
    assert changed.json()["subscription"]["eventList"] == [events[1], added]
    await subscribe(core, client, consumer, "amf-2")
    await run(core, clock, 60)
    assert (len(core.subscriptions("amf-2")), core.subscriptions("amf-1")) == (1, [])

    await core.restart("amf-2")
    assert core.subscriptions("amf-2") == []
    profile = await client.get(f"{core.url}/nnrf-nfm/v1/nf-instances/{UES[1].amf.id}")
    assert profile.json()["recoveryTime"] == format_time(clock.time)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"eventList": [{"type": "TIMEZONE_REPORT"}]}, 501),
        ({"eventList": [{"type": "LOCATION_REPORT", "minInterval": 5}]}, 400),
        ({"eventList": [{"type": "UES_IN_AREA_REPORT", "areaList": [{"nsiId": "1"}]}]}, 400),
        ({"options": {"trigger": "PERIODIC"}}, 400),
        ({"eventNotifyUri": "nowhere"}, 400),
    ],
)
async def test_what_is_not_simulated_is_refused(core, client, consumer, changes, status):
    assert (await subscribe(core, client, consumer, "amf-1", **changes)).status == status
    assert core.subscriptions("amf-1") == []


async def test_groups_and_consent_at_the_udm(core, client, consumer):
    sdm = f"{core.url}/nudm-sdm/v2"
    query = {"int-group-id": VANS.internal_id, "ue-id-ind": "true"}
    group = (await client.get(f"{sdm}/group-data/group-identifiers", query)).json()
    watched = {"7": {"eventType": "ROAMING_STATUS", "immediateFlag": True}}
    reply = await subscribe(
        core, client, consumer, "udm-1", group["extGroupId"], monitoringConfigurations=watched
    )
    reports = from_reports("udm", reply.json()["eventReports"], None, 0)
    assert [[e.report["gpsi"]] for e in reports] == [ue["gpsiList"] for ue in group["ueIdList"]]
    assert len(reports) == 10
    assert (await client.get(f"{sdm}/{VAN.gpsi}/id-translation-result")).json()["supi"] == VAN.supi

    async def consent():
        answer = (await client.get(f"{sdm}/{VAN.supi}/uc-data")).json()
        return answer["userConsentPerPurposeList"]["ANALYTICS"]

    watch = {"nfInstanceId": VAN.amf.id, "callbackReference": consumer.url}
    watch["monitoredResourceUris"] = [f"{sdm}/{VAN.supi}/uc-data"]
    await client.post(f"{sdm}/{VAN.supi}/sdm-subscriptions", watch)
    assert await consent() == "CONSENT_GIVEN"
    core.subscribers.set_consent(VAN.supi, "ANALYTICS", False)
    await consumer.expect(1)
    assert await consent() == "CONSENT_NOT_GIVEN"


async def test_the_gmlc_locates_a_ue_now_and_periodically(core, client, consumer, clock):
    reply = await subscribe(core, client, consumer, "gmlc-1", supi=VAN.supi, ldrType=None)
    estimate, truth = reply.json()["locationEstimate"], core.world.position(VAN, clock.time)
    east = (estimate["point"]["lon"] - 8) * 111_195 * math.cos(math.radians(47))
    north = (estimate["point"]["lat"] - 47) * 111_195
    assert math.dist((east, north), truth) <= estimate["uncertainty"]

    periodic = {"reportingAmount": 3, "reportingInterval": 10}
    asked = {"supi": VAN.supi, "ldrType": "PERIODIC", "periodicEventInfo": periodic}
    await subscribe(core, client, consumer, "gmlc-1", **asked, ldrReference="aa")
    await subscribe(core, client, consumer, "gmlc-1", supi=VAN.supi, ldrReference="bb")
    await run(core, clock, 1200)
    await eventually(lambda: len(events("gmlc", consumer)) > 3)
    assert [held["ldrReference"] for held in core.subscriptions("gmlc-1")] == ["bb"]
    cancel = {"supi": VAN.supi, "ldrReference": "bb", "hgmlcCallBackUri": consumer.url}
    assert (await client.post(f"{core.url}/ngmlc-loc/v1/cancel-location", cancel)).status == 204
    await eventually(lambda: [e.type for e in events("gmlc", consumer)].count("PERIODIC") == 3)
    assert core.subscriptions("gmlc-1") == []
