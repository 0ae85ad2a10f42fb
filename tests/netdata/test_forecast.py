import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdata.features import situations, stride
from netdata.forecast import Forecaster, Tolerance
from netdata.grid import Grid, Known, Task
from netdata.series import Series
from tests.netdata.simulated import DAY, PERCENT, START, daily, daily_curve, forecast, regular

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module", params=["naive", "lightgbm"])
def forecaster(request, model):
    return Forecaster(model if request.param == "lightgbm" else None)


@pytest.mark.parametrize("step", [10, 60, 300, 900, 3600])
@pytest.mark.parametrize("lead", [0, 5 * 3600, 2.3 * DAY])
def test_a_daily_pattern_is_continued(forecaster, step, lead):
    series = daily(99, days=10, noise=1, step=step)
    hour = series.ends()[-1] + lead + np.arange(3600) - step / 2
    result = forecast(forecaster, series, lead=lead)
    assert result.value == pytest.approx(daily_curve(hour).mean(), abs=2.5)
    assert result.confidence > (80 if lead < DAY else 55)
    assert result.method == ("lightgbm" if forecaster.model else "naive")


def test_a_peak_lies_above_the_mean_by_what_the_noise_gives(forecaster):
    series = regular(np.random.default_rng(1).uniform(20, 60, 2000))
    assert forecast(forecaster, series).value == pytest.approx(40, abs=3)
    # The median of the highest of 12 uniform draws.
    expected = 20 + 40 * 0.5 ** (1 / 12)
    assert forecast(forecaster, series, statistic="peak").value == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("step", [1, 300])
@pytest.mark.parametrize(("length", "lead"), [(0, 0), (0, 600), (300, 0)])
def test_a_constant_stays_and_is_sure(forecaster, step, length, lead):
    result = forecast(forecaster, regular([37.0] * 3000, step), length, lead)
    assert result.value == pytest.approx(37)
    assert result.confidence >= 95


@pytest.mark.parametrize("length", [300, 3600, DAY])
def test_a_level_shift_is_followed_within_two_hours(forecaster, length):
    values = np.random.default_rng(2).normal(20, 1, 3000)
    values[-24:] += 55
    assert forecast(forecaster, regular(values), length).value == pytest.approx(75, abs=5)


def test_a_spike_of_a_week_ago_is_not_repeated(forecaster):
    values = np.random.default_rng(3).normal(10, 0.5, 14 * 288)
    values[7 * 288 + 100] = 100
    assert forecast(forecaster, regular(values), DAY, statistic="peak").value < 15


def test_gaps_are_not_read_as_zero(forecaster):
    whole = daily(4, noise=1)
    kept = np.ones(len(whole), dtype=bool)
    kept[300:800] = kept[-100:-30] = False
    holed = Series(whole.times[kept], whole.values[kept], whole.period[kept])
    expected = daily_curve(whole.ends()[-1] + 1650)
    assert forecast(forecaster, holed).value == pytest.approx(expected, abs=2.5)


def test_the_unit_does_not_matter(forecaster):
    percent = daily(5)
    scaled = Series(percent.times, percent.values * 2**30, percent.period)
    large = forecast(forecaster, scaled, tolerance=Tolerance(5 * 2**30), bounds=(0, math.inf))
    small = forecast(forecaster, percent)
    assert (large.value / 2**30, large.confidence) == (pytest.approx(small.value), small.confidence)


def test_an_old_history_gives_its_daily_pattern_with_no_confidence(forecaster):
    series, age = daily(6, days=14, noise=1), 3000.3 * DAY
    result = forecast(forecaster, series, age=age)
    assert result.value == pytest.approx(daily_curve(series.ends()[-1] + age + 1650), abs=3)
    assert result.confidence == 0


def test_a_history_shorter_than_the_horizon_has_no_confidence(forecaster):
    result = forecast(forecaster, regular([30, 31, 29], step=10))
    assert (result.value, result.confidence) == (pytest.approx(30, abs=2), 0)


