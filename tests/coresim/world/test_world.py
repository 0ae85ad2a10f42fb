from itertools import pairwise
from statistics import mean

import pytest

from coresim.history import measurements
from coresim.world.life import World
from coresim.world.map import CELLS, TAIS
from coresim.world.network import named
from coresim.world.ues import COMMUTERS, METERS, UES
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.times import parse_time, to_datetime

MONDAY = parse_time("2026-03-02T00:00:00Z")


def test_the_past_is_the_same_whenever_it_is_asked_for():
    day, later = list(measurements(1, MONDAY + 299, 1)), list(measurements(1, MONDAY + 600, 2))
    assert len(day) == 6 * 288
    assert (day[0].time, day[-1].time + day[-1].period) == (MONDAY - 86400, MONDAY)
    assert later[-len(day) - 12 : -12] == day != list(measurements(2, MONDAY, 1))
    assert all(0 <= value <= 100 for m in later for value in m.values.values())


def test_the_enterprise_smf_follows_office_hours():
    week = [m for m in measurements(1, MONDAY, 7) if m.nf_instance_id == named("smf-2").id]

    def load(days, hour):
        times = [(to_datetime(m.time), m.values[LOAD]) for m in week]
        return mean(load for time, load in times if time.weekday() in days and time.hour == hour)

    assert load(range(5), 10) > 50 > 20 > load((5, 6), 10) > load(range(5), 2)


def test_the_map_has_24_cells_in_6_areas():
    assert (len({cell.ncgi["nrCellId"] for cell in CELLS}), len(TAIS)) == (24, 6)


@pytest.mark.parametrize("seed", [1, 2])
def test_ues_move_without_leaping_and_commuters_come_home(seed):
    world = World(seed)
    for ue in UES[::4]:
        cells = [world.cell(ue, MONDAY + time) for time in range(0, 86401, 60)]
        assert all(
            max(abs(a.row - b.row), abs(a.column - b.column)) <= 1 for a, b in pairwise(cells)
        )
        if ue.group is METERS:
            assert len(set(cells)) == 1
        if ue.group is COMMUTERS:
            assert cells[0] == cells[-1]
            assert (cells[720].column, cells[720].row) in {(c, r) for c in (2, 3) for r in (1, 2)}


def test_sessions_do_not_overlap_and_need_a_registration():
    world = World(1)
    for ue in UES[::3]:
        day = list(world.sessions(ue, MONDAY, MONDAY + 86400))
        assert day
        assert all(a.start < a.stop < b.start for a, b in pairwise(day))
        assert all(world.is_registered(ue, t) for s in day for t in (s.start, s.stop - 1))
