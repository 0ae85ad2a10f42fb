"""Judges the production training and serving code on recorded series, over rolling origins.

The first 70% of each series trains one model. From origins spread over the rest it forecasts the
next value, and the mean and the peak of the next hour and the next day. Truths and baselines are
worked out here from the raw samples, and share nothing with the code that they judge.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from netdata.forecast import HISTORY, Forecaster, ForecastInput, Tolerance
from netdata.grid import DAY, HOUR
from netdata.scoring import Band, calibration, geometric_mean, relative_errors, spread
from netdata.series import Floats, Series, Statistic
from netdata.training import NotEnoughData, train

TRAIN_SHARE = 0.7
ORIGINS = 191
#: What each error is of, in this order.
METHODS = ("model", "naive", "last", "window", "yesterday")

_MIN_COVERAGE = 0.8
_MAX_SLOTS = 20_000_000
_TASKS: dict[str, tuple[float, Statistic]] = {
    "next value": (0, "mean"),
    "hour mean": (HOUR, "mean"),
    "hour peak": (HOUR, "peak"),
    "day mean": (DAY, "mean"),
    "day peak": (DAY, "peak"),
}


@dataclass(frozen=True)
class Trial:
    """The forecasts of one task on one series, a row for each origin."""

    series: str
    task: str
    times: Floats
    truth: Floats
    #: A column for each of METHODS.
    forecasts: Floats
    #: These have a column for the model and one for the naive forecaster.
    confidence: Floats
    hit: np.ndarray
    #: For each of METHODS, over the error of the best baseline in hindsight.
    errors: Floats


@dataclass(frozen=True)
class Backtest:
    trials: list[Trial]

    @property
    def tasks(self) -> list[str]:
        return [task for task in _TASKS if any(trial.task == task for trial in self.trials)]

    def errors(self, task: str | None = None) -> dict[str, float]:
        """By method: the geometric mean over the series, of one task or of all."""
        rows = [trial.errors for trial in self.trials if task in (None, trial.task)]
        return dict(zip(METHODS, geometric_mean(np.array(rows)).tolist(), strict=True))

    def calibration(self, method: str) -> list[Band]:
        """Of "model" or "naive"."""
        column = METHODS.index(method)
        return calibration(
            np.concatenate([trial.confidence[:, column] for trial in self.trials]),
            np.concatenate([trial.hit[:, column] for trial in self.trials]),
        )


def backtest(
    histories: Mapping[str, Series],
    *,
    tolerance: Tolerance,
    bounds: tuple[float, float],
    origins: int = ORIGINS,
    on_series: Callable[[str], object] = lambda _: None,
) -> Backtest:
    """Calls `on_series` as each series is done. Raises NotEnoughData."""
    slotted = {name: _Slots(series) for name, series in histories.items() if len(series) > 1}
    seen = [slots.series.before(slots.time(slots.trained)) for slots in slotted.values()]
    model, _ = train(seen, tolerance=tolerance, bounds=bounds)
    forecasters = (Forecaster(model), Forecaster())
    trials: list[Trial] = []
    for name, slots in slotted.items():
        trials += _trials(name, slots, origins, forecasters, tolerance, bounds)
        on_series(name)
    if not trials:
        raise NotEnoughData("no series has enough samples in its last 30% to judge a forecast")
    return Backtest(trials)


class _Slots:
    """A series' samples in equal slots; NaN where there is none."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.step = float(np.median(np.diff(series.times)))
        if (series.times[-1] - series.times[0]) >= _MAX_SLOTS * self.step:
            raise NotEnoughData("a series is nearly all gaps, or repeats its times")
        slot = np.round((series.times - series.times[0]) / self.step).astype(np.intp)
        self.values = np.full(slot[-1] + 1, np.nan)
        self.values[slot] = series.values
        known = np.where(np.isnan(self.values), 0, np.arange(len(self.values)))
        self.carried = self.values[np.maximum.accumulate(known)]
        self.trained = int(TRAIN_SHARE * len(self.values))

    def time(self, slot: float) -> float:
        return float(self.series.times[0]) + slot * self.step

    def count(self, seconds: float) -> int:
        return max(1, round(seconds / self.step))


def _trials(
    name: str,
    slots: _Slots,
    origins: int,
    forecasters: tuple[Forecaster, Forecaster],
    tolerance: Tolerance,
    bounds: tuple[float, float],
) -> Iterator[Trial]:
    tested = len(slots.values) - slots.trained
    tasks = {
        task: (slots.count(seconds), statistic)
        for task, (seconds, statistic) in _TASKS.items()
        if slots.count(seconds) < tested and (not seconds or slots.count(seconds) > 1)
    }
    longest = max((width for width, _ in tasks.values()), default=0)
    firsts = np.unique(np.linspace(slots.trained, len(slots.values) - longest, origins).astype(int))
    seen = slots.values[: slots.trained]
    for task, (width, statistic) in tasks.items():
        cases = [
            case for first in firsts if (case := _case(slots, first, width, statistic)) is not None
        ]
        if not cases:
            continue
        questions = [question for question, _ in cases]
        times, truth, *baselines = np.array([figures for _, figures in cases]).T
        answers = [forecaster.answer(questions, tolerance, bounds) for forecaster in forecasters]
        values = np.array([[forecast.value for forecast in row] for row in answers]).T
        confidence = np.array([[forecast.confidence for forecast in row] for row in answers]).T
        forecasts = np.column_stack([values, *baselines])
        hit = np.abs(values - truth[:, None]) <= tolerance.around(values)
        errors = relative_errors(
            forecasts, forecasts[:, 2:], truth, spread(seen[np.isfinite(seen)])
        )
        yield Trial(name, task, times, truth, forecasts, confidence, hit, errors)


def _case(
    slots: _Slots, first: int, width: int, statistic: Statistic
) -> tuple[ForecastInput, list[float]] | None:
    """The question, and its time, truth and baselines; None if any of them is not known."""
    coming = slots.values[first : first + width]
    if np.isfinite(coming).sum() < math.ceil(_MIN_COVERAGE * width):
        return None
    now, stop = slots.time(first), slots.time(first + width)
    past = slots.series.before(slots.time(first - 0.5))
    past = past[np.searchsorted(past.times, past.times[-1] - HISTORY) :]
    question = ForecastInput.of(past, now=now, start=now, stop=stop, statistic=statistic)
    if not question:
        return None
    measure = np.nanmean if statistic == "mean" else np.nanmax
    window = measure(slots.carried[max(0, first - width) : first])
    then = first - slots.count(DAY)
    yesterday = measure(slots.carried[then : then + width]) if then >= 0 else window
    figures = [now, *map(float, (measure(coming), slots.carried[first - 1], window, yesterday))]
    return (question, figures) if np.isfinite(figures).all() else None
