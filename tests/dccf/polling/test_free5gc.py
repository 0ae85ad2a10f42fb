"""free5GC as shipped, with OAuth2 on and metrics off: its AMF's reports and its OAM lists."""

from datetime import UTC, datetime

import pytest

from dccf.polling.free5gc.amf import Free5gcAmf
from dccf.polling.source import PollState
from sbi_common.events.measurement import LOAD, REGISTERED_UES, SESSIONS, Measurement
from sbi_common.http.client import PeerError
from tests.dccf.polling.free5gc_nfs import context, profiles_in, ref, supi
from tests.support.conformance import assert_conforms
from tests.support.free5gc import exchange
from tests.support.services import eventually

BROADBAND, OTHER = "010203", "112233"


def amf_source(free5gc, service):
    ours = service.client, service.api_root, service.nf_instance_id
    return Free5gcAmf("amf", "AMF", None, free5gc.amf_root, *ours)


def states(rig, state):
    """The source and UE of each report of this registration state on 3GPP access."""
    info = {"rmState": state, "accessType": "3GPP_ACCESS"}
    reports = rig.of("REGISTRATION_STATE_REPORT")
    return sorted((e.source, e.supi) for e in reports if info in e.report["rmInfoList"])


def ues(source, *numbers):
    return [(source, supi(number)) for number in numbers]


def sessions(events, type):
    return sorted(
        (e.supi, e.report["pduSeId"], e.report.get("ipv4Addr"), e.source)
        for e in events
        if e.type == type
    )


def latest(rig):
    """By slice, the values of the newest measurements."""
    measured = map(Measurement.from_event, rig.of("OAM_MEASUREMENTS"))
    return {m.labels.get("snssai"): m.values for m in measured}


async def test_the_amfs_captured_reports_become_changes(rig, free5gc):
    amf = free5gc.start_amf()
    service = await rig.start({"amf"}, **free5gc.settings)
    row = await rig.row(service, kind="amf", state="active")
    assert (row["events"], row["name"], row["address"]) == (0, "amf@127.0.0.1", free5gc.amf_root)
    assert "LOCATION_REPORT" in row["eventTypes"]
    # With no UE to report on, it would keep the subscription.
    assert free5gc.deleted[0] == "1"
    captured = exchange(20).request.json()["subscription"]
    ours = {name: captured[name] for name in ("eventNotifyUri", "nfId")}
    assert free5gc.polls[0] | ours == captured

    free5gc.reports = 20
    await rig.polled(service, "amf")
    free5gc.deleted.clear()
    assert states(rig, "REGISTERED") == ues(amf, *range(1, 11))
    places = {e.supi: e.report["location"]["nrLocation"] for e in rig.of("LOCATION_REPORT")}
    assert [places[supi(n)]["tai"]["tac"] for n in range(1, 11)] == ["000001"] * 6 + ["000002"] * 4

    # UE 8 is listed as deregistered and UE 10 is gone. Of UE 1, only the location's age differs.
    free5gc.reports, count = 21, len(rig.events)
    await rig.polled(service, "amf")
    assert sorted((e.supi, e.type) for e in rig.events[count:]) == [
        (supi(8), "CONNECTIVITY_STATE_REPORT"),
        (supi(8), "REGISTRATION_STATE_REPORT"),
        (supi(10), "REGISTRATION_STATE_REPORT"),
    ]
    assert (states(rig, "DEREGISTERED"), free5gc.deleted) == (ues(amf, 8, 10), [])
    present = await service.parts.snapshot("amf")
    assert {e.supi for e in present} == {supi(n) for n in (1, 2, 3, 4, 5, 6, 7, 9)}
    for event in rig.events:
        assert_conforms("TS29518_Namf_EventExposure", "AmfEventNotification", event.body)


async def test_a_location_has_its_own_time_if_that_is_since_the_last_poll(rig, free5gc):
    free5gc.nrf.oauth, free5gc.reports = False, 21
    source = amf_source(free5gc, await rig.start(()))
    # The capture has UE 1 located at 18:51:43, and the others two minutes before.
    now = datetime(2026, 12, 24, 18, 51, 50, tzinfo=UTC).timestamp()
    reading = await source.poll(PollState({"facts": {}}, now - 10), now)
    ages = {e.supi: round(now - e.time) for e in reading.events if e.type == "LOCATION_REPORT"}
    assert ages == {supi(1): 7} | {supi(number): 0 for number in (2, 3, 4, 5, 6, 7, 9)}


async def test_a_poll_that_the_amf_panics_on_is_asked_once_more(rig, free5gc, clock):
    free5gc.nrf.oauth, free5gc.reports, free5gc.panics = False, 20, 1
    source = amf_source(free5gc, await rig.start(()))
    reading = await source.poll(None, clock.now())
    assert {event.supi for event in reading.events} == {supi(n) for n in range(1, 11)}
    assert len(free5gc.polls) == 2

    free5gc.panics = 3
    with pytest.raises(PeerError, match="answered 500"):
        await source.poll(None, clock.now())
    assert len(free5gc.polls) == 4


