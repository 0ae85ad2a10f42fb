"""An hour of one series as it is stored, and exact statistics from a run of such hours.

A sample's hold depends on the next sample, which may be in another chunk. So a chunk's roll-up
stops at its last sample, and its rim keeps what is needed to close the gap to its neighbours.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from netdata.series import HOLD_PERIODS, Floats, Series
from nwdaf_analytics.values.series import Summary
from sbi_common.protocol.times import Window

HOUR = 3600
# Rows of time, value and period.
_STORED = np.dtype("<f8")
# A row that keeps one series' last sample from holding until the first of another.
_BETWEEN = np.array([np.inf, np.nan, 0], _STORED).tobytes()


class Chunk(NamedTuple):
    size: int
    integral: float
    covered: float
    peak: float | None
    rim: bytes
    samples: bytes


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


def summaries(runs: Sequence[Sequence[Any]], window: Window) -> list[Summary | None]:
    """Each run is one series' chunks in order. One that is rolled up gives its rim as `samples`."""
    blobs = [b"".join([row["samples"] for row in rows]) for rows in runs]
    if window.length == 0 or not runs:
        return [_at(series_of([blob]), window.start) for blob in blobs]
    # End to end, since NumPy's cost here is by the call and not by the sample.
    series = series_of(blob + _BETWEEN for blob in blobs)
    sizes = [len(blob) // len(_BETWEEN) + 1 for blob in blobs]
    firsts = np.array([0, *accumulate(sizes[:-1])])
    seconds = np.minimum(series.ends(), window.stop) - np.maximum(series.times, window.start)
    known = (seconds > 0) & ~np.isnan(series.values)
    seconds, values = np.where(known, seconds, 0), np.where(known, series.values, 0)
    totals = np.add.reduceat([values * seconds, seconds, known], firsts, axis=1).tolist()
    peaks = np.maximum.reduceat(np.where(known, values, -np.inf), firsts).tolist()
    return list(map(_with_roll_ups, runs, *totals, peaks))


def _with_roll_ups(
    rows: Sequence[Any], integral: float, covered: float, count: float, peak: float
) -> Summary | None:
    for row in rows:
        if row["rolled_up"] and row["covered"]:
            integral += row["integral"]
            covered += row["covered"]
            count += row["count"] - 1
            peak = max(peak, row["peak"])
    return Summary(integral / covered, peak, covered, int(count)) if covered else None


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
