import csv
import gzip
from collections import Counter, defaultdict
from datetime import datetime
from itertools import groupby

from tests.support.analytics import (
    DAY,
    HOUR,
    PLMN,
    Analytics,
    amf_report,
    events_in,
    location_report,
    ncgi,
    period,
    supi,
    tai,
)
from tests.support.reference import reference
from tests.support.ues import refused_at, ues

IN_ORDER = [{"ueLocOrderInd": True}]


async def slots(nwdaf, when=None, target=None, **filter):
    return (await nwdaf.ask("UE_MOBILITY", when, target, **filter))["ueMobs"]


def cell_in(info):
    (own,) = info["loc"].values()
    return int(own["ncgi"]["nrCellId"] if "ncgi" in own else own["ecgi"]["eutraCellId"], 16)


def by_cell(slot, figure="ratio"):
    return [(cell_in(info), info[figure]) for info in slot["locInfos"]]


def start_of(slot):
    return datetime.fromisoformat(slot["ts"]).timestamp()


def switched_off(time, ue):
    state = [{"rmState": "DEREGISTERED", "accessType": "3GPP_ACCESS"}]
    return amf_report("REGISTRATION_STATE_REPORT", time, ue, rmInfoList=state)


async def test_statistics_and_each_filter(network, client):
    sites = {f"001-01-{n:09x}": at for n, at in {1: (50, 8), 2: (50, 8.1), 3: (50.1, 8.1)}.items()}
    nwdaf = await Analytics.start(network, client, sites=sites)
    t = nwdaf.past
    moves = [(-50, 1, 1, 1), (100, 1, 1, 2), (400, 1, 2, 3), (0, 2, 1, 2), (0, 3, 2, 3)]
    reports = [location_report(t + after, *where) for after, *where in moves]
    await nwdaf.notify("amf", [*reports, switched_off(t + 500, 3)])
    when = period(t, t + 1000)

    async def ratios(target=None, when=when, **filter):
        return [by_cell(slot) for slot in await slots(nwdaf, when, target, **filter)]

    assert await ratios(ues(1)) == [[(3, 60), (2, 30), (1, 10)]]
    # Of 2,500 known seconds, 1,300 are in cell 2 and 1,100 in cell 3.
    assert await ratios() == [[(2, 52), (3, 44), (1, 4)]]
    assert await ratios(when=when | {"maxObjectNbr": 2}) == [[(2, 52), (3, 44)]]
    assert await ratios(when=None) == [[(2, 50), (3, 50)]]
    assert await ratios(networkArea={"tais": [tai(1)]}) == [[(2, 52), (1, 4)]]
    halves = [[(2, 80), (1, 10), (3, 10)], [(2, 50), (3, 50)]]
    assert await ratios(ues(1, 2), temporalGranSize=400) == halves
    latest_first = [{"orderCriterion": "TIME_SLOT", "orderDirection": "DESCENDING"}]
    assert (
        await ratios(ues(1, 2), temporalGranSize=400, ueMobilityReqs=latest_first) == halves[::-1]
    )
    # UEs 1 and 2 were in cell 2, and of them UE 1 is now in TA 2.
    been = {"visitedAreas": [{"ncgis": [ncgi(2)]}]}
    assert await ratios(**been) == [[(2, 65), (3, 30), (1, 5)]]
    assert await ratios(**been, networkArea={"tais": [tai(2)]}) == await ratios(ues(1))

    path = await slots(nwdaf, when, ues(1), ueMobilityReqs=IN_ORDER)
    assert [(start_of(s) - t, s["duration"], by_cell(s)) for s in path] == [
        (0, 100, [(1, 100)]),
        (100, 300, [(2, 100)]),
        (400, 600, [(3, 100)]),
    ]
    path = await slots(nwdaf, when, ues(1), ueMobilityReqs=IN_ORDER, locGranularity="TA_LEVEL")
    areas = [(slot["duration"], slot["locInfos"][0]["loc"]["nrLocation"]) for slot in path]
    assert [(seconds, at["tai"], at["ignoreNcgi"]) for seconds, at in areas] == [
        (400, tai(1), True),
        (600, tai(2), True),
    ]

    more = {"listOfAnaSubsets": ["UE_GEOG_DIST", "UE_DIRECTION"]}
    (slot,) = await slots(nwdaf, when, locGranularity="LON_AND_LAT_LEVEL", **more)
    assert slot["directionInfos"] == [{"supi": supi(1), "direction": "NORTHEAST"}]
    assert slot["locInfos"][0]["geoDistrInfos"][0]["supis"] == [supi(2), supi(1)]
    assert slot["locInfos"][0]["geoLoc"]["shapes"]["point"] == {"lat": 50, "lon": 8.1}

    for filter, pointer in [
        ({"ladnDnns": ["campus"]}, "ladnDnns"),
        ({"locOrientation": "DIAGONAL"}, "locOrientation"),
        ({"spatialGranSizeTa": -1}, "spatialGranSizeTa"),
        ({"ueMobilityReqs": [{"distThresholds": [5]}]}, "ueMobilityReqs/0/distThresholds"),
        ({"ueMobilityReqs": [{"orderDirection": "CROSSED"}]}, "ueMobilityReqs/0/orderDirection"),
    ]:
        assert refused_at(await nwdaf.request("UE_MOBILITY", when, **filter)) == pointer
    ahead = await nwdaf.request("UE_MOBILITY", {"offsetPeriod": 60}, **been)
    assert ahead.problem["cause"] == "PREDICTION_NOT_ALLOWED"
    before = await nwdaf.request("UE_MOBILITY", period(t - DAY, t - HOUR))
    assert (before.status, before.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    assert (await nwdaf.request("UE_MOBILITY", when, networkArea={"tais": [tai(9)]})).status == 204


async def test_a_commute_is_predicted_and_a_move_is_notified(nwdaf, network):
    now = nwdaf.clock.now()
    # Each day, two hours from now, four UEs go from cell 1 to cell 2 for eight hours. One stays.
    moves = [(now - d * DAY + h * HOUR, c) for d in (4, 3, 2, 1) for h, c in ((2, 2), (10, 1))]
    reports = [location_report(time, ue, 1, cell) for time, cell in moves for ue in (1, 2, 3, 4)]
    await nwdaf.notify("amf", [*reports, location_report(now - 4 * DAY, 5, 1, 1)])

    at_work = period(now + 4 * HOUR, now + 5 * HOUR)
    ((cell, confidence), *_) = by_cell((await slots(nwdaf, at_work, ues(1)))[0], "confidence")
    assert cell == 2
    assert 80 <= confidence < 100
    ((work, home),) = [slot["locInfos"] for slot in await slots(nwdaf, at_work)]
    assert (cell_in(work), cell_in(home)) == (2, 1)
    assert abs(work["ratio"] - 80) <= 10 >= abs(home["ratio"] - 20)
    assert work["confidence"] > 50
    day = await slots(nwdaf, {"offsetPeriod": 12 * HOUR}, ues(1), ueMobilityReqs=IN_ORDER)
    path = [(cell_in(slot["locInfos"][0]), round(slot["duration"] / HOUR)) for slot in day]
    assert path == [(1, 2), (2, 8), (1, 2)]
    assert (await nwdaf.request("UE_MOBILITY", at_work, ues(9))).status == 204

    consumer = await network.consumer()
    await nwdaf.subscribe(consumer, {"event": "UE_MOBILITY", "tgtUe": ues(1)})
    await consumer.expect(1)
    await nwdaf.pass_time(10)
    await nwdaf.notify("amf", [location_report(nwdaf.clock.now(), 1, 1, 7)])
    await nwdaf.pass_time(10)
    await consumer.expect(2)
    assert [by_cell(each["ueMobs"][0]) for each in events_in(consumer)] == [[(1, 100)], [(7, 100)]]


async def test_measured_drives_equal_a_count_second_by_second(nwdaf):
    traces = defaultdict(dict)
    with gzip.open(reference("data/ucc_5g.csv.gz"), "rt") as file:
        for row in csv.DictReader(file):
            if row["cell"]:
                time = int(datetime.fromisoformat(row["time"]).timestamp())
                traces[row["trace"]][time] = int(row["lac"], 16), int(row["cell"])
    reports, seconds = [], []
    for ue, samples in enumerate(traces.values()):
        own, held = [], None
        for time in range(min(samples), max(samples) + 1):
            if samples.get(time, held) != held:
                held = tac, cell = samples[time]
                at = {"tai": tai(tac), "ecgi": {"plmnId": PLMN, "eutraCellId": f"{cell:07x}"}}
                location = {"eutraLocation": at}
                reports.append(amf_report("LOCATION_REPORT", time, ue, location=location))
            own.append(held)
        reports.append(switched_off(max(samples) + 1, ue))
        seconds.append(own)
    await nwdaf.notify("amf", reports)

    def assert_shares(slot, counted):
        given = Counter()
        for info in slot["locInfos"]:
            tac = int(info["loc"]["eutraLocation"]["tai"]["tac"], 16)
            given[tac, cell_in(info)] = info["ratio"]
        assert given.total() == 100
        for place in {*given, *counted}:
            assert abs(given[place] - 100 * counted[place] / counted.total()) < 1

    for ue, (samples, own) in enumerate(zip(traces.values(), seconds, strict=True)):
        when = period(min(samples), max(samples) + 1)
        assert_shares((await slots(nwdaf, when, ues(ue)))[0], Counter(own))
        path = await slots(nwdaf, when, ues(ue), ueMobilityReqs=IN_ORDER)
        stays = [(cell, len(list(run))) for (_, cell), run in groupby(own)]
        assert [(cell_in(slot["locInfos"][0]), slot["duration"]) for slot in path] == stays
    times = [time for samples in traces.values() for time in samples]
    (whole,) = await slots(nwdaf, period(min(times), max(times) + 1))
    assert_shares(whole, Counter(place for own in seconds for place in own))
