import pytest

from tests.support.analytics import DAY, HOUR, events_in, location_report, period, supi, tai
from tests.support.positions import as_now, circle, coordinates, fix, refused, trajectory

EVENT, AREA = "MOVEMENT_BEHAVIOUR", {"tais": [tai(1)]}
FAST = [{"reportThresholds": {"speed": 36}}]


async def behaviours(nwdaf, when, **filter):
    infos = (await nwdaf.ask(EVENT, when, **filter))["movBehavInfos"]
    return [{k: v for k, v in i["movBehavs"][0].items() if k != "tsStart"} for i in infos]


async def test_ues_are_counted_by_speed_and_direction(nwdaf):
    t = nwdaf.past
    await nwdaf.notify("amf", [location_report(t, ue, 1 + (ue == 6), ue) for ue in range(1, 7)])
    # 1 and 2 go east at 36 and 72 km/h, 3 north at 18, and 4 only jitters. 5 is not located.
    fixes = [fix(t + s, 1, 10 * s, 0) for s in (0, 10, 20)]
    fixes += [fix(t + 5, 2, 0, 900, velocity=(72, 80)), fix(t + 5, 6, 0, 0, velocity=(99, 0))]
    fixes += [fix(t, 4, 0, 0, 20), fix(t + 10, 4, 15, 0, 20)]
    await nwdaf.notify("gmlc", fixes)
    await nwdaf.notify("af", [trajectory(3, [(t, 0, 0), (t + 20, 0, 100)])])
    when = period(t, t + 60)

    (found,) = await behaviours(nwdaf, when, networkArea=AREA, movBehavReqs=FAST)
    east = {"direction": "EAST", "numOfUe": 2, "ratio": 50, "avrSpeed": 54}
    north = {"direction": "NORTH", "numOfUe": 1, "ratio": 25, "avrSpeed": 18}
    assert found == {
        "tsDuration": 60,
        "numOfUe": 5,
        "ratio": 75,
        "avrSpeed": 31.5,
        "speedThresdInfos": [{"speedThr": 36, "numOfUe": 1, "ratio": 25}],
        "directionUeInfos": [north | {"supi": supi(3)}, east | {"supi": supi(2)}],
    }
    subset = {"listOfAnaSubsets": ["SPEED_THRESHOLD"], "movBehavReqs": FAST}
    assert await behaviours(nwdaf, when, networkArea=AREA, **subset) == [
        {"tsDuration": 60, "speedThresdInfos": found["speedThresdInfos"]}
    ]
    halves = await behaviours(nwdaf, when, networkArea=AREA, temporalGranSize=30)
    assert halves[1] == {"tsDuration": 30, "numOfUe": 5}
    fine = {"fineGranAreas": [{"shapes": circle(0, 1000, 200)}]}
    answer = await nwdaf.ask(EVENT, when, locGranularity="LON_AND_LAT_LEVEL", **fine)
    (info,) = answer["movBehavInfos"]
    assert (info["movBehavs"][0]["numOfUe"], info["movBehavs"][0]["avrSpeed"]) == (1, 72)
    assert info["geoLoc"] == pytest.approx(coordinates(0, 900), abs=1e-6)

    assert (await nwdaf.request(EVENT, period(t - 900, t - 600), **fine)).status == 500
    anywhere = {"tais": [tai(number) for number in range(1, 10)]}
    (whole,) = (await nwdaf.ask(EVENT, when))["movBehavInfos"]
    (listed,) = (await nwdaf.ask(EVENT, when, networkArea=anywhere))["movBehavInfos"]
    assert whole["movBehavs"][0]["numOfUe"] >= listed["movBehavs"][0]["numOfUe"] > 1
    assert "locOrientation" in refused(
        await nwdaf.request(EVENT, locOrientation="VERTICAL", **fine)
    )
    wrong = [{"reportThresholds": {"congLevel": 1}}]
    assert "congLevel" in refused(await nwdaf.request(EVENT, movBehavReqs=wrong, **fine))


async def test_a_daily_speed_is_predicted_and_a_threshold_fires(nwdaf, consumer):
    now, fine = nwdaf.clock.now(), {"fineGranAreas": [{"shapes": circle(0, 0, 500)}]}
    times = range(int(now - 3 * DAY), int(now), 1800)
    points = [(t + s, (5 if as_now(t, now) else 20) * s, 0) for t in times for s in (0, 10)]
    await nwdaf.notify("af", [trajectory(1, points)])
    start = now + 12 * HOUR
    (info,) = (await nwdaf.ask(EVENT, period(start, start + HOUR), **fine))["movBehavInfos"]
    # It is 18 km/h now, and 72 in the other half of the day.
    assert info["movBehavs"][0]["avrSpeed"] == pytest.approx(72, rel=0.25)
    assert info["movBehavs"][0]["directionUeInfos"][0]["direction"] == "EAST"
    assert 0 < info["confidence"] <= 100

    event = {"event": EVENT, "movBehavReqs": FAST, "listOfAnaSubsets": ["NUM_OF_UE"]} | fine
    await nwdaf.notify("gmlc", [fix(now - 2, 2, 0, 0, velocity=(30, 0))])
    assert (await nwdaf.subscribe(consumer, event)).status == 201
    await nwdaf.pass_time(2)
    await nwdaf.notify("gmlc", [fix(now, 3, 0, 0, velocity=(50, 0))])
    await nwdaf.pass_time(2)
    await consumer.expect(1)
    assert events_in(consumer)[0]["movBehavInfos"][0]["movBehavs"][0]["numOfUe"] == 2
