"""Immediate reports: the present state, for the answer to one consumer's request.

A shared subscription gave its immediate reports to whoever came first. So each request has a short
subscription of its own, which is ended as soon as it has answered.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from uuid import uuid4

from dccf.collection.collector import SourceCollector
from dccf.collection.polled_channels import PolledChannels
from dccf.delivery.via_mfaf import SINK
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from dccf.sources.api import left_out, reports_in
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
from sbi_common.runtime.logs import log
from sbi_common.service import Service

# In case we die before ending it.
_LIFETIME = 60
_TIMEOUT = 4


class ImmediateResult(NamedTuple):
    events: list[Event]
    # Whether they are all that the source has.
    complete: bool = False
    failed: bool = False


class ImmediateReports:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        collector: SourceCollector,
        polled: PolledChannels,
        permission: ConsentFilter,
    ) -> None:
        self._service = service
        self._demands = demands
        self._collector = collector
        self._polled = polled
        self._permission = permission

    async def reports(self, demand: ConsumerSubscription) -> list[Event]:
        """Those that are available: a source that fails or is slow gives none."""
        if demand.tracks_sources:
            return []
        ways, directory = self._demands.ways, self._demands.directory
        await directory.refresh([kind for kind in demand.source_kinds if ways.subscribes(kind)])
        events, asking = [], []
        for channel, part in Plan([demand], await directory.known(), ways).links.get(demand.id, ()):
            if not (urgent := immediate_part(demand, part)).wants:
                continue
            if channel.source is None:
                events += await self._polled.present(urgent)
                continue
            for each in await self._collector.subscriptions_at(channel, merge([urgent])):
                asking.append(self.start(demand, channel, each))
        if asking:
            await asyncio.wait(asking, timeout=_TIMEOUT)
        events += [event for task in asking if task.done() for event in task.result().events]
        return await self.fit(demand, events)

    def start(
        self, demand: ConsumerSubscription, channel: Channel, part: Interest
    ) -> asyncio.Task[ImmediateResult]:
        """Ask one source."""
        return self._service.tasks.spawn("immediate report", self._ask(demand, channel, part))

    async def state(self, demand: ConsumerSubscription) -> list[Event]:
        """What polling has shown so far, which it will not tell of again until it changes."""
        parts = [part for part in demand.parts.values() if self._demands.ways.polls(part.kind)]
        return await self.fit(demand, [e for p in parts for e in await self._polled.present(p)])

    async def fit(self, demand: ConsumerSubscription, events: list[Event]) -> list[Event]:
        selected = Selection(demand.interest).select(events)
        return list(await self._permission.permitted(demand, selected))

    async def _ask(
        self, demand: ConsumerSubscription, channel: Channel, part: Interest
    ) -> ImmediateResult:
        assert channel.source
        # OAI ignores the request and never ends it. Nor can an SMF answer for its UPFs.
        if self._service.settings.core == "oai" or channel.source.mediates:
            return ImmediateResult([])
        kind, api, now = demand.kind, self._collector.api, self._service.clock.now()
        wanted = self._request(channel, part, self._service.api_root + SINK)
        try:
            grant = await api.create(wanted, id := uuid4().hex)
            with suppress(Problem):
                await api.delete(RemoteSubscription(id, "", wanted, grant), grant)
            if not reports_in_answer(kind, grant.reply):
                await self._ask_by_notification(demand, channel, part)
                return ImmediateResult([])
            answer = attributed(kind, grant.reply, ue_of(kind, wanted.body), kind.immediate)
            events = reports_in(kind, answer, channel.source.nf_instance_id, now)
            return ImmediateResult(events, complete=not left_out(grant))
        except Problem as problem:
            log.warning("a source gave no immediate report", reason=problem.detail)
            return ImmediateResult([], failed=not is_refusal(problem))

    async def _ask_by_notification(
        self, demand: ConsumerSubscription, channel: Channel, part: Interest
    ) -> None:
        """The reports reach every consumer of the channel, and the subscription ends itself."""
        if not demand.reporting.one_time and (address := await self._collector.address(channel)):
            wanted = self._request(channel, part, address)
            once = wanted.body | {"notifMethod": "ONE_TIME"}
            await self._collector.api.create(replace(wanted, body=once), uuid4().hex)

    def _request(self, channel: Channel, part: Interest, callback: str) -> DesiredSubscription:
        kind, wanted = KINDS[channel.kind], self._collector.request(channel, part, callback)
        ending = {
            LAYOUTS[kind.name].expiry or "": format_time(self._service.clock.now() + _LIFETIME)
        }
        return replace(wanted, body=with_options(kind, with_immediate(kind, wanted.body), ending))


def with_reports(
    demand: ConsumerSubscription, answer: Json, events: list[Event], now: float
) -> Json:
    """In the nested subscription where its API has room, and otherwise in `immReport`."""
    kind = demand.kind
    instructed = "formatInstruct" in answer or "procInstructs" in answer
    if kind.name in ("smf", "nef", "af", "nwdaf") and not (instructed or demand.metadata):
        nested = answer.get("dataSub", answer)[kind.data_sub]
        return answer | demand.specified(nested | {kind.immediate: [e.report for e in events]})
    content = Content(demand.prefix == "ana", packed=pack(events, demand.metadata))
    return answer | {"immReport": DCCF.fetched(content, demand.endpoints[0].correlation, now)}


def immediate_part(demand: ConsumerSubscription, part: Interest) -> Interest:
    """Some APIs ask event by event."""
    name = LAYOUTS[demand.kind.name].type
    events = listed_events(demand.kind, demand.subscription)
    flagged = {event[name] for event in events if event.get("immediateFlag") is True}
    return Interest(frozenset(w for w in part.wants if not flagged or w.type in flagged))
