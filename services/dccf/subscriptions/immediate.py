"""Immediate reports: the present state, for the answer to one consumer's request.

A shared subscription gave its immediate reports to whoever came first. So each request has a short
subscription of its own, which is ended as soon as it has answered.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple
from uuid import uuid4

from dccf.collection.collector import SourceCollector
from dccf.collection.polled_channels import PolledChannels
from dccf.delivery.callbacks import SINK
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.api import SourceApi, left_out, reports_in
from dccf.sources.features import reports_in_answer
from sbi_common.clients.remote import DesiredSubscription, RemoteSubscription
from sbi_common.delivery import DCCF, Content, Selection
from sbi_common.events.event import Event, pack
from sbi_common.events.interest import Interest, merge
from sbi_common.events.kinds import KINDS
from sbi_common.events.layouts import LAYOUTS, listed_events, with_options
from sbi_common.events.reporting import with_immediate
from sbi_common.events.sharing import attributed, ue_of
from sbi_common.http.client import is_refusal
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks

# In case we die before ending it.
_LIFETIME = 60
_TIMEOUT = 4


class ImmediateResult(NamedTuple):
    events: list[Event]
    # Whether they are all that the source has.
    complete: bool = False
    failed: bool = False


@dataclass
class ImmediateReports:
    planner: Planner
    collector: SourceCollector
    polled: PolledChannels
    consent: ConsentFilter
    api: SourceApi
    tasks: Tasks
    clock: Clock
    api_root: str

    async def reports(self, consumer: ConsumerSubscription) -> list[Event]:
        """Those that are available: a source that fails or is slow gives none."""
        if consumer.tracks_sources:
            return []
        await self.planner.find_sources([consumer])
        plan = Plan([consumer], await self.planner.sources.known(), self.planner.methods)
        events, asking = [], []
        for channel, part in plan.links.get(consumer.id, ()):
            if not (urgent := immediate_part(consumer, part)).wants:
                continue
            if channel.source is None:
                events += await self.polled.present(urgent)
                continue
            for interest in await self.collector.subscriptions_at(channel, merge([urgent])):
                asking.append(self.start(consumer, channel, interest))
        if asking:
            await asyncio.wait(asking, timeout=_TIMEOUT)
        events += [event for task in asking if task.done() for event in task.result().events]
        return await self.select(consumer, events)

    def start(
        self, consumer: ConsumerSubscription, channel: Channel, part: Interest
    ) -> asyncio.Task[ImmediateResult]:
        """Ask one source."""
        return self.tasks.spawn("immediate report", self._ask(consumer, channel, part))

    async def state(self, consumer: ConsumerSubscription) -> list[Event]:
        """What polling has shown so far, which it will not tell of again until it changes."""
        parts = [part for part in consumer.parts.values() if self.planner.methods.polls(part.kind)]
        return await self.select(consumer, [e for p in parts for e in await self.polled.present(p)])

    async def select(self, consumer: ConsumerSubscription, events: list[Event]) -> list[Event]:
        selected = Selection(consumer.interest).select(events)
        return list(await self.consent.permitted(consumer, selected))

    async def _ask(
        self, consumer: ConsumerSubscription, channel: Channel, part: Interest
    ) -> ImmediateResult:
        assert channel.source
        # OAI ignores the request and never ends it. Nor can an SMF answer for its UPFs.
        if self.api.core == "oai" or channel.source.for_upfs:
            return ImmediateResult([])
        kind, api, now = consumer.kind, self.api, self.clock.now()
        desired = self._request(channel, part, self.api_root + SINK)
        try:
            grant = await api.create(desired, id := uuid4().hex)
            with suppress(Problem):
                await api.delete(RemoteSubscription(id, "", desired, grant), grant)
            if not reports_in_answer(kind, grant.reply):
                await self._ask_by_notification(consumer, channel, part)
                return ImmediateResult([])
            answer = attributed(kind, grant.reply, ue_of(kind, desired.body), kind.immediate)
            events = reports_in(kind, answer, channel.source.nf_instance_id, now)
            return ImmediateResult(events, complete=not left_out(grant))
        except Problem as problem:
            log.warning("a source gave no immediate report", reason=problem.detail)
            return ImmediateResult([], failed=not is_refusal(problem))

    async def _ask_by_notification(
        self, consumer: ConsumerSubscription, channel: Channel, part: Interest
    ) -> None:
        """The reports reach every consumer of the channel, and the subscription ends itself."""
        if not consumer.reporting.one_time and (address := await self.collector.address(channel)):
            desired = self._request(channel, part, address)
            once = desired.body | {"notifMethod": "ONE_TIME"}
            await self.api.create(replace(desired, body=once), uuid4().hex)

    def _request(self, channel: Channel, part: Interest, callback: str) -> DesiredSubscription:
        kind, desired = KINDS[channel.kind], self.collector.request(channel, part, callback)
        expiry = format_time(self.clock.now() + _LIFETIME)
        ending = {LAYOUTS[kind.name].expiry or "": expiry}
        return replace(desired, body=with_options(kind, with_immediate(kind, desired.body), ending))


def with_reports(
    consumer: ConsumerSubscription, answer: Json, events: list[Event], now: float
) -> Json:
    """In the nested subscription where its API has room, and otherwise in `immReport`."""
    kind = consumer.kind
    instructed = "formatInstruct" in answer or "procInstructs" in answer
    if kind.name in ("smf", "nef", "af", "nwdaf") and not (instructed or consumer.metadata):
        nested = answer.get("dataSub", answer)[kind.data_sub]
        return answer | consumer.specified(nested | {kind.immediate: [e.report for e in events]})
    content = Content(consumer.prefix == "ana", packed=pack(events, consumer.metadata))
    return answer | {"immReport": DCCF.fetched(content, consumer.endpoints[0].correlation, now)}


def immediate_part(consumer: ConsumerSubscription, part: Interest) -> Interest:
    """Some APIs ask event by event."""
    name = LAYOUTS[consumer.kind.name].type
    events = listed_events(consumer.kind, consumer.subscription)
    flagged = {event[name] for event in events if event.get("immediateFlag") is True}
    return Interest(frozenset(w for w in part.wants if not flagged or w.type in flagged))
