"""Training samples from the ADRF's events: the newest weeks that exist, however old they are.

Samples go straight to a file, so the service's memory does not grow with the history. Series, UEs
and places are numbers there, so no SUPI reaches the training job.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable
from contextlib import aclosing
from itertools import count
from typing import BinaryIO

from mtlf.training.catalogue import Catalogue, Feed
from mtlf.training.trainables import Trainable
from netdata.examples import TRAINING_HISTORY
from netdata.grid import HOUR, WEEK
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import ALL_TIME, Window

# Reading a feed goes no further back once it has this many, and stops short at twice as many.
# Reports about UEs cost far more to read than measurements do.
_ENOUGH_SAMPLES, _ENOUGH_REPORTS = 2_000_000, 200_000


class Spool:
    """Writes rows of four doubles: the series' number, and a sample's time and two numbers."""

    def __init__(
        self,
        catalogue: Catalogue,
        trainable: Trainable,
        screen: Callable[[list[Event]], Awaitable[list[Event]]],
        file: BinaryIO,
    ) -> None:
        self.count = 0
        self._catalogue = catalogue
        self._history = catalogue.history
        self._trainable = trainable
        self._screen = screen
        self._file = file
        self._effort = 0
        self._series = _numbering()
        self._ues = _numbering()
        self._places = _numbering()
        self._owners: list[tuple[int, int]] = []

    @property
    def legend(self) -> Json:
        """For each series the index of its quantity and the number of its UE, and the places."""
        return {"series": self._owners, "places": list(self._places)}

    async def fill(self, history: float = TRAINING_HISTORY) -> None:
        for feed in await self._catalogue.feeds(self._trainable, {}):
            await self._read_backwards(feed, history)
        self._file.flush()

    async def _read_backwards(self, feed: Feed, history: float) -> None:
        """In growing slices. Time without data, as between an import and today, does not count."""
        stop, length, left, self._effort = ALL_TIME.stop, HOUR, history, 0
        enough = _ENOUGH_SAMPLES if feed.of_nfs else _ENOUGH_REPORTS
        while left > 0 and self._effort < enough:
            earlier = await self._history.summary(feed.what, Window(ALL_TIME.start, stop))
            if earlier is None:
                return
            stop = min(stop, math.floor(earlier.newest) + 1)
            start = max(stop - min(length, left), math.floor(earlier.oldest))
            oldest = await self._read(feed, Window(start, stop), 2 * enough)
            if start <= earlier.oldest:
                return
            stop, length, left = start, min(2 * length, WEEK), left - max(stop - oldest, HOUR)

    async def _read(self, feed: Feed, window: Window, most: int) -> float:
        """Gives the time of the oldest event."""
        oldest = window.stop
        async with aclosing(self._history.pages(feed.what, window)) as pages:
            async for events in pages:
                oldest = min(oldest, *(event.time for event in events))
                written = self._write(feed, await self._screen(events))
                self.count += written
                self._effort += written if feed.of_nfs else len(events)
                if self._effort >= most:
                    break
        return math.floor(oldest)

    def _write(self, feed: Feed, events: list[Event]) -> int:
        rows = array("d")
        for index in feed.quantities:
            samples = self._trainable.quantities[index].samples
            for key, time, value, second, ue in (s for event in events for s in samples(event)):
                if (number := self._series[index, key]) == len(self._owners):
                    self._owners.append((index, self._ues[ue]))
                value = self._places[value] if isinstance(value, str) else value
                rows.extend((number, time, value, second))
        rows.tofile(self._file)
        return len(rows) // 4


def _numbering() -> defaultdict[Hashable, int]:
    return defaultdict(count().__next__)
