import pytest

from tests.support.analytics import (
    DAY,
    HOUR,
    events_in,
    iso,
    location_report,
    ncgi,
    period,
    supi,
    tai,
)
from tests.support.radio import measure_cell, plant_daily_pattern

EVENT, AREA, IOT = "USER_DATA_CONGESTION", {"tais": [tai(1)]}, {"sst": 2}


async def infos(nwdaf, when, target=None, **filter):
    found = await nwdaf.ask(EVENT, when, target, **{"networkArea": AREA} | filter)
    return [each["congestionInfo"] for each in found["userDataCongInfos"]]


async def levels(nwdaf, when, target=None, **filter):
    found = await infos(nwdaf, when, target, **filter)
    return [each["nsi"]["congLevel"] for each in found if each["congType"] == "USER_PLANE"]


def used(time, ue, app, up, down):
    volumes = {"ulVolume": f"{up} B", "dlVolume": f"{down} B"}
    return {
        "eventType": "USER_DATA_USAGE_MEASURES",
        "supi": supi(ue),
        "ueIpv4Addr": f"10.0.0.{ue}",
        "startTime": iso(time),
        "timeStamp": iso(time + 60),
        "userDataUsageMeasurements": [{"appId": app, "volumeMeasurement": volumes}],
    }


def prbs(down, up):
    return {"RRU.PrbTotDl": down, "RRU.PrbTotUl": up}


async def test_levels_and_top_applications_by_area_slice_time_and_ue(nwdaf):
    t = nwdaf.past
    rrc = {"RRC.ConnEstabAtt": 50, "RRC.ConnEstabSucc": 44, "RRU.PrbAvailDl": 50}
    await measure_cell(nwdaf, 1, [(t, prbs(20, 30) | rrc), (t + 300, prbs(90, 10))])
    await measure_cell(nwdaf, 2, [(t, prbs(10, 0)), (t + 300, prbs(70, 0))])
    await measure_cell(nwdaf, 1, [(t, {"RRU.PrbUsedDl": 4})], snssai="2")
    moves = [(t, 1, 1, 2), (t + 300, 1, 1, 1), (t, 2, 1, 1), (t, 3, 2, 3)]
    await nwdaf.notify("amf", [location_report(*move) for move in moves])
    usages = [(t, 1, "video", 10, 700), (t + 400, 2, "backup", 90, 300), (t, 3, "game", 999, 9999)]
    await nwdaf.notify("upf", [used(*usage) for usage in usages])
    when = period(t, t + 600)

    both = [(each["congType"], each["nsi"]) for each in await infos(nwdaf, when)]
    assert both == [("USER_PLANE", {"congLevel": 50}), ("CONTROL_PLANE", {"congLevel": 12})]
    assert await levels(nwdaf, when, networkArea={"ncgis": [ncgi(2)]}) == [40]
    assert await levels(nwdaf, when, snssais=[IOT]) == [8]
    assert await levels(nwdaf, when, temporalGranSize=300) == [20, 80]
    assert await levels(nwdaf, when, {"supis": [supi(1)]}, temporalGranSize=300) == [10, 90]
    for order in (
        {"orderCriterion": "NETWORK_STATUS_INDICATION"},
        {"orderCriterion": "APPLICABLE_TIME_WINDOW", "orderDirection": "DESCENDING"},
    ):
        assert await levels(nwdaf, when, temporalGranSize=300, userDataConReqs=[order]) == [80, 20]

    user, control = await infos(nwdaf, when, maxTopAppUlNbr=1, maxTopAppDlNbr=5)
    assert user["topAppListUl"] == [{"appId": "backup", "ratio": 90}]
    assert user["topAppListDl"] == [
        {"appId": "video", "ratio": 70},
        {"appId": "backup", "ratio": 30},
    ]
    assert "topAppListDl" not in control
    slots = await infos(nwdaf, when, temporalGranSize=300, listOfAnaSubsets=["LIST_OF_TOP_APP_DL"])
    assert slots[-1]["topAppListDl"] == [{"appId": "backup", "ratio": 100}]
    assert "topAppListUl" not in slots[-1]

    gap = await nwdaf.request(EVENT, period(t + HOUR, t + 2 * HOUR), networkArea=AREA)
    assert (gap.status, gap.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    unmeasured = await nwdaf.request(EVENT, when, networkArea={"tais": [tai(9)]})
    assert (unmeasured.status, unmeasured.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert "by cell or tac within this filter and period" in unmeasured.problem["detail"]
    anywhere = {"tais": [tai(number) for number in range(1, 10)]}
    whole, listed = [
        [
            info["congestionInfo"]
            for info in (await nwdaf.ask(EVENT, when, **area))["userDataCongInfos"]
        ]
        for area in ({}, {"networkArea": anywhere})
    ]
    assert whole == listed


async def test_a_ue_that_moves_into_a_congested_cell_is_reported(nwdaf, consumer):
    now = nwdaf.clock.now()
    for cell, usage in ((1, 20), (2, 95)):
        await measure_cell(nwdaf, cell, [(now, prbs(usage, 0))])
    await nwdaf.notify("amf", [location_report(now, 1, 1, 1)])
    event = {"event": EVENT, "tgtUe": {"supis": [supi(1)]}, "congThresholds": [{"congLevel": 80}]}
    await nwdaf.subscribe(consumer, event)
    await nwdaf.pass_time(10)
    await nwdaf.notify("amf", [location_report(now + 10, 1, 1, 2)])
    await nwdaf.pass_time(10)
    await consumer.expect(1)
    ((found,),) = [each["userDataCongInfos"] for each in events_in(consumer)]
    assert found["networkArea"] == {"ncgis": [ncgi(2)]}
    assert found["congestionInfo"]["nsi"] == {"congLevel": 95}


async def test_a_daily_pattern_is_predicted_with_its_applications(nwdaf):
    top, now = await plant_daily_pattern(nwdaf, "RRU.PrbTotDl"), nwdaf.clock.now()
    await nwdaf.notify("amf", [location_report(now - DAY, 1, 1, 1)])
    usages = [used(now - 18 * HOUR + 60, 1, "video", 1, 1), used(now - 100, 1, "mail", 1, 1)]
    await nwdaf.notify("upf", usages)
    (found,) = await infos(nwdaf, top, maxTopAppDlNbr=1)
    assert found["nsi"]["congLevel"] == pytest.approx(90, abs=2)
    assert found["confidence"] > 70
    assert found["topAppListDl"] == [{"appId": "video", "ratio": 100}]


async def test_a_subscription_can_order_by_level(nwdaf, consumer):
    t = nwdaf.past
    await measure_cell(
        nwdaf, 1, [(t + 300 * n, prbs(used, 0)) for n, used in enumerate((20, 90, 50))]
    )
    event = {"event": EVENT, "networkArea": AREA, "extraReportReq": period(t, t + 900)}
    event |= {"temporalGranSize": 300, "userDataConOrderCri": "NETWORK_STATUS_INDICATION"}
    reply = await nwdaf.subscribe(consumer, event, notifMethod="ONE_TIME", immRep=True)
    found = reply.json()["eventNotifications"][0]["userDataCongInfos"]
    assert [each["congestionInfo"]["nsi"]["congLevel"] for each in found] == [90, 50, 20]