def test_an_open_run_holds_until_now_and_a_nan_ends_it(forecaster):
    held = Series.of([(START, 10, math.inf), (START + DAY, 60, math.inf)])
    ended = Series.of([(START, 10, math.inf), (START + DAY, math.nan, math.inf)])
    nothing = [Series.of([]), Series.of([(START, math.nan, 1)]), regular([1], start=START * 2)]
    now = START + 5 * DAY
    results = forecaster.predict(
        [*nothing, held, ended], now=now, start=now, stop=now + 60, statistic="mean", **PERCENT
    )
    assert results[:3] == [None] * 3
    assert [round(result.value) for result in results[3:]] == [60, 10]
    assert results[3].confidence > 90
    assert results[4].confidence == 0


@pytest.mark.parametrize("noise", [2, 5, 12])
def test_confidence_is_the_chance_of_a_hit(forecaster, noise):
    draws = np.random.default_rng(noise).normal(50, noise, (60, 1000))
    results = [forecast(forecaster, regular(values), 300) for values in draws]
    misses = [(result.value - 50 + np.array([-5, 5])) / noise / 2**0.5 for result in results]
    chance = np.mean([(math.erf(high) - math.erf(low)) / 2 for low, high in misses])
    assert np.mean([result.confidence for result in results]) == pytest.approx(100 * chance, abs=5)


def test_a_relative_tolerance_is_a_share_of_the_forecast(forecaster):
    series = daily(7, noise=6)
    relative = forecast(forecaster, series, 300, tolerance=Tolerance(relative=0.1))
    assert relative == forecast(forecaster, series, 300, tolerance=Tolerance(relative.value / 10))


@given(
    st.lists(
        st.tuples(
            st.floats(0, 30 * DAY) | st.floats(0, 100),
            st.floats(0, 100) | st.just(math.nan),
            st.sampled_from([0, 0.001, 1, 300, DAY, 400 * DAY, math.inf]),
        ),
        max_size=40,
    ),
    st.sampled_from([0, 1, 3600, 40 * DAY, 2e11]),
    st.sampled_from([0, 0.5, 60, DAY, 2e11]),
    st.sampled_from(["mean", "peak"]),
)
def test_any_history_and_window_give_a_sound_answer(forecaster, rows, lead, length, statistic):
    series, now = Series.of([(START + t, *rest) for t, *rest in rows]), START + 30 * DAY
    window = {"now": now, "start": now + lead, "stop": now + lead + length}
    (result,) = forecaster.predict([series], statistic=statistic, **window, **PERCENT)
    assert (result is None) == (series.mean(START, now + 1) is None)
    assert result is None or (0 <= result.value <= 100 and 0 <= result.confidence <= 100)


@pytest.mark.parametrize("task", [Task(0, 300, "mean"), Task(7200, 3600, "peak")])
def test_training_sees_what_serving_would_have_and_nothing_later(task):
    series = daily(8, days=9)

    def grid(history):
        return Grid(Known.of(history, math.inf), task, 10_000, math.inf)

    whole = grid(series)
    origins = np.arange(2000, 2400, 10 * stride(whole))
    for origin, features in zip(origins, situations(whole, origins).features, strict=True):
        served = situations(grid(series[:origin]), np.array([origin]))
        assert served.features[0] == pytest.approx(features, abs=1e-6)


@given(
    st.lists(
        st.tuples(*[st.integers(0, 1500)] * 2, st.integers(-900, 900), st.booleans()), max_size=6
    )
)
def test_a_history_that_was_asked_before_answers_as_a_new_one_does(questions):
    known = daily(3, days=1)
    for length, lead, age, peak in questions:
        asked = {"length": length, "lead": lead, "age": age}
        asked["statistic"] = "peak" if peak else "mean"
        assert forecast(Forecaster(), known, **asked) == forecast(Forecaster(), known[:], **asked)
