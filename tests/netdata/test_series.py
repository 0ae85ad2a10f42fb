import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdata.grid import Known
from netdata.series import Series

samples = st.lists(
    st.tuples(
        st.integers(0, 120),
        st.integers(0, 100) | st.just(math.nan),
        st.sampled_from([1, 5, 10, math.inf]),
    ),
    unique_by=lambda sample: sample[0],
    max_size=15,
).map(sorted)


def second_by_second(rows, start, stop):
    known = []
    for second in range(start, stop):
        if past := [row for row in rows if row[0] <= second]:
            time, value, period = past[-1]
            bridged = any(time < later <= time + 3 * period for later, _, _ in rows)
            if (bridged or second < time + period) and not math.isnan(value):
                known.append(value)
    return known


@given(samples, st.integers(-10, 140), st.integers(0, 60))
def test_mean_and_peak_equal_a_count_of_seconds(rows, start, length):
    series, stop = Series.of(rows), start + length
    known = second_by_second(rows, start, stop)
    assert series.coverage(start, stop) == len(known)
    assert series.peak(start, stop) == max(known, default=None)
    assert series.mean(start, stop) == (pytest.approx(np.mean(known)) if known else None)


@given(samples)
def test_many_windows_at_once_equal_a_count_of_seconds(rows):
    known = Known.of(Series.of(rows), now=200)
    seconds = [second_by_second(rows, start, start + 7) for start in range(-14, 190, 7)]
    assert bool(known) == any(seconds)
    if known:
        starts = np.arange(-14.0, 190, 7)
        for measured, statistic in ((known.means, np.mean), (known.peaks, max)):
            expected = [statistic(values) if values else math.nan for values in seconds]
            assert measured(starts, starts + 7) == pytest.approx(expected, nan_ok=True, abs=1e-9)


def test_a_sample_bridges_three_periods_and_no_more():
    series = Series.of([(0, 1, 10), (30, 2, 10), (61, 3, 10), (70, 4, math.inf)])
    assert series.ends().tolist() == [30, 40, 70, math.inf]


def test_rows_are_sorted_and_the_last_of_a_time_counts():
    series = Series.of([(20, 1, 5), (10, 2, 5), (20, 3, 5)])
    assert (series.times.tolist(), series.values.tolist()) == ([10, 20], [2, 3])
