import math

import pytest

from sbi_common.events.measurement import CPU, LOAD, Measurement
from sbi_common.http.messages import created
from sbi_common.protocol.times import Window
from tests.dccf.polling.conftest import Rig
from tests.support.analytics import (
    DAY,
    HOUR,
    Analytics,
    amf_report,
    events_in,
    iso,
    location_report,
    nrf_notification,
    period,
    smf_report,
    tai,
)
from tests.support.open5gs import MAX_UE, SMF, replayed
from tests.support.services import eventually

EMBB, IOT, PLAIN = {"sst": 1, "sd": "00007b"}, {"sst": 2}, {"sst": 1}
UES, SESSIONS = "RM.RegisteredSubNbrMean", "SM.SessionNbrMean"
NFS = ("AMF", "SMF", "SMF", "UPF")


def admitted(time, snssai, count, share, what="NumUes"):
    type = "NUM_OF_REGD_UES" if what == "NumUes" else "NUM_OF_ESTD_PDU_SESSIONS"
    status = {f"reached{what}": {f"numericVal{what}": count, f"percValue{what}": share}}
    report = {"eventType": type, "eventState": {"active": True}, "timeStamp": iso(time)}
    return report | {"eventFilter": snssai, "sliceStautsInfo": status}


async def instances(nwdaf, when=None, **filter):
    return (await nwdaf.ask("NSI_LOAD_LEVEL", when, **filter))["nsiLoadLevelInfos"]


async def test_the_nsacf_gives_the_level_and_counts_and_gauges_are_not_added_to_it(nwdaf, consumer):
    t = nwdaf.past
    ues = [admitted(t + 60 * n, EMBB, c, c) for n, c in enumerate((20, 80, 20, 80))]
    sessions = [admitted(t + 60 * n, EMBB, 10, 40, "NumPduSess") for n in range(4)]
    await nwdaf.notify("nsacf", [*ues, *sessions, admitted(t, IOT, 7, 70)])
    await nwdaf.notify("nsacf", [admitted(t, IOT, 2, 5)], source=2)
    await nwdaf.measure(3, "AMF", [(t, {UES: 999, LOAD: 99})], snssai="1-00007b")
    when = period(t, t + 240)

    # The fuller quota is at 40, 80, 40 and 80.
    answer = await nwdaf.ask("LOAD_LEVEL_INFORMATION", when, anySlice=True)
    assert answer["sliceLoadLevelInfos"] == [
        {"loadLevelInformation": 70, "snssais": [IOT]},
        {"loadLevelInformation": 60, "snssais": [EMBB]},
    ]
    iot, embb = await instances(nwdaf, when, anySlice=True)
    assert iot["numOfUes"] == {"number": 9, "variance": 0}
    assert "numOfPduSess" not in iot
    assert embb["numOfUes"] == {"number": 50, "variance": 900}
    assert embb["numOfPduSess"] == {"number": 10, "variance": 0}

    infos = [{"snssai": IOT}, {"snssai": EMBB}]
    event = {"event": "NSI_LOAD_LEVEL", "nsiIdInfos": infos, "nsiLevelThrds": [65, 75]}
    await nwdaf.subscribe(consumer, event | {"extraReportReq": when})
    await consumer.expect(1)
    iot, embb = events_in(consumer)[0]["nsiLoadLevelInfos"]
    assert (iot["exceedLoadLevelThrInd"], embb["exceedLoadLevelThrInd"]) == (True, False)
    assert embb["numOfExceedLoadLevelThr"] == 2
    crossings = list(map(Window.from_wire, embb["resUsgThrCrossTimePeriod"]))
    assert crossings == [(t + 60, t + 120), (t + 180, t + 240)]

    for event in ("LOAD_LEVEL_INFORMATION", "NSI_LOAD_LEVEL"):
        assert (await nwdaf.request(event, when, snssais=[{"sst": 9}])).status == 204
        gap = await nwdaf.request(event, period(t + HOUR, t + 2 * HOUR), snssais=[EMBB])
        assert (gap.status, gap.problem["cause"]) == (500, "UNAVAILABLE_DATA")
        assert (await nwdaf.request(event, when)).status == 400


async def test_a_subscription_gets_one_slice_in_each_notification(nwdaf, consumer):
    now = nwdaf.clock.now()
    await nwdaf.notify("nsacf", [admitted(now, EMBB, 1, 10), admitted(now, IOT, 1, 20)])
    event = {"event": "SLICE_LOAD_LEVEL", "snssaia": [EMBB, IOT], "loadLevelThreshold": 80}
    assert (await nwdaf.subscribe(consumer, event)).status == 201
    await nwdaf.pass_time(10)
    await nwdaf.notify("nsacf", [admitted(nwdaf.clock.now(), EMBB, 8, 80)])
    await nwdaf.pass_time(10)
    await consumer.expect(1)
    assert [each["sliceLoadLevelInfo"] for each in events_in(consumer)] == [
        {"loadLevelInformation": 80, "snssais": [EMBB]},
        {"loadLevelInformation": 20, "snssais": [IOT]},
    ]


