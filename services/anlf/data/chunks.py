"""An hour of one series as it is stored, and exact statistics from a run of such hours.

A sample's hold depends on the next sample, which may be in another chunk. So a chunk's roll-up
stops at its last sample, and its rim keeps what is needed to close the gap to its neighbours.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netdata.series import HOLD_PERIODS, Floats, Series
from sbi_common.times import Window

HOUR = 3600
# Rows of time, value and period.
_STORED = np.dtype("<f8")


class Chunk(NamedTuple):
    size: int
    integral: float
    covered: float
    peak: float | None
    rim: bytes
    samples: bytes


@dataclass(frozen=True, slots=True)
class Summary:
    """Of the part of a window in which the value is known."""

    mean: float
    peak: float
    seconds: float
    samples: int


def hour_of(time: float) -> int:
    return int(time // HOUR)


def merged(stored: bytes, new: Sequence[tuple[float, float, float]]) -> Chunk:
    """The chunk with more samples in it. Of two for one time, the later to arrive holds."""
    rows = np.concatenate([_rows(stored), np.array(new, _STORED)])[::-1]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    values, seconds = _series(rows).within(rows[0, 0], rows[-1, 0])
    rim = np.array([(rows[0, 0], np.nan, 0.0), rows[-1]], _STORED)
    return Chunk(
        len(rows),
        float(values @ seconds),
        float(seconds.sum()),
        float(values.max()) if len(values) else None,
        rim[len(rows) == 1 :].tobytes(),
        rows.tobytes(),
    )


def series_of(blobs: Iterable[bytes]) -> Series:
    return _series(_rows(b"".join(blobs)))


def summary(rows: Sequence[Any], window: Window) -> Summary | None:
    """`rows` are chunks in order. One that is rolled up gives its rim as `samples`."""
    series = series_of(row["samples"] for row in rows)
    if window.length == 0:
        return _at(series, window.start)
    values, seconds = series.within(*window)
    inner = [row for row in rows if row["rolled_up"]]
    covered = seconds.sum() + sum(row["covered"] for row in inner)
    if not covered:
        return None
    integral = values @ seconds + sum(row["integral"] for row in inner)
    peak = max([*values.tolist(), *(row["peak"] for row in inner if row["covered"])])
    count = len(values) + sum(row["count"] - 1 for row in inner if row["covered"])
    return Summary(float(integral / covered), peak, float(covered), count)


def _at(series: Series, time: float) -> Summary | None:
    index = int(np.searchsorted(series.times, time, "right")) - 1
    if index < 0 or np.isnan(value := float(series.values[index])):
        return None
    # The next sample may still be on its way, and then the latest will have held until it.
    end = series.ends()[index]
    if index == len(series) - 1:
        end = series.times[index] + HOLD_PERIODS * series.period[index]
    return Summary(value, value, 0.0, 1) if time < end else None


def _rows(blob: bytes) -> Floats:
    return np.frombuffer(blob, _STORED).reshape(-1, 3)


def _series(rows: Floats) -> Series:
    return Series(*np.ascontiguousarray(rows.T))
