"""Keeps the sources' subscriptions equal to the plan."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar
from urllib.parse import urlencode

from dccf.collection.outcomes import SourceOutcome, is_about_ue, refusal, serves
from dccf.delivery.routes import DeliveryRoute
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.api import reports_in
from dccf.sources.discovery import SourceDiscovery
from dccf.sources.via_smf import smf_subscription
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.clients.sources import subscriptions_url
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import KINDS, SMF
from sbi_common.events.sharing import ue_of
from sbi_common.http.client import is_refusal
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks
from sbi_common.subscriptions.reconciler import Reconciler

T = TypeVar("T")

# How long a consumer's request waits for sources that are slow. They are tried on without it.
_TIMEOUT = 4
_MAX_REST = 0.5
# A request asks for a pass more than once. A plan that was arranged this lately is left as it is.
_MIN_INTERVAL = 0.25
# More than one request and the periodic pass.
_BURST = 3


@dataclass
class SourceCollector:
    planner: Planner
    discovery: SourceDiscovery
    route: DeliveryRoute
    reconciler: Reconciler
    tasks: Tasks
    clock: Clock
    nf_instance_id: str

    def __post_init__(self) -> None:
        # By key, what the last pass desired at sources.
        self._last_desired: dict[str, DesiredSubscription] = {}
        self._purposes: dict[str, tuple[Channel, Interest]] = {}
        # The keys of the events that are asked for one by one, since they were refused together.
        self._apart: set[str] = set()
        # The polled kinds whose consumers are attached.
        self._polled: Collection[str] | None = None
        self._arranged: tuple[Plan | None, float] = None, 0
        # Apart, so that a source that hangs does not keep a consumer from being attached.
        self._attach = _Pass(self.tasks, self._arrange)
        self.subscribe = _Pass(self.tasks, self._reconcile)
        # Requests that shared a pass share one read of what came of it.
        self.outcomes = _Pass(self.tasks, self._read_outcomes)

    async def serve(self, consumer: ConsumerSubscription) -> bool:
        """Return once the stored subscription's events flow, or will as soon as its sources allow.

        False if a source has yet to answer.
        """
        if problem := self.route.failure(await self._attach(), consumer):
            raise cannot_serve(problem.detail) if is_refusal(problem) else problem
        if (answered := await self._subscribed()) and (reason := await self._refusal(consumer)):
            raise cannot_serve(reason)
        return answered

    async def is_refused(self, consumer: ConsumerSubscription) -> bool:
        """Once its sources have answered or timed out, however long that takes."""
        await self.subscribe()
        return await self._refusal(consumer) is not None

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
        if channel.source.for_upfs:
            return parts
        kind, known = KINDS[channel.kind], await self.planner.sources.known()
        ids = {source.id for source in known.get(channel.kind, ())}
        if len(ids) < 2 or any("targetNfId" in consumer.body for consumer, _ in channel.members):
            return parts
        bodies = [part.to_subscription("", "", "") for part in parts]
        named = await asyncio.gather(*(self.discovery.serving(kind, body) for body in bodies))
        # Where nobody can say which one serves a UE, all are asked.
        pairs = zip(parts, named, strict=True)
        return [part for part, nfs in pairs if channel.source.id in nfs or not nfs & ids]

    async def address(self, channel: Channel) -> str | None:
        """Where its source is to post, once it is open."""
        return (await self.route.addresses(await self.planner.plan())).get(channel.key)

    async def _read_outcomes(self) -> list[SourceOutcome]:
        """Of each subscription that the last pass desired."""
        granted, failures = _by_key(await self.reconciler.subscriptions()), self.reconciler.failures
        outcomes = []
        for key, (channel, part) in self._purposes.items():
            desired = self._last_desired[key]
            # One from before a restart of the source is no longer there.
            remote = next((s for s in granted[key] if s.wanted.epoch == desired.epoch), None)
            problem = failures[key].problem if key in failures else None
            outcomes.append(SourceOutcome.of(channel, part, desired, remote, problem))
        return outcomes

    async def _subscribed(self) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TIMEOUT):
                await self.subscribe()
                return True
        return False

    async def _arrange(self) -> Plan:
        consumers = (await self.planner.current()).values()
        await self.planner.find_sources(c for c in consumers if c.state.live)
        plan = await self.planner.plan()
        last, at = self._arranged
        if plan is last and self.clock.now() - at < _MIN_INTERVAL:
            return plan
        await self.route.arrange()
        self._arranged = plan, self.clock.now()
        self._polled = {
            channel.kind
            for channel in plan.channels.values()
            if not channel.source
            and not all(self.route.failure(plan, consumer) for consumer, _ in channel.members)
        }
        return plan

    async def _reconcile(self) -> float | None:
        retry = await self.reconciler.reconcile(self._desired, self._granted)
        while await self._split_refused():
            retry = await self.reconciler.reconcile(self._desired, self._granted)
        return retry

    async def _desired(self) -> dict[str, DesiredSubscription]:
        # Consumers are attached first, or they would miss what a source sends at once.
        plan = await self._attach()
        addresses, now = await self.route.addresses(plan), self.clock.now()
        apart = self._apart | await self.reconciler.keys()
        desired, purposes = {}, {}
        for channel in plan.channels.values():
            if channel.source and channel.key in addresses:
                for merged in await self.subscriptions_at(channel, channel.subscriptions(now)):
                    for key, part in _divided(channel, merged, apart):
                        request = self.request(channel, part, addresses[channel.key])
                        desired[key] = self._after_failure(key, request)
                        purposes[key] = channel, part
        self._last_desired, self._purposes = desired, purposes
        self._apart &= desired.keys()
        return desired

    async def _split_refused(self) -> bool:
        """One refused event must not cost the others. Gives whether any are now asked apart."""
        refused = {
            key: self._purposes[key]
            for key, failure in self.reconciler.failures.items()
            if key in self._purposes and len(self._purposes[key][1].wants) > 1
            if is_refusal(failure.problem) and not is_about_ue(failure.problem)
        }
        granted = _by_key(await self.reconciler.subscriptions() if refused else [])
        for key, (channel, part) in refused.items():
            new = [w for w in part.wants if not any(serves(s, w) for s in granted[key])]
            self._apart |= {_single_key(channel, requested) for requested in new or part.wants}
        return bool(refused)

    def request(self, channel: Channel, part: Interest, callback: str) -> DesiredSubscription:
        assert channel.source
        kind, source = KINDS[channel.kind], channel.source
        body = part.to_subscription(callback, "none", self.nf_instance_id)
        if ue := ue_of(kind, body):
            body[kind.callback] += "?" + urlencode({"ue": ue})
        if source.for_upfs:
            kind, body = SMF, smf_subscription(body)
        url = subscriptions_url(kind, source.root, body)
        notes = {"kind": kind.name, "channel": channel.key, "oneTime": channel.one_time}
        notes |= {"profile": source.revision} if source.revision else {}
        return DesiredSubscription(url, body, source.epoch, channel.key, notes)

    def _after_failure(self, key: str, desired: DesiredSubscription) -> DesiredSubscription:
        failure, former = self.reconciler.failures.get(key), self._last_desired.get(key)
        if failure and (not former or replace(former, group=desired.group) != desired):
            # What the source said to another body, or before it changed, is no answer to this.
            del self.reconciler.failures[key]
        elif failure and is_refusal(failure.problem):
            # It may never come, so what it was to replace must not wait for it.
            return replace(desired, group="")
        return desired

    async def _granted(self, remote: RemoteSubscription, grant: Grant) -> None:
        """A one-time subscription may have its report in the answer."""
        notes = remote.wanted.notes
        channel = notes["oneTime"] and (await self.planner.plan()).channels.get(notes["channel"])
        if not channel or not channel.source or channel.source.for_upfs:
            return
        source, now = channel.source.nf_instance_id, self.clock.now()
        try:
            events = reports_in(KINDS[channel.kind], grant.reply, source, now)
        except Problem as problem:
            log.warning("a source's report was not understood", reason=problem.detail)
            return
        if events:
            await self.route.publish([(channel, events)])

    async def _refusal(self, consumer: ConsumerSubscription) -> str | None:
        """What a source said, if every source has refused some part of the subscription."""
        if consumer.outlasts_refusal:
            return None
        return refusal(await self.planner.plan(), consumer, await self.outcomes())


@dataclass
class _Pass(Generic[T]):
    """Work that many ask for at once. Each gets a run that began after it asked."""

    tasks: Tasks
    work: Callable[[], Awaitable[T]]
    _lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    _rest: float = 0
    _asking: int = 0
    _next: asyncio.Task[T | Exception] | None = None

    async def __call__(self) -> T:
        self._next = self._next or self.tasks.spawn("collecting", self._run())
        self._asking += 1
        try:
            result = await asyncio.shield(self._next)
        finally:
            self._asking -= 1
        if isinstance(result, Exception):
            raise result
        return result

    async def _run(self) -> T | Exception:
        waited = self._lock.locked()
        async with self._lock:
            # A run costs as much for one request as for many, so in a burst we let them gather.
            await asyncio.sleep(self._rest if waited and self._asking > _BURST else 0)
            self._next, began = None, time.monotonic()
            try:
                return await self.work()
            except Exception as error:
                return error
            finally:
                self._rest = min(time.monotonic() - began, _MAX_REST)


def cannot_serve(reason: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)


def _by_key(remote: list[RemoteSubscription]) -> defaultdict[str, list[RemoteSubscription]]:
    granted = defaultdict(list)
    for subscription in remote:
        if subscription.grant:
            granted[subscription.key].append(subscription)
    return granted


def _single_key(channel: Channel, requested: RequestedEvent) -> str:
    alone = Interest(frozenset([requested]))
    return f"{channel.key} {alone.lane} {alone.key}"


def _divided(
    channel: Channel, merged: Interest, apart: Collection[str]
) -> Iterator[tuple[str, Interest]]:
    """The subscriptions that stand for a merged one, each with its key."""
    singled = {item: key for item in merged.wants if (key := _single_key(channel, item)) in apart}
    if together := merged.wants.difference(singled):
        yield f"{channel.key} {merged.lane}", Interest(together)
    yield from ((key, Interest(frozenset([item]))) for item, key in singled.items())
