"""Turns histories into a bounded sample of past forecasts with their outcomes, split by time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from netdata.features import Situations, situations, stride
from netdata.grid import DAY, HOUR, WEEK, Grid, Known, Task
from netdata.scoring import spread
from netdata.series import Floats, Indices, Series

#: Seconds of each series that training uses, counted back from its last sample.
TRAINING_HISTORY = 4 * WEEK
HELD_OUT_SHARE = 0.15
MAX_SERIES = 120
#: A shorter series is not learned from.
MIN_SAMPLES = 48
#: Windows of more steps than this overlap so much that each tells little that is new.
SHORT_WINDOW = 12

_MAX_CELLS = 8064
_MAX_ROWS = 120_000
_MIN_ROWS = 10_000
_SHORT_ROWS_PER_SAMPLE = 3
_LONGEST_USUAL_STEP = 300.0


@dataclass(frozen=True)
class Outcomes:
    """What goes with each row of some Situations."""

    truth: Floats
    #: Rows of one series and task share a number.
    group: Indices
    #: The index of its series.
    series: Indices
    #: Where in the series the forecast was made, from 0 to 1.
    position: Floats
    held_out: np.ndarray
    #: How much the series varies.
    spread: Floats


@dataclass(frozen=True)
class Examples:
    rows: Situations
    outcomes: Outcomes

    def __len__(self) -> int:
        return len(self.outcomes.truth)

    def __getitem__(self, chosen: np.ndarray) -> "Examples":
        columns = (getattr(self.outcomes, field.name)[chosen] for field in fields(Outcomes))
        return Examples(self.rows[chosen], Outcomes(*columns))


def usable(histories: Sequence[Series]) -> list[Known]:
    """The histories that are long enough to learn from. An open run ends with the newest data."""
    return list(usable_by_index(histories).values())


def usable_by_index(histories: Sequence[Series]) -> dict[int, Known]:
    now = max((float(history.times[-1]) for history in histories if len(history)), default=0.0)
    known = ((n, Known.of(_newest(past), now)) for n, past in enumerate(histories) if len(past))
    return {
        n: replace(k, spacing=_usual_step(k))
        for n, k in known
        if k and len(k.values) >= MIN_SAMPLES
    }


def _usual_step(known: Known) -> float:
    """Of most of the time: a few minutes of fast polling after an import do not decide it."""
    holds = np.sort(known.ends - known.starts)
    usual = float(holds[np.searchsorted(np.cumsum(holds), holds.sum() / 2)])
    return max(known.spacing, min(usual, _LONGEST_USUAL_STEP))


def _newest(history: Series) -> Series:
    return history[np.searchsorted(history.times, history.times[-1] - TRAINING_HISTORY) :]


def examples(series: Sequence[Known], random: np.random.Generator) -> Examples | None:
    """None if no forecast can be replayed."""
    cases = [(n, task) for n, known in enumerate(series) for task in _tasks(known)]
    short = all(task.length <= SHORT_WINDOW * series[n].spacing for n, task in cases)
    rows = sum(len(known.values) for known in series) * (_SHORT_ROWS_PER_SAMPLE if short else 1)
    budget = min(max(rows, _MIN_ROWS), _MAX_ROWS)
    parts = [
        part
        for group, (n, task) in enumerate(cases)
        if (part := _sample(series[n], task, budget // len(cases), (group, n), random))
    ]
    if not parts:
        return None
    columns = ([getattr(p.outcomes, field.name) for p in parts] for field in fields(Outcomes))
    outcomes = Outcomes(*(np.concatenate(column) for column in columns))
    return Examples(Situations.joined([part.rows for part in parts]), outcomes)


def _tasks(known: Known) -> Iterator[Task]:
    """A spread of questions, from the next sample to the next day, that the history can answer."""
    step = known.spacing
    windows = [(0.0, step), (0, 3 * step), (0, 12 * step), (0, HOUR), (0, 4 * HOUR), (0, DAY)]
    windows += [(step, step), (HOUR, step), (6 * HOUR, HOUR), (DAY, HOUR)]
    for lead, length in sorted({(lead, max(length, step)) for lead, length in windows}):
        if 3 * (lead + length) <= known.span:
            yield Task(lead, length, "mean")
            if length > step:
                yield Task(lead, length, "peak")


def _sample(
    known: Known, task: Task, count: int, numbers: tuple[int, int], random: np.random.Generator
) -> Examples | None:
    grid = Grid(known, task, _MAX_CELLS, TRAINING_HISTORY)
    apart = stride(grid)
    first = 2 * grid.reach + int(random.integers(apart))
    origins = np.arange(first, grid.size - grid.reach, apart)
    split = np.quantile(np.flatnonzero(grid.measured), 1 - HELD_OUT_SHARE)
    # A forecast made before the split and due after it belongs to neither side.
    one_sided = (origins >= split) | (origins + grid.reach < split)
    origins = origins[one_sided & ~np.isnan(grid.truth(origins))]
    if not len(origins):
        return None
    origins = np.sort(random.permutation(origins)[: max(count, 1)])
    group, series = (np.full(len(origins), number) for number in numbers)
    spreads = np.full(len(origins), spread(known.values))
    outcomes = Outcomes(
        grid.truth(origins), group, series, origins / grid.size, origins >= split, spreads
    )
    return Examples(situations(grid, origins), outcomes)
