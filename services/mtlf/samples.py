"""Training samples from the ADRF's events: the newest weeks that exist, however old they are.

Samples go straight to a file, so the service's memory does not grow with the history.
"""

import math
from array import array
from collections.abc import Hashable, Iterator
from contextlib import aclosing
from dataclasses import dataclass
from typing import BinaryIO

from mtlf.trainables import Trainable
from netdata.examples import TRAINING_HISTORY
from netdata.grid import HOUR, WEEK
from sbi_common.codec import Json
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.events.history import History
from sbi_common.events.kinds import OAM, OAM_EVENT
from sbi_common.events.measurement import Measurement
from sbi_common.extension import VENDOR
from sbi_common.times import ALL_TIME, Window

# Reading goes no further back once it has this many, and stops short at twice as many.
_ENOUGH = 2_000_000
_PLACEHOLDER = "http://callback.invalid"

Sample = tuple[Hashable, float, float, float]


@dataclass(frozen=True)
class Extent:
    """What the ADRF has for an event."""

    span: float
    # Changes whenever something is added.
    marker: str


async def extent(history: History, trainable: Trainable) -> Extent | None:
    summaries = [s for what in _inputs(trainable) if (s := await history.summary(what))]
    if not summaries:
        return None
    span = max(summary.newest - summary.oldest for summary in summaries)
    return Extent(span, " ".join(str(summary.marker) for summary in summaries))


class Spool:
    """Writes rows of four doubles: the series' number, time, value and period."""

    def __init__(self, history: History, trainable: Trainable, file: BinaryIO) -> None:
        self.count = 0
        self._history = history
        self._trainable = trainable
        self._file = file
        self._numbers: dict[Hashable, int] = {}

    async def fill(self) -> None:
        for what in _inputs(self._trainable):
            await self._read_backwards(what)
        self._file.flush()

    async def _read_backwards(self, what: Json) -> None:
        """In growing slices. Time without data, as between an import and today, does not count."""
        stop, length, left, first = ALL_TIME.stop, HOUR, TRAINING_HISTORY, self.count
        while left > 0 and self.count - first < _ENOUGH:
            earlier = await self._history.summary(what, Window(ALL_TIME.start, stop))
            if earlier is None:
                return
            stop = min(stop, math.floor(earlier.newest) + 1)
            start = max(stop - min(length, left), math.floor(earlier.oldest))
            oldest = await self._read(what, Window(start, stop), first + 2 * _ENOUGH)
            if start <= earlier.oldest:
                return
            stop, length, left = start, min(2 * length, WEEK), left - max(stop - oldest, HOUR)

    async def _read(self, what: Json, window: Window, most: int) -> float:
        """Gives the time of the oldest event."""
        oldest = window.stop
        async with aclosing(self._history.pages(what, window)) as pages:
            async for events in pages:
                rows = array("d")
                for event in events:
                    oldest = min(oldest, event.time)
                    for key, *sample in samples_of(event, self._trainable):
                        rows.extend((self._numbers.setdefault(key, len(self._numbers)), *sample))
                rows.tofile(self._file)
                self.count += len(rows) // 4
                if self.count >= most:
                    break
        return math.floor(oldest)


def samples_of(event: Event, trainable: Trainable) -> Iterator[Sample]:
    """Each with the key of its series."""
    if event.kind == OAM:
        measured = Measurement.from_event(event)
        labels = frozenset(item for item in measured.labels.items() if item[0] != "name")
        for name, value in measured.values.items():
            if name in trainable.measurements:
                yield (event.source, name, labels), measured.time, value, measured.period
    elif (load := _profile_load(event)) is not None:
        yield instance_of(event), event.time, load, math.inf


def _profile_load(event: Event) -> float | None:
    """NaN where the load is no longer known; None where the event says nothing of it."""
    whole = event.body.get("nfProfile") or event.body.get("completeNfProfile")
    said = whole or {
        change["path"][1:]: change.get("newValue")
        for change in event.body.get("profileChanges", ())
    }
    if event.type == "NF_DEREGISTERED" or said.get("nfStatus") == "SUSPENDED":
        return math.nan
    if type(load := said.get("load")) is int and 0 <= load <= 100:
        return load
    return math.nan if whole or "load" in said else None


def _inputs(trainable: Trainable) -> list[Json]:
    profiles: Json = {"nfStatusNotificationUri": _PLACEHOLDER}
    measured = {"reqNotifEvents": [OAM_EVENT], VENDOR: {"measurements": [*trainable.measurements]}}
    wanted = [profiles | measured, *([profiles] if trainable.profile_load else [])]
    return [{"dataSub": {"nrfDataSub": subscription}} for subscription in wanted]
