"""What the DCCF asks of sources that keep to their specifications, and makes of refusals."""

from dataclasses import replace

import pytest

from coresim.nfs.catalogue import OFFERS
from coresim.world.network import named
from coresim.world.ues import METERS, UES
from dccf.sources.features import granted, missing_feature
from sbi_common.events.kinds import KINDS, SMF
from sbi_common.events.states import SourceReport
from sbi_common.http.messages import ok
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from tests.support.dccf import ANN, LOCATION, STATE, ZONE, expect, notifications, request
from tests.support.free5gc import exchange
from tests.support.services import eventually, status_of
from tests.support.sources import SUBSCRIPTIONS, amf_sub, data_sub

METER = next(ue for ue in UES if ue.group is METERS)
KEPT = {VENDOR: {"keepIfRefused": True}}


async def rows_of(rig, kind):
    return [
        row for row in (await status_of(rig.client, rig.dccf))["sources"] if row["kind"] == kind
    ]


def smf_sub(*events, **changes):
    return data_sub("smf", eventSubs=[{"event": event} for event in events], **changes)


async def reported(consumer, name):
    return await eventually(lambda: notifications(consumer.received, name))


async def test_every_kind_is_offered_features_and_used_without_an_nrf(rig, clock, simulated):
    kinds = ["amf", "smf", "upf", "udm", "nef", "af", "nsacf", "gmlc", "nrf"]
    sources = [{"kind": kind, "api_root": simulated.url} for kind in kinds]
    await rig.start("direct", sources=sources)
    timing = {"eventTrigger": "PERIODIC", "notificationPeriod": 600}
    changes = {
        "nsacf": {"event": SUBSCRIPTIONS["nsacf"]["event"] | timing},
        "gmlc": {"supi": METER.supi},
    }
    for kind in kinds:
        await rig.subscribe(data_sub(kind, **changes.get(kind, {})), **KEPT)

    async def accepted():
        rows = (await status_of(rig.client, rig.dccf))["sources"]
        return {row["kind"] for row in rows if row["eventTypes"]} == set(kinds)

    await eventually(accepted)
    # PduSessionStatus is feature 3, and Service-Map feature 1.
    assert int(simulated.subscriptions("smf-1")[0]["supportedFeatures"], 16) & 0b100
    assert int(simulated.subscriptions("nrf")[0]["requesterFeatures"], 16) & 1
    assert simulated.subscriptions("udm-1")[0]["supportedFeatures"] == "b"


async def test_monitoring_and_one_ues_usage_go_through_the_smf(rig, clock, simulated):
    await rig.start(nrf=simulated.url)
    one = {"anyUe": None, "supi": METER.supi}
    usage = await rig.subscribe(data_sub("upf", **one))
    delays = await rig.subscribe(data_sub("upf", eventList=[{"type": "QOS_MONITORING"}], **one))
    await eventually(lambda: len(simulated.subscriptions(METER.smf.name)) == 2)
    # A meter is heard every ten minutes.
    clock.advance(620)
    for consumer, name in (
        (usage, "userDataUsageMeasurements"),
        (delays, "qosMonitoringMeasurement"),
    ):
        (item,) = (await reported(consumer, "upfEventNotifs"))[0]["notificationItems"]
        assert (item["supi"], name in item) == (METER.supi, True)
    assert simulated.subscriptions("upf-1") == []
    rows = await rows_of(rig, "upf")
    assert {(row["name"], row["nfType"], *row["eventTypes"]) for row in rows} == {
        (name, "SMF", "QOS_MONITORING", "USER_DATA_USAGE_MEASURES") for name in ("smf-1", "smf-2")
    }


