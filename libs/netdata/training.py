"""Trains one model on many series, and judges it on the newest part of each, which it never saw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from netdata.candidates import BASELINES
from netdata.confidence import CONFIDENCE_FEATURES, Tolerance, confidence_features, naive_log_odds
from netdata.examples import MAX_SERIES, SHORT_WINDOW, Examples, examples, usable_by_index
from netdata.features import FEATURES
from netdata.forecast import Forecaster
from netdata.grid import Known
from netdata.model_file import Model
from netdata.scoring import Band, calibration, geometric_mean, relative_errors
from netdata.series import Floats, Series

if TYPE_CHECKING:
    import lightgbm

UNBOUNDED = (-math.inf, math.inf)
_MIN_EXAMPLES = 1500
_MIN_HELD_OUT = 150
_MARGINS = 2
_EXAMPLES_PER_TREE, _MIN_TREES, _MAX_TREES = 100, 120, 400
REPRODUCIBLE = {"deterministic": True, "force_col_wise": True, "verbose": -1}
CORRECTION_PARAMETERS: dict[str, Any] = {
    "objective": "huber",
    "alpha": 0.2,
    "boost_from_average": False,
    "num_iterations": 200,
    "learning_rate": 0.25,
    "num_leaves": 31,
    "max_depth": 8,
    "min_data_in_leaf": 100,
    "lambda_l2": 300,
    "feature_fraction": 0.5,
    "max_bin": 63,
}
# Examples of short windows hardly overlap, and bear a larger model. With long windows among them it
# would learn their few days by heart.
_LARGER = {
    "alpha": 0.3,
    "learning_rate": 0.15,
    "num_leaves": 63,
    "max_depth": 10,
    "min_data_in_leaf": 50,
    "lambda_l2": 100,
    "feature_fraction": 0.3,
}
CONFIDENCE_PARAMETERS: dict[str, Any] = {
    "objective": "binary",
    "extra_trees": True,
    "lambda_l2": 30,
    "num_iterations": 150,
    "learning_rate": 0.12,
    "num_leaves": 12,
    "max_depth": 5,
    "min_data_in_leaf": 200,
    "max_bin": 63,
}


class NotEnoughData(ValueError):
    """The histories are too few or too short to train and judge a model."""


@dataclass(frozen=True)
class Report:
    """Errors are on held-out data, as a share of the best baseline's for each series and task."""

    series: int
    samples: int
    start: float
    stop: float
    examples: int
    held_out: int
    error: float
    #: Of the forecaster without a model.
    naive_error: float
    #: Of the model that was given to compare with.
    rival_error: float | None
    baseline_errors: dict[str, float]
    #: The percentage of forecasts that were within tolerance.
    accuracy: float
    calibration: list[Band]
    #: Each feature's share of the gain.
    importance: dict[str, float]


@dataclass(frozen=True)
class Limits:
    """The tolerance and the bounds of each series."""

    tolerances: Floats
    bounds: Floats

    def clip(self, values: Floats, of: Examples) -> Floats:
        lowest, highest = self.bounds[of.outcomes.series].T
        return np.asarray(np.clip(values, lowest, highest))

    def forecasts(self, model: Model | None, of: Examples) -> Floats:
        return self.clip(Forecaster(model).values(of.rows, UNBOUNDED), of)

    def margins(self, values: Floats, of: Examples) -> Floats:
        absolute, relative = self.tolerances[of.outcomes.series].T
        return np.asarray(np.maximum(absolute, relative * np.abs(values)))


def train(
    histories: Sequence[Series],
    *,
    tolerance: Tolerance | Sequence[Tolerance],
    bounds: tuple[float, float] | Sequence[tuple[float, float]] = UNBOUNDED,
    rival: Model | None = None,
    seed: int = 0,
    threads: int = 1,
) -> tuple[Model, Report]:
    """Time and memory are bounded, since series and examples are sampled. Raises NotEnoughData.

    Histories in different units each have a tolerance and bounds of their own.
    """
    random = np.random.default_rng(seed)
    sample, series = sampled(histories, random)
    past, recent = sample[~sample.outcomes.held_out], sample[sample.outcomes.held_out]
    del sample

    tolerances = [tolerance] if isinstance(tolerance, Tolerance) else tolerance
    tables = np.array([(t.absolute, t.relative) for t in tolerances]), np.array(bounds)
    limits = Limits(
        *(np.broadcast_to(table, (len(histories), 2))[list(series)] for table in tables)
    )
    options = {**REPRODUCIBLE, "seed": seed, "num_threads": threads}
    correction = _fit_correction(past, options | _size(past))
    confidence = _fit_confidence(past, limits, options, random)
    model = Model.from_lightgbm(correction.model_to_string(), confidence.model_to_string())

    gains = correction.feature_importance("gain")
    return model, Report(
        series=len(series),
        samples=sum(len(known.values) for known in series.values()),
        start=min(float(known.starts[0]) for known in series.values()),
        stop=max(known.end for known in series.values()),
        examples=len(past),
        rival_error=_errors([limits.forecasts(rival, recent)], recent)[0] if rival else None,
        importance=dict(zip(FEATURES, (gains / (gains.sum() or 1)).tolist(), strict=True)),
        **evaluation(model, recent, limits),
    )


