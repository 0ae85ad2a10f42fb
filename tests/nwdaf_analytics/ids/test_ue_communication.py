from datetime import datetime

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
from tests.support.ues import EMBB, IOT, refused_at, ues, usage_report

METER = {"app": "meter", "dnn": "iot", "snssai": IOT}


async def comms(nwdaf, when=None, target=None, **filter):
    return (await nwdaf.ask("UE_COMMUNICATION", when, target, **filter))["ueComms"]


def start_of(result):
    return datetime.fromisoformat(result["ts"]).timestamp()


def described(time, ue, app, seconds):
    own = {"startTime": iso(time), "endTime": iso(time + seconds), "ulVol": 7, "dlVol": 9}
    infos = [{"supi": supi(ue), "appId": app, "comms": [own]}]
    return {"event": "UE_COMM", "timeStamp": iso(time + seconds), "ueCommInfos": infos}


async def test_statistics_and_each_filter(nwdaf):
    t = nwdaf.past
    # Two reports that make one communication of 120 s, and another UE's of 60 s.
    web = [usage_report(t + 100, 1), usage_report(t + 160, 1), usage_report(t + 300, 2, up=400)]
    beats = [(t + 10 * ue + 600 * n, ue) for ue in (3, 4) for n in range(5)]
    meters = [usage_report(time, ue, 5, 50, 0, **METER) for time, ue in beats]
    await nwdaf.notify("upf", [*web, *meters, usage_report(t + 900, 2, up=0, down=0)])
    # The first is what the UPF has told already.
    await nwdaf.notify("af", [described(t + 100, 1, "web", 120), described(t + 999, 1, "call", 30)])
    await nwdaf.notify("amf", [location_report(t, ue, min(ue, 3), ue) for ue in (1, 2, 3, 4)])
    when = period(t, t + HOUR)

    meter, browsing, call = await comms(nwdaf, when, ues(1, 2, 3, 4, 5))
    assert (start_of(browsing), start_of(meter)) == (t + 200, t + 35)
    assert browsing == {
        "ts": browsing["ts"],
        "tsVariance": 100**2,
        "commDur": 90,
        "commDurVariance": 30**2,
        "perioCommInd": False,
        "ratio": 40,
        "trafChar": {"appId": "web", "dnn": "internet", "snssai": EMBB}
        | {"ulVol": 300, "ulVolVariance": 100**2, "dlVol": 1500, "dlVolVariance": 500**2},
        "anaOfAppList": {
            "appId": "web",
            "startTime": browsing["ts"],
            "appDur": 90,
            "occurRatio": 40,
        },
    }
    assert (meter["perioCommInd"], meter["perioTime"], meter["perioTimeVariance"]) == (True, 600, 0)
    assert (call["commDur"], call["trafChar"]["dlVol"], call["ratio"]) == (30, 9, 20)

    async def durations(target=None, **filter):
        return [each["commDur"] for each in await comms(nwdaf, when, target, **filter)]

    assert await durations() == [5, 90, 30]
    assert await durations(ues(1)) == [120, 30]
    assert await durations(appIds=["call"]) == [30]
    assert await durations(dnns=["IOT"]) == [5]
    assert await durations(snssais=[EMBB]) == [90]
    assert await durations(networkArea={"tais": [tai(2)]}) == [60]
    longest_first = {"orderCriterion": "DURATION", "orderDirection": "DESCENDING"}
    assert await durations(ueCommReqs=[longest_first]) == [90, 30, 5]
    for filter, area in [
        ({"listOfAnaSubsets": ["APP_LIST_FOR_UE_COMM"]}, {"ncgis": [ncgi(3), ncgi(4)]}),
        ({"spatialGranSizeCell": 1}, {"ncgis": [ncgi(3)]}),
        ({"spatialGranSizeTa": 1}, {"tais": [tai(3)]}),
    ]:
        assert (await comms(nwdaf, when, **filter))[0]["anaOfAppList"]["spatialValidity"] == area

    assert (
        refused_at(await nwdaf.request("UE_COMM", listOfAnaSubsets=["RTT"])) == "listOfAnaSubsets/0"
    )
    before = await nwdaf.request("UE_COMM", period(t - DAY, t - HOUR))
    assert (before.status, before.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert (await nwdaf.request("UE_COMM", when, appIds=["game"])).status == 204


async def test_a_rhythm_and_a_habit_are_predicted(nwdaf, network):
    now = nwdaf.clock.now()
    # A meter every 20 minutes, whose last report happened to be large.
    sizes = {n: 900 if n == 0 else 500 for n in range(100)}
    meter = [usage_report(now - 300 - 1200 * n, 1, 5, up, 40, **METER) for n, up in sizes.items()]
    # A film at the same hour on each day, and some browsing since.
    evening = (now // HOUR + 5) * HOUR
    films = [usage_report(evening - d * DAY + 60 * d, 2, 1800, app="film") for d in (1, 2, 3)]
    await nwdaf.notify("upf", [*meter, *films, usage_report(now - HOUR, 2)])

    (beat,) = await comms(nwdaf, {"offsetPeriod": HOUR}, ues(1))
    assert start_of(beat) == pytest.approx(now + 900, abs=0.01)
    assert (beat["perioTime"], beat["commDur"], beat["trafChar"]["dlVol"]) == (1200, 5, 40)
    assert abs(beat["trafChar"]["ulVol"] - 500) < 300
    assert beat["confidence"] > 50
    (film,) = await comms(nwdaf, period(evening - HOUR, evening + HOUR), ues(2))
    assert (start_of(film), film["commDur"]) == (evening + 120, 1800)
    assert (film["trafChar"]["appId"], film["confidence"]) == ("film", 75)
    assert (await nwdaf.request("UE_COMM", {"offsetPeriod": 600})).status == 204

    consumer = await network.consumer()
    await nwdaf.subscribe(consumer, {"event": "UE_COMM", "tgtUe": ues(3)})
    await nwdaf.notify("upf", [usage_report(now - 60, 3, 42)])
    await nwdaf.pass_time(10)
    await consumer.expect(1)
    assert events_in(consumer)[0]["ueComms"][0]["commDur"] == 42