async def test_captured_profiles_are_passed_on_and_a_crashed_amfs_is_not(rig, free5gc):
    crashed, live = profiles_in(18, free5gc.amf_root)
    (smf,), (udm,) = profiles_in(14, free5gc.smf_root), profiles_in(15, "http://127.0.0.1:1")
    for profile in (crashed, live, smf, udm):
        free5gc.nrf.store(profile | {"load": 5})
    # Like the constant load, an attribute that breaks the schema is left out.
    free5gc.nrf.store(udm | {"priority": -1})
    free5gc.reports = 20
    service = await rig.start({"nrf", "amf"}, **free5gc.settings)
    await eventually(lambda: rig.of("NF_REGISTERED") and rig.of("LOCATION_REPORT"))

    told = {e.body["nfProfile"]["nfType"]: e.body["nfProfile"] for e in rig.of("NF_REGISTERED")}
    assert (told, len(rig.of("NF_REGISTERED"))) == ({"AMF": live, "SMF": smf, "UDM": udm}, 3)
    assert {e.source for e in rig.of("LOCATION_REPORT")} == {live["nfInstanceId"]}

    # When the live one leaves, the profile of the crashed one does not bring that back.
    del free5gc.nrf.profiles[live["nfInstanceId"]]
    await rig.polled(service, "nrf")
    assert (len(rig.of("NF_REGISTERED")), len(rig.of("NF_DEREGISTERED"))) == (3, 1)


async def test_an_amf_that_crashes_ends_its_ues_once_and_is_followed(rig, free5gc):
    first, free5gc.reports = free5gc.start_amf(), 20
    service = await rig.start({"amf"}, **free5gc.settings)
    await rig.polled(service, "amf", times=4)
    free5gc.refused["namf-evts"] = 503
    await rig.row(service, state="failing")

    second, free5gc.reports, free5gc.refused = free5gc.start_amf(), 21, {}
    await rig.row(service, nfInstanceId=second, state="active")
    await rig.polled(service, "amf")
    ended = states(rig, "DEREGISTERED")
    assert [ue for _, ue in ended] == [supi(n) for n in range(1, 11)]
    last = {e.supi: e for e in rig.of("REGISTRATION_STATE_REPORT")}
    back = [ue for ue, e in sorted(last.items()) if e.source == second]
    assert (back, {source for source, _ in ended}) == (
        [supi(n) for n in (1, 2, 3, 4, 5, 6, 7, 9)],
        {first},
    )
    assert len(await service.parts.status()) == 1


async def test_an_amf_that_the_nrf_forgets_is_polled_until_it_stops(rig, free5gc, clock):
    free5gc.nrf.oauth = False
    amf, free5gc.reports = free5gc.start_amf(), 20
    service = await rig.start({"amf", "oam"}, **free5gc.settings)
    await rig.polled(service, "amf")
    free5gc.nrf.restart()
    await rig.polled(service, "amf")
    await rig.network.stop(service)
    clock.advance(3600)

    service = await rig.start({"amf", "oam"}, **free5gc.settings)
    rig.events.clear()
    await eventually(lambda: rig.values(LOAD, amf))
    free5gc.refused = {"namf-evts": 503, "namf-oam": 503}
    row = await rig.row(service, kind="amf", state="failing")
    assert "the NRF no longer lists this AMF" in row["error"]
    # Two minutes without an answer are not yet the end of one that cannot register again.
    clock.advance(120)
    asked = len(free5gc.nrf.requests)
    await eventually(lambda: len(free5gc.nrf.requests) > asked + 3)
    refused, free5gc.refused = free5gc.refused, {}
    await rig.polled(service, "amf")
    assert rig.of("REGISTRATION_STATE_REPORT") == []

    free5gc.refused = refused
    await eventually(lambda: states(rig, "DEREGISTERED") or clock.advance(30))
    assert states(rig, "DEREGISTERED") == ues(amf, *range(1, 11))

    async def forgotten():
        return await service.parts.status() == []

    await eventually(forgotten)


async def test_a_forgotten_amf_that_we_get_no_token_for_keeps_its_ues(rig, free5gc, clock):
    free5gc.start_amf()
    free5gc.reports = 20
    service = await rig.start({"amf"}, **free5gc.settings)
    await rig.polled(service, "amf")
    free5gc.nrf.restart()
    await rig.polled(service, "amf")
    clock.advance(1000)

    async def explained():
        return "Restart the AMF" in (await rig.row(service, state="failing"))["error"]

    await eventually(explained)
    clock.advance(1000)
    asked = len(free5gc.nrf.requests)
    await eventually(lambda: len(free5gc.nrf.requests) > asked + 6)
    assert await explained()
    assert states(rig, "DEREGISTERED") == []


