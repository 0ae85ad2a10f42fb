import pytest

from sbi_common.events.measurement import CPU
from tests.support.analytics import HOUR, PLMN, events_in, location_report, ncgi, period, supi, tai
from tests.support.radio import measure_cell, plant_daily_pattern, refused

EVENT, AREA = "NETWORK_PERFORMANCE", {"tais": [tai(1), tai(2)]}
USAGE = "GNB_RSC_USAGE_OVERALL_TRAFFIC"


async def numbers(nwdaf, type, when, target=None, **filter):
    filter = {"networkArea": AREA, "nwPerfTypes": [type]} | filter
    filter = {name: value for name, value in filter.items() if value}
    found = (await nwdaf.ask(EVENT, when, target, **filter))["nwPerfs"]
    return [each.get("relativeRatio", each.get("absoluteNum")) for each in found]


def values(down, up, handed, tried):
    handovers = {"MM.HoExeInterSucc": handed, "MM.HoExeInterReq": tried}
    return {"RRU.PrbTotDl": down, "RRU.PrbTotUl": up, "RRU.PrbAvailDl": 200} | handovers


async def test_each_figure_by_area_time_and_ue(nwdaf):
    t = nwdaf.past
    await measure_cell(nwdaf, 1, [(t, values(20, 10, 9, 10)), (t + 300, values(60, 10, 0, 10))])
    second = [(t, values(40, 30, 80, 80)), (t + 300, values(100, 50, 0, 0))]
    await measure_cell(nwdaf, 2, second, tac=2, gnb=2)
    for qi, used in (("1", 20), ("2", 30), ("82", 8), ("9", 70)):
        await measure_cell(nwdaf, 1, [(t, {"RRU.PrbUsedDl": used})], **{"5qi": qi})
    for gnb, cpu, up in ((1, 30, 100), (2, 50, 0), (3, 99, 0)):
        await nwdaf.measure(gnb, "GNB", [(t, {CPU: cpu, "NF.Availability": up})], 600)
    moves = [(t, 1, 1, 1), (t + 300, 1, 2, 2), (t, 2, 2, 2), (t, 3, 2, 2), (t, 4, 3, 3)]
    await nwdaf.notify("amf", [location_report(*move) for move in moves])
    when = period(t, t + 600)

    answer = await nwdaf.ask(EVENT, when, networkArea=AREA, nwPerfTypes=["HO_SUCC_RATIO"])
    assert answer["nwPerfs"] == [
        {"networkArea": AREA, "nwPerfType": "HO_SUCC_RATIO", "relativeRatio": 89}
    ]
    assert await numbers(nwdaf, "HO_SUCC_RATIO", when, temporalGranSize=300) == [99, 0]
    assert await numbers(nwdaf, "HO_SUCC_RATIO", when, spatialGranSizeTa=1) == [45, 100]
    assert await numbers(nwdaf, "GNB_COMPUTING_USAGE", when) == [40]
    assert await numbers(nwdaf, "GNB_ACTIVE_RATIO", when) == [50]
    assert await numbers(nwdaf, "NUM_OF_UE", when) == [3]
    assert await numbers(nwdaf, "NUM_OF_UE", when, networkArea={"tais": [tai(3)]}) == [1]
    assert await numbers(nwdaf, "NUM_OF_UE", when, {"supis": [supi(1), supi(4)]}) == [1]
    assert await numbers(nwdaf, USAGE, when) == [40]
    assert await numbers(nwdaf, USAGE, when, networkArea={"ncgis": [ncgi(1)]}) == [25]
    # UE 1 had 15 in the first cell, and then 75 in the second.
    assert await numbers(nwdaf, USAGE, when, {"supis": [supi(1)]}) == [45]
    peak = [{"nwPerfType": USAGE, "rscUsgReq": {"tfcDirc": "DL", "valExp": "PEAK"}}]
    assert await numbers(nwdaf, USAGE, when, addNwPerfReqs=peak) == [80]
    assert await numbers(nwdaf, "GNB_RSC_USAGE_GBR_TRAFFIC", when) == [25]
    assert await numbers(nwdaf, "GNB_RSC_USAGE_DELAY_CRIT_GBR_TRAFFIC", when) == [4]
    for direction, expected in (("ASCENDING", [25, 55]), ("DESCENDING", [55, 25])):
        order = [{"orderCriterion": "NUMBER_OF_UES", "orderDirection": direction}]
        found = await numbers(nwdaf, USAGE, when, spatialGranSizeCell=1, nwPerfReqs=order)
        assert found == expected

    async def request(when=when, **filter):
        return await nwdaf.request(EVENT, when, **{"nwPerfTypes": [USAGE]} | filter)

    gap = await request(period(t + HOUR, t + 2 * HOUR), networkArea=AREA)
    assert (gap.status, gap.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert (await request(networkArea={"tais": [tai(9)]})).status == 204
    # No area is all that we serve.
    (everywhere,) = (await nwdaf.ask(EVENT, when, nwPerfTypes=["NUM_OF_UE"]))["nwPerfs"]
    assert everywhere["networkArea"] == {"tais": [tai(1), tai(2), tai(3)]}
    assert everywhere["absoluteNum"] == 4
    assert await numbers(nwdaf, "NUM_OF_UE", when, networkArea=None, spatialGranSizeTa=2) == [3, 1]
    assert refused(await request(networkArea=AREA, nwPerfTypes=["MOOD"])) == "nwPerfTypes"
    assert await numbers(nwdaf, "HO_SUCC_RATIO", when, spatialGranSizeTa=0) == [89]


async def test_an_amfs_counts_by_gnb_stand_in_for_locations(nwdaf):
    t, when = nwdaf.past, period(nwdaf.past, nwdaf.past + 300)
    for gnb, place, count in (("1", 1, 7), ("a", 1, 4), ("2", 2, 5), ("3", None, 20)):
        labels = {"plmn": "001-01", "gnb": gnb} | ({"tac": f"{place:06x}"} if place else {})
        await nwdaf.measure(1, "AMF", [(t, {"RRC.ConnMean": count})], **labels)

    def gnbs(*ids):
        nodes = [{"plmnId": PLMN, "gNbId": {"bitLength": 32, "gNBValue": id}} for id in ids]
        return {"gRanNodeIds": nodes}

    assert await numbers(nwdaf, "NUM_OF_UE", when, spatialGranSizeTa=1) == [11, 5]
    assert await numbers(nwdaf, "NUM_OF_UE", when, networkArea=gnbs("0000000A", "00000003")) == [24]
    assert await numbers(nwdaf, "NUM_OF_UE", when, networkArea=None) == [36]
    # The RAN's own count is of the same UEs.
    await measure_cell(nwdaf, 2, [(t, {"RRC.ConnMean": 6})], tac=2, gnb=2)
    assert await numbers(nwdaf, "NUM_OF_UE", when, spatialGranSizeTa=1) == [11, 6]
    await nwdaf.notify("amf", [location_report(t, ue, 1, 1) for ue in (1, 2)])
    assert await numbers(nwdaf, "NUM_OF_UE", when, spatialGranSizeCell=1) == [2, 0]


async def test_an_smfs_successes_answer_only_for_the_whole_network(nwdaf):
    t, when = nwdaf.past, period(nwdaf.past, nwdaf.past + 300)
    for snssai, succeeded, tried in (("1", 9, 10), ("2", 0, 2)):
        counts = {"SM.PduSessionCreationSucc": succeeded, "SM.PduSessionCreationReq": tried}
        await nwdaf.measure(2, "SMF", [(t, counts)], plmn="001-01", snssai=snssai)

    async def status(**filter):
        return (await nwdaf.request(EVENT, when, nwPerfTypes=["SESS_SUCC_RATIO"], **filter)).status

    assert await numbers(nwdaf, "SESS_SUCC_RATIO", when, networkArea=None) == [75]
    # Nothing says yet what the whole network is.
    assert await status(networkArea=AREA) == 500
    for n in (1, 2):
        labels = {"plmn": "001-01", "gnb": str(n), "tac": f"{n:06x}"}
        await nwdaf.measure(1, "AMF", [(t, {"RRC.ConnMean": 1})], **labels)
    assert await numbers(nwdaf, "SESS_SUCC_RATIO", when) == [75]
    assert await status(networkArea={"tais": [tai(1)]}) == 500
    assert await status(networkArea=AREA, spatialGranSizeTa=1) == 500
    (found,) = (await nwdaf.ask(EVENT, when, nwPerfTypes=["SESS_SUCC_RATIO"]))["nwPerfs"]
    assert found["networkArea"] == AREA


async def test_an_smf_with_a_place_answers_for_it_and_a_fall_is_reported(nwdaf, consumer):
    now = nwdaf.clock.now()
    counts = {"SM.PduSessionCreationSucc": 8, "SM.PduSessionCreationReq": 8}
    await nwdaf.measure(1, "SMF", [(now - 60, counts)], 60, plmn="001-01", tac="000001")
    assert await numbers(nwdaf, "SESS_SUCC_RATIO", None) == [100]

    requirement = {"nwPerfType": "SESS_SUCC_RATIO", "relativeRatio": 90}
    event = {"event": EVENT, "networkArea": AREA, "nwPerfRequs": [requirement]}
    await nwdaf.subscribe(consumer, event | {"matchingDir": "DESCENDING"})
    await nwdaf.pass_time(10)
    setups = {"SM.PDUSessionSetupSucc": 3, "SM.PDUSessionSetupReq": 4}
    await measure_cell(nwdaf, 1, [(now, setups)], gnb=2)
    await nwdaf.pass_time(10)
    await consumer.expect(1)
    assert [each["nwPerfs"][0]["relativeRatio"] for each in events_in(consumer)] == [75]


async def test_a_daily_pattern_is_predicted(nwdaf):
    top = await plant_daily_pattern(nwdaf, "RRC.ConnMean")
    (found,) = (await nwdaf.ask(EVENT, top, networkArea=AREA, nwPerfTypes=["NUM_OF_UE"]))["nwPerfs"]
    assert found["absoluteNum"] == pytest.approx(90, abs=2)
    assert found["confidence"] > 70

    # Locations take its place: five UEs come for an hour at the same time each day.
    first = nwdaf.clock.now() + 5.5 * HOUR
    moves = [
        location_report(first - day * 24 * HOUR + after, ue, tac, tac)
        for day in (3, 2, 1)
        for after, tac in ((0, 1), (HOUR, 3))
        for ue in range(5)
    ]
    await nwdaf.notify("amf", moves)
    assert await numbers(nwdaf, "NUM_OF_UE", None) == [0]
    assert await numbers(nwdaf, "NUM_OF_UE", top) == [pytest.approx(5, abs=1)]