async def test_without_an_nsacf_the_nfs_give_the_level_and_their_events_the_counts(nwdaf):
    t = nwdaf.past

    def smf(number, nsi):
        slices = [{"sNssai": EMBB, "dnnSmfInfoList": [{"dnn": "internet"}]}]
        info = {"sNssaiSmfInfoList": slices, "taiList": [tai(number)]}
        return nrf_notification(number, sNssais=[EMBB], nsiList=[nsi], smfInfo=info)

    others = [nrf_notification(3, "AMF"), nrf_notification(4, "BSF")]
    await nwdaf.notify("nrf", [smf(1, "east"), smf(2, "west"), *others])
    for number, type, load in ((1, "SMF", 80), (2, "SMF", 20), (3, "AMF", 30), (4, "BSF", 99)):
        await nwdaf.measure(number, type, [(t, {LOAD: load, CPU: load / 2})], 400)

    def opened(time, ue, id, snssai=EMBB):
        return smf_report("PDU_SES_EST", time, ue, pduSeId=id, snssai=snssai)

    released = smf_report("PDU_SES_REL", t + 200, 1, pduSeId=2)
    await nwdaf.notify("smf", [opened(t - 50, 1, 1), opened(t, 1, 2), released], source=1)
    await nwdaf.notify("smf", [opened(t + 100, 2, 1), opened(t, 3, 1, IOT)], source=2)
    gone = [{"rmState": "DEREGISTERED", "accessType": "3GPP_ACCESS"}]
    left = amf_report("REGISTRATION_STATE_REPORT", t + 300, 2, rmInfoList=gone)
    moves = [location_report(t, 1, 1, 1), location_report(t, 2, 2, 2)]
    await nwdaf.notify("amf", [*moves, left], source=3)

    async def figures(info=None, **filter):
        infos = [{"snssai": EMBB} | (info or {})]
        (found,) = await instances(nwdaf, period(t, t + 400), nsiIdInfos=infos, **filter)
        counts = [found.get(name, {}).get("number") for name in ("numOfUes", "numOfPduSess")]
        return found["loadLevelInformation"], found.get("resUsage", {}).get("cpuUsage"), *counts

    # By hundreds of seconds: 1, 2, 2 and 1 UEs, with 2, 3, 2 and 1 sessions.
    assert await figures() == (50, 22, 1.5, 2)
    assert await figures(nfTypes=["AMF"]) == (30, 15, 1.5, 2)
    assert await figures({"nsiIds": ["east"]}) == (80, 40, 1, 1.5)
    assert await figures(networkArea={"tais": [tai(2)]}) == (30, 13, 0.5, 0.5)
    assert await figures(listOfAnaSubsets=["NUM_OF_UE_REG"]) == (50, None, 1.5, None)


async def test_the_open5gs_captures_give_each_slice_its_sessions_once(nwdaf, network):
    rig, core = Rig(network), await network.stack.enter_async_context(replayed())
    await rig.start({"oam"}, {"max_ue": MAX_UE, "interval": 600}, nrf=core.url, core="open5gs")
    await eventually(lambda: len(rig.values(SESSIONS)) == 2)
    for each in [Measurement.from_event(e) for e in rig.events if e.source == SMF]:
        await nwdaf.measure(1, "SMF", [(each.time, each.values)], each.period, **each.labels)

    found = await instances(nwdaf, anySlice=True)
    assert [(each["snssai"], each["numOfPduSess"]["number"]) for each in found] == [
        (PLAIN, 5),
        (EMBB, 3),
    ]
    # Of 64 sessions.
    assert [each["loadLevelInformation"] for each in found] == [8, 5]


