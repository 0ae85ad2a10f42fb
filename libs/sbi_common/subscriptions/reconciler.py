"""Makes the subscriptions that we hold at peers equal those that should exist.

The owner only says what is desired now. A first subscription, a wider one, a renewal, a restarted
peer and a crash midway are then one case. The intent to create is stored before the request, which
carries an idempotency key, so after a crash the same request finds what it made.
"""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any
from uuid import uuid4

from sqlalchemy import Column, Table, Text, delete, select
from sqlalchemy.dialects.postgresql import JSONB

from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
)
from sbi_common.http.client import REFUSALS, PeerError, Unreachable
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.backoff import Backoff
from sbi_common.runtime.database import Database, Instant, common_tables, upsert
from sbi_common.runtime.logs import log

table = Table(
    "remote_subscriptions",
    common_tables,
    Column("id", Text, primary_key=True),
    Column("reconciler", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("wanted", JSONB, nullable=False),
    Column("location", Text),
    Column("reply", JSONB, nullable=False),
    Column("renew_at", Instant),
)
_AT_ONCE = 8
_BACKOFF = Backoff(0.375, 15, factor=1.5)
_FINAL_RETRY = 900.0
# A peer that never comes back must not keep a surplus subscription on our books for ever.
_MAX_TRIES_TO_END = 240

# Gives the subscriptions that should exist now, by key.
DesiredSource = Callable[[], Awaitable[Mapping[str, DesiredSubscription]]]
# Sees each answer of a peer, with its immediate reports, at least once.
GrantHandler = Callable[[RemoteSubscription, Grant], Awaitable[object]]


@dataclass(frozen=True)
class FailedAttempt:
    problem: Problem
    count: int
    retry_at: float


@dataclass(eq=False)
class Reconciler:
    name: str
    database: Database
    remote: SubscriptionClient
    # A refusal that is final is tried again only rarely.
    is_final: Callable[[Problem], bool] = lambda _: False
    # By key, the desired subscriptions that this replica could not get; by ID, could not end.
    failures: dict[str, FailedAttempt] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self._lock = asyncio.Lock()
        self._slots = asyncio.Semaphore(_AT_ONCE)

    async def keys(self) -> set[str]:
        """Those of `subscriptions`, without reading their bodies."""
        ours = select(table.c.key).filter_by(reconciler=self.name)
        return set((await self.database.execute(ours)).scalars())

    async def subscriptions(self) -> list[RemoteSubscription]:
        rows = await self.database.execute(select(table).filter_by(reconciler=self.name))
        return [
            RemoteSubscription(
                row.id,
                row.key,
                DesiredSubscription(**row.wanted),
                Grant(row.location, row.reply, row.renew_at) if row.location else None,
            )
            for row in rows
        ]

    async def reconcile(
        self,
        source: DesiredSource,
        on_granted: GrantHandler | None = None,
        rest: Callable[[], float] | None = None,
    ) -> float | None:
        """One pass, one replica at a time. Gives the seconds until a failure is tried again.

        `rest` gives the seconds to pause afterwards, which is the least between two passes.
        """
        async with self._lock, self.database.exclusive(self.name, wait=True):
            desired = await source()
            existing = await self.subscriptions()
            by_key = defaultdict(list)
            for subscription in existing:
                by_key[subscription.key].append(subscription)
            kept = await _all(
                *(self._ensure(k, d, by_key[k], on_granted) for k, d in desired.items())
            )
            lacking = {d.group for d, id in zip(desired.values(), kept, strict=True) if not id}
            surplus = [
                subscription
                for subscription in existing
                if subscription.id not in kept
                and not (subscription.key in desired and subscription.key in self.failures)
                and not (subscription.wanted.group and subscription.wanted.group in lacking)
            ]
            # A restarted peer may have given an old one's address to a new one.
            stored = await self.subscriptions() if surplus else []
            taken = {s.grant.location for s in stored if s.grant and s.id in kept}
            reused = [s for s in surplus if s.grant and s.grant.location in taken]
            await _all(*((self._forget if s in reused else self._end)(s) for s in surplus))
        current = desired.keys() | {subscription.id for subscription in surplus}
        self.failures = {key: failure for key, failure in self.failures.items() if key in current}
        soonest = min((failure.retry_at for failure in self.failures.values()), default=None)
        retry = None if soonest is None else max(soonest - self.remote.clock.now(), 0.05)
        if rest:
            await asyncio.sleep(rest())
        return retry

    async def _ensure(
        self,
        key: str,
        desired: DesiredSubscription,
        existing: list[RemoteSubscription],
        on_granted: GrantHandler | None,
    ) -> str | None:
        """The ID of the subscription that now serves the key, if any does."""
        now, peer = self.remote.clock.now(), (desired.url, desired.epoch)
        here = [s for s in existing if (s.wanted.url, s.wanted.epoch) == peer]
        # The one most like what is desired, and of those the last to need renewing.
        here.sort(key=lambda s: (s.wanted == desired, (s.grant and s.grant.renew_at) or 0))
        best = here[-1] if here else None
        if best and best.grant and best.wanted == desired and not _due(best.grant, now):
            self.failures.pop(key, None)
            return best.id
        if key in self.failures and now < self.failures[key].retry_at:
            return None
        try:
            async with self._slots:
                serving, grant = await self._obtain(key, desired, best, here)
                await self._accept(replace(serving, grant=grant), grant, on_granted)
        except Problem as problem:
            self._note(key, problem, self.is_final(problem))
            return None
        self.failures.pop(key, None)
        return serving.id

    async def _obtain(
        self,
        key: str,
        desired: DesiredSubscription,
        best: RemoteSubscription | None,
        here: list[RemoteSubscription],
    ) -> tuple[RemoteSubscription, Grant]:
        unanswered = next((s for s in here if not s.grant and s.wanted == desired), None)
        if unanswered:
            return unanswered, await self._create(unanswered, first_try=False)
        if best and best.grant and best.wanted != desired:
            # Until the answer is stored, the peer may have either. Due at once, it is put again.
            await self._store(replace(best, grant=replace(best.grant, renew_at=0.0)))
        if best and best.grant and (grant := await self.remote.update(best, best.grant, desired)):
            return replace(best, wanted=desired), grant
        intent = RemoteSubscription(uuid4().hex, key, desired, None)
        await self._store(intent)
        return intent, await self._create(intent, first_try=True)

    async def _create(self, intent: RemoteSubscription, first_try: bool) -> Grant:
        try:
            return await self.remote.create(intent.wanted, intent.id)
        except Problem as problem:
            status = problem.reply.status if isinstance(problem, PeerError) else 500
            refused = status < 500 or status == 501
            if refused or (first_try and isinstance(problem, Unreachable) and problem.unsent):
                await self._forget(intent)
            raise

    async def _accept(
        self, subscription: RemoteSubscription, grant: Grant, on_granted: GrantHandler | None
    ) -> None:
        if on_granted:
            try:
                await on_granted(subscription, grant)
            except Exception:
                # Keep its address, so that no second one is made, and ask again at once.
                await self._store(replace(subscription, grant=replace(grant, renew_at=0.0)))
                raise
        await self._store(subscription)

    async def _end(self, surplus: RemoteSubscription) -> None:
        failure = self.failures.get(surplus.id)
        if failure and self.remote.clock.now() < failure.retry_at:
            return
        try:
            async with self._slots:
                grant = surplus.grant or await self.remote.create(surplus.wanted, surplus.id)
                if not surplus.grant:
                    await self._store(replace(surplus, grant=grant))
                await self.remote.delete(surplus, grant)
        except Problem as problem:
            # A 404 here answers the POST, so the peer may have yet to start its API.
            final = isinstance(problem, PeerError) and problem.reply.status in REFUSALS - {404}
            if not final and self._note(surplus.id, problem) < _MAX_TRIES_TO_END:
                return
        self.failures.pop(surplus.id, None)
        await self._forget(surplus)

    def _note(self, key: str, problem: Problem, final: bool = False) -> int:
        count = self.failures[key].count + 1 if key in self.failures else 1
        retry = _FINAL_RETRY if final else _BACKOFF.delay(count)
        self.failures[key] = FailedAttempt(problem, count, self.remote.clock.now() + retry)
        if count == 1:
            log.warning("a peer refused or did not answer", task=self.name, reason=problem.detail)
        return count

    async def _store(self, subscription: RemoteSubscription) -> None:
        grant = asdict(subscription.grant) if subscription.grant else {"reply": {}}
        names = {"id": subscription.id, "reconciler": self.name, "key": subscription.key}
        stored = upsert(table, **names, wanted=asdict(subscription.wanted), **grant)
        await self.database.execute(stored)

    async def _forget(self, subscription: RemoteSubscription) -> None:
        await self.database.execute(delete(table).filter_by(id=subscription.id))


def _due(grant: Grant, now: float) -> bool:
    return grant.renew_at is not None and grant.renew_at <= now


async def _all(*steps: Awaitable[Any]) -> list[Any]:
    """Like `gather`, but no step is left running, outside the lock, when another fails."""
    results = await asyncio.gather(*steps, return_exceptions=True)
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results
