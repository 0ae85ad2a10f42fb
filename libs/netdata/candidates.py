"""The naive forecasts. Each suits some kind of series, and none looks past its origin."""

import math

import numpy as np

from netdata.grid import DAY, HOUR, WEEK, Grid, at, rolling_peak
from netdata.series import Floats, Indices

#: The three that errors are reported beside.
BASELINES = ("last", "window", "yesterday")
CANDIDATES = (
    *BASELINES,
    "median3",
    "median12",
    "mean4",
    "mean24",
    "windows3",
    "windows8",
    "windows24",
    "hourly",
    "hourly3",
    "hourly_brief",
    "hourly_lasting",
    "daily",
    "daily3",
    "daily_brief",
    "daily_lasting",
    "weekly",
    "weekly_brief",
)
#: These rest on a single old window, so one odd day misleads them.
FRAGILE = ("weekly", "weekly_brief")


def candidates(grid: Grid, origins: Indices) -> dict[str, Floats]:
    """Every naive forecast from each origin. One that lacks history repeats a simpler one."""
    recent = _back(grid.level, origins, 1, 12)
    last = recent[0]
    window = _or(at(grid.partial, origins), last)
    windows = _back(grid.windows, origins, grid.width, 24)
    typical = _or(_median(windows[:8]), window)

    # How far the statistic lies above the mean: it turns a level into a forecast of a peak.
    window_means = grid.rolling_mean(grid.width)
    excess = _or(_median(windows[:8] - _back(window_means, origins, grid.width, 8)), 0.0)
    short, long = grid.rolling_mean(2), grid.rolling_mean(max(12, grid.reach))

    def season(period: float, count: int) -> tuple[Floats, Floats, Floats]:
        """The window in earlier periods: as it was, and moved by a brief and a lasting change."""
        cells = grid.cells(period)
        then = origins - cells * (math.ceil(grid.reach / cells) + np.arange(count))[:, None]
        same = at(grid.windows, then + grid.reach)
        return (
            same,
            same + at(short, origins) - at(short, then),
            same + at(long, origins) - at(long, then),
        )

    hours, hours_brief, hours_lasting = season(HOUR, 12)
    days, days_brief, days_lasting = season(DAY, 7)
    weeks, weeks_brief, _ = season(WEEK, 1)
    daily = _or(_median(days), typical)
    daily_brief = _or(_median(days_brief), window)
    return {
        "last": last,
        "window": window,
        "yesterday": _or(days[0], window),
        "median3": _median(recent[:3]) + excess,
        "median12": _median(recent) + excess,
        "mean4": _or(at(grid.rolling_mean(4), origins), last) + excess,
        "mean24": _or(at(grid.rolling_mean(24), origins), last) + excess,
        "windows3": _or(_median(windows[:3]), window),
        "windows8": typical,
        "windows24": _or(_median(windows), window),
        "hourly": _or(_median(hours), typical),
        "hourly3": _or(_median(hours[:3]), window),
        "hourly_brief": _or(_median(hours_brief), window),
        "hourly_lasting": _or(_median(hours_lasting), window),
        "daily": daily,
        "daily3": _or(_median(days[:3]), daily),
        "daily_brief": daily_brief,
        "daily_lasting": _or(_median(days_lasting), typical),
        "weekly": _or(weeks[0], daily),
        "weekly_brief": _or(weeks_brief[0], daily_brief),
    }


def level_shifted(grid: Grid, origins: Indices) -> np.ndarray:
    """Whether the last twelve cells all lie far outside the levels of the week before them.

    Such a shift is too new to show in any candidate's record.
    """
    smooth, week = grid.rolling_mean(6), grid.cells(WEEK)
    before = origins - 2 * grid.reach - 12
    high, low = at(rolling_peak(smooth, week), before), -at(rolling_peak(-smooth, week), before)
    recent = _back(grid.level, origins, 1, 12)
    top, bottom = recent.max(axis=0), recent.min(axis=0)
    margin = np.maximum(high - low, 2 * (top - bottom))
    shifted: np.ndarray = (bottom > high + margin) | (top < low - margin)
    return shifted


def _back(values: Floats, origins: Indices, stride: int, count: int) -> Floats:
    return at(values, origins - stride * np.arange(count)[:, None])


def _or(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def _median(rows: Floats) -> Floats:
    """np.nanmedian down the columns, many times faster and silent about empty ones."""
    ordered = np.sort(rows, axis=0)
    count = len(rows) - np.isnan(rows).sum(axis=0)
    column = np.arange(rows.shape[1])
    median: Floats = (ordered[(count - 1) // 2, column] + ordered[count // 2, column]) / 2
    return median
