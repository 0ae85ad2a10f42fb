"""Seeded, simulated load for the forecaster's tests."""

import numpy as np

from netdata.forecast import Tolerance
from netdata.series import Series

DAY = 86400.0
START = 1_700_000_100.0
PERCENT = {"tolerance": Tolerance(5), "bounds": (0, 100)}


def regular(values, step=300.0, start=START):
    values = np.asarray(values, dtype=float)
    return Series(start + step * np.arange(len(values)), values, np.full(len(values), step))


def daily_curve(times):
    return 45 + 25 * np.sin(2 * np.pi * times / DAY)


def daily(seed, days=7, noise=2.0, step=300.0):
    times = START + step * np.arange(int(days * DAY / step))
    wobble = np.random.default_rng(seed).normal(0, noise, len(times))
    return regular(np.clip(daily_curve(times) + wobble, 0, 100), step)


def swinging(seed, count=1500):
    """Each value answers the one before it in the opposite direction: no naive forecast sees it."""
    shocks = np.random.default_rng(seed).normal(0, 3, count)
    for at in range(1, count):
        shocks[at] -= 0.85 * shocks[at - 1]
    return regular(50 + shocks)


def forecast(forecaster, series, length=3600, lead=0, age=0, statistic="mean", **options):
    now = series.ends()[-1] + age
    window = {"now": now, "start": now + lead, "stop": now + lead + length}
    return forecaster.predict([series], statistic=statistic, **window, **PERCENT | options)[0]
