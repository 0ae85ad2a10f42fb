"""Trains a model on spooled samples, and scores the model in service on the same held-out data."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from mtlf.jobs.process import TrainingJob, serve
from mtlf.training.trainables import TRAINABLES, Trainable, no_data
from netdata.anomaly import FLOW_DURATION, FLOW_RATE, PAUSE
from netdata.mobility import Visit
from netdata.model_file import ANOMALY, MOBILITY, ModelFileError, dump, format_of, load
from netdata.population import train_anomaly, train_mobility
from netdata.series import Floats, Series
from netdata.training import NotEnoughData, train
from nwdaf_analytics.training.quantities import stays
from sbi_common.protocol.codec import Json


def train_challenger(order: TrainingJob) -> TrainingJob:
    trainable = TRAINABLES[order.facts["event"]]
    try:
        if format_of(trainable.event) == MOBILITY:
            return _mobility(order.facts)
        if format_of(trainable.event) == ANOMALY:
            return _anomaly(order.facts)
        return _forecaster(trainable, order)
    except NotEnoughData as error:
        raise no_data(trainable.event, str(error)) from None


def histories(trainable: Trainable, facts: Json) -> dict[int, list[Series]]:
    """By the index of their quantity."""
    parts = _grouped(facts, 0)
    return {n: trainable.quantities[n].histories(parts[n]) for n in sorted(parts)}


def _forecaster(trainable: Trainable, order: TrainingJob) -> TrainingJob:
    rival = None
    # There may be none, or one in a format that this release has dropped.
    with suppress(ModelFileError):
        rival = load(order.file)
    found = histories(trainable, order.facts)
    scales = [trainable.quantities[n].scale for n, own in found.items() for _ in own]
    model, report = train(
        [history for own in found.values() for history in own],
        tolerance=[scale.tolerance for scale in scales],
        bounds=[scale.bounds for scale in scales],
        rival=rival,
    )
    return TrainingJob(asdict(report), dump(model))


def _mobility(facts: Json) -> TrainingJob:
    places, (ues,) = [place.split() for place in facts["places"]], _grouped(facts, 0).values()
    end = max(float(rows[-1, 0]) for rows in ues)
    tracks = [[Visit(places[n][0], *span) for n, *span in stays(rows, end)] for rows in ues]
    model, verdict = train_mobility(tracks, dict(places))
    return TrainingJob(asdict(verdict), dump(model))


def _anomaly(facts: Json) -> TrainingJob:
    rates, durations = [], []
    for flows in _grouped(facts, 1).values():
        start, volume, seconds = np.vstack(flows).T
        rates.append(_in_order(start, 8 * volume / np.maximum(seconds, 1)))
        durations.append(_in_order(*np.hstack([_lasting(rows) for rows in flows])))
    model, verdict = train_anomaly({FLOW_RATE: rates, FLOW_DURATION: durations})
    return TrainingJob(asdict(verdict), dump(model))


def _lasting(rows: Floats) -> Floats:
    """The starts and the lengths of one flow's runs of reports."""
    starts, ends = rows[:, 0], np.maximum.accumulate(rows[:, 0] + rows[:, 2])
    first = np.append(True, starts[1:] >= ends[:-1] + PAUSE)
    return np.array([starts[first], ends[np.roll(first, -1)] - starts[first]])


def _in_order(times: Floats, values: Floats) -> Series:
    order = np.argsort(times, kind="stable")
    return Series(times[order], values[order], np.zeros(len(order)))


def _grouped(facts: Json, by: int) -> dict[int, list[Floats]]:
    """Each series' rows in order of time, under that item of its legend."""
    rows = np.fromfile(facts["samples"]).reshape(-1, 4)
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    found = defaultdict(list)
    for part in np.split(order, np.flatnonzero(np.diff(rows[order, 0])) + 1):
        found[facts["series"][int(rows[part[0], 0])][by]].append(rows[part, 1:])
    return found


if __name__ == "__main__":
    serve(train_challenger)
