import pytest

from tests.support.analytics import (
    HOUR,
    amf_report,
    iso,
    location_report,
    ncgi,
    period,
    smf_report,
    supi,
    tai,
)
from tests.support.user_plane import EMBB, URLLC, daily_wave, ues, unavailable, usage

EVENT, AREA = "DISPERSION", {"tais": [tai(1)]}
FIGURES = ("disperAmount", "disperClass", "usageRank", "percentileRank")


async def test_volumes_and_transactions_are_classed_and_ranked_by_place_and_slice(nwdaf):
    t = nwdaf.past
    by_place = [{"tai": tai(1), "ncgi": ncgi(1), "timestamp": iso(t + 5), "transactions": 4}]
    by_slice = [{"snssai": EMBB, "timestamp": iso(t + 5), "transactions": 4}]
    lists = {"mmTransLocationReportList": by_place, "mmTransSliceReportList": by_slice}
    await nwdaf.notify("amf", [
        location_report(t, 1, 1, 1), location_report(t + 1800, 1, 1, 2),
        location_report(t + 3000, 1, 2, 3), location_report(t, 2, 1, 1),
        location_report(t, 3, 1, 1),
        amf_report("UE_MM_TRANSACTION_REPORT", t + 9, 1, **lists),
    ])  # fmt: skip
    counted = [{"transaction": 3, "snssai": EMBB}]
    await nwdaf.notify("smf", [smf_report("DISPERSION", t + 9, 1, transacInfos=counted)])
    await nwdaf.notify("upf", [
        usage(t, 1, 600, 100), usage(t + 2000, 1, 250, snssai=URLLC, app="game"),
        usage(t + 3100, 1, 50), usage(t, 2, 2000), usage(t, 3, 100),
    ])  # fmt: skip
    when = period(t, t + HOUR)

    async def ask(target=None, **filter):
        infos = (await nwdaf.ask(EVENT, when, target, **filter))["disperInfos"]
        return [each for info in infos for each in info["disperCollects"]]

    async def amounts(target=None, **filter):
        return [each["disperAmount"] for each in await ask(target, **filter)]

    def volume(**wish):
        return [{"disperType": "DVDA"} | wish]

    # 70, 25 and 5 percent of the UE's; in the first cell it is the second of three.
    own = await ask(ues(1))
    assert [tuple(map(each.get, FIGURES)) for each in own] == [
        (700, "CAMPER", 1, 67), (250, "TRAVELLER", 2, 100), (50, "TRAVELLER", 3, 100),
    ]  # fmt: skip
    assert own[0]["ueLoc"] == {"nrLocation": {"tai": tai(1), "ncgi": ncgi(1)}}
    (whole,) = await ask(ues(1), networkArea=AREA, locGranularity="TA_LEVEL")
    assert (whole["disperAmount"], whole["disperClass"]) == (950, "FIXED")
    ranks = volume(rankCriters=[{"highBase": 80, "lowBase": 30}])
    assert [each["usageRank"] for each in await ask(ues(1), disperReqs=ranks)] == [2, 3, 3]
    assert await amounts(ues(1), disperReqs=volume(dispOrderCriter="DISPERSION")) == [50, 250, 700]
    assert await amounts(ues(1, 3), temporalGranSize=1800) == [800, 250, 50]
    assert await amounts(networkArea=AREA) == [2800, 250]
    assert await ask(snssais=[URLLC]) == [{"snssai": URLLC, "disperAmount": 250, "ueRatio": 33}]
    (game,) = await ask(ues(1), appIds=["game"])
    assert game["appVolumes"] == [{"appId": "game", "appVolume": 250}]
    (rank,) = await ask(ues(2), listOfAnaSubsets=["RANKING"])
    assert rank.keys() == {"ueLoc", "usageRank"}
    for name, expected in (("FIXED", [supi(2), supi(3)]), ("TOP_HEAVY", [supi(2)])):
        criteria = [{"disperClass": name, "classThreshold": 90, "thresMatch": "ASCENDING"}]
        (met,) = await ask(
            networkArea={"ncgis": [ncgi(1)]}, disperReqs=volume(classCriters=criteria)
        )
        assert (met["disperClass"], met["supis"]) == (name, expected)
    # The AMF's four count once, whichever way.
    transactions = [{"disperType": "TDA"}]
    assert await amounts(ues(1), disperReqs=transactions) == [7]
    assert await amounts(snssais=[EMBB], disperReqs=transactions) == [7]

    assert unavailable(await nwdaf.request(EVENT, period(t + HOUR, t + 2 * HOUR), ues(1)))
    everywhere = {"tais": [tai(number) for number in range(1, 10)]}
    assert await amounts() == await amounts(networkArea=everywhere)


async def test_a_daily_pattern_is_predicted(nwdaf):
    wave, top = daily_wave(nwdaf, 300)
    await nwdaf.notify("upf", [usage(time, 1, round(1000 * value)) for time, value in wave])
    (info,) = (await nwdaf.ask(EVENT, top, ues(1), snssais=[EMBB]))["disperInfos"]
    (found,) = info["disperCollects"]
    assert found["disperAmount"] == pytest.approx(12 * 90_000, rel=0.05)
    assert (found["disperClass"], found["confidence"] > 60) == ("FIXED", True)
