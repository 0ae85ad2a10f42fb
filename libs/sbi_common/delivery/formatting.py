"""The formatting stage: when buffered reports may leave (TS 29.574 5.1.6.2.6, 5.1.6.2.11)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window

_LONGEST = 366 * 86400


def seconds_of(holder: Mapping[str, Any], name: str, at: str) -> int | None:
    """A DurationSec that a timer can run on."""
    if name in holder and not 0 < holder[name] <= _LONGEST:
        raise invalid(f"{at}/{name}", f"should be from 1 to {_LONGEST} seconds")
    return holder.get(name)


@dataclass(slots=True)
class ScheduleState:
    """What the schedule remembers. It is stored by the names of its fields."""

    # When the instructions were given: periods count from here.
    since: float
    # The time that is being waited for.
    next: float | None = None
    # How many times reports have left, under an increasing period.
    rounds: int = 0


@dataclass(frozen=True, slots=True)
class Formatting:
    """Its `repr` is part of the stored `Recipient.version`, so its names cannot change."""

    fetch: bool = False
    window: Window | None = None
    period: int | None = None
    increase: int | None = None
    depends_on: str | None = None
    # minClubbedNotif and maxClubbedNotif: how many reports share a notification.
    fewest: int = 1
    most: int | None = None

    @classmethod
    def of(cls, instruction: Mapping[str, Any] | None, at: str = "/formatInstruct") -> Self:
        """Of a FormattingInstruction that has passed its wire type."""
        instruction = instruction or {}
        options, at = instruction.get("reportingOptions", {}), f"{at}/reportingOptions"
        window = Window.from_wire(options["notifyWindow"]) if "notifyWindow" in options else None
        if window and window.length <= 0:
            raise invalid(f"{at}/notifyWindow", "should stop after it starts")
        fewest, most = options.get("minClubbedNotif") or 1, options.get("maxClubbedNotif")
        if most is not None and most < fewest:
            raise invalid(f"{at}/maxClubbedNotif", f"should be at least {fewest}")
        return cls(
            instruction.get("consTrigNotif", False),
            window,
            seconds_of(options, "notifyPeriod", at),
            seconds_of(options, "notifyPeriodInc", at),
            options.get("depEventSubId"),
            fewest,
            most,
        )

    @property
    def clubs(self) -> bool:
        return bool(self.window or self.period or self.increase) or self.depends_on is not None

    def release(
        self, pace: ScheduleState, waiting: int, now: float, triggered: bool, last: bool
    ) -> int:
        """How many of the waiting reports leave now. With `last`, no more will come to club."""
        count = waiting if self._open(pace, now, triggered) else 0
        if not last and (short := count % self.most if self.most else count) < self.fewest:
            count -= short
        if self.increase and count:
            pace.rounds += 1
            pace.next = now + self.increase * pace.rounds
        elif self.period and (pace.next is None or now >= pace.next):
            coming = now + self.period - (now - pace.since) % self.period
            pace.next = coming if waiting > count else None
        return count

    def due(self, pace: ScheduleState, now: float) -> float | None:
        """When time alone may let waiting reports leave."""
        coming = self.window.start if self.window else pace.next
        return coming if coming is not None and coming > now else None

    def _open(self, pace: ScheduleState, now: float, triggered: bool) -> bool:
        if self.window:
            return self.window.holds(now)
        if self.period:
            return pace.next is not None and now >= pace.next
        if self.increase:
            return pace.next is None or now >= pace.next
        return triggered or self.depends_on is None
