"""Time is Unix seconds inside, and RFC 3339 on the wire."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, Self

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# What a four-digit year can spell. Times computed from a peer's durations are held within it.
EARLIEST = (datetime(1, 1, 2, tzinfo=UTC) - EPOCH).total_seconds()
LATEST = (datetime(9999, 12, 31, tzinfo=UTC) - EPOCH).total_seconds()

_RFC_3339 = re.compile(
    r"\d{4}-\d\d-\d\d[Tt]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:[0-5]\d)", re.ASCII
)


def parse_time(text: str) -> float:
    if not _RFC_3339.fullmatch(text):
        raise ValueError("should be an RFC 3339 time with a zone, such as 2026-01-31T12:00:00Z")
    return datetime.fromisoformat(text.upper()).timestamp()


def to_datetime(time: float) -> datetime:
    return EPOCH + timedelta(seconds=min(max(time, EARLIEST), LATEST))


def format_time(time: float) -> str:
    return to_datetime(time).isoformat()[:-6] + "Z"


class Window(NamedTuple):
    """From `start` up to, but without, `stop`."""

    start: float
    stop: float

    @classmethod
    def from_wire(cls, window: Mapping[str, Any]) -> Self:
        return cls(parse_time(window["startTime"]), parse_time(window["stopTime"]))

    def to_wire(self) -> dict[str, str]:
        return {"startTime": format_time(self.start), "stopTime": format_time(self.stop)}

    @property
    def length(self) -> float:
        return self.stop - self.start

    def holds(self, time: float) -> bool:
        return self.start <= time < self.stop


ALL_TIME = Window(0.0, LATEST)
