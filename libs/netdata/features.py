"""What is known at an origin: the one description that both training and serving use.

The naive forecasts are replayed over the series' own past and blended by how well they did. The
blend's past error is the scale of every feature, so features have no unit, and one model serves
any series. A feature's meaning is part of the model file format: add new names, change none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from netdata.candidates import BASELINES, CANDIDATES, FRAGILE, candidates, level_shifted
from netdata.grid import DAY, Grid, at
from netdata.series import Floats, Indices
from netdata.shape import SHAPE, shape

#: How many past forecasts are remembered, and how many of them count as recent.
MEMORY = 192
_RECENT = 16
_LATEST = 4
_MAX_STRIDE = 12
_SHARPNESS = 4
_HANDICAP = np.array([[1.15 if name in FRAGILE else 1.0] for name in CANDIDATES])

FEATURES = (
    *(f"gap_{name}" for name in CANDIDATES),
    *(f"error_{name}" for name in CANDIDATES),
    *(f"lag{cells}" for cells in (1, 2, 3)),
    "miss",
    "bias_latest",
    "bias_recent",
    "bias",
    "above",
    "error_latest",
    "error_recent",
    "error",
    "disagreement",
    "width",
    "reach",
    "horizon",
    "peak",
    *SHAPE,
)


@dataclass(frozen=True)
class Situations:
    """One row for each origin."""

    #: In the order of BASELINES.
    baselines: Floats
    blend: Floats
    scale: Floats
    #: In the order of FEATURES.
    features: Floats
    #: The sizes of the blend's past errors over the scale, newest first; NaN where there was none.
    errors: NDArray[np.float32]
    #: How many windows that do not overlap those errors amount to.
    evidence: Floats

    @staticmethod
    def joined(parts: Sequence["Situations"]) -> "Situations":
        names = [field.name for field in fields(Situations)]
        return Situations(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    @property
    def delays(self) -> Indices:
        """How many of `errors` were still to come when each forecast was made, itself included."""
        reach = self.features[:, FEATURES.index("reach")].astype(np.intp)
        return -(-reach // _stride(reach))

    def __getitem__(self, rows: np.ndarray) -> "Situations":
        return Situations(*(getattr(self, field.name)[rows] for field in fields(self)))


def stride(grid: Grid) -> int:
    """Cells between replayed origins: neighbours of a long window would tell nothing new."""
    return int(_stride(np.array(grid.reach)))


def _stride(reach: Indices) -> Indices:
    return np.minimum(np.maximum(1, reach // 3), _MAX_STRIDE)


def situations(grid: Grid, origins: Indices) -> Situations:
    """Describes ascending, measured `origins` that lie whole strides apart."""
    apart = stride(grid)
    delay = -(-grid.reach // apart)
    # The blend's own record needs the candidates' record before it.
    first = max(origins[0] - 2 * (MEMORY + delay) * apart, int(np.argmax(grid.measured)))
    replayed = np.arange(origins[-1], first - 1, -apart)[::-1]
    rows = np.searchsorted(replayed, origins)

    forecasts = candidates(grid, replayed)
    naive = np.stack([forecasts[name] for name in CANDIDATES])
    truth = grid.truth(replayed)
    record = _Record(~np.isnan(truth), delay)
    # Keeps the arithmetic finite on a constant series, and is far below any real error.
    floor = 1e-9 * np.abs(at(grid.level, replayed)) + 1e-30

    long, recent = record.means(np.abs(naive - truth), MEMORY, _RECENT)
    behind = level_shifted(grid, replayed) * np.abs(naive - forecasts["median3"])
    loss = (long + 0.3 * recent + 3 * behind + floor) * _HANDICAP
    weights = (loss.min(axis=0) / loss) ** _SHARPNESS
    weights /= weights.sum(axis=0)
    blend = _interquartile_mean(naive, weights)

    # Sizes are averaged by their roots, so that one old spike does not set the scale.
    miss = truth - blend
    signed = np.stack([miss, np.abs(miss), np.sign(miss), np.sqrt(np.abs(miss))])
    whole, lately, latest = (m[:, rows] for m in record.means(signed, MEMORY, _RECENT, _LATEST))
    gaps = naive[:, rows] - blend[rows]
    disagreement = (weights[:, rows] * np.sqrt(np.abs(gaps))).sum(axis=0) ** 2
    usual, current = whole[3] ** 2, lately[3] ** 2
    scale = (np.minimum(usual, 2 * current) + current + 2 * disagreement) / 4
    # A blend that has lately been exact needs no correction, however its candidates differ.
    proven = rows >= delay + _RECENT
    scale = np.where(proven, np.minimum(scale, 10 * current), scale) + floor[rows]

    past = rows[:, None] - delay - np.arange(MEMORY)
    misses = np.where(past >= 0, at(miss, past), np.nan)
    evidence = (~np.isnan(misses)).sum(axis=1) * min(1.0, apart / grid.width)
    lags = at(grid.level, origins - np.arange(1, 4)[:, None])
    task = [grid.width, grid.reach, grid.reach * grid.step / DAY, grid.task.statistic == "peak"]
    features = np.vstack(
        [
            gaps / scale,
            loss[:, rows] / loss[:, rows].min(axis=0),
            np.where(np.isnan(lags), 0, lags - blend[rows]) / scale,
            np.where(np.isnan(misses[:, 0]), 0, misses[:, 0]) / scale,
            np.stack([latest[0], lately[0], whole[0]]) / scale,
            whole[2],
            np.stack([latest[1], lately[1], whole[1], disagreement]) / scale,
            np.repeat(np.array(task, dtype=np.float64)[:, None], len(rows), axis=1),
            shape(grid, origins, blend[rows], scale),
        ]
    )
    errors = np.minimum(np.abs(misses) / scale[:, None], 1e30).astype(np.float32)
    return Situations(
        naive[: len(BASELINES), rows].T, blend[rows], scale, features.T, errors, evidence
    )


def _interquartile_mean(values: Floats, weights: Floats) -> Floats:
    """Down the columns, by weight: one wild candidate cannot move it."""
    order = np.argsort(values, axis=0, kind="stable"), np.arange(values.shape[1])
    kept = np.diff(np.clip(np.cumsum(weights[order], axis=0), 0.25, 0.75), axis=0, prepend=0.25)
    mean: Floats = 2 * (kept * values[order]).sum(axis=0)
    return mean


class _Record:
    """Rolling means over the forecasts that were already due at each origin."""

    def __init__(self, scored: np.ndarray, delay: int) -> None:
        self._scored = scored
        self._delay = delay

    def means(self, values: Floats, *memories: int) -> list[Floats]:
        """One array for each memory; 0 where no forecast was due."""
        count, longest = len(self._scored), max(memories)
        totals = np.zeros((len(values) + 1, longest + self._delay + count))
        totals[:-1, -count:] = np.where(self._scored, values, 0)
        totals[-1, -count:] = self._scored
        np.cumsum(totals, axis=1, out=totals)
        means = []
        for memory in memories:
            sums = totals[:, longest:][:, :count] - totals[:, longest - memory :][:, :count]
            means.append(sums[:-1] / np.maximum(sums[-1], 1))
        return means
