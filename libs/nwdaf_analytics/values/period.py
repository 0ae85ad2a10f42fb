"""The analytics target period (TS 29.520 5.1.6.2.7), which may move with each report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.wire.ts29122_commondata import TimeWindow

# A consumer's "now" is not quite ours.
SKEW = 5.0
LONGEST = 10 * 366 * 86400


@dataclass(frozen=True, slots=True)
class Period:
    """With nothing set, it is the present. An end that is not set is the present too."""

    start: float | None = None
    stop: float | None = None
    offset: float | None = None

    @classmethod
    def read(cls, requirements: Mapping[str, Any], now: float, at: str) -> Self:
        start, stop = (
            parse_time(requirements[name]) if name in requirements else None
            for name in ("startTs", "endTs")
        )
        if "offsetPeriod" in requirements:
            if start is not None or stop is not None:
                raise invalid(f"{at}/offsetPeriod", "cannot be given with startTs or endTs")
            if abs(requirements["offsetPeriod"]) > LONGEST:
                raise invalid(f"{at}/offsetPeriod", "should be within ten years")
            return cls(offset=requirements["offsetPeriod"])
        if stop is not None and stop < (now - SKEW if start is None else start):
            raise invalid(f"{at}/endTs", "is before the start of the period")
        if start is not None and stop is not None and start < now - SKEW and stop > now + SKEW:
            detail = "the period starts in the past and ends in the future: ask for each apart"
            raise Problem(400, "BOTH_STAT_PRED_NOT_ALLOWED", detail)
        # Settled now, so that the answer does not change its kind as the clock moves on.
        if stop is not None and stop <= now + SKEW and (now if start is None else start) <= now:
            stop = min(stop, now)
            start = stop if start is None else start
        elif start is not None and start > now and stop is None:
            stop = start
        return cls(start, stop)

    @property
    def present(self) -> bool:
        return self.start is None and self.stop is None and not self.offset

    def predicts(self, now: float) -> bool:
        return (self.offset or 0) > 0 or (self.stop or -float("inf")) > now

    def window(self, now: float) -> Window:
        """Of a prediction, the part that is still to come."""
        if self.offset is not None:
            return Window(*sorted((now, now + self.offset)))
        start = now if self.start is None else self.start
        stop = now if self.stop is None else self.stop
        return Window(max(start, now) if self.predicts(now) else start, stop)


def window_to_wire(window: Window) -> TimeWindow:
    return {"startTime": format_time(window.start), "stopTime": format_time(window.stop)}
