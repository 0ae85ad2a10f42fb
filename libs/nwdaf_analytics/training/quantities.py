"""What a model learns from: which events, which numbers in them, and how those become series.

The service turns events into samples. The training job turns each series' samples into its history.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netdata import binning
from netdata.examples import MAX_SERIES, MIN_SAMPLES, TRAINING_HISTORY
from netdata.scales import Scale
from netdata.series import Floats, Series
from netdata.spelling import cell_of, quantity, tai_of
from sbi_common.events.asking import amf, nrf, nsacf
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.times import parse_time

# Scattered values are put into steps of this many seconds, as the AnLF's shortest are.
STEP = 300
_METRES_A_DEGREE = 111_195
# No real figure is larger, and sums of these stay finite.
_LARGEST = 1e18

# The attributes of an object in a report, over those of the objects around it.
Fields = dict[str, Any]
# A path such as "perfData.pdb", or a calculation.
Number = str | Callable[[Fields], float]


class TrainingSample(NamedTuple):
    # What tells its series from the quantity's others.
    key: Hashable
    time: float
    # Text is a place.
    value: float | str
    # Its period, unless the quantity says otherwise.
    second: float = 0
    ue: str = ""


@dataclass(frozen=True, eq=False)
class TrainingSeries(ABC):
    scale: Scale

    def subscriptions(self, slices: list[Json]) -> Sequence[Json]:
        return ()

    @abstractmethod
    def samples(self, event: Event) -> Iterator[TrainingSample]: ...

    def histories(self, parts: list[Floats]) -> list[Series]:
        """From each series' rows of time, value and the second number, in order of time."""
        return [Series.of(rows) for rows in parts]


@dataclass(frozen=True, eq=False)
class MeasurementSeries(TrainingSeries):
    """Each measurement makes a series for every NF and set of labels."""

    names: tuple[str, ...]
    # With this, they are percentages of that measurement.
    of: str | None = None

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        measured = Measurement.from_event(event)
        labels = frozenset(item for item in measured.labels.items() if item[0] != "name")
        # A name made from its address outlasts the instance ID of an NF that restarts.
        called = measured.labels.get("name", "")
        nf = called if called.startswith(f"{measured.nf_type.lower()}@") else event.source
        whole = measured.values.get(self.of, 0) / 100 if self.of else 1
        for name, value in measured.values.items():
            if name in self.names and whole:
                key = nf, name, labels
                yield TrainingSample(key, measured.time, value / whole, measured.period)


class ProfileLoad(TrainingSeries):
    """The `load` in NF profiles. It holds until it changes, or is no longer known."""

    def subscriptions(self, slices: list[Json]) -> Sequence[Json]:
        return (nrf(),)

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        whole = event.body.get("nfProfile") or event.body.get("completeNfProfile")
        said = whole or {
            change["path"][1:]: change.get("newValue")
            for change in event.body.get("profileChanges", ())
        }
        gone = event.type == "NF_DEREGISTERED" or said.get("nfStatus") == "SUSPENDED"
        if not gone and type(load := said.get("load")) is int and 0 <= load <= 100:
            yield TrainingSample(instance_of(event), event.time, load, math.inf)
        elif gone or whole or "load" in said:
            yield TrainingSample(instance_of(event), event.time, math.nan, math.inf)


@dataclass(frozen=True, eq=False)
class MeanSeries(TrainingSeries):
    """The mean, in each step, of numbers in the objects at the path `within` of a report."""

    sources: tuple[Json, ...]
    within: str
    numbers: tuple[Number, ...]
    # The attributes whose values tell one series from another.
    by: tuple[str, ...]
    # The path of the objects' own time, where they have one.
    time: str = "timeStamp"

    def subscriptions(self, slices: list[Json]) -> Sequence[Json]:
        return self.sources

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        for fields in objects(event.report, self.within):
            key = canonical([fields.get(name) for name in self.by])
            time = parse_time(stamp) if (stamp := _at(fields, self.time)) else event.time
            for index, number in enumerate(self.numbers):
                if (value := number_in(fields, number)) is not None:
                    yield TrainingSample((index, key), time, value)

    def histories(self, parts: list[Floats]) -> list[Series]:
        return [binning.means(rows[:, :2].tolist(), STEP) for rows in _some(parts)]


class RateSeries(MeanSeries):
    """The same, as a total for each second. A step in which nothing was collected is missing."""

    def histories(self, parts: list[Floats]) -> list[Series]:
        steps, span = _collected(parts)
        rates = (binning.rates(rows[:, :2].tolist(), *span, STEP) for rows in _some(parts))
        return [_only(steps, each) for each in rates]


