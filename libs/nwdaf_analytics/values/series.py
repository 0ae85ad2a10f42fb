"""A measured series: which one it is, its samples, and its summary over a window."""

from collections.abc import Mapping
from dataclasses import dataclass

# Time, value and period, as in `netdata.series.Series`.
Sample = tuple[float, float, float]


@dataclass(frozen=True, slots=True, eq=False)
class StoredSeries:
    id: int
    name: str
    nf: str
    labels: Mapping[str, str]
    revision: int


@dataclass(frozen=True, slots=True)
class Summary:
    """Of the part of a window in which the value is known."""

    mean: float
    peak: float
    seconds: float
    samples: int
