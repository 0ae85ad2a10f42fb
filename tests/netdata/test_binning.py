import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdata import binning

seconds = st.integers(0, 99)


def test_means_leave_out_steps_without_a_value():
    series = binning.means([(1, 10), (9, 20), (35, 7)], 10)
    assert (list(series.times), list(series.values)) == ([0, 30], [15, 7])
    assert len(binning.means([], 10)) == 0


def test_rates_are_zero_in_a_quiet_step_and_end_at_the_stop():
    series = binning.rates([(2, 99), (5, 10), (14, 30), (34, 5), (35, 99)], 0, 35, 10)
    assert (list(series.times), list(series.values)) == ([5, 15, 25], [4, 0, 0.5])
    assert len(binning.rates([(1, 1)], 0, 5, 10)) == 0


@given(st.lists(st.tuples(seconds, seconds).map(sorted)))
def test_occupancy_equals_a_count_second_by_second(spans):
    counts = [sum(start <= second < stop for start, stop in spans) for second in range(20, 80)]
    expected = [sum(counts[n : n + 10]) / 10 for n in range(0, 60, 10)]
    assert list(binning.occupancy(spans, 20, 80, 10).values) == pytest.approx(expected)
