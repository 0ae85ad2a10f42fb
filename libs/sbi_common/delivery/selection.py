"""The first stage: of what a shared source reports, what one consumer is to see."""

from collections.abc import Sequence
from dataclasses import dataclass

from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.protocol.times import Window


@dataclass(frozen=True)
class Selection:
    # None: everything.
    interest: Interest | None = None
    # The source did not apply the interest's filters; see `Interest.matches`.
    unfiltered: bool = False
    # UEs that have not consented. A report that names one of them is left out whole.
    excluded: frozenset[str] = frozenset()
    # Of the reports' own times.
    window: Window | None = None

    def select(self, events: Sequence[Event]) -> Sequence[Event]:
        if window := self.window:
            events = [event for event in events if window.holds(event.time)]
        if interest := self.interest:
            seen = [interest.select(event, unfiltered=self.unfiltered) for event in events]
            events = [event for event in seen if event]
        return [event for event in events if self.permits(event)] if self.excluded else events

    def permits(self, event: Event) -> bool:
        return not self.excluded or self.excluded.isdisjoint(event.supis)

    @property
    def key(self) -> object:
        """Equal for selections that give the same events, which equal interests alone do not."""
        return self, self.interest and tuple(self.interest.references.items())
