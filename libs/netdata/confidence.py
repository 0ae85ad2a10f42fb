"""The chance that a forecast comes within its tolerance."""

from dataclasses import dataclass

import numpy as np

from netdata.features import FEATURES, MEMORY, Situations
from netdata.series import Floats

_AGE = np.arange(MEMORY)
_SLOW, _FAST = 0.5 ** (_AGE / 96), 0.5 ** (_AGE / 12)
# The first four tell what kind of series it is, and so how much the correction will help.
_SHARED = (
    "error_last",
    "error_window",
    "error_daily",
    "error_windows24",
    "error_latest",
    "error_recent",
    "error",
    "disagreement",
    "reach",
    "peak",
)
_SHARED_COLUMNS = [FEATURES.index(name) for name in _SHARED]

CONFIDENCE_FEATURES = ("room", "hits", "hits_recent", "correction", "evidence", *_SHARED)


@dataclass(frozen=True)
class Tolerance:
    """A forecast is right if it misses by no more than the larger of the two.

    `relative` is a share of the forecast.
    """

    absolute: float = 0.0
    relative: float = 0.0

    def around(self, values: Floats) -> Floats:
        return np.maximum(self.absolute, self.relative * np.abs(values))


def naive_chance(rows: Situations, margins: Floats) -> Floats:
    """The share of past errors within the margin, drawn towards a prior when they are few."""
    room, hits, hits_recent = _record(rows, margins)
    prior = room / (room + 1) * rows.evidence / (rows.evidence + 0.25)
    chance: Floats = (rows.evidence * (hits + hits_recent) / 2 + 2 * prior) / (rows.evidence + 2)
    return chance


def naive_log_odds(rows: Situations, margins: Floats) -> Floats:
    """What the confidence model starts from, so that it stays sane on a new kind of series."""
    chance = np.clip(naive_chance(rows, margins), 0.005, 0.995)
    return np.log(chance / (1 - chance))


def confidence_features(rows: Situations, values: Floats, margins: Floats) -> Floats:
    """The confidence model's input, in the order of CONFIDENCE_FEATURES."""
    correction = np.abs(values - rows.blend) / rows.scale
    shared = rows.features[:, _SHARED_COLUMNS]
    return np.column_stack([*_record(rows, margins), correction, rows.evidence, shared])


def _record(rows: Situations, margins: Floats) -> tuple[Floats, Floats, Floats]:
    """The margin over the scale, and how often the blend came within it: overall and lately."""
    room = np.minimum(margins / rows.scale, 1e6)
    within, scored = rows.errors <= room[:, None], ~np.isnan(rows.errors)
    slow, fast = (
        np.einsum("ij,j", within, weights) / np.maximum(np.einsum("ij,j", scored, weights), 1e-12)
        for weights in (_SLOW, _FAST)
    )
    return room, slow, fast
