import pytest

from sbi_common.protocol.times import parse_time
from tests.support.analytics import DAY, HOUR, location_report, period, smf_report, supi, tai
from tests.support.positions import as_now, coordinates, fix, refused, trajectory

EVENT = "RELATIVE_PROXIMITY"


async def ask(nwdaf, when, ues, **filter):
    target = {"supis": [supi(ue) for ue in ues]}
    return (await nwdaf.ask(EVENT, when, target, **filter))["relProxInfos"]


def metres(infos):
    return [
        (*(int(each[-1]) for each in info["supis"]), info["ueProximities"][0]["ueDistance"] / 100)
        for info in infos
    ]


async def test_each_ue_is_paired_with_its_nearest(nwdaf):
    t, ues = nwdaf.past, (1, 2, 3, 4)
    when = period(t, t + 60)
    await nwdaf.notify("amf", [location_report(t, ue, 1 + (ue == 2), ue) for ue in ues])
    await nwdaf.notify("smf", [smf_report("PDU_SES_EST", t, ue, dnn="v2x") for ue in (2, 3)])
    # 2 leaves 1 eastwards, 100, 200 and 300 m from it; 3 stands 150 m south. 4 is not located.
    fixes = [fix(t + s, 2, 100 + 10 * s, 0) for s in (0, 10, 20)]
    fixes += [fix(t + s, ue, 0, north) for s in (0, 20) for ue, north in ((1, 0), (3, -150))]
    await nwdaf.notify("gmlc", fixes)
    slanted = pytest.approx((180.28 + 250 + 335.41) / 3, abs=0.02)

    assert metres(await ask(nwdaf, when, ues)) == [(1, 3, 150), (2, 1, 200)]
    assert metres(await ask(nwdaf, when, ues, relProxReqs=[{"numOfUe": 5}]))[2] == (2, 3, slanted)
    assert metres(await ask(nwdaf, when, ues, dnns=["v2x"])) == [(2, 3, slanted)]
    assert metres(await ask(nwdaf, when, ues, networkArea={"tais": [tai(1)]})) == [(1, 3, 150)]
    wish = {"direction": ["EAST"], "proximityCrits": ["VELOCITY", "AVG_SPD", "TRAJECTORY"]}
    (info,) = await ask(nwdaf, when, ues, relProxReqs=[wish])
    (told,) = info["ueProximities"]
    last = told.pop("ueTrajectories")[1]["timestampedLocs"][-1]["locInfo"]["geoLoc"]["shapes"]
    assert last["point"] == pytest.approx(coordinates(300, 0), abs=1e-6)
    velocity = {"hSpeed": 36, "bearing": 90}
    assert told == {"ueDistance": 20000, "ratio": 75, "avrSpeed": 18, "ueVelocity": velocity}

    both = {"supis": [supi(1), supi(2)]}
    assert (await nwdaf.request(EVENT, period(t - 900, t - 600), both)).status == 500
    assert "tgt-ue" in refused(await nwdaf.request(EVENT, when))
    up = [{"direction": ["UP"]}]
    assert "direction" in refused(await nwdaf.request(EVENT, when, both, relProxReqs=up))


async def test_a_collision_is_reckoned_and_a_daily_distance_forecast(nwdaf):
    now = int(nwdaf.clock.now())
    # 1 and 2 come to the same crossing in 30 s, at 10 m/s. 3 passes it 100 m ahead of 1.
    seconds = range(-300, 1, 10)
    ways = {
        1: [(now + s, 10 * s - 300, 0) for s in seconds],
        2: [(now + s, 0, 10 * s - 300) for s in seconds],
        3: [(now + s, 100, 10 * s - 300) for s in seconds],
    }
    times = range(now - 3 * DAY, now, 120)
    ways[4] = [(t, 0, 0) for t in times]
    ways[5] = [(t, 50 if as_now(t, now) else 900, 0) for t in times]
    await nwdaf.notify("af", [trajectory(ue, way) for ue, way in ways.items()])
    soon = period(now + 20, now + 40)

    (info,) = await ask(nwdaf, soon, (1, 2))
    assert parse_time(info["ttcInfo"]["ttc"]) == pytest.approx(now + 30, abs=0.1)
    assert 90 < info["ttcInfo"]["confidence"] < 100
    # They are 424 m apart now, and on average 5 s from the crossing then.
    assert metres([info])[0][2] == pytest.approx(5 * 14.14, rel=0.1)
    assert "ttcInfo" not in (await ask(nwdaf, soon, (1, 3)))[0]
    start = now + 12 * HOUR
    ((*_, apart),) = metres(await ask(nwdaf, period(start, start + HOUR), (4, 5)))
    assert apart == pytest.approx(900, rel=0.25)
