"""The forecaster, trained across parties by tree-based bagging, as in Flower and NVIDIA FLARE.

In a round each party boosts a few trees on what the global model leaves of its own examples. The
server appends them all, each party's scaled by its share of the examples, so that a round moves the
model by the weighted mean of the parties' steps.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from netdata import ensembles, training
from netdata.confidence import CONFIDENCE_FEATURES, confidence_features, naive_log_odds
from netdata.ensembles import Tree
from netdata.examples import Examples, Outcomes
from netdata.features import FEATURES, Situations
from netdata.forecast import Forecaster
from netdata.model_file import Model, ModelFileError
from netdata.scales import Scale
from netdata.scoring import Band
from netdata.series import Floats, Series

#: The trees that a party adds in a round, to the correction and to the confidence.
ROUND_TREES = (20, 8)
#: A party that adds more than this to either is not following the method.
MAX_ROUND_TREES = 50

# Each round draws its own, which bounds its time.
_ROUND_EXAMPLES = 40_000
# Rounds are few and each party's trees are all kept, so they take long steps and stay small.
_ROUND = {"learning_rate": 0.3, "num_leaves": 31, "max_depth": 8, "min_data_in_leaf": 100}


@dataclass(frozen=True)
class Figures:
    """All that a party tells of its data, and of a model on the held-out part. As in `Report`."""

    series: int
    samples: int
    start: float
    stop: float
    examples: int
    held_out: int
    error: float
    naive_error: float
    baseline_errors: dict[str, float]
    accuracy: float
    calibration: list[Band]


class Update(NamedTuple):
    """The trees that a party has added."""

    correction: list[Tree]
    confidence: list[Tree]


@dataclass(frozen=True)
class LocalExamples:
    """One party's examples. They never leave it."""

    sample: Examples
    #: For each series: the absolute and relative tolerance, both bounds, its samples, start, stop.
    series: Floats

    @classmethod
    def of(cls, histories: Sequence[Series], scales: Sequence[Scale]) -> Self:
        """Raises NotEnoughData."""
        sample, series = training.sampled(histories, np.random.default_rng(0))
        described = [
            (tolerance.absolute, tolerance.relative, *bounds, len(k.values), k.starts[0], k.end)
            for (tolerance, bounds), k in ((scales[n], k) for n, k in series.items())
        ]
        return cls(sample, np.array(described))

    def save(self, path: Path) -> None:
        parts: dict[str, Any] = {"rows": self.sample.rows, "outcomes": self.sample.outcomes}
        arrays = {f"{n}.{f.name}": getattr(p, f.name) for n, p in parts.items() for f in fields(p)}
        with path.open("wb") as file:
            np.savez(file, series=self.series, **arrays)

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as arrays:
            rows = Situations(*(arrays[f"rows.{f.name}"] for f in fields(Situations)))
            outcomes = Outcomes(*(arrays[f"outcomes.{f.name}"] for f in fields(Outcomes)))
            return cls(Examples(rows, outcomes), arrays["series"])

    def boosted(self, model: Model | None, seed: int, rounds: int = 1) -> Model:
        """The model with so many rounds' worth of this party's trees added."""
        random = np.random.default_rng(seed)
        older = np.flatnonzero(~self.sample.outcomes.held_out)
        past = self.sample[np.sort(random.permutation(older)[:_ROUND_EXAMPLES])]
        rows = past.rows
        before = Forecaster(model).values(rows, training.UNBOUNDED)
        size = _ROUND | {"seed": seed, "num_iterations": rounds * ROUND_TREES[0]}
        targets = training.correction_targets(past, before)
        correction, step = fit_trees(
            training.CORRECTION_PARAMETERS | size, FEATURES, rows.features, **targets
        )

        # Confidence is learnt from the forecasts of the model as it came, which has seen less of
        # these examples. Margins of every size let it answer for any tolerance.
        values = self._limits.clip(before if model else before + rows.scale * step, past)
        margins = rows.scale * np.exp(random.normal(0, 2, len(past)))
        features = confidence_features(rows, values, margins)
        shift = model.confidence.predict(features) if model else 0.0
        size = {"seed": seed, "num_iterations": rounds * ROUND_TREES[1]}
        confidence, _ = fit_trees(
            training.CONFIDENCE_PARAMETERS | size,
            CONFIDENCE_FEATURES,
            features,
            label=np.abs(values - past.outcomes.truth) <= margins,
            weight=training.novelty(past),
            init_score=naive_log_odds(rows, margins) + shift,
        )
        return aggregated(model, [_parts(Model.from_lightgbm(correction, confidence))], [1])

    def judged(self, model: Model) -> Figures:
        recent = self.sample[self.sample.outcomes.held_out]
        samples, starts, stops = self.series[:, 4:].T
        return Figures(
            series=len(self.series),
            samples=int(samples.sum()),
            start=float(starts.min()),
            stop=float(stops.max()),
            examples=len(self.sample) - len(recent),
            **training.evaluation(model, recent, self._limits),
        )

    @property
    def _limits(self) -> training.Limits:
        return training.Limits(self.series[:, :2], self.series[:, 2:4])


