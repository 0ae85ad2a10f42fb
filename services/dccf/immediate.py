"""Immediate reports: the present state, for the answer to one consumer's request.

A shared subscription gave its immediate reports to whoever came first. So each request has a short
subscription of its own, which is ended as soon as it has answered.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace
from uuid import uuid4

from dccf.collection import Collector
from dccf.demand import Demand
from dccf.demands import Demands
from dccf.permission import Permission
from dccf.plan import Channel, Plan
from dccf.polled import Polled
from dccf.settings import DccfSettings
from dccf.source_api import reports_in
from dccf.via_mfaf import SINK
from sbi_common.codec import Json
from sbi_common.events.delivery import DCCF, Content, Selection
from sbi_common.events.event import Event, pack
from sbi_common.events.interest import Interest, merge
from sbi_common.events.layouts import LAYOUTS, listed_events, with_options
from sbi_common.events.reporting import with_immediate
from sbi_common.events.sharing import attributed, ue_of
from sbi_common.logs import log
from sbi_common.problems import Problem
from sbi_common.remote import Held
from sbi_common.service import Service
from sbi_common.times import format_time

# In case we die before ending it.
_LIFETIME = 60
_PATIENCE = 4


class Immediate:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Demands,
        collector: Collector,
        polled: Polled,
        permission: Permission,
    ) -> None:
        self._service = service
        self._demands = demands
        self._collector = collector
        self._polled = polled
        self._permission = permission

    async def reports(self, demand: Demand) -> list[Event]:
        """Those that are available: a source that fails or is slow gives none."""
        ways, directory = self._demands.ways, self._demands.directory
        await directory.refresh([kind for kind in demand.interest.kinds if ways.subscribes(kind)])
        events, asking = [], []
        for channel, part in Plan([demand], await directory.known(), ways).links.get(demand.id, ()):
            if not (urgent := _immediate_part(demand, part)).wants:
                continue
            if channel.source is None:
                events += await self._polled.present(urgent)
                continue
            for each in await self._collector.subscriptions_at(channel, merge([urgent])):
                work = self._ask(demand, channel, each)
                asking.append(self._service.tasks.spawn("immediate report", work))
        if asking:
            await asyncio.wait(asking, timeout=_PATIENCE)
        events += [event for task in asking if task.done() for event in task.result()]
        return await self._fit(demand, events)

    async def state(self, demand: Demand) -> list[Event]:
        """What polling has shown so far, which it will not tell of again until it changes."""
        parts = [part for part in demand.parts.values() if self._demands.ways.polls(part.kind)]
        return await self._fit(demand, [e for p in parts for e in await self._polled.present(p)])

    async def _fit(self, demand: Demand, events: list[Event]) -> list[Event]:
        selected = Selection(demand.interest).select(events)
        return list(await self._permission.permitted(demand, selected))

    async def _ask(self, demand: Demand, channel: Channel, part: Interest) -> list[Event]:
        assert channel.source
        kind, api, now = demand.kind, self._collector.api, self._service.clock.now()
        wanted = self._collector.request(channel, part, self._service.api_root + SINK)
        ending = {LAYOUTS[kind.name].expiry or "": format_time(now + _LIFETIME)}
        wanted = replace(wanted, body=with_options(kind, with_immediate(kind, wanted.body), ending))
        try:
            grant = await api.create(wanted, id := uuid4().hex)
            with suppress(Problem):
                await api.delete(Held(id, "", wanted, grant), grant)
            ue = ue_of(kind, wanted.body)
            answer = attributed(kind, grant.reply, ue, kind.immediate)
            return reports_in(kind, answer, channel.source.nf_instance_id, now)
        except Problem as problem:
            log.warning("a source gave no immediate report", reason=problem.detail)
            return []


def with_reports(demand: Demand, answer: Json, events: list[Event], now: float) -> Json:
    """In the nested subscription where its API has room, and otherwise in `immReport`."""
    kind = demand.kind
    instructed = "formatInstruct" in answer or "procInstructs" in answer
    if kind.name in ("smf", "nef", "af", "nwdaf") and not (instructed or demand.metadata):
        nested = answer.get("dataSub", answer)[kind.data_sub]
        return answer | demand.specified(nested | {kind.immediate: [e.report for e in events]})
    content = Content(demand.prefix == "ana", packed=pack(events, demand.metadata))
    return answer | {"immReport": DCCF.fetched(content, demand.endpoints[0].correlation, now)}


def _immediate_part(demand: Demand, part: Interest) -> Interest:
    """Some APIs ask event by event."""
    name = LAYOUTS[demand.kind.name].type
    events = listed_events(demand.kind, demand.subscription)
    flagged = {event[name] for event in events if event.get("immediateFlag") is True}
    return Interest(frozenset(w for w in part.wants if not flagged or w.type in flagged))
