"""Trains the models of how UEs behave, and judges them on the newest data, which they never saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netdata.anomaly import AnomalyModel
from netdata.examples import HELD_OUT_SHARE
from netdata.mobility import CROWD, MobilityModel, Outlook, Track, Visit, time_in
from netdata.series import Series
from netdata.training import NotEnoughData

_MIN_TRIALS, _MAX_TRIALS = 20, 400
# A place is predicted this many seconds ahead.
_LEADS = (60, 300, 900)
# All that is known of a UE which an anomaly model is needed for.
_FIRST_VALUES = 10
# Added to both sides of a ratio of errors, so that two perfect answers tie.
_TIE = 1e-3


@dataclass(frozen=True)
class PopulationReport:
    """As `training.Report`, with a series for each UE."""

    series: int
    samples: int
    start: float
    stop: float
    examples: int
    held_out: int
    error: float
    naive_error: float
    accuracy: float


def train_mobility(
    tracks: Sequence[Track], areas: Mapping[str, str]
) -> tuple[MobilityModel, PopulationReport]:
    """Errors are Brier scores of where a UE will be, over that of its staying where it is."""
    starts = [visit.start for track in tracks for visit in track]
    split = float(np.quantile(starts or [0], 1 - HELD_OUT_SHARE))
    model = MobilityModel.of_crowds([_until(track, split) for track in tracks], areas)
    if not model.passages:
        raise NotEnoughData(f"no move between cells was made by {CROWD} UEs")
    trials = [
        (track, visit, lead)
        for track in tracks
        for visit in track
        for lead in (_LEADS if visit.start > split else ())
        if visit.start + lead < track[-1].stop
    ]
    random, scores, hits = np.random.default_rng(0), [], 0
    for index in random.permutation(len(trials))[:_MAX_TRIALS]:
        track, visit, lead = trials[index]
        now = random.uniform(visit.start, visit.stop)
        then = now + lead
        if now > visit.start and (truth := next(iter(time_in(track, then, then + 1)), None)):
            known = _until(track, now)
            chances = [Outlook(known, now, prior).cells(then, then) for prior in (model, None)]
            scores.append([_brier(chance, truth) for chance in (*chances, {visit.cell: 1.0})])
            hits += next(iter(chances[0]), None) == truth
    _require(len(scores))
    error, naive_error, staying = (np.mean(scores, axis=0) + _TIE).tolist()
    return model, PopulationReport(
        series=len(tracks),
        samples=len(starts),
        start=min(starts),
        stop=max(track[-1].stop for track in tracks if track),
        examples=sum(map(len, model.passages.values())),
        held_out=len(scores),
        error=error / staying,
        naive_error=naive_error / staying,
        accuracy=100 * hits / len(scores),
    )


def train_anomaly(
    measures: Mapping[str, Sequence[Series]],
) -> tuple[AnomalyModel, PopulationReport]:
    """From each measure's values, UE by UE.

    Nobody has labelled them, so only false alarms can be counted: the error is how many held-out
    values exceed the norm, over how many exceed the UE's own first few.
    """
    times = np.concatenate([[], *(ue.times for ues in measures.values() for ue in ues)])
    split = float(np.quantile(times, 1 - HELD_OUT_SHARE)) if len(times) else 0.0
    model = AnomalyModel.fit(
        {name: [ue.before(split).values.tolist() for ue in ues] for name, ues in measures.items()}
    )
    if not model.norms:
        raise NotEnoughData(f"it tells of fewer than {CROWD} UEs")
    trials = beyond_norm = beyond_first = 0
    for name, norm in model.norms.items():
        for ue in measures[name]:
            if known := len(ue.before(split)):
                later = ue.values[known:]
                trials += len(later)
                beyond_norm += int((later > norm.high).sum())
                beyond_first += int((later > ue.values[: min(known, _FIRST_VALUES)].max()).sum())
    _require(trials)
    return model, PopulationReport(
        series=max(map(len, measures.values())),
        samples=len(times),
        start=float(times.min()),
        stop=float(times.max()),
        examples=int((times < split).sum()),
        held_out=trials,
        error=(beyond_norm / trials + _TIE) / (beyond_first / trials + _TIE),
        naive_error=1.0,
        accuracy=100 - 100 * beyond_norm / trials,
    )


def _require(trials: int) -> None:
    if trials < _MIN_TRIALS:
        raise NotEnoughData(f"{trials} cases are held out; judging a model needs {_MIN_TRIALS}")


def _until(track: Track, time: float) -> Track:
    return [Visit(cell, start, min(stop, time)) for cell, start, stop in track if start < time]


def _brier(chances: Mapping[str, float], truth: str) -> float:
    return 1 - 2 * chances.get(truth, 0) + sum(chance**2 for chance in chances.values())