def fit_trees(
    parameters: dict[str, Any], columns: Sequence[str], features: Floats, **data: Any
) -> tuple[str, Floats]:
    """The text of the new trees, and their score for each row."""
    options = parameters | training.REPRODUCIBLE | {"num_threads": 1}
    booster = training.fit_booster(options, columns, features, **data)
    scores = booster.predict(features, raw_score=True, num_threads=1)
    return booster.model_to_string(), np.asarray(scores)


def update_in(local: Model, model: Model | None) -> Update:
    """What a party's model has beyond the global one. Raises ModelFileError."""
    added = []
    for trees, known in zip(_parts(local), _parts(model), strict=True):
        if trees[: len(known)] != known:
            raise ModelFileError("it does not continue the global model")
        if len(trees) > len(known) + MAX_ROUND_TREES:
            raise ModelFileError(f"it adds more than {MAX_ROUND_TREES} trees")
        added.append(trees[len(known) :])
    return Update(*added)


def aggregated(model: Model | None, updates: Sequence[Update], weights: Sequence[float]) -> Model:
    """Raises ModelFileError if the result is past a model's limits."""
    correction, confidence = _parts(model)
    for update, weight in zip(updates, weights, strict=True):
        correction += ensembles.scaled(update.correction, weight / sum(weights))
        confidence += ensembles.scaled(update.confidence, weight / sum(weights))
    return Model.from_lightgbm(
        ensembles.joined(correction, FEATURES),
        ensembles.joined(confidence, CONFIDENCE_FEATURES, classifier=True),
    )


def pooled(parties: Sequence[Figures]) -> Figures:
    """Over all their data. As within a party, every series counts alike in an error."""

    def error(errors: Sequence[float]) -> float:
        return float(np.exp(np.average(np.log(errors), weights=[p.series for p in parties])))

    names = set.intersection(*(set(party.baseline_errors) for party in parties))
    bands = [band for party in parties for band in party.calibration]
    held_out = [party.held_out for party in parties]
    return Figures(
        series=sum(party.series for party in parties),
        samples=sum(party.samples for party in parties),
        start=min(party.start for party in parties),
        stop=max(party.stop for party in parties),
        examples=sum(party.examples for party in parties),
        held_out=sum(held_out),
        error=error([party.error for party in parties]),
        naive_error=error([party.naive_error for party in parties]),
        baseline_errors={n: error([p.baseline_errors[n] for p in parties]) for n in sorted(names)},
        accuracy=float(np.average([party.accuracy for party in parties], weights=held_out)),
        calibration=[
            _pooled_band([band for band in bands if band.low == low])
            for low in sorted({band.low for band in bands})
        ],
    )


def report(model: Model, figures: Figures, rival_error: float | None) -> dict[str, Any]:
    """In the form of a central training's."""
    importance = ensembles.importance(_parts(model).correction, FEATURES)
    return asdict(figures) | {"rival_error": rival_error, "importance": importance}


def _pooled_band(bands: list[Band]) -> Band:
    counts = [band.count for band in bands]
    stated, observed = np.average([(b.stated, b.observed) for b in bands], axis=0, weights=counts)
    return Band(bands[0].low, sum(counts), float(stated), float(observed))


def _parts(model: Model | None) -> Update:
    if model is None:
        return Update([], [])
    return Update(
        ensembles.trees_of(model.correction, FEATURES),
        ensembles.trees_of(model.confidence, CONFIDENCE_FEATURES),
    )