class AdmissionSeries(MeanSeries):
    """From NSACFs, which have no "any slice"."""

    def subscriptions(self, slices: list[Json]) -> Sequence[Json]:
        types = ("NUM_OF_REGD_UES", "NUM_OF_ESTD_PDU_SESSIONS") if slices else ()
        return [nsacf(type, slices) for type in types]


class DistanceSeries(MeanSeries):
    """The distance between pairs of UEs. `numbers` are a latitude and a longitude."""

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        for fields in objects(event.report, self.within):
            north, east = (number_in(fields, each) for each in self.numbers)
            if "supi" in fields and north is not None and east is not None:
                time = parse_time(stamp) if (stamp := _at(fields, self.time)) else event.time
                yield TrainingSample(fields["supi"], time, north, east)

    def histories(self, parts: list[Floats]) -> list[Series]:
        found = []
        for one, other in pairwise(_some(parts)):
            # Each fix of the one, beside the other's next if that is near in time.
            beside = other[np.minimum(np.searchsorted(other[:, 0], one[:, 0]), len(other) - 1)]
            seconds, north, east = (one - beside).T
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(one[:, 1]))
            rows = np.column_stack([one[:, 0], _METRES_A_DEGREE * np.hypot(north, east)])
            found.append(binning.means(rows[abs(seconds) < STEP / 5].tolist(), STEP))
        return found


class FlowSeries(MeanSeries):
    """Each usage report's bytes, and for how many seconds they are. `numbers` are added up."""

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        for fields in objects(event.report, self.within):
            volumes = [v for each in self.numbers if (v := number_in(fields, each)) is not None]
            if volumes and "supi" in fields and self.time in fields:
                key, start = [_at(fields, path) for path in self.by], parse_time(fields[self.time])
                if start <= event.time:
                    yield TrainingSample(
                        tuple(key), start, sum(volumes), event.time - start, key[0]
                    )


class CellSeries(TrainingSeries):
    """Each UE's "cell tracking-area" from a time on. As histories, the UEs in each cell."""

    def subscriptions(self, slices: list[Json]) -> Sequence[Json]:
        both = [{"type": "LOCATION_REPORT"}, {"type": "REGISTRATION_STATE_REPORT"}]
        return ({"amfDataSub": amf("")["amfDataSub"] | {"eventList": both}},)

    def samples(self, event: Event) -> Iterator[TrainingSample]:
        if not (supi := event.supi):
            return
        location, states = event.report.get("location", {}), event.report.get("rmInfoList")
        if own := location.get("nrLocation") or location.get("eutraLocation"):
            vague = any(own.get(flag) for flag in ("ignoreNcgi", "ignoreEcgi", "ignoreTai"))
            place = f"{cell_of(own.get('ncgi') or own['ecgi'])} {tai_of(own['tai'])}"
            yield TrainingSample(supi, event.time, math.nan if vague else place)
        elif states and all(each["rmState"] != "REGISTERED" for each in states):
            yield TrainingSample(supi, event.time, math.nan)

    def histories(self, parts: list[Floats]) -> list[Series]:
        steps, span = _collected(parts)
        spans = defaultdict(list)
        for rows in parts:
            for place, start, stop in stays(rows, span[1]):
                spans[place].append((start, stop))
        busiest = sorted(spans.values(), key=len)[-MAX_SERIES:]
        return [_only(steps, binning.occupancy(own, *span, STEP)) for own in busiest]


def stays(rows: Floats, end: float) -> Iterator[tuple[int, float, float]]:
    """One UE's whereabouts, as the number of each place with its start and stop."""
    changes = rows[np.diff(rows[:, 1], prepend=math.nan) != 0]
    times = pairwise([*changes[:, 0].tolist(), end])
    for place, (start, stop) in zip(changes[:, 1].tolist(), times, strict=True):
        if start < stop and not math.isnan(place):
            yield int(place), start, stop


def objects(fields: Fields, path: str) -> Iterator[Fields]:
    """Those at the path, through any arrays on the way."""
    if not path:
        yield fields
        return
    name, _, rest = path.partition(".")
    held = fields.get(name, [])
    for each in held if isinstance(held, list) else [held]:
        if isinstance(each, dict):
            yield from objects(fields | each, rest)


def number_in(fields: Fields, number: Number) -> float | None:
    """Rates and volumes are text. Of an array the first counts, as in the AnLF."""
    with suppress(LookupError, TypeError, ValueError, ArithmeticError):
        found = _at(fields, number) if isinstance(number, str) else number(fields)
        found = found[0] if isinstance(found, list) else found
        value = quantity(found) if isinstance(found, str) else float(found)
        return value if abs(value) < _LARGEST else None
    return None


def _at(value: Any, path: str) -> Any:
    for name in path.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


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
