import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdata.mobility import MobilityModel, Outlook, Visit, time_in

DAY, HOUR = 86400, 3600


def journey(cells, start=0, each=100):
    return [Visit(cell, start + n * each, start + (n + 1) * each) for n, cell in enumerate(cells)]


def likeliest(chances):
    return next(iter(chances))


def test_other_ues_tell_the_way_on_in_each_direction():
    fitted = MobilityModel.fit(
        journey(road, n * 1000) for n in range(9) for road in ("abcde", "edcba")
    )
    model = MobilityModel.from_json(json.loads(json.dumps(fitted.to_json())))
    assert model == fitted
    for come, then, later in (("abc", "d", "e"), ("edc", "b", "a")):
        outlook = Outlook([*journey(come[:2]), Visit("c", 200, 250)], 250, model)
        assert likeliest(outlook.next_cells()) == likeliest(outlook.cells(350, 350)) == then
        assert likeliest(outlook.cells(430, 470)) == later
        assert outlook.cells(260, 270)["c"] > 0.9


def test_without_a_model_a_commute_is_known_by_its_hour():
    hours = (("home", 0, 8), ("work", 8, 17), ("home", 17, 24))
    days = [Visit(c, d * DAY + a * HOUR, d * DAY + b * HOUR) for d in range(3) for c, a, b in hours]
    now = 3 * DAY + 6 * HOUR
    outlook = Outlook([*days, Visit("home", 3 * DAY, now)], now)
    assert outlook.cells(now, now + HOUR)["home"] > 0.9
    assert outlook.cells(now + 4 * HOUR, now + 5 * HOUR)["work"] > 0.8
    assert likeliest(outlook.cells(now + 9 * DAY + 4 * HOUR, now + 9 * DAY + 5 * HOUR)) == "work"


def test_a_short_acquaintance_gives_little_confidence():
    outlook = Outlook([Visit("a", 0, 60)], 60)
    assert outlook.cells(61, 62)["a"] > 0.9 > 0.1 > outlook.cells(HOUR, HOUR)["a"]
    assert outlook.next_cells() == Outlook([Visit("a", 0, 60)], 90).cells(100, 200) == {}


@pytest.mark.parametrize(
    "data", [[], {"passages": {"a": [1]}}, {"passages": {"a": [{"trail": [], "onward": []}]}}]
)
def test_what_is_not_a_model_is_refused(data):
    with pytest.raises(ValueError, match=r"passage|MobilityModel"):
        MobilityModel.from_json(data)


@given(st.text("abc", min_size=1, max_size=30), st.integers(0, 4000), st.integers(0, 4000))
def test_chances_are_ranked_and_never_add_up_to_more_than_one(cells, lead, length):
    track = journey(cells)
    now = track[-1].stop
    outlook = Outlook(track, now, MobilityModel.fit([track]))
    for chances in (outlook.cells(now + lead, now + lead + length), outlook.next_cells()):
        assert list(chances.values()) == sorted(chances.values(), reverse=True)
        assert sum(chances.values()) <= 1 + 1e-9
    by_second = [cells[t // 100] for t in range(lead, min(lead + length, now))]
    spent = {
        cell: seconds for cell, seconds in time_in(track, lead, lead + length).items() if seconds
    }
    assert spent == {cell: by_second.count(cell) for cell in set(by_second)}
