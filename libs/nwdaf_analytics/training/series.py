"""What a model learns from: series made of the same inputs, read the same way, as its answers.

    MeasurementSeries(PERCENT, ("RRU.PrbUsedDl",), of="RRU.PrbAvailDl")
    MeanSeries(SPEED, POSITIONS, values=lambda fix: (fix.speed,))

The MTLF turns events into samples. The training job turns each series' samples into its history.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise
from operator import attrgetter
from typing import Generic, NamedTuple

import numpy as np

from netdata import binning
from netdata.examples import MAX_SERIES, MIN_SAMPLES, TRAINING_HISTORY
from netdata.scales import COUNT, METRES, PERCENT, RATE, Scale
from netdata.series import Floats, Series
from nwdaf_analytics.inputs import profiles
from nwdaf_analytics.inputs.input import (
    MEASUREMENTS,
    NF_PROFILES,
    Gauged,
    Input,
    O,
    Observed,
    series_labels,
)
from nwdaf_analytics.inputs.positions import Fix
from nwdaf_analytics.inputs.traffic import USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.values.nfs import Nf
from sbi_common.events.event import Event
from sbi_common.events.measurement import LOAD, Measurement

# Scattered values are put into steps of this many seconds, as the AnLF's shortest are.
STEP = 300
# No real figure is larger, and sums of these stay finite.
LARGEST = 1e18
_METRES_A_DEGREE = 111_195


class TrainingSample(NamedTuple):
    # What tells its series from the others of one declaration.
    key: Hashable
    time: float
    # A pair is a cell and a tracking area, of which one may be unknown.
    value: float | tuple[str | None, str | None]
    # Its period, unless the series says otherwise.
    second: float = 0
    ue: str = ""


SampleReader = Callable[[Event], Iterable[TrainingSample]]


class TrainingSeries(ABC):
    """Declares a series for each key that its samples have."""

    scale: Scale
    input: Input

    @abstractmethod
    def reader(self) -> SampleReader:
        """For one pass over the input's events."""

    def histories(self, parts: list[Floats]) -> list[Series]:
        """From each series' rows of time, value and the second number, in order of time."""
        return [Series.of(rows) for rows in parts]


@dataclass
class MeasurementSeries(TrainingSeries):
    """Each measurement makes a series for every NF and set of labels."""

    scale: Scale
    names: tuple[str, ...]
    # With this, they are percentages of that measurement.
    of: str | None = None
    input = MEASUREMENTS

    def reader(self) -> SampleReader:
        return lambda event: self._samples(Measurement.from_event(event))

    def _samples(self, measured: Measurement) -> Iterator[TrainingSample]:
        # A name made from its address outlasts the instance ID of an NF that restarts.
        nf = measured.labels.get("name", "")
        nf = nf if nf.startswith(f"{measured.nf_type.lower()}@") else measured.nf_instance_id
        labels = series_labels(measured)
        whole = measured.values.get(self.of, 0) / 100 if self.of else 1
        for name, value in measured.values.items():
            if name in self.names and whole:
                key = nf, name, labels
                yield TrainingSample(key, measured.time, value / whole, measured.period)


@dataclass
class GaugeSeries(MeasurementSeries):
    """The same of an input that makes measurements from reports, as the mean in each step."""

    input: Gauged = field(kw_only=True)

    def reader(self) -> SampleReader:
        return lambda event: chain.from_iterable(map(self._samples, self.input.measure(event)))

    def histories(self, parts: list[Floats]) -> list[Series]:
        return _means(parts)


class ProfileLoad(TrainingSeries):
    """The `load` in NF profiles. It holds until it changes, or is no longer known."""

    scale, input = PERCENT, NF_PROFILES

    def reader(self) -> SampleReader:
        return partial(self._samples, {})

    def _samples(self, nfs: dict[str, Nf], event: Event) -> Iterator[TrainingSample]:
        id = profiles.subject_of(event)
        before = nfs.get(id) or Nf(id)
        nfs[id] = profiles.after(before, event)
        if not nfs[id].profile:
            # It registered before the events that are read, and may have had a load.
            before = Nf(id, profile={"load": None})
        for name, (time, value, period) in profiles.samples(before, event):
            if name == LOAD:
                yield TrainingSample(id, time, value, period)


@dataclass
class MeanSeries(TrainingSeries, Generic[O]):
    """The mean, in each step, of figures of observations."""

    scale: Scale
    input: Observed[O]
    # A series for each position or name. None is a figure that was not reported.
    values: Callable[[O], Sequence[float | None] | Mapping[str, float]]
    # What else tells one series from another.
    key: Callable[[O], Hashable] = attrgetter("supi")

    def reader(self) -> SampleReader:
        return self._samples

    def _samples(self, event: Event) -> Iterator[TrainingSample]:
        for observation in self.input.readable(event):
            key, values = self.key(observation), self.values(observation)
            for name, value in values.items() if isinstance(values, Mapping) else enumerate(values):
                if value is not None and abs(value) < LARGEST:
                    yield TrainingSample((name, key), observation.time, value)

    def histories(self, parts: list[Floats]) -> list[Series]:
        return _means(parts)