async def test_a_slice_is_as_full_as_its_own_ues_or_sessions_make_it(nwdaf):
    t, max_ues, max_sessions = nwdaf.past, f"{UES[:-4]}Capacity", f"{SESSIONS[:-4]}Capacity"
    await nwdaf.notify("nrf", [nrf_notification(n, type) for n, type in enumerate(NFS, 1)])
    await nwdaf.measure_many(
        [
            (1, "AMF", [(t, {LOAD: 90, max_ues: 100})], {}),
            (1, "AMF", [(t, {UES: 50, max_ues: 100})], {"snssai": "1", "plmn": "001-01"}),
            (1, "AMF", [(t, {UES: 30, max_ues: 100})], {"snssai": "1", "plmn": "001-02"}),
            (1, "AMF", [(t, {UES: 10, max_ues: 100})], {"snssai": "2", "plmn": "001-01"}),
            (1, "AMF", [(t, {UES: 0, max_ues: 100})], {"snssai": "1-00007b", "plmn": "001-01"}),
            (2, "SMF", [(t, {LOAD: 70, max_sessions: 400})], {}),
            (2, "SMF", [(t, {SESSIONS: 80, max_sessions: 400})], {"snssai": "1"}),
            (2, "SMF", [(t, {SESSIONS: 200, max_sessions: 400})], {"snssai": "2"}),
            (3, "SMF", [(t, {SESSIONS: 10, max_sessions: 200})], {"snssai": "2"}),
            (4, "UPF", [(t, {LOAD: 99})], {}),
        ]
    )

    async def levels(**filter):
        found = await instances(nwdaf, period(t, t + 300), snssais=[PLAIN, IOT, EMBB], **filter)
        by_slice = {str(each["snssai"]): each["loadLevelInformation"] for each in found}
        return [by_slice[str(snssai)] for snssai in (PLAIN, IOT, EMBB)]

    # 80 UEs of 100; 210 sessions of 600; and a slice that no SMF has met.
    assert await levels() == [80, 35, 0]
    assert await levels(nfTypes=["SMF"]) == [20, 35, 0]
    assert await levels(nfTypes=["AMF"]) == [80, 10, 0]
    (unused,) = await instances(nwdaf, period(t, t + 300), snssais=[EMBB])
    assert unused["numOfPduSess"] == {"number": 0, "variance": 0}
    # An operator's own rule for an NF's load in a slice replaces the share of that NF.
    await nwdaf.measure(1, "AMF", [(t, {LOAD: 40})], snssai="1")
    assert await levels() == [40, 35, 0]


async def test_a_daily_pattern_is_predicted_with_its_crossing(nwdaf, consumer):
    now = nwdaf.clock.now()

    def daily(time):
        load = 50 + 40 * math.sin(2 * math.pi * (time - now) / DAY)
        return {LOAD: load, SESSIONS: 10 * load}

    times = [now - 600 * n for n in range(4 * 144, 0, -1)]
    await nwdaf.measure(1, "SMF", [(t, daily(t)) for t in times], 600, snssai="2")
    await nwdaf.measure(2, "SMF", [(now - 60, {LOAD: 5})], snssai="1")

    # The last values were about 50 and 500.
    when = period(now + 6 * HOUR, now + 6 * HOUR + 600)
    (found,) = await instances(nwdaf, when, snssais=[IOT])
    assert found["loadLevelInformation"] == pytest.approx(90, abs=2)
    assert found["numOfPduSess"]["number"] == pytest.approx(900, abs=20)
    assert found["confidence"] > 70
    strict = when | {"accuracy": "MEDIUM", "anaMetaInd": {"strategy": "BINARY"}}
    answer = await nwdaf.ask("LOAD_LEVEL_INFORMATION", strict, snssais=[IOT])
    assert answer["sliceLoadLevelInfos"][0]["loadLevelInformation"] == pytest.approx(90, abs=2)
    assert (await nwdaf.request("LOAD_LEVEL_INFORMATION", strict, snssais=[PLAIN])).status == 204

    # It is above 70 from the second hour to the tenth.
    event = {"event": "NSI_LOAD_LEVEL", "nsiIdInfos": [{"snssai": IOT}], "nsiLevelThrds": [70]}
    await nwdaf.subscribe(consumer, event | {"extraReportReq": {"offsetPeriod": 12 * HOUR}})
    await consumer.expect(1)
    (above,) = events_in(consumer)[0]["nsiLoadLevelInfos"][0]["resUsgThrCrossTimePeriod"]
    assert [round((edge - now) / HOUR) for edge in Window.from_wire(above)] == [2, 10]


async def test_nsacfs_are_asked_about_the_slices_that_profiles_name(network, client):
    path, asked = "/ndccf-datamanagement/v1/data-subscriptions", []

    async def subscribe(request):
        body = request.parsed()
        if nsacf := body["dataSub"].get("nsacfDataSub"):
            asked.extend(nsacf["event"]["eventFilter"])
        return created(f"{path}/{body['dataNotifCorrId']}", body)

    peers = {"dccf": await network.serve(("POST", path, subscribe))}
    nwdaf = await Analytics.start(network, client, peers=peers)
    await nwdaf.notify("nrf", [nrf_notification(1, sNssais=[EMBB, IOT])])
    await nwdaf.request("LOAD_LEVEL_INFORMATION", anySlice=True)
    await eventually(lambda: len(asked) == 4)
    assert (asked.count(EMBB), asked.count(IOT)) == (2, 2)
