"""Trains a model on spooled samples, and scores the model in service on the same held-out data."""

from collections import defaultdict
from dataclasses import asdict

import numpy as np

from mtlf.jobs.process import TrainingJob, load_if_usable, no_data, serve
from netdata.anomaly import FLOW_DURATION, FLOW_RATE, PAUSE
from netdata.mobility import Visit
from netdata.model_file import ANOMALY, MOBILITY, dump
from netdata.population import train_anomaly, train_mobility
from netdata.scales import Scale
from netdata.series import Floats, Series
from netdata.training import NotEnoughData, train
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.registry import TRAINABLE
from nwdaf_analytics.training.series import stays
from sbi_common.protocol.codec import Json


def train_challenger(job: TrainingJob) -> TrainingJob:
    analytic = TRAINABLE[job.facts["event"]]
    try:
        if analytic.model_format == MOBILITY:
            return _mobility(job.facts)
        if analytic.model_format == ANOMALY:
            return _anomaly(job.facts)
        return _forecaster(analytic, job)
    except NotEnoughData as error:
        raise no_data(analytic.event, str(error)) from None


def histories(analytic: Analytic, facts: Json) -> dict[int, list[Series]]:
    """By the index of their declaration."""
    parts = _grouped(facts, 0)
    return {n: analytic.training_series[n].histories(parts[n]) for n in sorted(parts)}


def with_scales(
    analytic: Analytic, by_index: dict[int, list[Series]]
) -> tuple[list[Series], list[Scale]]:
    """The histories in one list, and the scale of each."""
    scales = [analytic.training_series[n].scale for n, group in by_index.items() for _ in group]
    return [history for group in by_index.values() for history in group], scales


def _forecaster(analytic: Analytic, job: TrainingJob) -> TrainingJob:
    series, scales = with_scales(analytic, histories(analytic, job.facts))
    model, report = train(
        series,
        tolerance=[scale.tolerance for scale in scales],
        bounds=[scale.bounds for scale in scales],
        rival=load_if_usable(job.file),
    )
    return TrainingJob(asdict(report), dump(model))


def _mobility(facts: Json) -> TrainingJob:
    places, (ues,) = facts["places"], _grouped(facts, 0).values()
    # A model file holds only cells, each with its tracking area.
    areas = {cell: tai for cell, tai in places if cell and tai}
    end = max(float(rows[-1, 0]) for rows in ues)
    tracks = [
        [Visit(places[n][0], *span) for n, *span in stays(rows, end) if places[n][0] in areas]
        for rows in ues
    ]
    model, verdict = train_mobility(tracks, areas)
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
    groups = defaultdict(list)
    for part in np.split(order, np.flatnonzero(np.diff(rows[order, 0])) + 1):
        groups[facts["series"][int(rows[part[0], 0])][by]].append(rows[part, 1:])
    return groups


if __name__ == "__main__":
    serve(train_challenger)
