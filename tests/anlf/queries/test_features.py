"""The optional features of TS 29.520 5.1.8 and 5.2.8: which are granted, and what they add."""

import pytest

from anlf.queries.features import OF_REQUESTS, OF_SUBSCRIPTIONS
from sbi_common.http.client import Client
from tests.nwdaf_analytics.ids.test_service_experience import scored
from tests.support.analytics import (
    HOUR,
    Analytics,
    events_in,
    location_report,
    ncgi,
    period,
    smf_report,
    tai,
)
from tests.support.radio import measure_cell
from tests.support.services import eventually
from tests.support.ues import refused_at, ues, usage_report
from tests.support.user_plane import established

# On one meridian, where a hundredth of a degree is 1,112 m.
SITES = {f"001-01-{cell:09x}": [50 + (cell - 1) / 100, 8] for cell in (1, 2, 3, 4)}
N78, N28 = 632628, 156510
TIMER = "N4_SESS_INACT_TIMER_FOR_UE_COMM"


@pytest.fixture
async def nwdaf(network, client):
    return await Analytics.start(
        network,
        client,
        sites=SITES,
        frequencies={"001-01-000000001": N78, "001-01-000000002": N28},
        ladns={"Campus": ["001-01-000002"]},
        serving_area=["001-01-000001", "001-01-000002"],
    )


def test_all_are_granted_but_redirection_and_partial_transfer():
    # 36 is void.
    assert set(range(1, 56)) ^ OF_SUBSCRIPTIONS == {10, 35, 36}
    assert set(range(1, 50)) == OF_REQUESTS


async def test_frequencies_ladns_coordinates_and_the_serving_area(nwdaf):
    t = nwdaf.past
    when = period(t, t + HOUR)
    await nwdaf.notify("smf", [established(t, ue, ratType="NR") for ue in (1, 2, 3)])
    await nwdaf.notify("amf", [location_report(t, ue, ue, ue) for ue in (1, 2, 3)])
    await nwdaf.notify("af", [scored(t + 10, 1, 4), scored(t + 10, 2, 2), scored(t + 10, 3, 3)])

    async def experience(target=None, **filter):
        answer = await nwdaf.ask("SERVICE_EXPERIENCE", when, target, appIds=["video"], **filter)
        return answer["svcExps"]

    async def by_radio(**wish):
        return [(e["svcExprc"]["mos"], e["ratFreq"]) for e in await experience(ratFreqs=[wish])]

    nr = {"ratType": "NR"}
    assert await by_radio(freq=N78) == [(4, {"freq": N78})]
    assert await by_radio(allRat=True, allFreq=True) == [
        (2, nr | {"freq": N28}),
        (3, nr),
        (4, nr | {"freq": N78}),
    ]
    for filter in (
        {"locGranularity": "LON_AND_LAT_LEVEL"},
        {"listOfAnaSubsets": ["USER_LOCATION"]},
    ):
        (result,) = await experience(ues(2), **filter)
        assert result["ueLocs"][0]["geoLoc"]["shapes"]["point"] == {"lat": 50.01, "lon": 8}

    hints = {"useCaseCxt": "drones", "locOrientation": "HOR_AND_VER"}
    (slot,) = (await nwdaf.ask("UE_MOBILITY", when, ladnDnns=["campus"], **hints))["ueMobs"]
    assert [info["loc"]["nrLocation"]["tai"] for info in slot["locInfos"]] == [tai(2)]
    assert refused_at(await nwdaf.request("UE_MOBILITY", ladnDnns=["docks"])) == "ladnDnns"

    # The third UE is outside the area that this NWDAF serves.
    types = ["NUM_OF_UE", "OF_RELEASE_30"]
    (count,) = (await nwdaf.ask("NETWORK_PERFORMANCE", when, nwPerfTypes=types))["nwPerfs"]
    assert (count["networkArea"], count["absoluteNum"]) == ({"tais": [tai(1), tai(2)]}, 2)

    for cell in (1, 2):
        await measure_cell(nwdaf, cell, [(t, {"DRB.UEThpDl": 1000 * cell})], **{"5qi": "9"})
    circles = [
        {"shapes": {"shape": "POINT_UNCERTAINTY_CIRCLE", "uncertainty": 100, "point": point}}
        for point in ({"lat": 50, "lon": 8}, {"lat": 50.01, "lon": 8})
    ]
    device = {"deviceType": "TABLET", "deviceSpeed": {"hSpeed": 3, "bearing": 90}}
    required = {"5qi": 9, "gfbrDl": "1 Mbps"} | device
    answer = await nwdaf.ask("QOS_SUSTAINABILITY", when, qosRequ=required, fineGranAreas=circles)
    assert [(info["areaInfo"], info["fineAreaInfos"]) for info in answer["qosSustainInfos"]] == [
        ({"ncgis": [ncgi(1)]}, circles[:1]),
        ({"ncgis": [ncgi(2)]}, circles[1:]),
    ]


async def test_only_an_smf_is_told_the_inactivity_timer(nwdaf, consumer):
    t = nwdaf.past

    def status(time, session, dnn, seconds):
        infos = [{"pduSessId": session, "sessInfo": {"sessInactiveTimer": seconds}}]
        return smf_report("UP_STATUS_INFO", time, 1, dnn=dnn, pduSessInfos=infos)

    await nwdaf.notify("upf", [usage_report(t + 100, 1)])
    timers = [(t - 50, 5, "internet", 30), (t - 40, 5, "internet", 45), (t + 9, 6, "ims", 600)]
    await nwdaf.notify("smf", [status(*timer) for timer in timers])
    event = {"event": "UE_COMM", "tgtUe": ues(1), "extraReportReq": period(t, t + HOUR)}

    async def told():
        asked = await nwdaf.ask("UE_COMM", period(t, t + HOUR), ues(1), listOfAnaSubsets=[TIMER])
        once = {"immRep": True, "notifMethod": "ONE_TIME"}
        reply = await nwdaf.subscribe(consumer, event | {"listOfAnaSubsets": [TIMER]}, **once)
        both = asked, reply.json()["eventNotifications"][0]
        return [answer["ueComms"][0].get("sessInactTimer") for answer in both]

    other, nwdaf.client = nwdaf.client, Client("SMF-1", timeout=30)
    nwdaf.network.stack.push_async_callback(nwdaf.client.close)
    assert await told() == [{"n4SessId": 5, "sessInactiveTimer": 45}] * 2
    nwdaf.client = other
    assert await told() == [None, None]


async def test_a_ue_is_reported_each_time_that_it_has_moved_a_threshold(nwdaf, consumer):
    async def move(cell):
        await nwdaf.notify("amf", [location_report(nwdaf.clock.now() - 1, 1, 1, cell)])
        await nwdaf.pass_time(5)

    await move(1)
    wished = [{"distThresholds": [2000, 3000]}]
    event = {"event": "UE_MOBILITY", "tgtUe": ues(1), "ueMobilityReqs": wished}
    assert (await nwdaf.subscribe(consumer, event)).status == 201
    await nwdaf.pass_time(5)
    # From cell 1, 2,224 m at cell 3 and 3,336 m at cell 4. Back at 1, 2,224 m and 3,336 m again.
    for cell in (2, 3, 4, 3, 1):
        await move(cell)
    await eventually(lambda: len(events_in(consumer)) >= 3)
    located = [event["ueMobs"][0]["locInfos"][0] for event in events_in(consumer)]
    assert [(info["loc"]["nrLocation"]["ncgi"], info["distThreshold"]) for info in located] == [
        (ncgi(3), 2000),
        (ncgi(4), 3000),
        (ncgi(1), 3000),
    ]
