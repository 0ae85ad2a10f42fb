"""The shape of the last few cells: it shows a ramp, a burst, or the phase of a short cycle."""

import numpy as np

from netdata.grid import Grid, at
from netdata.series import Floats, Indices

_LAGS = range(4, 16)
_SPANS = (4, 16, 48)
_LONG = 96
_MAX_HEIGHT = 100

SHAPE = (
    *(f"lag{cells}" for cells in _LAGS),
    *(f"{name}{cells}" for cells in _SPANS for name in ("low", "high", "since_low")),
    "slope",
    f"mean{_LONG}",
    "height",
)


def shape(grid: Grid, origins: Indices, blend: Floats, scale: Floats) -> Floats:
    """A row for each of SHAPE. Levels are counted from the blend, in units of the scale."""

    def relative(levels: Floats) -> Floats:
        return np.where(np.isnan(levels), 0, levels - blend) / scale

    recent = relative(at(grid.level, origins - np.arange(max(_SPANS))[:, None]))
    # Of equal lows the newest counts, whatever the rounding errors.
    rounded = recent.round(3)
    extremes = [
        row
        for span in _SPANS
        for row in (recent[:span].min(0), recent[:span].max(0), rounded[:span].argmin(0))
    ]
    return np.vstack(
        [
            recent[_LAGS],
            *extremes,
            recent[0] - recent[1],
            relative(at(grid.rolling_mean(_LONG), origins)),
            np.clip(blend / scale, -_MAX_HEIGHT, _MAX_HEIGHT),
        ]
    )
