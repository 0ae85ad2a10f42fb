"""Keeps the sources' subscriptions equal to the plan, and feeds the channels of polled sources."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar
from urllib.parse import urlencode

from dccf import source_api
from dccf.demand import Demand
from dccf.demands import KIND, Demands
from dccf.finding import Finder
from dccf.plan import Channel, Plan
from dccf.routes import Route
from dccf.settings import DccfSettings
from dccf.via_mfaf import is_refusal
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS
from sbi_common.events.sharing import ue_of
from sbi_common.logs import log
from sbi_common.problems import Problem
from sbi_common.reconciler import Reconciler
from sbi_common.remote import Grant, Held, Wanted
from sbi_common.service import Service
from sbi_common.tasks import Tasks

T = TypeVar("T")

_PERIOD = 2
# How long a consumer's request waits for sources that are slow. They are tried on without it.
_PATIENCE = 4
_LONGEST_REST = 0.5
# A request asks for a pass more than once. A plan that was arranged this lately is left as it is.
_JUST_NOW = 0.25
# More than one request and the periodic pass.
_BURST = 3


class Collector:
    def __init__(
        self, service: Service[DccfSettings], demands: Demands, finder: Finder, route: Route
    ) -> None:
        self._service = service
        self._demands = demands
        self._finder = finder
        self._route = route
        self.api = source_api.SourceApi(service.client, service.clock, service.settings.core)
        self.reconciler = Reconciler(service, "sources", self._wanted, self.api, self._granted)
        # By key, what the last pass wanted at sources.
        self.wanted: dict[str, Wanted] = {}
        # The polled kinds whose consumers are attached.
        self._polled: Collection[str] | None = None
        self._arranged: tuple[Plan | None, float] = None, 0
        # Apart, so that a source that hangs does not keep a consumer from being attached.
        self._attach = _Pass(service.tasks, self._arrange)
        self._subscribe = _Pass(service.tasks, self.reconciler.reconcile)
        service.tasks.every("collecting", _PERIOD, self._subscribe, service.signals.watch(KIND))

    async def serve(self, demand: Demand) -> None:
        """Return once the stored demand's events flow, or will as soon as its sources allow."""
        if problem := self._route.failure(await self._attach(), demand):
            raise cannot_serve(problem.detail) if is_refusal(problem) else problem
        if await self._subscribed() and (reason := await self._refusal(demand)):
            raise cannot_serve(reason)

    async def withdraw(self) -> None:
        """After a subscription has ended. What fails now is done later."""
        with suppress(Problem):
            await self._attach()
            await self._subscribed()

    async def polled_kinds(self) -> Collection[str]:
        if self._polled is None:
            await self._attach()
        return self._polled or ()

    async def subscriptions_at(self, channel: Channel, parts: list[Interest]) -> list[Interest]:
        """Of these subscriptions, those that the channel's source can serve."""
        assert channel.source
        kind, known = KINDS[channel.kind], await self._demands.directory.known()
        ids = {source.id for source in known.get(channel.kind, ())}
        if len(ids) < 2 or any("targetNfId" in demand.body for demand, _ in channel.members):
            return parts
        bodies = [part.to_subscription("", "", "") for part in parts]
        named = await asyncio.gather(*(self._finder.serving(kind, body) for body in bodies))
        # Where nobody can say which one serves a UE, all are asked.
        pairs = zip(parts, named, strict=True)
        return [part for part, own in pairs if channel.source.id in own or not own & ids]

    async def _subscribed(self) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE):
                await self._subscribe()
                return True
        return False

    async def _arrange(self) -> Plan:
        await self._demands.find_sources()
        plan = await self._demands.plan()
        last, at = self._arranged
        if plan is last and self._service.clock.now() - at < _JUST_NOW:
            return plan
        await self._route.arrange()
        self._arranged = plan, self._service.clock.now()
        self._polled = {
            channel.kind
            for channel in plan.channels.values()
            if not channel.source
            and not all(self._route.failure(plan, demand) for demand, _ in channel.members)
        }
        return plan

    async def _wanted(self) -> dict[str, Wanted]:
        # Consumers are attached first, or they would miss what a source sends at once.
        plan = await self._attach()
        addresses, now, wanted = await self._route.addresses(plan), self._service.clock.now(), {}
        for channel in plan.channels.values():
            if channel.source and channel.key in addresses:
                for part in await self.subscriptions_at(channel, channel.subscriptions(now)):
                    key = f"{channel.key} {part.lane}"
                    wanted[key] = self._judged(
                        key, self.request(channel, part, addresses[channel.key])
                    )
        self.wanted = wanted
        return wanted

    def request(self, channel: Channel, part: Interest, callback: str) -> Wanted:
        assert channel.source
        kind, nf_id = KINDS[channel.kind], self._service.nf_instance_id
        body = part.to_subscription(callback, "none", nf_id)
        if ue := ue_of(kind, body):
            body[kind.callback] += "?" + urlencode({"ue": ue})
        url = source_api.collection(kind, channel.source.root, body)
        notes = {"kind": kind.name, "channel": channel.key, "oneTime": channel.one_time}
        return Wanted(url, body, channel.source.epoch, channel.key, notes)

    def _judged(self, key: str, wanted: Wanted) -> Wanted:
        failure = self.reconciler.failures.get(key)
        if failure and (key not in self.wanted or self.wanted[key].body != wanted.body):
            # What the source said of the former body is no answer to this one.
            del self.reconciler.failures[key]
        elif failure and is_refusal(failure.problem):
            # It may never come, so what it was to replace must not wait for it.
            return replace(wanted, group="")
        return wanted

    async def _granted(self, held: Held, grant: Grant) -> None:
        """A one-time subscription may have its report in the answer."""
        notes = held.wanted.notes
        channel = notes["oneTime"] and (await self._demands.plan()).channels.get(notes["channel"])
        if not channel or not channel.source:
            return
        source, now = channel.source.nf_instance_id, self._service.clock.now()
        try:
            events = source_api.reports_in(KINDS[channel.kind], grant.reply, source, now)
        except Problem as problem:
            log.warning("a source's report was not understood", reason=problem.detail)
            return
        if events:
            await self._route.publish([(channel, events)])

    async def _refusal(self, demand: Demand) -> str | None:
        """What a source said, if every source has refused some part of the demand."""
        failures = self.reconciler.failures
        refused = {key: f.problem for key, f in failures.items() if is_refusal(f.problem)}
        if not refused:
            return None
        plan, held = await self._demands.plan(), await self.reconciler.held()
        for part in demand.parts.values():
            keys = _subscribed_keys(plan, demand, part)
            asked = [k for k, w in self.wanted.items() if w.notes["channel"] in keys]
            asked = [key for key in asked if _serves(self.wanted[key], part)]
            had = [h.wanted for h in held if h.grant and h.wanted.notes["channel"] in keys]
            if asked and refused.keys() >= set(asked) and not any(_serves(w, part) for w in had):
                return refused[asked[0]].detail
        return None


