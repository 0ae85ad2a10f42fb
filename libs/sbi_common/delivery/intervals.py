"""The processing stage: samples gather in intervals, and an interval that closes is summarised."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sbi_common.delivery.processing import Processing, Sample
from sbi_common.delivery.recipient import Recipient
from sbi_common.delivery.store import RecipientStore, State
from sbi_common.delivery.summaries import summarise
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

# An interval stays open this long after its end and its last event: for those still on the bus,
# or in the next page of history.
_LIVE_GRACE, _PAST_GRACE = 0.5, 30.0


@dataclass(eq=False)
class Intervals:
    store: RecipientStore
    state: State
    recipient: Recipient
    # The most samples that wait.
    most: int

    async def absorb(self, events: Sequence[Event], now: float) -> list[Event]:
        """Take samples, and give the events that no instruction is about."""
        state, instructions = self.state, self.recipient.processing
        for processing in instructions:
            for (start, due), samples in self._by_interval(processing, events, now).items():
                await self.store.add_samples(processing.key, start, due, samples)
                state.instructions[processing.key] = processing.wire
                state.sampled += len(samples)
                state.closes = min(due, state.closes or due)
        return [event for event in events if not any(p.takes(event) for p in instructions)]

    async def close(self, now: float, ending_by: float | None = None) -> list[Json]:
        """Summarise the intervals that are due, or that end by the given time."""
        state = self.state
        if state.closes is None or not (
            ending_by or now >= state.closes or state.sampled > self.most
        ):
            return []
        instructions = {key: Processing.of(wire) for key, wire in state.instructions.items()}
        summaries, dues = [], []
        for interval in await self.store.intervals():
            processing = instructions[interval.instruction]
            over = ending_by and interval.start + processing.interval <= ending_by
            if over or interval.due <= now or state.sampled > self.most:
                summaries += await self._summarise(interval.instruction, processing, interval.start)
            else:
                dues.append(interval.due)
        state.closes = min(dues, default=None)
        return summaries

    async def retire(self, now: float) -> list[Json]:
        """Close everything if an instruction has been withdrawn, and forget that instruction."""
        withdrawn = self.state.instructions.keys() - {p.key for p in self.recipient.processing}
        summaries = await self.close(now, float("inf")) if withdrawn else []
        for key in withdrawn:
            del self.state.instructions[key]
            await self.store.take_samples(key, None)
        return summaries

    def _by_interval(
        self, processing: Processing, events: Sequence[Event], now: float
    ) -> dict[tuple[float, float], list[Sample]]:
        """By the interval's start and due time. History counts by its own time, news by receipt."""
        began, window = self.state.began, self.recipient.selection.window
        origin = window.start if window and window.start < began else began
        samples = defaultdict(list)
        for event in events:
            past = origin <= event.time < began
            moment = event.time if past else max(event.received, began)
            start = origin + (moment - origin) // processing.interval * processing.interval
            due = max(start + processing.interval, now) + (_PAST_GRACE if past else _LIVE_GRACE)
            for sample in processing.samples(event, moment):
                samples[start, due].append(sample)
        return samples

    async def _summarise(self, key: str, processing: Processing, start: float) -> list[Json]:
        samples = await self.store.take_samples(key, start)
        running = await self.store.take_samples(key, None)
        self.state.sampled -= len(samples)
        excluded = self.recipient.selection.excluded
        samples = [sample for sample in samples if sample.supi not in excluded]
        running = [sample for sample in running if sample.supi not in excluded]
        summaries, running = summarise(processing, start, samples, running, self.recipient.metadata)
        if running:
            await self.store.add_samples(key, None, None, running[-self.most :])
        return summaries