def sampled(
    histories: Sequence[Series], random: np.random.Generator
) -> tuple[Examples, dict[int, Known]]:
    """Examples, and by their indices the histories that they are from. Raises NotEnoughData."""
    usable = usable_by_index(histories)
    chosen = sorted(random.permutation(list(usable))[:MAX_SERIES].tolist())
    sample = examples([usable[index] for index in chosen], random)
    held_out = int(sample.outcomes.held_out.sum()) if sample else 0
    older = len(sample or ()) - held_out
    if not sample or older < _MIN_EXAMPLES or held_out < _MIN_HELD_OUT:
        raise NotEnoughData(
            f"{len(chosen)} series long enough to learn from gave {older} older examples and "
            f"{held_out} newer ones; training needs {_MIN_EXAMPLES} and {_MIN_HELD_OUT}"
        )
    return sample, {index: usable[index] for index in chosen}


def evaluation(model: Model, recent: Examples, limits: Limits) -> dict[str, Any]:
    """The fields of a report that tell how the model does on held-out examples."""
    values = limits.forecasts(model, recent)
    error, naive_error, *baselines = _errors([values, limits.forecasts(None, recent)], recent)
    margins = limits.margins(values, recent)
    chances = Forecaster(model).chances(recent.rows, values, margins)
    hit = np.abs(values - recent.outcomes.truth) <= margins
    return {
        "held_out": len(recent),
        "error": error,
        "naive_error": naive_error,
        "baseline_errors": dict(zip(BASELINES, baselines, strict=True)),
        "accuracy": 100 * float(hit.mean()),
        "calibration": calibration(100 * chances, hit),
    }


def fit_booster(
    parameters: dict[str, Any], names: Sequence[str], features: Floats, **data: Any
) -> "lightgbm.Booster":
    import lightgbm

    return lightgbm.train(parameters, lightgbm.Dataset(features, feature_name=list(names), **data))


def novelty(past: Examples) -> Floats:
    """Long windows overlap, so each tells less that is new."""
    return np.sqrt(np.minimum(1, SHORT_WINDOW / past.rows.features[:, FEATURES.index("width")]))


def _size(past: Examples) -> dict[str, Any]:
    if novelty(past).min() < 1:
        return {}
    trees = min(max(len(past) // _EXAMPLES_PER_TREE, _MIN_TREES), _MAX_TREES)
    return _LARGER | {"num_iterations": trees}


def correction_targets(past: Examples, forecasts: Floats) -> dict[str, Floats]:
    """The labels and weights with which trees learn what these forecasts miss."""
    rows, group = past.rows, past.outcomes.group
    # Every series and task counts alike; within one, errors count in the series' own unit.
    usual = np.bincount(group, rows.scale)[group] / np.bincount(group)[group]
    return {
        "label": np.clip((past.outcomes.truth - forecasts) / rows.scale, -50, 50),
        "weight": np.clip(rows.scale / usual, 0.2, 3) * novelty(past),
    }


def _fit_correction(past: Examples, options: dict[str, Any]) -> "lightgbm.Booster":
    targets = correction_targets(past, past.rows.blend)
    return fit_booster(CORRECTION_PARAMETERS | options, FEATURES, past.rows.features, **targets)


def _fit_confidence(
    past: Examples, limits: Limits, options: dict[str, Any], random: np.random.Generator
) -> "lightgbm.Booster":
    """Learns from forecasts by models that had not seen their half of the time."""
    rows, position = past.rows, past.outcomes.position
    early = np.zeros(len(past), dtype=bool)
    early[np.argsort(position, kind="stable")[: len(past) // 2]] = True
    quick = options | {"num_iterations": 60, "learning_rate": 0.5}
    corrections = np.empty(len(past))
    for half in (early, ~early):
        booster = _fit_correction(past[~half], quick)
        corrections[half] = booster.predict(rows.features[half], num_threads=options["num_threads"])
    values = limits.clip(rows.blend + rows.scale * corrections, past)

    # Margins of every size let the model answer for any tolerance. The stated one is left out:
    # over a series' scale it names the series, and the model would learn its few days by heart.
    margins = [rows.scale * np.exp(random.normal(0, 2, len(past))) for _ in range(_MARGINS)]
    features = np.vstack([confidence_features(rows, values, margin) for margin in margins])
    hit = np.concatenate([np.abs(values - past.outcomes.truth) <= margin for margin in margins])
    weight = np.tile(novelty(past), len(margins))
    start = np.concatenate([naive_log_odds(rows, margin) for margin in margins])
    data = {"label": hit, "weight": weight, "init_score": start}
    return fit_booster(CONFIDENCE_PARAMETERS | options, CONFIDENCE_FEATURES, features, **data)


def _errors(values: list[Floats], recent: Examples) -> list[float]:
    """Of each of these forecasts, and then of the baselines."""
    forecasts = np.column_stack([*values, recent.rows.baselines])
    truth, group, spreads = recent.outcomes.truth, recent.outcomes.group, recent.outcomes.spread
    ratios = [
        relative_errors(forecasts[rows], recent.rows.baselines[rows], truth[rows], spreads[rows[0]])
        for rows in np.split(np.arange(len(group)), np.flatnonzero(np.diff(group)) + 1)
    ]
    return [float(error) for error in geometric_mean(np.array(ratios))]
