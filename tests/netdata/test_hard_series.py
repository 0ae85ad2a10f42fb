"""Gaps, level shifts and short histories, at steps from a second to an hour."""

import math

import numpy as np
import pytest

from netdata.forecast import Forecaster
from netdata.grid import Grid, Known, Task
from netdata.series import Series
from netdata.shape import SHAPE, shape
from tests.netdata.simulated import forecast, regular

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_step = pytest.mark.parametrize("step", [1, 7, 60, 300, 3600])


@pytest.fixture(scope="module", params=["naive", "lightgbm"])
def forecaster(request, model):
    return Forecaster(model if request.param == "lightgbm" else None)


def noise(level, deviation, count):
    return np.random.default_rng(count).normal(level, deviation, count)


@every_step
def test_a_third_missing_costs_neither_the_level_nor_the_confidence(forecaster, step):
    whole = regular(noise(60, 1, 300), step)
    kept = np.random.default_rng(0).random(300) > 0.15
    kept[100:150] = kept[-12:-2] = False
    result = forecast(
        forecaster, Series(whole.times[kept], whole.values[kept], whole.period[kept]), 3 * step
    )
    assert result.value == pytest.approx(60, abs=1.5)
    assert result.confidence >= 90


@every_step
@pytest.mark.parametrize(("before", "after"), [(20, 70), (70, 20)])
def test_a_level_shift_costs_confidence_until_it_is_followed(forecaster, step, before, after):
    series = regular(np.append(noise(before, 1, 200), noise(after, 1, 100)), step)
    calm, shaken, following, settled = (
        forecast(forecaster, series[:end], step) for end in (200, 202, 216, 300)
    )
    assert [following.value, settled.value] == pytest.approx([after, after], abs=3)
    assert shaken.confidence < 75 or shaken.value == pytest.approx(after, abs=3)
    assert min(calm.confidence, settled.confidence) >= 90


@every_step
def test_confidence_grows_with_a_short_history(forecaster, step):
    series = regular(noise(40, 1, 60), step)
    results = [forecast(forecaster, series[:count], 3 * step) for count in (1, 2, 8, 60)]
    assert [result.value for result in results] == pytest.approx([40] * 4, abs=3)
    one, two, few, many = (result.confidence for result in results)
    assert 0 == one == two < few < many


def test_confidence_is_the_chance_of_a_hit_after_only_ten_windows(forecaster):
    stated, chances = [], []
    for seed in range(60):
        values = np.random.default_rng(seed).normal(50, 5 * 12**0.5, 120)
        result = forecast(forecaster, regular(values), 3600)
        low, high = (result.value - 50 + np.array([-5, 5])) / 5 / 2**0.5
        stated.append(result.confidence)
        chances.append(50 * (math.erf(high) - math.erf(low)))
    assert np.mean(stated) == pytest.approx(np.mean(chances), abs=7)


def test_the_shape_of_a_dip():
    series = regular([10, 2, 10, 2, 10, 10, 10, 12, 16])
    grid = Grid(Known.of(series, math.inf), Task(0, 300, "mean"), 100, math.inf)
    rows = shape(grid, np.array([9]), blend=np.array([10.0]), scale=np.array([2.0]))
    found = dict(zip(SHAPE, rows[:, 0], strict=True))
    expected = {"lag5": -4, "lag12": 0, "low4": 0, "high4": 3, "low16": -4, "since_low16": 5}
    expected |= {"slope": 2, "mean96": (82 / 9 - 10) / 2, "height": 5}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
