"""Vertical federated learning by Gradient Assisted Learning (arXiv:2106.01425).

Parties hold different measurements of the same subjects. In a round the server sends what its model
still misses, each party fits trees to that on its own features and returns their outputs, and the
server finds the weights with which those outputs help most. Features and trees stay with a party.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netdata import ensembles
from netdata.federated import fit_trees
from netdata.series import Floats, Indices
from netdata.trees import Trees

#: The steps before a sample's time that describe it.
LAGS = 12
#: The fewest samples that a party fits trees to.
MIN_SAMPLES = 200

_KINDS = ("last", "change1", "change2", "change3", "over3", "over6", "over12")
_LARGEST_WEIGHT = 2.0
_PARAMETERS = {
    "objective": "regression",
    "num_iterations": 40,
    "learning_rate": 0.15,
    "num_leaves": 15,
    # An output is therefore never about fewer samples than this.
    "min_data_in_leaf": 20,
    "lambda_l2": 10,
    "max_bin": 63,
}


class Split(NamedTuple):
    """Indices of samples, in order of time: to fit trees, to weigh them, and to judge the whole."""

    fitted: Indices
    weighed: Indices
    judged: Indices


def columns(measurements: int) -> list[str]:
    return ["time_of_day", *(f"m{n}_{kind}" for n in range(measurements) for kind in _KINDS)]


def described(steps: Floats, origins: Indices, times: Floats) -> Floats:
    """A row of features for each origin, from the steps before it; NaN if the last is missing.

    `steps` has a row for each measurement, and every origin has LAGS steps before it.
    """
    features = [times % 86400]
    for measurement in steps:
        recent = measurement[origins - np.arange(1, LAGS + 1)[:, None]]
        for lag in range(1, LAGS):
            recent[lag] = np.where(np.isnan(recent[lag]), recent[lag - 1], recent[lag])
        last = recent[0]
        features += [last, *(last - recent[1:4]), *(last - recent[:n].mean(0) for n in (3, 6, 12))]
    return np.column_stack(features)


def ahead(steps: Floats, origins: Indices, width: int) -> Floats:
    """The mean of `width` steps from each origin on; NaN if any is missing."""
    means: Floats = steps[origins + np.arange(width)[:, None]].mean(axis=0)
    return means


def split(times: Floats, horizon: float) -> Split:
    """70%, 15% and 15%. A sample whose outcome reaches into the next part is in none."""
    first, second = np.quantile(times, (0.7, 0.85))
    return Split(
        np.flatnonzero(times + horizon <= first),
        np.flatnonzero((times >= first) & (times + horizon <= second)),
        np.flatnonzero(times >= second),
    )


def assisted(features: Floats, residuals: Floats) -> tuple[str, Floats]:
    """Trees for the residuals, which are of the first rows, and their output for every row."""
    names = _names(features)
    text, _ = fit_trees(_PARAMETERS, names, features[: len(residuals)], label=residuals)
    return text, Trees(text, names).predict(features)


def weights(outputs: Floats, residuals: Floats) -> Floats:
    """For each party's column: by least squares, on samples that no party has fitted."""
    useful, weights = np.ones(outputs.shape[1], dtype=bool), np.zeros(outputs.shape[1])
    while useful.any():
        weights[:] = 0
        weights[useful] = np.linalg.lstsq(outputs[:, useful], residuals, rcond=1e-6)[0]
        if weights.min() >= 0:
            break
        useful[weights.argmin()] = False
    return np.clip(weights, 0, _LARGEST_WEIGHT)


def combined(rounds: Sequence[str], factors: Sequence[float], measurements: int) -> str:
    """A party's trees of every round as one model, whose output is its intermediate result."""
    names = columns(measurements)
    parts = (ensembles.trees_of(Trees(text, names), names) for text in rounds)
    weighted = (ensembles.scaled(*pair) for pair in zip(parts, factors, strict=True))
    return ensembles.joined((tree for trees in weighted for tree in trees), names)


def output(model: str, features: Floats) -> Floats:
    return Trees(model, _names(features)).predict(features)


def _names(features: Floats) -> list[str]:
    return columns(features.shape[1] // len(_KINDS))
