"""Each scenario's truth is found by its analytic, and not in the quiet time before it."""

import pytest

from coresim import history
from coresim.world.map import CELLS
from coresim.world.network import SLICES
from coresim.world.scenarios import Scenario
from coresim.world.ues import COMMUTERS, UES
from nwdaf_analytics.ids.abnormal_behaviour import DETECTORS
from nwdaf_analytics.registry import INPUTS
from sbi_common.protocol.times import parse_time
from tests.support.analytics import Analytics, period

ONSET = int(parse_time("2025-03-03T12:00:00Z"))
QUIET, STAGED = period(ONSET - 300, ONSET), period(ONSET + 300, ONSET + 600)
METERS = [f"imsi-9997000000000{number}" for number in range(53, 61)]


@pytest.fixture
async def nwdaf(network, client):
    return await Analytics.start(network, client)


async def play(nwdaf, scenario, data_subs, before=600):
    """Send what the AnLF's own subscriptions would have been told."""
    world = Scenario(scenario).world(1, ONSET)
    for data_sub in data_subs:
        if events := list(history.events(world, data_sub, ONSET - before, ONSET + 720)):
            await nwdaf.notify(events[0].kind, [event.report for event in events])


def cell_of(location):
    return location["loc"]["nrLocation"]["ncgi"]["nrCellId"]


async def test_commuters_ride_from_the_west_end_to_the_east_end(nwdaf):
    await play(nwdaf, "commute", INPUTS["locations"].subscriptions)
    riders = {"supis": [ue.supi for ue in UES if ue.group is COMMUTERS]}

    async def shares(start, stop):
        answer = await nwdaf.ask("UE_MOBILITY", period(ONSET + start, ONSET + stop), riders)
        return {cell_of(each): each["ratio"] for each in answer["ueMobs"][0]["locInfos"]}

    west, east = "000001003", "000003004"
    assert {west, east}.isdisjoint(await shares(-300, 0))
    assert await shares(120, 135) == {west: 100}
    assert await shares(360, 720) == {east: 100}


async def test_a_crowd_congests_the_stadium_s_cell_and_not_its_neighbours(nwdaf):
    world = Scenario.STADIUM.world(1, ONSET)
    measured = list(history.radio_measurements(world, ONSET - 300, ONSET + 600))
    cells = [cell for cell in CELLS if cell.area == 6]
    for cell in cells:
        own = [(m.time, m.values) for m in measured if m.labels == cell.labels | {"name": "gnb-6"}]
        await nwdaf.measure(6, "GNB", own, **cell.labels)

    async def level(when, cell):
        answer = await nwdaf.ask("USER_DATA_CONGESTION", when, networkArea={"ncgis": [cell.ncgi]})
        return max(i["congestionInfo"]["nsi"]["congLevel"] for i in answer["userDataCongInfos"])

    assert [await level(QUIET, cell) < 50 for cell in cells] == [True] * 4
    stadium, *neighbours = [await level(STAGED, cell) for cell in cells]
    assert stadium > 90 > 10 > max(neighbours)


async def test_the_enterprise_slice_fills_up(nwdaf):
    asked = [sub for each in SLICES for sub in INPUTS["admissions"].for_slice(each.to_wire())]
    for each in asked:
        each["nsacfDataSub"]["event"]["notificationPeriod"] = 60
    await play(nwdaf, "slice-overload", asked, before=300)

    async def levels(when):
        answer = await nwdaf.ask("LOAD_LEVEL_INFORMATION", when, anySlice=True)
        infos = answer["sliceLoadLevelInfos"]
        return {info["snssais"][0].get("sd"): info["loadLevelInformation"] for info in infos}

    # 42 of 60 UEs and 18 of 40 are registered. Then 18 of 18 sessions are open, but for pauses.
    assert await levels(QUIET) == {None: 70, "00007b": 45}
    assert await levels(STAGED) == {None: 70, "00007b": pytest.approx(98, abs=2)}


async def abnormal(nwdaf, when, input):
    """Of every exception that this input alone can show."""
    ids = [id for id, detector in DETECTORS.items() if detector.inputs == (INPUTS[input],)]
    reply = await nwdaf.request("ABNORMAL_BEHAVIOUR", when, excepIds=ids)
    found = reply.json()["abnorBehavrs"] if reply.checked().status == 200 else []
    return {each["excep"]["excepId"]: each for each in found}


async def test_one_meter_ping_pongs(nwdaf):
    await play(nwdaf, "ping-pong", INPUTS["locations"].subscriptions)
    assert await abnormal(nwdaf, QUIET, "locations") == {}
    found = await abnormal(nwdaf, STAGED, "locations")
    assert {id: each["supis"] for id, each in found.items()} == {
        "PING_PONG_ACROSS_CELLS": METERS[:1]
    }


async def test_the_meters_flood_one_address(nwdaf):
    await play(nwdaf, "flood", INPUTS["usage"].subscriptions, before=2400)
    assert await abnormal(nwdaf, QUIET, "usage") == {}
    attack = (await abnormal(nwdaf, STAGED, "usage"))["SUSPICION_OF_DDOS_ATTACK"]
    assert sorted(attack["supis"]) == METERS
    assert attack["addtMeasInfo"] == {"ddosAttack": {"ipv4Addrs": ["203.0.113.66"]}}
