import pytest

from tests.support.analytics import DAY, HOUR, events_in, location_report, period, tai
from tests.support.positions import as_now, coordinates, fix, refused, trajectory

EVENT, AREA = "LOC_ACCURACY", {"tais": [tai(1)]}


def by(method, sight="LOS", where="OUTDOOR"):
    used = {"method": method, "mode": "UE_ASSISTED"}
    usages = [used | {"usage": "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"}]
    usages += [used | {"method": "WLAN", "usage": "UNSUCCESS"}]
    return {"positioningDataList": usages, "losNlosMeasureInd": sight, "indoorOutdoorInd": where}


async def test_fixes_are_judged_by_the_truth_or_by_their_own_uncertainty(nwdaf, consumer):
    t = nwdaf.clock.now() - 100
    await nwdaf.notify("amf", [location_report(t, ue, 1 + (ue == 3), ue) for ue in (1, 2, 3)])
    await nwdaf.notify("af", [trajectory(1, [(t, 0, 0), (t + 40, 400, 0)])])
    fixes = [
        # 30 m off though it claims 90; 60 m off though it claims 5; and exact.
        fix(t + 10, 1, 100, 30, 90, **by("DL_TDOA")),
        fix(t + 20, 1, 200, 60, 5, **by("DL_TDOA", "NLOS")),
        fix(t + 30, 1, 300, 0, 90, **by("DL_TDOA")),
        fix(t + 10, 2, 2000, 0, 200, **by("NR_ECID", "NLOS", "INDOOR")),
        fix(t + 10, 3, 5000, 0, 5, **by("NR_ECID")),
    ]
    await nwdaf.notify("gmlc", fixes)
    tdoa = {"posMethod": "DL_TDOA", "locAcc": 67, "losNlosPct": 67}
    ecid = {"posMethod": "NR_ECID", "locAcc": 0, "losNlosPct": 0}

    async def ask(when=None, **filter):
        (info,) = (await nwdaf.ask(EVENT, when, **filter))["locAccInfos"]
        return info

    assert await ask(networkArea=AREA) == {"locAccPerMeths": [tdoa, ecid], "inOutUePct": 50}
    assert (await ask({"maxObjectNbr": 1}, networkArea=AREA))["locAccPerMeths"] == [tdoa]
    only = await ask(networkArea=AREA, locAccReqs=[{"posMethod": "NR_ECID"}])
    assert only["locAccPerMeths"] == [ecid]
    local = {"refPoint": {"point": coordinates(0, 0)}, "localCoords": {"x": 2050, "y": 0}}
    assert await ask(location=local) == {
        "locAccPerMeths": [{"posMethod": "NR_ECID", "locAcc": 0, "losNlosInd": False}],
        "inOutInd": True,
    }
    assert (await nwdaf.request(EVENT, period(t - 900, t), networkArea=AREA)).status == 500
    assert (
        await nwdaf.request(EVENT, period(t, t + 50), networkArea={"tais": [tai(9)]})
    ).status == 204
    (everywhere,) = (await nwdaf.ask(EVENT))["locAccInfos"]
    assert ("inOutUePct" in everywhere, "inOutInd" in everywhere) == (True, False)
    indoors = [{"inOutThres": 5}]
    assert "inOutThres" in refused(await nwdaf.request(EVENT, location=local, locAccReqs=indoors))

    worse = {"posMethod": "DL_TDOA", "accThres": 60, "accThresMatchDir": "DESCENDING"}
    await nwdaf.subscribe(consumer, {"event": EVENT, "networkArea": AREA, "locAccReqs": [worse]})
    await nwdaf.pass_time(2)
    await nwdaf.notify("gmlc", [fix(t + 50, 2, 0, 0, 70, **by("DL_TDOA"))])
    await nwdaf.pass_time(2)
    await consumer.expect(1)
    assert events_in(consumer)[0]["locAccInfos"][0]["locAccPerMeths"][0]["locAcc"] == 50


async def test_a_daily_accuracy_is_predicted(nwdaf):
    now = nwdaf.clock.now()
    times = range(int(now - 2 * DAY - 4 * HOUR), int(now), 900)
    poor = {t: as_now(t, now) for t in times}
    await nwdaf.notify("gmlc", [fix(t, 1, 0, 0, 5 + 90 * poor[t], **by("ECID")) for t in times])
    start, spot = now + 12 * HOUR, {"point": {"shape": "POINT", "point": coordinates(0, 0)}}
    (info,) = (await nwdaf.ask(EVENT, period(start, start + HOUR), location=spot))["locAccInfos"]
    assert info["locAccPerMeths"][0]["locAcc"] == pytest.approx(100, abs=30)
    assert 0 <= info["confidence"] <= 100