async def test_sessions_come_from_the_amfs_list_and_addresses_from_the_smf(rig, free5gc):
    free5gc.start_amf()
    free5gc.contexts = [context(1, BROADBAND), context(2)]
    service = await rig.start({"smf"}, **free5gc.settings)
    await rig.polled(service, "smf")
    assert sessions(rig.events, "PDU_SES_EST") == [(supi(1), 1, None, None)]
    row = await rig.row(service, kind="smf", state="active")
    assert row["error"].startswith("1 of the sessions have no UE address: no SMF is known")

    smf = free5gc.start_smf()
    free5gc.addresses = {ref(2, 1): "10.60.0.2", ref(2, 2): "10.61.0.2", ref(3, 1): "<nil>"}
    # Finding the SMF takes its own time, however many polls there are meanwhile.
    unknown = "1 of the sessions have no UE address: no SMF knew them"
    await rig.row(service, kind="smf", error=unknown)
    free5gc.contexts = [context(2, BROADBAND, OTHER), context(3, OTHER)]
    await rig.polled(service, "smf", times=3)
    held = [(supi(2), 1, "10.60.0.2", smf), (supi(2), 2, "10.61.0.2", smf), (supi(3), 1, None, smf)]
    assert sessions(rig.events, "PDU_SES_EST")[1:] == held
    assert sessions(await service.parts.snapshot("smf"), "PDU_SES_EST") == held
    assert sessions(rig.events, "PDU_SES_REL") == [(supi(1), 1, None, None)]
    (second,) = rig.of("PDU_SES_EST", pduSeId=2)
    assert (second.report["snssai"], second.report["dnn"]) == ({"sst": 1, "sd": OTHER}, "internet")

    await rig.network.stop(service)
    service = await rig.start({"smf"}, **free5gc.settings)
    await rig.polled(service, "smf")
    assert sorted(free5gc.looked_up) == [ref(2, 1), ref(2, 2), ref(3, 1)]

    # The SMF crashes and comes back empty, and the AMF goes on listing its sessions.
    free5gc.addresses = {}
    free5gc.start_smf()
    await eventually(lambda: len(rig.of("PDU_SES_REL")) > 1)
    await rig.polled(service, "smf")
    assert sessions(rig.events, "PDU_SES_REL")[1:] == held
    assert (len(rig.of("PDU_SES_EST")), len(free5gc.looked_up)) == (4, 6)
    for event in rig.events:
        assert_conforms("TS29508_Nsmf_EventExposure", "NsmfEventExposureNotification", event.body)
    rig.wanted = {"smf", "oam"}
    await rig.polled(service, "oam")
    assert (set(rig.values(SESSIONS)), latest(rig)[None][REGISTERED_UES]) == ({0}, 2)


async def test_ues_and_sessions_are_counted_by_slice(rig, free5gc):
    amf = free5gc.start_amf()
    service = await rig.start({"oam"}, {"max_ue": 20}, **free5gc.settings)
    await rig.polled(service, "oam")
    capacity = {"RM.RegisteredSubNbrCapacity": 20}
    idle = {REGISTERED_UES: 0, SESSIONS: 0} | capacity
    whole = {LOAD: 0, REGISTERED_UES: 0} | capacity
    assert latest(rig) == {None: whole, f"1-{BROADBAND}": idle, f"1-{OTHER}": idle}
    assert (await rig.row(service, state="active"))["assumption"] is None

    # UE 1 is registered on both accesses, UE 3 is idle, and UE 4 has no session.
    free5gc.contexts = [context(1, BROADBAND, BROADBAND), context(1, state="IDLE")]
    free5gc.contexts += [context(2, BROADBAND, ""), context(3, OTHER, state="IDLE"), context(4)]
    await rig.polled(service, "oam")
    assert latest(rig) == {
        None: {LOAD: 15, REGISTERED_UES: 4} | capacity,
        f"1-{BROADBAND}": {REGISTERED_UES: 2, SESSIONS: 3} | capacity,
        f"1-{OTHER}": {REGISTERED_UES: 1, SESSIONS: 1} | capacity,
        "1": {REGISTERED_UES: 1, SESSIONS: 1} | capacity,
    }
    assert rig.values(SESSIONS, amf, name="amf@127.0.0.1", plmn="208-93", snssai="1")[-1] == 1
    free5gc.contexts = []
    await rig.polled(service, "oam")
    assert latest(rig)["1"] == idle


async def test_without_the_oam_list_the_load_comes_from_reports(rig, free5gc):
    profile = profiles_in(13, free5gc.amf_root)[0]
    free5gc.nrf.store(profile)
    free5gc.reports, free5gc.refused = 20, {"namf-oam": 401}
    service = await rig.start({"oam", "smf"}, **free5gc.settings)
    await rig.polled(service, "oam")
    # Eight of the capture's ten UEs are connected.
    assert latest(rig) == {None: {LOAD: 800 / 1024, REGISTERED_UES: 10}}
    row = await rig.row(service, kind="oam", state="active")
    assert "no counts by slice" in row["error"]
    assert "401 for namf-oam" in row["error"]
    assert "assumed 1024 UEs" in row["assumption"]
    await rig.row(service, kind="smf", state="failing")

    others = [s for s in profile["nfServices"] if s["serviceName"] != "namf-oam"]
    free5gc.nrf.store(profile | {"nfServices": others})
    row = await rig.row(service, kind="smf", state="unsupported")
    assert (row["eventTypes"], [*row["unsupportedEventTypes"]]) == (
        [],
        ["PDU_SES_EST", "PDU_SES_REL"],
    )
