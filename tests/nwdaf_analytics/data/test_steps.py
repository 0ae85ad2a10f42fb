from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netdata.series import Series
from nwdaf_analytics.data import steps

SAMPLES = st.dictionaries(st.integers(0, 30), st.tuples(st.integers(0, 99), st.integers(1, 4)))


def by_second(samples, bridged):
    times, found = sorted(samples), {}
    for time, following in zip(times, [*times[1:], 999], strict=False):
        value, period = samples[time]
        stop = following if following - time <= (3 if bridged else 1) * period else time + period
        found |= dict.fromkeys(range(time, stop), value if bridged else value / period)
    return found


def seconds_of(series):
    return {s: mean for s in range(40) if (mean := series.mean(s, s + 1)) is not None}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(SAMPLES, max_size=3))
def test_arithmetic_equals_a_count_second_by_second(parts):
    series = [Series.of([(time, *rest) for time, rest in part.items()]) for part in parts]
    known = [by_second(part, True) for part in parts]
    values = {s: own for s in range(40) if (own := [each[s] for each in known if s in each])}
    for combine, plain in ((steps.total, sum), (steps.average, fmean), (steps.highest, max)):
        expected = {second: plain(own) for second, own in values.items()}
        assert seconds_of(combine(series)) == pytest.approx(expected)
    for part, own in zip(parts, series, strict=True):
        assert seconds_of(steps.per_second(own)) == pytest.approx(by_second(part, False))
