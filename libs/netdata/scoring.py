"""How forecasts are judged: error beside the naive baselines, and confidence beside hits."""

from dataclasses import dataclass

import numpy as np

from netdata.series import Floats


@dataclass(frozen=True)
class Band:
    """The forecasts whose confidence is from `low` to `low` + 10, all in percent."""

    low: int
    count: int
    stated: float
    observed: float


def calibration(confidence: Floats, hit: np.ndarray) -> list[Band]:
    """The bands that hold any forecast."""
    tens = np.minimum(confidence // 10, 9).astype(np.intp)
    return [
        Band(
            low=10 * int(ten),
            count=int((tens == ten).sum()),
            stated=float(confidence[tens == ten].mean()),
            observed=100 * float(hit[tens == ten].mean()),
        )
        for ten in np.unique(tens)
    ]


def relative_errors(forecasts: Floats, baselines: Floats, truth: Floats, spread: float) -> Floats:
    """Each column's mean absolute error over that of the best column of `baselines`.

    A thousandth of the series' `spread` is added to both, so that two perfect forecasts tie.
    """

    def error(columns: Floats) -> Floats:
        errors: Floats = np.abs(columns - truth[:, None]).mean(axis=0) + 1e-3 * spread + 1e-12
        return errors

    return error(forecasts) / float(error(baselines).min())


def spread(values: Floats) -> float:
    """The mean distance from the median."""
    return float(np.abs(values - np.median(values)).mean())


def geometric_mean(ratios: Floats) -> Floats:
    """Down the first axis."""
    mean: Floats = np.exp(np.log(ratios).mean(axis=0))
    return mean
