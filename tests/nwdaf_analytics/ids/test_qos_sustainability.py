import csv
import gzip
from collections import defaultdict
from datetime import datetime
from statistics import fmean

import pytest

from sbi_common.protocol.times import parse_time
from tests.support.analytics import HOUR, events_in, ncgi, period, tai
from tests.support.radio import measure_cell, plant_daily_pattern, refused
from tests.support.reference import reference

EVENT, AREA, THROUGHPUT = "QOS_SUSTAINABILITY", {"tais": [tai(1)]}, "DRB.UEThpDl"
DEFAULT, VOICE = {"5qi": "9"}, {"5qi": "1"}


async def infos(nwdaf, when, **filter):
    filter = {"networkArea": AREA, "qosRequ": {"5qi": 9}} | filter
    return (await nwdaf.ask(EVENT, when, **filter))["qosSustainInfos"]


async def stated(nwdaf, when, **filter):
    found = await infos(nwdaf, when, **filter)
    return [each.get("ranUeThrouThd") or each["qosFlowRetThd"] for each in found]


def kbps(text):
    number, unit = text.split()
    return float(number) * {"bps": 1e-3, "Kbps": 1, "Mbps": 1e3}[unit]


async def test_real_drives_give_the_throughput_of_each_cell_and_five_minutes(nwdaf):
    with gzip.open(reference("data/ucc_5g.csv.gz"), "rt") as file:
        rows = [r for r in csv.DictReader(file) if r["app"] == "download" and r["cell"].isdecimal()]
    traces = sorted({row["trace"] for row in rows if row["mobility"] == "driving"})[:2]
    seconds = defaultdict(dict)
    for row in (row for row in rows if row["trace"] in traces):
        time = datetime.fromisoformat(row["time"]).timestamp()
        seconds[int(row["cell"])][time] = float(row["dl_kbps"])
    for cell, own in seconds.items():
        samples = [(time, {THROUGHPUT: rate}) for time, rate in own.items()]
        await measure_cell(nwdaf, cell, samples, 1, **DEFAULT)

    times = [time for own in seconds.values() for time in own]
    start, stop = min(times) // 300 * 300, (max(times) // 300 + 1) * 300
    slots = defaultdict(list)
    for cell, own in seconds.items():
        for time, rate in own.items():
            # A sample also stands for up to two seconds that the trace then skips.
            length = next((n for n in (1, 2, 3) if time + n in own), 1)
            for second in range(length):
                slots[cell, (time + second) // 300 * 300].append(rate)
    found = {
        (int(each["areaInfo"]["ncgis"][0]["nrCellId"], 16), parse_time(each["startTs"])): kbps(
            each["ranUeThrouThd"]
        )
        for each in await infos(nwdaf, period(start, stop), temporalGranSize=300)
    }
    assert len(found) > 10
    assert found == pytest.approx({key: fmean(rates) for key, rates in slots.items()}, abs=1e-3)


async def test_each_filter_chooses_its_measurements(nwdaf):
    t = nwdaf.past
    await measure_cell(nwdaf, 1, [(t, {THROUGHPUT: 8000})], **DEFAULT)
    await measure_cell(nwdaf, 1, [(t, {THROUGHPUT: 500})], snssai="2", **DEFAULT)
    await measure_cell(nwdaf, 2, [(t, {THROUGHPUT: 2000})], **DEFAULT)
    await measure_cell(nwdaf, 2, [(t, {THROUGHPUT: 70})], **{"5qi": "80"})
    counts = [(t, {"QF.RelActNbr": 1, "QF.SessionTimeQoS": 1800, "QF.ReleaseAttNbr": 10})]
    counts += [(t + 300, {"QF.RelActNbr": 2, "QF.SessionTimeQoS": 9000, "QF.ReleaseAttNbr": 10})]
    await measure_cell(nwdaf, 1, counts, **VOICE)
    await measure_cell(nwdaf, 2, [(t, {"QF.RelActNbr": 1, "QF.ReleaseAttNbr": 4})], **VOICE)
    when = period(t, t + 600)

    assert await stated(nwdaf, when) == ["2 Mbps", "8 Mbps"]
    assert await stated(nwdaf, when, networkArea={"ncgis": [ncgi(1)]}) == ["8 Mbps"]
    assert await stated(nwdaf, when, snssais=[{"sst": 2}]) == ["500 Kbps"]
    assert await stated(nwdaf, when, spatialGranSizeCell=2) == ["5 Mbps"]
    assert [each["areaInfo"] for each in await infos(nwdaf, when, spatialGranSizeTa=1)] == [AREA]
    assert await stated(nwdaf, when, qosRequ={"resType": "NON_GBR", "pdb": 20}) == ["70 Kbps"]
    # Three releases in three hours of sessions; the second cell does not measure that time.
    assert await stated(nwdaf, when, qosRequ={"5qi": 1, "gfbrDl": "64 Kbps"}) == [
        {"relFlowNum": 24, "relTimeUnit": "DAY"},
        {"relFlowRatio": 25},
    ]

    async def request(when=when, **filter):
        return await nwdaf.request(EVENT, when, networkArea=AREA, **filter)

    gap = await request(period(t + HOUR, t + 2 * HOUR), qosRequ={"5qi": 9})
    assert (gap.status, gap.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    unmeasured = await request(qosRequ={"5qi": 7})
    assert (unmeasured.status, unmeasured.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert refused(await request()) == "qosRequ"
    below = await infos(nwdaf, when, ranUeThrouThds=["5 Mbps"], matchingDir="DESCENDING")
    assert [(each["areaInfo"], each["ranUeThrouThd"]) for each in below] == [
        ({"ncgis": [ncgi(2)]}, "5 Mbps")
    ]
    assert refused(await request(qosRequ={"5qi": 9, "pdb": 5})) == "qosRequ/pdb"


async def test_a_fall_is_reported_again_only_after_a_recovery_past_the_deviation(nwdaf, consumer):
    async def measure(mbps):
        await measure_cell(nwdaf, 1, [(nwdaf.clock.now(), {THROUGHPUT: mbps * 1000})], **DEFAULT)
        await nwdaf.pass_time(10)

    await measure_cell(nwdaf, 2, [(nwdaf.clock.now(), {THROUGHPUT: 99_000})], **DEFAULT)
    await measure(9)
    event = {"event": EVENT, "networkArea": AREA, "qosRequ": {"5qi": 9}}
    event |= {"ranUeThrouThds": ["5 Mbps", "10 Mbps"], "deviations": [0, 2]}
    await nwdaf.subscribe(consumer, event | {"matchingDir": "DESCENDING"})
    await consumer.expect(1)
    for mbps in (11, 9, 13, 9, 4):
        await measure(mbps)
    await consumer.expect(3)
    found = [[each["ranUeThrouThd"] for each in e["qosSustainInfos"]] for e in events_in(consumer)]
    assert found == [["10 Mbps"], ["10 Mbps"], ["5 Mbps"]]
    wrong = await nwdaf.subscribe(consumer, event | {"qosRequ": {"5qi": 1}})
    assert refused(wrong) == "/eventSubscriptions/0/ranUeThrouThds"


async def test_a_daily_pattern_is_predicted(nwdaf):
    (found,) = await infos(nwdaf, await plant_daily_pattern(nwdaf, THROUGHPUT, **DEFAULT))
    assert kbps(found["ranUeThrouThd"]) == pytest.approx(90, abs=2)
    assert found["confidence"] > 70


async def test_a_retainability_threshold_names_the_cells_that_pass_it(nwdaf, consumer):
    t = nwdaf.past
    for cell, abnormal in ((1, 1), (2, 3)):
        counts = {"QF.RelActNbr": abnormal, "QF.ReleaseAttNbr": 10}
        await measure_cell(nwdaf, cell, [(t, counts)], **VOICE)
    event = {"event": EVENT, "networkArea": AREA, "qosRequ": {"5qi": 1}, "matchingDir": "ASCENDING"}
    event |= {"qosFlowRetThds": [{"relFlowRatio": 20}], "extraReportReq": period(t, t + 300)}
    await nwdaf.subscribe(consumer, event)
    await consumer.expect(1)
    (found,) = events_in(consumer)[0]["qosSustainInfos"]
    assert found["areaInfo"] == {"ncgis": [ncgi(2)]}
    assert found["qosFlowRetThd"] == {"relFlowRatio": 20}