async def test_an_smf_without_a_feature_gives_the_rest(rig, clock, simulated, monkeypatch):
    # PduSessionStatus, and neither ERIR nor WlanPerformance.
    exposure = simulated._exposures[METER.smf.name]
    monkeypatch.setattr(exposure, "offer", replace(OFFERS["SMF"], features=(3,)))
    await rig.start("direct", nrf=simulated.url)
    await eventually(lambda: clock.advance(5) or simulated.world.session(METER, clock.now() - 5))
    await rig.subscribe(smf_sub("PDU_SES_REL", "WLAN_INFO"), targetNfId=METER.smf.id)

    async def shown():
        return [row for row in await rows_of(rig, "smf") if row["eventTypes"]]

    (row,) = await eventually(shown)
    assert (row["name"], row["address"]) == (METER.smf.name, simulated.roots[METER.smf.name])
    assert (row["eventTypes"], row["unsupportedEventTypes"]) == (
        ["PDU_SES_REL"],
        {"WLAN_INFO": "the SMF does not have the feature WlanPerformance"},
    )

    # Its profile shows that it has been upgraded.
    monkeypatch.undo()
    simulated._profiles[named(METER.smf.name)]["locality"] = "upgraded"

    async def upgraded():
        clock.advance(0.2)
        return (await rows_of(rig, "smf"))[0]["eventTypes"] == ["PDU_SES_REL", "WLAN_INFO"]

    await eventually(upgraded)


async def test_an_smf_without_erir_notifies_its_present_sessions(
    rig, clock, simulated, monkeypatch
):
    exposure = simulated._exposures[METER.smf.name]
    monkeypatch.setattr(exposure, "offer", replace(OFFERS["SMF"], features=(3,)))
    await rig.start("direct", nrf=simulated.url)
    world = simulated.world

    def lasting():
        sessions = (world.session(ue, clock.now()) for ue in UES if ue.smf == METER.smf)
        return [s for s in sessions if s and s.start < clock.now() - 10 < s.stop - 40]

    session = (await eventually(lambda: lasting() or clock.advance(20)))[0]
    asked = smf_sub("PDU_SES_EST", anyUeInd=None, supi=session.ue.supi, ImmeRep=True)
    consumer = await rig.subscribe(asked)
    (told, *_) = await eventually(lambda: notifications(consumer.received, "smfEventNotifs"))
    assert told["eventNotifs"][0]["supi"] == session.ue.supi


@pytest.mark.parametrize(
    ("answer", "lacking"),
    [({}, None), ({"supportedFeatures": ""}, "PduSessionStatus"), ({"supportedFeatures": 4}, None),
     ({"supportedFeatures": "4"}, None), ({"supportedFeatures": "B"}, "PduSessionStatus")],
)  # fmt: skip
def test_an_smf_that_does_not_negotiate_is_taken_at_its_word(answer, lacking):
    assert missing_feature(SMF, "PDU_SES_EST", granted(SMF, answer)) == lacking


async def test_a_refusal_for_good_is_no_alarm_and_costs_no_other_event(rig, client, clock):
    amf, refusals = await rig.with_amf("direct"), []

    def check(events):
        if any(event["type"] in amf.unsupported for event in events):
            refusals.append(clock.now())
            raise Problem(501, "UNSUPPORTED_EVENT_TYPE", "not here")

    amf._check, amf.unsupported = check, {ZONE}
    await rig.subscribe(amf_sub(ZONE), **KEPT)

    async def state():
        return [row["state"] for row in await rows_of(rig, "amf")]

    await eventually(lambda: is_equal(state, ["unsupported"]))

    async def measured():
        clock.advance(1)
        labels = {"kind": "amf", "state": "unsupported"}
        return rig.dccf.metrics.get_sample_value("nwdaf_dccf_sources", labels)

    await eventually(measured)
    labels = {"kind": "amf", "state": "failing"}
    assert rig.dccf.metrics.get_sample_value("nwdaf_dccf_sources", labels) == 0

    consumer = await rig.subscribe(amf_sub(LOCATION, STATE, ZONE), **KEPT)
    await eventually(lambda: amf.held() == [("any", [LOCATION]), ("any", [STATE])])
    await expect(consumer, [await amf.emit(LOCATION, ANN)])
    await rig.dccf.parts.withdraw()
    (row,) = await rows_of(rig, "amf")
    assert (row["state"], row["eventTypes"]) == ("active", [LOCATION, STATE])
    assert "501 UNSUPPORTED_EVENT_TYPE" in row["unsupportedEventTypes"][ZONE]

    asked = len(refusals)
    clock.advance(600)
    await rig.dccf.parts.withdraw()
    assert len(refusals) == asked
    amf.unsupported = set()
    clock.advance(301)
    await eventually(lambda: ("any", [ZONE]) in amf.held())


