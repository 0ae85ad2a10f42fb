"""Training samples from the ADRF's events: the newest weeks that exist, however old they are.

Samples go straight to a file, so the service's memory does not grow with the history. Series, UEs
and places are numbers there, so no SUPI reaches the training job.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from typing import BinaryIO

from mtlf.jobs.process import no_data
from mtlf.training.catalogue import Catalogue, Feed
from netdata.examples import MIN_SAMPLES, TRAINING_HISTORY
from netdata.grid import HOUR, WEEK
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.gpsis import gpsis_in, with_supis
from nwdaf_analytics.inputs.input import NF_PROFILES
from nwdaf_analytics.training.series import SampleReader
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import ALL_TIME, Window

# Reading a feed goes no further back once it has this many, and stops short at twice as many.
# Reports about UEs cost far more to read than measurements do.
_ENOUGH_SAMPLES, _ENOUGH_REPORTS = 2_000_000, 200_000

# Is given a page of events, and says how many samples they make.
_Take = Callable[[list[Event]], Awaitable[int]]


@dataclass
class Spool:
    """Writes rows of four doubles: the series' number, and a sample's time and two numbers."""

    catalogue: Catalogue
    analytic: Analytic
    screen: Callable[[list[Event]], Awaitable[list[Event]]]
    file: BinaryIO
    # Only the events of this period are read.
    span: Window = ALL_TIME

    def __post_init__(self) -> None:
        self.count = 0
        self._effort = 0
        self._series = _numbering()
        self._ues = _numbering()
        self._places = _numbering()
        self._owners: list[tuple[int, int]] = []

    @property
    def legend(self) -> Json:
        """For each series the index of its declaration and the number of its UE, and the places."""
        return {"series": self._owners, "places": list(self._places)}

    def facts(self) -> Json:
        """What a job needs to read the file. Raises a Problem if that has too little."""
        event = self.analytic.event
        if self.count < MIN_SAMPLES:
            raise no_data(event, f"the ADRF has only {self.count} samples that it may use")
        return {"event": event, "samples": self.file.name, **self.legend}

    async def fill(self, history: float = TRAINING_HISTORY) -> None:
        declared = self.analytic.training_series
        for feed in await self.catalogue.feeds(self.analytic, {}):
            write = partial(self._write, {n: declared[n].reader() for n in feed.series})
            if declared[feed.series[0]].input is NF_PROFILES:
                # A change means something only after the one before, so find where to begin.
                start = await self._read_backwards(feed, history, _count)
                self._effort = 0
                await self._read(feed, Window(start, ALL_TIME.stop), write, 2 * _ENOUGH_SAMPLES)
            else:
                await self._read_backwards(feed, history, write)
        self.file.flush()

    async def _read_backwards(self, feed: Feed, history: float, take: _Take) -> float:
        """In growing slices. Time without data, as between an import and today, does not count.

        Gives the time that it went back to.
        """
        stop, length, left, self._effort = ALL_TIME.stop, HOUR, history, 0
        enough = _ENOUGH_SAMPLES if feed.of_nfs else _ENOUGH_REPORTS
        while left > 0 and self._effort < enough:
            before = self._clipped(Window(ALL_TIME.start, stop))
            if (earlier := await self.catalogue.history.summary(feed.what, before)) is None:
                break
            stop = min(stop, math.floor(earlier.newest) + 1)
            start = max(stop - min(length, left), math.floor(earlier.oldest))
            oldest = await self._read(feed, Window(start, stop), take, 2 * enough)
            if start <= earlier.oldest:
                return start
            stop, length, left = start, min(2 * length, WEEK), left - max(stop - oldest, HOUR)
        return stop

    async def _read(self, feed: Feed, window: Window, take: _Take, limit: int) -> float:
        """Gives the time of the oldest event."""
        oldest, window = window.stop, self._clipped(window)
        async with aclosing(self.catalogue.history.pages(feed.what, window)) as pages:
            async for events in pages:
                oldest = min(oldest, *(event.time for event in events))
                samples = await take(events)
                self._effort += samples if feed.of_nfs else len(events)
                if self._effort >= limit:
                    break
        return math.floor(oldest)

    def _clipped(self, window: Window) -> Window:
        return Window(max(window.start, self.span.start), min(window.stop, self.span.stop))

    async def _write(self, readers: dict[int, SampleReader], events: list[Event]) -> int:
        rows = array("d")
        # Training only has to tell UEs apart, which a GPSI does as well as a SUPI.
        events = [with_supis(e, {g: g for g in gpsis_in(e)}) for e in await self.screen(events)]
        for index, reader in readers.items():
            for key, time, value, second, ue in chain.from_iterable(map(reader, events)):
                if (number := self._series[index, key]) == len(self._owners):
                    self._owners.append((index, self._ues[ue]))
                value = self._places[value] if isinstance(value, tuple) else value
                rows.extend((number, time, value, second))
        rows.tofile(self.file)
        self.count += len(rows) // 4
        return len(rows) // 4


async def _count(events: list[Event]) -> int:
    return len(events)


def _numbering() -> defaultdict[Hashable, int]:
    return defaultdict(count().__next__)
