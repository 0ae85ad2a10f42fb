"""The chance that a forecast comes within its tolerance."""

from dataclasses import dataclass

import numpy as np

from netdata.candidates import CANDIDATES
from netdata.features import FEATURES, MEMORY, Situations
from netdata.series import Floats

_AGE = np.arange(MEMORY)
_SLOW, _FAST, _LATEST = (0.5 ** (_AGE / half_life) for half_life in (96, 12, 3))
# A day's forecasts have a record of a week or two, so the prior counts as this many windows.
_PRIOR_WINDOWS = 6
_AGREEMENT_IN_PRIOR = 0.4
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
# These are sizes in units of the scale. Trees cannot divide, so they also get them over the margin.
_SIZES = ("error_latest", "error_recent", "error")
_RIVALS = ("last", "window", "daily")
_GAPS, _LOSSES = (tuple(f"{kind}_{name}" for name in CANDIDATES) for kind in ("gap", "error"))
_COLUMN = {name: column for column, name in enumerate(FEATURES)}

CONFIDENCE_FEATURES = (
    *("room", "hits", "hits_recent", "correction", "evidence", *_SHARED),
    *("hits_latest", "hits_half", "hits_double", "agreement", "agreement_unweighted"),
    *(f"{name}_over_room" for name in (*_SIZES, *_RIVALS, "dissent", "correction")),
)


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
    """The share of past errors within the margin, drawn towards a prior when they are few.

    Misses come in runs, so only those forecasts count that followed the same outcome as this one.
    After the first miss of a calm series there are none, and the prior decides.
    """
    room, scored = _room(rows, margins), ~np.isnan(rows.errors)
    alike = scored & _after_the_same_outcome(rows, room)
    evidence = rows.evidence * alike.sum(axis=1) / np.maximum(scored.sum(axis=1), 1)
    gaps, trust = _candidates(rows)
    agreement = (trust * (np.abs(gaps) <= room[:, None])).sum(axis=1)
    prior = (1 - _AGREEMENT_IN_PRIOR) * room / (room + 1) + _AGREEMENT_IN_PRIOR * agreement
    prior *= rows.evidence / (rows.evidence + 0.25)
    hits = np.mean(_hits(rows, room, _SLOW, _FAST, among=alike), axis=0)
    chance: Floats = (evidence * hits + _PRIOR_WINDOWS * prior) / (evidence + _PRIOR_WINDOWS)
    return chance


def naive_log_odds(rows: Situations, margins: Floats) -> Floats:
    """What the confidence model starts from, so that it stays sane on a new kind of series."""
    chance = np.clip(naive_chance(rows, margins), 0.005, 0.995)
    return np.log(chance / (1 - chance))


def most_reassurance(rows: Situations) -> Floats:
    """How far a model may raise the log odds.

    One that knows only tame series must not overrule the record of a wild one. A short record
    gives way by about its standard error.
    """
    limit: Floats = 0.6 + 2 * np.sqrt(rows.evidence) / (rows.evidence + 1)
    return limit


def confidence_features(rows: Situations, values: Floats, margins: Floats) -> Floats:
    """The confidence model's input, in the order of CONFIDENCE_FEATURES."""
    room, correction = _room(rows, margins), (values - rows.blend) / rows.scale
    slow, fast, latest = _hits(rows, room, _SLOW, _FAST, _LATEST)
    gaps, trust = _candidates(rows)
    distances = np.abs(gaps - correction[:, None])
    agree = distances <= room[:, None]
    sizes = [
        _columns(rows, _SIZES),
        distances[:, [CANDIDATES.index(name) for name in _RIVALS]],
        (trust * np.sqrt(distances)).sum(axis=1) ** 2,
        np.abs(correction),
    ]
    return np.column_stack(
        [
            *(room, slow, fast, np.abs(correction), rows.evidence, _columns(rows, _SHARED)),
            *(latest, *_hits(rows, room / 2, _SLOW), *_hits(rows, room * 2, _SLOW)),
            *((trust * agree).sum(axis=1), agree.mean(axis=1)),
            np.column_stack(sizes) / np.maximum(room, 1e-6)[:, None],
        ]
    )


def _room(rows: Situations, margins: Floats) -> Floats:
    return np.minimum(margins / rows.scale, 1e6)


def _hits(
    rows: Situations, room: Floats, *weightings: Floats, among: np.ndarray | bool = True
) -> list[Floats]:
    """How often the blend came within the room, by each weighting of its record."""
    within, scored = among & (rows.errors <= room[:, None]), among & ~np.isnan(rows.errors)
    return [
        np.einsum("ij,j", within, weights) / np.maximum(np.einsum("ij,j", scored, weights), 1e-12)
        for weights in weightings
    ]


def _after_the_same_outcome(rows: Situations, room: Floats) -> np.ndarray:
    """Whether the newest outcome known at each past forecast was like the newest one now."""
    missed, delays = rows.errors > room[:, None], rows.delays
    before = np.zeros_like(missed)
    for delay in np.unique(delays):
        before[delays == delay, :-delay] = missed[delays == delay, delay:]
    same: np.ndarray = before == missed[:, :1]
    return same


def _candidates(rows: Situations) -> tuple[Floats, Floats]:
    """How far each candidate is from the blend, and its share of the trust that they earned."""
    trust = _columns(rows, _LOSSES) ** -2.0
    return _columns(rows, _GAPS), trust / trust.sum(axis=1, keepdims=True)


def _columns(rows: Situations, names: tuple[str, ...]) -> Floats:
    return rows.features[:, [_COLUMN[name] for name in names]]
