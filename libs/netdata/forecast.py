"""Forecasts the mean or peak of any series over any future window, and says how sure it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import Lock
from weakref import ref

import numpy as np
from cachetools import LRUCache, cached

from netdata.confidence import (
    Tolerance,
    confidence_features,
    most_reassurance,
    naive_chance,
    naive_log_odds,
)
from netdata.features import Situations, situations
from netdata.grid import DAY, WEEK, Grid, Known, Outline, Task
from netdata.model_file import Model
from netdata.series import Floats, Series, Statistic

__all__ = ["HISTORY", "Forecast", "ForecastInput", "Forecaster", "Tolerance"]

#: Seconds of history that a forecast can use, counted back from the last sample.
HISTORY = 14 * DAY

_MAX_CELLS = 4032
_STALE_AFTER = DAY
_MAX_SITUATIONS = 4096


@dataclass(frozen=True)
class Forecast:
    value: float
    #: The chance, in percent, of the truth being within tolerance; 0 if the data cannot tell.
    confidence: int
    #: "lightgbm" or "naive".
    method: str


@dataclass(frozen=True)
class ForecastInput:
    """What a history tells of a window. It is most of the work, and suits any model."""

    situation: Situations
    #: Whether the history is long and fresh enough to give a confidence.
    grounded: bool

    @staticmethod
    def of(
        history: Series, *, now: float, start: float, stop: float, statistic: Statistic
    ) -> "ForecastInput | None":
        known = Known.of(history, now)
        if not known:
            return None
        asked = Task(max(0.0, start - known.end), stop - start, statistic)
        task = _within_reach(asked, known)
        grounded = task == asked and now - known.end <= _STALE_AFTER
        return ForecastInput(_situation(history, known, task), grounded)


def _alike(history: Series, known: Known, task: Task) -> tuple[object, ...]:
    return ref(history), len(known.starts), known.end, Outline.of(known, task)


# A threshold on a prediction asks every second, of a history that changes far less often.
@cached(LRUCache(_MAX_SITUATIONS), key=_alike, lock=Lock())
def _situation(history: Series, known: Known, task: Task) -> Situations:
    grid = Grid(known, task, _MAX_CELLS, HISTORY)
    return situations(grid, np.array([grid.size - 1]))


class Forecaster:
    """Blends naive forecasts by their record on each series; a model then corrects the blend."""

    def __init__(self, model: Model | None = None) -> None:
        self.model = model

    def predict(
        self,
        histories: Sequence[Series],
        *,
        now: float,
        start: float,
        stop: float,
        statistic: Statistic,
        tolerance: Tolerance,
        bounds: tuple[float, float],
    ) -> list[Forecast | None]:
        """A forecast of [start, stop) for each history; None for one with no value up to `now`."""
        if stop < start:
            raise ValueError("the window stops before it starts")
        questions = [
            ForecastInput.of(history, now=now, start=start, stop=stop, statistic=statistic)
            for history in histories
        ]
        answers = iter(self.answer(list(filter(None, questions)), tolerance, bounds))
        return [next(answers) if question else None for question in questions]

    def answer(
        self, questions: Sequence[ForecastInput], tolerance: Tolerance, bounds: tuple[float, float]
    ) -> list[Forecast]:
        if not questions:
            return []
        rows = Situations.joined([question.situation for question in questions])
        values = self.values(rows, bounds)
        chances = self.chances(rows, values, tolerance.around(values))
        method = "lightgbm" if self.model else "naive"
        return [
            Forecast(float(value), round(100 * chance) if question.grounded else 0, method)
            for question, value, chance in zip(questions, values, chances, strict=True)
        ]

    def values(self, rows: Situations, bounds: tuple[float, float]) -> Floats:
        correction = self.model.correction.predict(rows.features) if self.model else 0.0
        return np.clip(rows.blend + rows.scale * correction, *bounds)

    def chances(self, rows: Situations, values: Floats, margins: Floats) -> Floats:
        """The chance that each truth is within its margin of the value."""
        if self.model is None:
            return naive_chance(rows, margins)
        shift = self.model.confidence.predict(confidence_features(rows, values, margins))
        log_odds = naive_log_odds(rows, margins) + np.minimum(shift, most_reassurance(rows))
        return np.where(rows.evidence > 0, (1 + np.tanh(log_odds / 2)) / 2, 0.0)


def _within_reach(task: Task, known: Known) -> Task:
    """The task, or if the history is too short to replay it, a nearer one at the same hour."""
    limit = min(known.span, HISTORY)
    if task.horizon < limit:
        return task
    length = min(task.length, max(limit / 2, min(limit, DAY)))
    lead = task.lead % WEEK
    if lead + length >= limit - DAY:
        lead %= DAY
    return Task(lead if limit >= DAY else min(lead, limit / 4), length, task.statistic)
