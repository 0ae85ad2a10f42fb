"""Replays a forecaster over the newest hours as an AnLF would run it, and counts its hits."""

import math
from collections.abc import Iterator

import numpy as np

from mtlf.jobs.process import TrainingJob, serve
from mtlf.jobs.train import histories, with_scales
from netdata.examples import MIN_SAMPLES
from netdata.forecast import Forecaster
from netdata.grid import HOUR
from netdata.model_file import load
from netdata.scales import Scale
from netdata.series import Series
from nwdaf_analytics.registry import TRAINABLE

_RECENT = 3 * HOUR
_MAX_PREDICTIONS = 200
# Of a series whose values hold until they change.
_OPEN_STEP = 300.0


def check_model(job: TrainingJob) -> TrainingJob:
    """Only what happened after `since` is forecast: the model has not seen that."""
    analytic, forecaster = TRAINABLE[job.facts["event"]], Forecaster(load(job.file))
    every, scales = with_scales(analytic, histories(analytic, job.facts))
    scaled = [(series, scale) for series, scale in zip(every, scales, strict=True) if len(series)]
    newest = max((float(series.times[-1]) for series, _ in scaled), default=0)
    since = max(job.facts["since"], newest - _RECENT)
    cases = [(*pair, *window) for pair in scaled for window in _windows(pair[0], since, newest)]
    chosen = np.random.default_rng(0).permutation(len(cases))[:_MAX_PREDICTIONS]
    hits = [hit for n in chosen if (hit := _is_right(forecaster, *cases[n])) is not None]
    return TrainingJob({"right": sum(hits), "predictions": len(hits)})


def _windows(series: Series, since: float, newest: float) -> Iterator[tuple[float, float]]:
    """The next step and the next hour, from each of up to 36 moments."""
    step, end = float(series.period[-1]), float(series.ends()[-1])
    if math.isinf(step):
        step, end = _OPEN_STEP, newest
    elif len(series) <= MIN_SAMPLES:
        return
    step = max(step, 1)
    apart = step * math.ceil(_OPEN_STEP / step)
    for start in np.arange(end - step, since - 1e-3, -apart).tolist():
        yield from ((start, start + n) for n in sorted({step, HOUR}) if step <= n <= end - start)


def _is_right(
    forecaster: Forecaster, series: Series, scale: Scale, start: float, stop: float
) -> bool | None:
    """None where there is no forecast, or too little is known of what happened."""
    truth = series.mean(start, stop)
    if truth is None or series.coverage(start, stop) < (stop - start) / 2:
        return None
    (forecast,) = forecaster.predict(
        [series.before(start)],
        now=start,
        start=start,
        stop=stop,
        statistic="mean",
        tolerance=scale.tolerance,
        bounds=scale.bounds,
    )
    if forecast is None:
        return None
    return bool(abs(forecast.value - truth) <= scale.tolerance.around(np.array(forecast.value)))


if __name__ == "__main__":
    serve(check_model)