async def test_free5gcs_smf_has_no_event_exposure_and_is_shown_so(rig, network):
    captured = exchange(24)

    async def no_such_page(request):
        return captured.answer.response()

    smf = await network.serve(("POST", captured.request.path, no_such_page))
    await rig.start("direct", core="free5gc", sources=[{"kind": "smf", "api_root": smf}])
    events = [event["event"] for event in captured.request.json()["eventSubs"]]
    reply = await rig.post(request(smf_sub("PDU_SES_EST")))
    assert (reply.status, reply.problem["cause"]) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED")
    assert f"{smf} answered 404" in reply.problem["detail"]

    await rig.subscribe(smf_sub(*events), **KEPT)
    await rig.dccf.parts.withdraw()
    (row,) = await rows_of(rig, "smf")
    assert (row["state"], row["address"], row["eventTypes"]) == ("unsupported", smf, [])
    assert row["unsupportedEventTypes"] == dict.fromkeys(events, f"{smf} answered 404")


async def is_equal(read, expected):
    return await read() == expected


async def test_an_event_that_is_left_out_refuses_only_who_wants_nothing_else(rig, simulated):
    await rig.start("direct", nrf=simulated.url)
    await rig.subscribe(amf_sub(STATE, ZONE))
    before = list(simulated._exposures["amf-1"].subscriptions)
    rig.network.clock.advance(3601)
    await rig.dccf.parts.withdraw()
    # It is asked for again within the subscription, which stays.
    assert list(simulated._exposures["amf-1"].subscriptions) == before
    rows = await eventually(lambda: rows_of(rig, "amf"))
    assert [row["unsupportedEventTypes"] for row in rows] == [
        {ZONE: "the AMF left it out of the subscription"}
    ] * 2
    reply = await rig.post(request(amf_sub(ZONE)))
    assert (reply.status, reply.problem["cause"]) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED")


async def test_an_event_that_is_left_out_costs_no_other_its_present_state(rig, simulated):
    await rig.start("direct", nrf=simulated.url)
    events = [{"type": type, "immediateFlag": True} for type in (STATE, ZONE)]
    consumer = await rig.subscribe(data_sub("amf", eventList=events), **{VENDOR: {"sources": {}}})
    await rig.dccf.parts.withdraw()
    answer = await rig.update(consumer)
    given = notifications([answer.get("immReport", {})], "amfEventNotifs")
    assert {report["type"] for item in given for report in item["reportList"]} == {STATE}
    # Both AMFs have given what they can, which is not the whole of what was asked.
    report = SourceReport.of(answer)
    assert (len(report.tags), all(report.tags.values()), report.complete) == (2, True, [])


async def test_what_an_open_core_lacks_is_neither_failing_nor_sought_often(rig, network, clock):
    sought = []

    async def discover(request):
        sought.append(type := request.query["target-nf-type"])
        if type == "NSACF":
            raise Problem(400, None, "Loss mandatory parameter")
        return ok({"nfInstances": []})

    nrf = await network.serve(("GET", "/nnrf-disc/v1/nf-instances", discover))
    await rig.start("direct", nrf=nrf, core="free5gc")
    kinds = ("upf", "udm", "nef", "af", "nsacf", "gmlc")
    for kind in kinds:
        await rig.subscribe(data_sub(kind))
    for _ in range(3):
        clock.advance(5)
        await rig.dccf.parts.withdraw()
    rows = (await status_of(rig.client, rig.dccf))["sources"]
    assert {row["kind"]: (row["state"], row["error"]) for row in rows} == {
        kind: ("unsupported", f"no {KINDS[kind].nf_type} is known") for kind in kinds
    }
    assert (sought.count("NSACF"), sought.count("UPF")) == (1, 1)
    assert (await rig.dccf.parts.planner.sources.errors())["nsacf"] is None
