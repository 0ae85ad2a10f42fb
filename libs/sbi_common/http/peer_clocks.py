"""How far peers' clocks are from ours, by the `Date` headers of their answers."""

import time
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from types import SimpleNamespace

import aiohttp
from cachetools import TTLCache

from sbi_common.protocol.codec import Json

_MAX_PEERS, _LIFETIME, _INTERVAL = 1024, 600, 5


class PeerClocks:
    def __init__(self) -> None:
        self._offsets: TTLCache[str, float] = TTLCache(_MAX_PEERS, _LIFETIME)
        # A busy peer's every answer need not be parsed.
        self._fresh: TTLCache[str, bool] = TTLCache(_MAX_PEERS, _INTERVAL)

    def note(self, origin: str, date: str | None, sent: float) -> None:
        """Of an answer that has just come, to a request that was sent at `time.time()`."""
        if date and origin not in self._fresh:
            self._fresh[origin] = True
            with suppress(ValueError, OverflowError):
                self._offsets[origin] = least_offset(date, sent, time.time())

    def tracing(self) -> aiohttp.TraceConfig:
        """For a session whose answers are to be noted too."""

        async def started(_: object, call: SimpleNamespace, __: object) -> None:
            call.sent = time.time()

        async def ended(
            _: object, call: SimpleNamespace, end: aiohttp.TraceRequestEndParams
        ) -> None:
            self.note(str(end.url.origin()), end.response.headers.get("date"), call.sent)

        config = aiohttp.TraceConfig()
        config.on_request_start.append(started)
        config.on_request_end.append(ended)
        return config

    async def status(self) -> Json:
        """By origin, the seconds by which its clock is ahead."""
        return {origin: round(offset, 1) for origin, offset in self._offsets.items()}


def least_offset(date: str, sent: float, received: float) -> float:
    """The header was written between the two times, and is rounded down to the second."""
    moment = parsedate_to_datetime(date)
    stated = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return max(stated - received, 0) + min(stated + 1 - sent, 0)