class _Pass(Generic[T]):
    """Work that many ask for at once. Each gets a run that began after it asked."""

    def __init__(self, tasks: Tasks, work: Callable[[], Awaitable[T]]) -> None:
        self._tasks = tasks
        self._work = work
        self._turn = asyncio.Lock()
        self._rest = 0.0
        self._asking = 0
        self._next: asyncio.Task[T | Exception] | None = None

    async def __call__(self) -> T:
        self._next = self._next or self._tasks.spawn("collecting", self._run())
        self._asking += 1
        try:
            result = await asyncio.shield(self._next)
        finally:
            self._asking -= 1
        if isinstance(result, Exception):
            raise result
        return result

    async def _run(self) -> T | Exception:
        waited = self._turn.locked()
        async with self._turn:
            # A run costs as much for one request as for many, so in a burst we let them gather.
            await asyncio.sleep(self._rest if waited and self._asking > _BURST else 0)
            self._next, began = None, time.monotonic()
            try:
                return await self._work()
            except Exception as error:
                return error
            finally:
                self._rest = min(time.monotonic() - began, _LONGEST_REST)


def cannot_serve(reason: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)


def _subscribed_keys(plan: Plan, demand: Demand, part: Interest) -> set[str]:
    """The part's channels; none if it is polled as well."""
    channels = [channel for channel, own in plan.links.get(demand.id, ()) if own == part]
    return {c.key for c in channels} if all(c.source for c in channels) else set()


def _serves(wanted: Wanted, part: Interest) -> bool:
    return bool(part.served_by(Interest.of(KINDS[wanted.notes["kind"]], wanted.body)).wants)
