"""The present state of each source, given once for each subscription that we make there.

The consumer says with each renewal which states it has had (`sbi_common.events.states`). So a
source that appears or restarts is asked again, and the others are left alone.
"""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import blake2b

from dccf.collection.collector import SourceCollector
from dccf.collection.outcomes import SourceOutcome
from dccf.collection.polled_channels import PolledChannels
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.subscriptions.immediate import (
    ImmediateReports,
    ImmediateResult,
    immediate_part,
    with_reports,
)
from sbi_common.events.event import Event
from sbi_common.events.states import SourceReport, known_sources
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.runtime.clock import Clock

# Polling tells of every change itself, also across a restart of the source.
_POLLED = "polled"
# Within the 10 s that our own services wait for an answer.
_TIMEOUT = 8


@dataclass
class SourceStates:
    planner: Planner
    collector: SourceCollector
    immediate: ImmediateReports
    polled: PolledChannels
    clock: Clock

    async def add_to(self, answer: Json, id: str, known: Mapping[str, str] | None = None) -> Json:
        """The answer, with the state of the sources whose tags are not among those `known`.

        `known` is None for a new subscription.
        """
        if known_sources(answer) is None:
            return answer
        new, known = known is None, known or {}
        plan, now = await self.planner.plan(), self.clock.now()
        consumer = plan.consumers.get(id)
        if consumer is None or not consumer.tracks_sources:
            return answer
        events: list[Event] = []
        tags: dict[str, str] = {}
        for channel, part in plan.links[id]:
            if channel.source is None:
                present = await self.polled.present(immediate_part(consumer, part))
                events += [event for event in present if known.get(event.source or "") != _POLLED]
                tags |= {event.source or "": _POLLED for event in present}

        by_source = await self._outcomes(consumer)
        current = {source: _tag(outcomes) for source, outcomes in by_source.items()}
        due = [source for source, tag in current.items() if tag and tag != known.get(source)]
        states = await asyncio.gather(*(self._state(consumer, by_source[source]) for source in due))
        tags |= {source: known.get(source, "") for source in current}
        # A source that is no longer known has taken its UEs and sessions with it.
        complete = [
            source for source, tag in known.items() if source not in tags and tag != _POLLED
        ]
        for source, state in zip(due, states, strict=True):
            if not state.failed:
                tags[source] = current[source]
                events += state.events
                complete += [source] if state.complete else []
        # Neither granted nor refused yet, or slow to give its state.
        outcomes = [outcome for group in by_source.values() for outcome in group]
        pending = any(not (outcome.remote or outcome.problem) for outcome in outcomes)
        pending = pending or any(state.failed for state in states)
        # A creation does not wait for its sources to be found.
        pending = pending or (new and not (tags and all(tags.values())))
        extension = answer.get(VENDOR, {}) | SourceReport(tags, complete, now, pending).to_wire()
        answer = answer | {VENDOR: extension}
        events = await self.immediate.select(consumer, events)
        return with_reports(consumer, answer, events, now) if events else answer

    async def _outcomes(self, consumer: ConsumerSubscription) -> dict[str, list[SourceOutcome]]:
        """By source, our subscriptions there that serve the consumer. Unnamed sources are one."""
        plan, outcomes = await self.planner.plan(), await self.collector.outcomes()
        by_source: defaultdict[str, list[SourceOutcome]] = defaultdict(list)
        for channel, part in plan.links.get(consumer.id, ()):
            if channel.source:
                on_channel = [outcome for outcome in outcomes if outcome.channel.key == channel.key]
                by_source[channel.source.nf_instance_id or ""] += [
                    outcome for outcome in on_channel if part.served_by(outcome.interest).wants
                ]
        return by_source

    async def _state(
        self, consumer: ConsumerSubscription, outcomes: list[SourceOutcome]
    ) -> ImmediateResult:
        """The reports of one source, under all of our subscriptions there."""
        asking = []
        for outcome in outcomes:
            part = immediate_part(consumer, consumer.interest.served_by(outcome.interest))
            if part.wants and outcome.accepted:
                asking.append(self.immediate.start(consumer, outcome.channel, part))
        if not asking:
            return ImmediateResult([])
        await asyncio.wait(asking, timeout=_TIMEOUT)
        results = [task.result() for task in asking if task.done()]
        if len(results) < len(asking) or any(result.failed for result in results):
            return ImmediateResult([], failed=True)
        events = [event for result in results for event in result.events]
        return ImmediateResult(events, complete=all(result.complete for result in results))


def _tag(outcomes: list[SourceOutcome]) -> str:
    """Changes when a subscription is made anew; empty while one is still to be made."""
    if any(not (outcome.remote or outcome.unsupported) for outcome in outcomes):
        return ""
    ids = sorted(outcome.remote.id for outcome in outcomes if outcome.remote)
    return blake2b(" ".join(ids).encode(), digest_size=8).hexdigest() if ids else ""
