"""How far the times in each source's reports are from the times at which they were received.

A report is never older than its event, so the least delayed of the latest reports shows the
offset of the source's clock, or of its time zone.
"""

from collections import deque
from collections.abc import Iterable

from cachetools import TTLCache

from sbi_common.events.event import Event
from sbi_common.events.kinds import OAM
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock

_MAX_SOURCES, _LIFETIME = 1024, 600
# Counted in seconds of receipt: one notification of old events says nothing of a clock.
_MIN_SAMPLES, _MAX_SAMPLES = 3, 20


class ReportTimes:
    def __init__(self, clock: Clock) -> None:
        self._samples = TTLCache[str, deque[tuple[int, float]]](_MAX_SOURCES, _LIFETIME, clock.now)

    def note(self, events: Iterable[Event]) -> None:
        """Of live events only: what is imported is as old as it likes."""
        offsets: dict[tuple[str, int], float] = {}
        for event in events:
            # A report without a time of its own has that of its receipt.
            if event.source and event.kind != OAM and event.time != event.received:
                key, offset = (event.source, int(event.received)), event.time - event.received
                offsets[key] = max(offset, offsets.get(key, offset))
        for (source, second), offset in offsets.items():
            samples = self._samples.get(source) or deque(maxlen=_MAX_SAMPLES)
            if samples and samples[-1][0] == second:
                offset = max(offset, samples.pop()[1])
            samples.append((second, offset))
            self._samples[source] = samples

    async def status(self) -> Json:
        """By NF instance ID, the seconds by which its reports are ahead."""
        return {
            source: round(max(offset for _, offset in samples), 1)
            for source, samples in self._samples.items()
            if len(samples) >= _MIN_SAMPLES
        }