class RateSeries(MeanSeries[O]):
    """The same, as a total for each second. A step in which nothing was collected is missing."""

    def histories(self, parts: list[Floats]) -> list[Series]:
        steps, span = _collected(parts)
        rates = (binning.rates(rows[:, :2].tolist(), *span, STEP) for rows in _some(parts))
        return [_only(steps, series) for series in rates]


@dataclass
class DistanceSeries(TrainingSeries):
    """The distance between pairs of UEs. A sample is a latitude and a longitude."""

    input: Observed[Fix]
    scale = METRES

    def reader(self) -> SampleReader:
        return lambda event: (
            TrainingSample(fix.supi, fix.time, fix.point.lat, fix.point.lon)
            for fix in self.input.readable(event)
        )

    def histories(self, parts: list[Floats]) -> list[Series]:
        distances = []
        for one, other in pairwise(_some(parts)):
            # Each fix of the one, beside the other's next if that is near in time.
            beside = other[np.minimum(np.searchsorted(other[:, 0], one[:, 0]), len(other) - 1)]
            seconds, north, east = (one - beside).T
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(one[:, 1]))
            rows = np.column_stack([one[:, 0], _METRES_A_DEGREE * np.hypot(north, east)])
            distances.append(binning.means(rows[abs(seconds) < STEP / 5].tolist(), STEP))
        return distances


class FlowSeries(TrainingSeries):
    """The bytes in each report of a UE's flow, and for how many seconds they are."""

    scale, input = RATE, USAGE

    def reader(self) -> SampleReader:
        return self._samples

    def _samples(self, event: Event) -> Iterator[TrainingSample]:
        for usage in USAGE.readable(event):
            if usage.supi and volumes(usage) != (None, None) and usage.volume < LARGEST:
                key = usage.supi, usage.app, usage.dnn, usage.flow
                yield TrainingSample(key, usage.time, usage.volume, usage.seconds, usage.supi)


class PlaceSeries(TrainingSeries):
    """Each UE's place from a time on. As histories, the UEs in each place."""

    scale, input = COUNT, LOCATIONS

    def reader(self) -> SampleReader:
        return self._samples

    def _samples(self, event: Event) -> Iterator[TrainingSample]:
        for location in LOCATIONS.readable(event):
            names = (place.cell, place.tai) if (place := location.place) else (None, None)
            yield TrainingSample(location.supi, location.time, names if any(names) else math.nan)

    def histories(self, parts: list[Floats]) -> list[Series]:
        steps, span = _collected(parts)
        spans = defaultdict(list)
        for rows in parts:
            for place, start, stop in stays(rows, span[1]):
                spans[place].append((start, stop))
        busiest = sorted(spans.values(), key=len)[-MAX_SERIES:]
        return [_only(steps, binning.occupancy(visits, *span, STEP)) for visits in busiest]


def volumes(usage: Usage) -> tuple[float | None, float | None]:
    return usage.uplink, usage.downlink


def stays(rows: Floats, end: float) -> Iterator[tuple[int, float, float]]:
    """One UE's whereabouts, as the number of each place with its start and stop."""
    changes = rows[np.diff(rows[:, 1], prepend=math.nan) != 0]
    times = pairwise([*changes[:, 0].tolist(), end])
    for place, (start, stop) in zip(changes[:, 1].tolist(), times, strict=True):
        if start < stop and not math.isnan(place):
            yield int(place), start, stop


def _means(parts: list[Floats]) -> list[Series]:
    return [binning.means(rows[:, :2].tolist(), STEP) for rows in _some(parts)]


def _some(parts: list[Floats]) -> list[Floats]:
    """As many as training could use, so that a million UEs do not make a million histories."""
    ample = [rows for rows in parts if len(rows) >= MIN_SAMPLES]
    return ample[:: math.ceil(len(ample) / MAX_SERIES) or 1]


def _collected(parts: list[Floats]) -> tuple[Floats, tuple[float, float]]:
    """The starts of the steps that have any sample, and a span of at most four weeks of them."""
    steps = STEP * np.unique(np.concatenate([rows[:, 0] for rows in parts]) // STEP)
    # The last step is not over.
    return steps, (max(steps[0], steps[-1] - TRAINING_HISTORY), steps[-1])


def _only(steps: Floats, series: Series) -> Series:
    known = np.isin(series.times, steps)
    return Series(series.times[known], series.values[known], series.period[known])
