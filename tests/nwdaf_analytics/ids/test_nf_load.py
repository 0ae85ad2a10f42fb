import math
import random

from anlf.queries.parsing import read_query
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import (
    DAY,
    HOUR,
    PLMN,
    Analytics,
    amf_report,
    iso,
    location_report,
    ncgi,
    nf,
    nrf_notification,
    period,
    smf_report,
    supi,
    tai,
)

EMBB, IOT = {"sst": 1, "sd": "00007b"}, {"sst": 2}
SET = "set1.smfset.5gc.mnc001.mcc001"


async def loads(nwdaf, when=None, target=None, **filter):
    return (await nwdaf.ask("NF_LOAD", when, target, **filter))["nfLoadLevelInfos"]


def change(number, **attributes):
    items = [{"op": "REPLACE", "path": f"/{k}", "newValue": v} for k, v in attributes.items()]
    return nrf_notification(number, event="NF_PROFILE_CHANGED", profileChanges=items)


async def test_the_average_is_weighted_by_time_and_gaps_are_left_out(nwdaf):
    t = nwdaf.past
    usage = {CPU: 40, MEMORY: 50, STORAGE: 60}
    # 10 holds for 600 s, since the next sample comes in time; 70 and 40 hold for 300 s each.
    samples = [(t, {LOAD: 10} | usage), (t + 600, {LOAD: 70}), (t + 3 * HOUR, {LOAD: 40})]
    await nwdaf.measure(1, "SMF", samples)

    assert await loads(nwdaf, period(t, t + 4 * HOUR)) == [
        {
            "nfType": "SMF",
            "nfInstanceId": nf(1),
            "nfLoadLevelAverage": 33,
            "nfLoadLevelpeak": 70,
            "nfCpuUsage": 40,
            "nfMemoryUsage": 50,
            "nfStorageUsage": 60,
        }
    ]
    in_the_gap = await nwdaf.request("NF_LOAD", period(t + HOUR, t + 2 * HOUR))
    assert (in_the_gap.status, in_the_gap.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert (await nwdaf.request("NF_LOAD")).status == 204


async def test_any_window_equals_a_count_second_by_second(nwdaf):
    seeded, t, step = random.Random(7), int(nwdaf.past), 600
    times = sorted(seeded.sample(range(t, t + 9 * HOUR), 40))
    values = [seeded.randint(0, 100) for _ in times]
    by_second = {}
    for time, following, value in zip(times, [*times[1:], math.inf], values, strict=True):
        until = following if following - time <= 3 * step else time + step
        by_second |= dict.fromkeys(range(time, until), value)
    samples = [(time, {LOAD: value}) for time, value in zip(times, values, strict=True)]
    # Late and repeated samples count as if they had come once and in order.
    for part in (samples[1::2], samples[::2], samples[5:25]):
        await nwdaf.measure(1, "AMF", part, step)

    for _ in range(40):
        start, stop = sorted(seeded.sample(range(t - HOUR, t + 10 * HOUR), 2))
        known = [by_second[s] for s in range(start, stop) if s in by_second]
        if not known:
            assert (await nwdaf.request("NF_LOAD", period(start, stop))).status == 500
            continue
        (result,) = await loads(nwdaf, period(start, stop))
        assert result["nfLoadLevelAverage"] == math.floor(sum(known) / len(known) + 0.5)
        assert result["nfLoadLevelpeak"] == max(known)


async def test_the_nrf_gives_status_shares_and_a_load_that_holds_until_it_changes(nwdaf):
    start = nwdaf.clock.now()
    for notification, seconds in [
        (nrf_notification(1, load=20), 4 * HOUR),
        (change(1, load=80), 2 * HOUR),
        (change(1, nfStatus="UNDISCOVERABLE"), 2 * HOUR),
        (nrf_notification(1, event="NF_DEREGISTERED"), 2 * HOUR),
    ]:
        await nwdaf.notify("nrf", [notification])
        nwdaf.clock.advance(seconds)

    (result,) = await loads(nwdaf, period(start, nwdaf.clock.now()))
    shares = {"statusRegistered": 60, "statusUndiscoverable": 20, "statusUnregistered": 20}
    assert result["nfStatus"] == shares
    assert (result["nfLoadLevelAverage"], result["nfLoadLevelpeak"]) == (50, 80)
    # Once it has left, it is reported only to whoever names it, and it has no future.
    assert (await nwdaf.request("NF_LOAD")).status == 204
    (named,) = await loads(nwdaf, nfInstanceIds=[nf(1)])
    assert named == {
        "nfType": "SMF",
        "nfInstanceId": nf(1),
        "nfStatus": {"statusUnregistered": 100},
    }
    assert (await nwdaf.request("NF_LOAD", {"offsetPeriod": 60})).status == 204


async def test_a_load_counts_from_its_own_time_stamp(nwdaf):
    t = nwdaf.past
    await nwdaf.notify(
        "nrf",
        [
            nrf_notification(1, load=10, loadTimeStamp=iso(t)),
            change(1, load=50, loadTimeStamp=iso(t + 900)),
        ],
    )
    (result,) = await loads(nwdaf, period(t, t + HOUR))
    assert (result["nfLoadLevelAverage"], result["nfLoadLevelpeak"]) == (40, 50)


async def test_each_filter_narrows_the_answer(nwdaf):
    await nwdaf.notify(
        "nrf",
        [
            nrf_notification(10, "SMF", load=10, nfSetIdList=[SET], sNssais=[EMBB]),
            nrf_notification(11, "SMF", load=30, sNssais=[IOT]),
            nrf_notification(12, "AMF", load=20, sNssais=[EMBB, IOT]),
        ],
    )

    async def found(when=None, **filter):
        return [int(each["nfInstanceId"][-2:], 16) for each in await loads(nwdaf, when, **filter)]

    assert await found() == [11, 12, 10]
    assert await found({"maxObjectNbr": 2}) == [11, 12]
    assert await found(nfTypes=["SMF"]) == [11, 10]
    assert await found(nfInstanceIds=[nf(12).upper(), nf(99)]) == [12]
    assert await found(nfSetIds=[SET.upper()]) == [10]
    assert await found(snssais=[{"sst": 1, "sd": "00007B"}]) == [12, 10]
    assert await found(snssais=[{"sst": 2, "sd": "FFFFFF"}], nfTypes=["SMF"]) == [11]
    assert await found(anySlice=True) == [11, 12, 12, 10]
    assert await loads(
        nwdaf, snssais=[EMBB], nfTypes=["SMF"], listOfAnaSubsets=["NF_PEAK_LOAD"]
    ) == [
        {
            "nfType": "SMF",
            "nfInstanceId": nf(10),
            "nfSetId": SET,
            "snssai": EMBB,
            "nfLoadLevelpeak": 10,
        }
    ]
    for nothing in (
        {"nfTypes": ["UPF"]},
        {"nfInstanceIds": [nf(99)]},
        {"listOfAnaSubsets": ["NF_RESOURCE_USAGE"]},
    ):
        assert (await nwdaf.request("NF_LOAD", {"offsetPeriod": -60}, **nothing)).status == 204

    await nwdaf.notify(
        "nrf",
        [
            nrf_notification(
                10,
                event="NF_PROFILE_CHANGED",
                profileChanges=[{"op": "ADD", "path": "/sNssais/-", "newValue": IOT}],
            )
        ],
    )
    assert await found(snssais=[IOT]) == [11, 12, 10]


async def test_a_slice_has_its_own_load_where_that_is_measured(nwdaf):
    t = nwdaf.past
    await nwdaf.measure(1, "SMF", [(t, {LOAD: 50, CPU: 9})])
    await nwdaf.measure(1, "SMF", [(t, {LOAD: 20})], snssai="2")
    (whole,), (part,) = [
        await loads(nwdaf, period(t, t + 300), **f) for f in ({}, {"snssais": [IOT]})
    ]
    assert (whole["nfLoadLevelAverage"], part["nfLoadLevelAverage"], part["nfCpuUsage"]) == (
        50,
        20,
        9,
    )


async def test_without_a_model_a_daily_pattern_is_predicted_and_noise_is_not_trusted(nwdaf):
    now, seeded = nwdaf.clock.now(), random.Random(1)
    times = [now - 300 * n for n in range(5 * 288, 0, -1)]

    def daily(time):
        return 50 + 40 * math.sin(2 * math.pi * (time - now) / DAY)

    await nwdaf.measure(1, "AMF", [(t, {LOAD: daily(t)}) for t in times], name="amf-1")
    await nwdaf.measure(2, "SMF", [(t, {LOAD: seeded.uniform(0, 100)}) for t in times])
    await nwdaf.measure(3, "UPF", [(t - 400 * DAY, {LOAD: 99}) for t in times])

    answer = await nwdaf.ask("NF_LOAD", period(now + 6 * HOUR, now + 6 * HOUR + 300) | {VENDOR: {}})
    results = {each["nfType"]: each for each in answer["nfLoadLevelInfos"]}
    # The last value was 50; six hours on, the pattern is at its top.
    assert abs(results["AMF"]["nfLoadLevelAverage"] - 90) <= 2
    assert results["AMF"]["confidence"] > 70 > 30 > results["SMF"]["confidence"]
    assert (list(results)[-1], results["UPF"]["confidence"]) == ("UPF", 0)
    assert answer[VENDOR] == {"names": {nf(1): "amf-1"}}


def registration(time, ue, state="REGISTERED"):
    states = [{"rmState": state, "accessType": "3GPP_ACCESS"}]
    return amf_report("REGISTRATION_STATE_REPORT", time, ue, rmInfoList=states)


async def test_a_supi_chooses_the_amfs_and_smfs_that_served_it(nwdaf):
    t, ue = nwdaf.past, {"supis": [supi(1)]}
    for number, type in enumerate(("AMF", "AMF", "SMF", "SMF"), 1):
        await nwdaf.measure(number, type, [(t, {LOAD: 10 * number})], HOUR)
    await nwdaf.notify("amf", [registration(t - 60, 1), registration(t, 2)], source=1)
    await nwdaf.notify("amf", [registration(t + 600, 1)], source=2)
    session = [smf_report("PDU_SES_EST", t, 1), smf_report("PDU_SES_REL", t + 300, 1)]
    await nwdaf.notify("smf", session, source=3)
    await nwdaf.notify("smf", [smf_report("PDU_SES_EST", t, 2)], source=4)

    async def found(start, **filter):
        results = await loads(nwdaf, period(t + start, t + HOUR), ue, **filter)
        return [each["nfLoadLevelAverage"] for each in results]

    assert await found(0) == [30, 20, 10]
    assert await found(0, nfTypes=["SMF"]) == [30]
    assert await found(900) == [20]
    assert await found(900, nfInstanceIds=[nf(4)]) == [40]
    assert (await nwdaf.request("NF_LOAD", period(t, t + 60), {"supis": [supi(9)]})).status == 204


async def test_an_area_has_its_ues_part_of_an_amf_and_announced_arrivals_raise_it(nwdaf):
    now = nwdaf.clock.now()
    t, area = now - HOUR, {"tais": [tai(1)]}

    def amf(number, **where):
        guami = {"plmnId": PLMN, "amfId": "010041"}
        info = {"amfSetId": "001", "amfRegionId": "01", "guamiList": [guami], **where}
        return nrf_notification(number, "AMF", amfInfo=info, load=40, loadTimeStamp=iso(t))

    tacs = [{"plmnId": PLMN, "tacRangeList": [{"start": "000001", "end": "000002"}]}]
    await nwdaf.notify("nrf", [amf(1, taiRangeList=tacs), amf(2, taiList=[tai(3)])])
    places = [location_report(t, ue, tac, tac) for ue, tac in enumerate((1, 2, 2, 2))]
    await nwdaf.notify("amf", [*places, location_report(t + 600, 1, 1, 1)])

    # A quarter of its UEs, and then a half.
    for where in (area, {"ncgis": [ncgi(1)]}):
        subset = {"networkArea": where, "listOfAnaSubsets": ["NF_LOAD_AVG_IN_AOI"]}
        assert await loads(nwdaf, period(t, t + 1200), **subset) == [
            {"nfType": "AMF", "nfInstanceId": nf(1), "nfLoadLevelAverage": 40, "nfLoadAvgInAoi": 15}
        ]
    (unvisited,) = await loads(nwdaf, networkArea={"tais": [tai(3)]})
    assert (unvisited["nfInstanceId"], "nfLoadAvgInAoi" in unvisited) == (nf(2), False)

    async def predicted():
        (result,) = await loads(nwdaf, period(now + 600, now + 1200), networkArea=area)
        return result["nfLoadAvgInAoi"]

    assert await predicted() == 20
    plan = {"ueDest": {"nwAreaInfo": area}, "timeOfArrival": iso(now + 300)}
    crowd = {"colAttrib": [plan], "ueIds": [supi(1), supi(2)], "noOfUes": 5}
    report = {"event": "COLLECTIVE_BEHAVIOUR", "collBhvrInfs": [crowd]}
    await nwdaf.notify("af", [report | {"timeStamp": iso(now - ago)} for ago in (20, 10)])
    # One of the five is there already, so six will be, and each UE brings a load of 10.
    assert await predicted() == 60


async def test_a_upf_without_a_load_has_that_of_its_traffic(network, client):
    nwdaf = await Analytics.start(network, client, upf_capacity=8e6)
    t = nwdaf.past

    def used(time, ue, megabytes):
        volumes = {"ulVolume": "0 B", "dlVolume": f"{megabytes} MB"}
        report = {"eventType": "USER_DATA_USAGE_MEASURES", "ueIpv4Addr": f"10.0.0.{ue}"}
        report |= {"supi": supi(ue), "startTime": iso(time), "timeStamp": iso(time + 60)}
        return report | {"userDataUsageMeasurements": [{"volumeMeasurement": volumes}]}

    await nwdaf.notify("nrf", [nrf_notification(1, "UPF")])
    await nwdaf.measure(2, "UPF", [(t, {LOAD: 7})])
    await nwdaf.notify("upf", [used(t, 1, 30), used(t, 2, 6), used(t + 60, 1, 12)], source=1)
    await nwdaf.notify("upf", [used(t, 3, 60)], source=2)

    # It is full at 60 MB a minute.
    found = await loads(nwdaf, period(t, t + 120), nfTypes=["UPF"])
    assert [(f["nfLoadLevelAverage"], f["nfLoadLevelpeak"]) for f in found] == [(40, 60), (7, 7)]


def test_data_about_ues_is_collected_only_for_queries_that_need_it():
    def inputs(filter, target=None, when=None, **settings):
        analytic, parts = ANALYTICS["NF_LOAD"], (filter, target or {}, when or {})
        query = read_query(
            analytic, parts, ("", "", ""), AnlfSettings.model_construct(**settings), 0
        )
        return {each.name for each in analytic.inputs_for(query)} - {"nf-profiles", "measurements"}

    area = {"networkArea": {"tais": [tai(1)]}}
    assert inputs({}, upf_capacity=1) == inputs({"nfTypes": ["UPF"]}) == set()
    assert inputs({"nfTypes": ["UPF"]}, upf_capacity=1) == {"usage"}
    assert inputs({}, {"supis": [supi(1)]}) == {"registrations", "sessions"}
    assert inputs(area) == {"locations"}
    assert inputs(area, when={"offsetPeriod": 60}) == {"locations", "arrivals"}
