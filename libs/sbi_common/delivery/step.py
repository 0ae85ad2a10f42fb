"""One step in the life of a recipient whose reports wait: admit, process, buffer, release."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from sbi_common.delivery import packing
from sbi_common.delivery.envelopes import Content
from sbi_common.delivery.formatting import ScheduleState
from sbi_common.delivery.intervals import Intervals
from sbi_common.delivery.recipient import Recipient
from sbi_common.delivery.settings import DeliverySettings
from sbi_common.delivery.store import RecipientStore, State
from sbi_common.events.event import Event
from sbi_common.events.kinds import NWDAF
from sbi_common.protocol.codec import Json

# How long, beyond its processing interval, an event's ID is remembered.
_DEDUPLICATION_SECONDS = 900
_FOR_EVER = float("inf")


@dataclass(eq=False)
class DeliveryStep:
    """The caller holds the recipient's lock, and ends with `settle`."""

    store: RecipientStore
    state: State
    recipient: Recipient
    bounds: DeliverySettings
    now: float
    discarded: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._intervals = Intervals(
            self.store, self.state, self.recipient, self.bounds.max_summarised
        )
        self._triggered = False
        # Reports that came in this step, which are stored only if they have to wait.
        self._arrived: list[Event | Json] = []
        self._outgoing: list[Event | Json] = []

    async def adopt(self) -> None:
        """Take the recipient's instructions as the current ones."""
        state = self.state
        if state.version == self.recipient.version:
            return
        state.version, state.unmuted = self.recipient.version, False
        state.pace = ScheduleState(self.now)
        self._arrived += await self._intervals.retire(self.now)
        if self.recipient.reporting.flag == "RETRIEVAL":
            await self._release(self._waiting)

    async def admit(self, events: Sequence[Event]) -> None:
        state, limit = self.state, self.recipient.reporting.max_reports
        if state.ended or (limit is not None and state.admitted >= limit):
            return
        longest = max((p.interval for p in self.recipient.processing), default=0)
        new = await self.store.unseen(events, self.now + longest + _DEDUPLICATION_SECONDS)
        new = new if limit is None else new[: limit - state.admitted]
        state.admitted += len(new)
        self._arrived += await self._intervals.absorb(new, self.now)

    def trigger(self) -> None:
        """The subscription that this one depends on has had an event."""
        self._triggered = True

    async def close_past(self) -> None:
        self._arrived += await self._intervals.close(self.now, self.state.began)

    async def end(self) -> None:
        """Send what waits, unless it is muted or outside its window."""
        self._arrived += await self._intervals.close(self.now, _FOR_EVER)
        window = self.recipient.formatting.window
        if self._muted or (window and not window.holds(self.now)):
            await self._discard(self._waiting)
        await self._release(self._waiting)
        self.state.ended = True

    async def settle(self) -> tuple[list[Content], float | None]:
        """What is to be sent now, and when to come back."""
        if self.recipient.expired(self.now):
            await self.end()
        if not self.state.ended:
            await self._advance()
        if self._arrived:
            await self.store.buffer(self._arrived)
            self.state.buffered += len(self._arrived)
        return await self._contents(), self._due()

    @property
    def _waiting(self) -> int:
        return self.state.buffered + len(self._arrived)

    @property
    def _muted(self) -> bool:
        return self.recipient.reporting.muted and not self.state.unmuted

    async def _advance(self) -> None:
        state, limit = self.state, self.recipient.reporting.max_reports
        last = state.exhausted or (limit is not None and state.admitted >= limit)
        self._arrived += await self._intervals.close(self.now, _FOR_EVER if last else None)
        if self._muted and self._waiting > self.bounds.max_buffered:
            await self._muting_exception()
        if not self._muted:
            count = self.recipient.formatting.release(
                state.pace, self._waiting, self.now, self._triggered, last
            )
            # A full buffer goes early rather than be lost.
            full = self._waiting - count > self.bounds.max_buffered
            await self._release(self._waiting if full else count)
        state.ended = state.ended or (last and not self._waiting)

    async def _muting_exception(self) -> None:
        reporting = self.recipient.reporting
        exception = reporting.muting_exception(self._waiting, self.bounds.max_buffered)
        if exception.discard:
            await self._discard(exception.discard)
        else:
            await self._release(self._waiting)
        if exception.close:
            await self.end()
        self.state.unmuted = exception.unmute

    async def _oldest(self, count: int) -> list[Event | Json]:
        stored = min(count, self.state.buffered)
        items = await self.store.take(stored) if stored else []
        self.state.buffered -= stored
        items += self._arrived[: count - stored]
        del self._arrived[: count - stored]
        return items

    async def _release(self, count: int) -> None:
        self._outgoing += await self._oldest(count)

    async def _discard(self, count: int) -> None:
        self.discarded += len(await self._oldest(count))

    async def _contents(self) -> list[Content]:
        recipient, formatting = self.recipient, self.recipient.formatting
        size = formatting.most or packing.MAX_IN_ONE
        events = await recipient.permitted([e for e in self._outgoing if isinstance(e, Event)])
        if formatting.fewest > 1 and not formatting.most:
            size = max(len(self._outgoing), 1)
        contents = packing.contents(events, recipient.metadata, size if formatting.clubs else None)
        summaries = [item for item in self._outgoing if isinstance(item, dict)]
        for analytics, same in groupby(summaries, lambda s: NWDAF.dccf_event in s["eventId"]):
            run = list(same)
            starts = range(0, len(run), size)
            contents += [Content(analytics, summaries=run[at : at + size]) for at in starts]
        return contents

    def _due(self) -> float | None:
        state = self.state
        # Instructions that are not the adopted ones may be out of date. The timer reads them anew.
        if state.ended or state.version != self.recipient.version:
            return self.now
        paced = state.buffered and not self._muted
        times = [
            self.recipient.formatting.due(state.pace, self.now) if paced else None,
            state.closes,
            self.recipient.reporting.expiry,
        ]
        return min((time for time in times if time is not None), default=None)
