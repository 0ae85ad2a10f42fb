"""Keeps the sources' subscriptions equal to the plan, and feeds the channels of polled sources."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar
from urllib.parse import urlencode

from dccf.collection.outcomes import SourceOutcome, is_about_ue, is_unsupported
from dccf.delivery.routes import DeliveryRoute
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import KIND, Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from dccf.sources import api
from dccf.sources.discovery import SourceDiscovery
from dccf.sources.via_smf import smf_subscription
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.clients.sources import subscriptions_url
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import KINDS, SMF
from sbi_common.events.sharing import ue_of
from sbi_common.http.client import is_refusal
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler

T = TypeVar("T")

_PERIOD = 2
# How long a consumer's request waits for sources that are slow. They are tried on without it.
_TIMEOUT = 4
_LONGEST_REST = 0.5
# A request asks for a pass more than once. A plan that was arranged this lately is left as it is.
_JUST_NOW = 0.25
# More than one request and the periodic pass.
_BURST = 3


class SourceCollector:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        finder: SourceDiscovery,
        route: DeliveryRoute,
    ) -> None:
        self._service = service
        self._demands = demands
        self._finder = finder
        self._route = route
        self.api = api.SourceApi(service.client, service.clock, service.settings.core)
        self.reconciler = Reconciler("sources", service.database, self.api, is_unsupported)
        # By key, what the last pass wanted at sources.
        self.wanted: dict[str, DesiredSubscription] = {}
        self._purposes: dict[str, tuple[Channel, Interest]] = {}
        # The keys of the events that are asked for one by one, since they were refused together.
        self._apart: set[str] = set()
        # The polled kinds whose consumers are attached.
        self._polled: Collection[str] | None = None
        self._arranged: tuple[Plan | None, float] = None, 0
        # Apart, so that a source that hangs does not keep a consumer from being attached.
        self._attach = _Pass(service.tasks, self._arrange)
        self._subscribe = _Pass(service.tasks, self._reconcile)
        service.tasks.every("collecting", _PERIOD, self._subscribe, service.signals.watch(KIND))

    async def serve(self, demand: ConsumerSubscription) -> bool:
        """Return once the stored demand's events flow, or will as soon as its sources allow.

        False if a source has yet to answer.
        """
        if problem := self._route.failure(await self._attach(), demand):
            raise cannot_serve(problem.detail) if is_refusal(problem) else problem
        if (answered := await self._subscribed()) and (reason := await self._refusal(demand)):
            raise cannot_serve(reason)
        return answered

    async def is_refused(self, demand: ConsumerSubscription) -> bool:
        """Once its sources have answered or timed out, however long that takes."""
        await self._subscribe()
        return await self._refusal(demand) is not None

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
        if channel.source.mediates:
            return parts
        kind, known = KINDS[channel.kind], await self._demands.directory.known()
        ids = {source.id for source in known.get(channel.kind, ())}
        if len(ids) < 2 or any("targetNfId" in demand.body for demand, _ in channel.members):
            return parts
        bodies = [part.to_subscription("", "", "") for part in parts]
        named = await asyncio.gather(*(self._finder.serving(kind, body) for body in bodies))
        # Where nobody can say which one serves a UE, all are asked.
        pairs = zip(parts, named, strict=True)
        return [part for part, own in pairs if channel.source.id in own or not own & ids]

    async def address(self, channel: Channel) -> str | None:
        """Where its source is to post, once it is open."""
        return (await self._route.addresses(await self._demands.plan())).get(channel.key)

    async def outcomes(self) -> list[SourceOutcome]:
        """Of each subscription that the last pass wanted."""
        granted, failures = _by_key(await self.reconciler.subscriptions()), self.reconciler.failures
        outcomes = []
        for key, (channel, part) in self._purposes.items():
            wanted = self.wanted[key]
            # One from before a restart of the source is no longer there.
            held = next((h for h in granted[key] if h.wanted.epoch == wanted.epoch), None)
            problem = failures[key].problem if key in failures else None
            outcomes.append(SourceOutcome.of(channel, part, wanted, held, problem))
        return outcomes

    async def _subscribed(self) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TIMEOUT):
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

    async def _reconcile(self) -> float | None:
        retry = await self.reconciler.reconcile(self._wanted, self._granted)
        while await self._take_apart():
            retry = await self.reconciler.reconcile(self._wanted, self._granted)
        return retry

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        # Consumers are attached first, or they would miss what a source sends at once.
        plan = await self._attach()
        addresses, now = await self._route.addresses(plan), self._service.clock.now()
        apart = self._apart | {held.key for held in await self.reconciler.subscriptions()}
        wanted, purposes = {}, {}
        for channel in plan.channels.values():
            if channel.source and channel.key in addresses:
                for merged in await self.subscriptions_at(channel, channel.subscriptions(now)):
                    for key, part in _divided(channel, merged, apart):
                        request = self.request(channel, part, addresses[channel.key])
                        wanted[key], purposes[key] = self._judged(key, request), (channel, part)
        self.wanted, self._purposes = wanted, purposes
        self._apart &= wanted.keys()
        return wanted

    async def _take_apart(self) -> bool:
        """One refused event must not cost the others. Gives whether any are now asked apart."""
        refused = {
            key: self._purposes[key]
            for key, failure in self.reconciler.failures.items()
            if key in self._purposes and len(self._purposes[key][1].wants) > 1
            if is_refusal(failure.problem) and not is_about_ue(failure.problem)
        }
        granted = _by_key(await self.reconciler.subscriptions() if refused else [])
        for key, (channel, part) in refused.items():
            new = [w for w in part.wants if not any(_serves(h.wanted, w) for h in granted[key])]
            self._apart |= {_own_key(channel, want) for want in new or part.wants}
        return bool(refused)

    def request(self, channel: Channel, part: Interest, callback: str) -> DesiredSubscription:
        assert channel.source
        kind, source = KINDS[channel.kind], channel.source
        body = part.to_subscription(callback, "none", self._service.nf_instance_id)
        if ue := ue_of(kind, body):
            body[kind.callback] += "?" + urlencode({"ue": ue})
        if source.mediates:
            kind, body = SMF, smf_subscription(body)
        url = subscriptions_url(kind, source.root, body)
        notes = {"kind": kind.name, "channel": channel.key, "oneTime": channel.one_time}
        notes |= {"profile": source.revision} if source.revision else {}
        return DesiredSubscription(url, body, source.epoch, channel.key, notes)

    def _judged(self, key: str, wanted: DesiredSubscription) -> DesiredSubscription:
        failure, former = self.reconciler.failures.get(key), self.wanted.get(key)
        if failure and (not former or replace(former, group=wanted.group) != wanted):
            # What the source said to another body, or before it changed, is no answer to this.
            del self.reconciler.failures[key]
        elif failure and is_refusal(failure.problem):
            # It may never come, so what it was to replace must not wait for it.
            return replace(wanted, group="")
        return wanted

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> None:
        """A one-time subscription may have its report in the answer."""
        notes = held.wanted.notes
        channel = notes["oneTime"] and (await self._demands.plan()).channels.get(notes["channel"])
        if not channel or not channel.source or channel.source.mediates:
            return
        source, now = channel.source.nf_instance_id, self._service.clock.now()
        try:
            events = api.reports_in(KINDS[channel.kind], grant.reply, source, now)
        except Problem as problem:
            log.warning("a source's report was not understood", reason=problem.detail)
            return
        if events:
            await self._route.publish([(channel, events)])

    async def _refusal(self, demand: ConsumerSubscription) -> str | None:
        """What a source said, if every source has refused some part of the demand."""
        if demand.outlasts_refusal:
            return None
        return _refusal(await self._demands.plan(), demand, await self.outcomes())


def _refusal(plan: Plan, demand: ConsumerSubscription, outcomes: list[SourceOutcome]) -> str | None:
    """Why an event of the demand was refused by every source, or all of them were left out."""
    reasons = []
    for part in demand.parts.values():
        keys = _subscribed_keys(plan, demand, part)
        own = [outcome for outcome in outcomes if outcome.channel.key in keys]
        for want in part.wants:
            asked = [outcome for outcome in own if outcome.interest.wants & want.broader()]
            refused = [
                outcome.problem.detail
                for outcome in asked
                if outcome.problem and is_refusal(outcome.problem)
                if not (outcome.held and _serves(outcome.held.wanted, want))
            ]
            if asked and len(refused) == len(asked):
                return refused[0]
            omitted = [outcome.unsupported.get(want.type or "") for outcome in asked]
            reasons.append(f"{want.type}: {omitted[0]}" if asked and all(omitted) else None)
    return reasons[0] if reasons and all(reasons) else None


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


def _subscribed_keys(plan: Plan, demand: ConsumerSubscription, part: Interest) -> set[str]:
    """The part's channels; none if it is polled as well."""
    channels = [channel for channel, own in plan.links.get(demand.id, ()) if own == part]
    return {c.key for c in channels} if all(c.source for c in channels) else set()


def _serves(wanted: DesiredSubscription, want: RequestedEvent) -> bool:
    return bool(Interest.of(KINDS[wanted.notes["kind"]], wanted.body).wants & want.broader())


def _by_key(held: list[RemoteSubscription]) -> defaultdict[str, list[RemoteSubscription]]:
    granted = defaultdict(list)
    for subscription in held:
        if subscription.grant:
            granted[subscription.key].append(subscription)
    return granted


def _own_key(channel: Channel, want: RequestedEvent) -> str:
    alone = Interest(frozenset([want]))
    return f"{channel.key} {alone.lane} {alone.key}"


def _divided(
    channel: Channel, merged: Interest, apart: Collection[str]
) -> Iterator[tuple[str, Interest]]:
    """The subscriptions that stand for a merged one, each with its key."""
    singled = {want: key for want in merged.wants if (key := _own_key(channel, want)) in apart}
    if together := merged.wants.difference(singled):
        yield f"{channel.key} {merged.lane}", Interest(together)
    yield from ((key, Interest(frozenset([want]))) for want, key in singled.items())
