"""Makes the subscriptions that we hold at peers equal those that should exist.

The owner only says what is wanted now. A first subscription, a wider one, a renewal, a restarted
peer and a crash midway are then one case. The intent to create is stored before the request, which
carries an idempotency key, so after a crash the same request finds what it made.
"""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from sqlalchemy import Column, Table, Text, delete, select
from sqlalchemy.dialects.postgresql import JSONB, insert

from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
)
from sbi_common.http.client import PeerError, Unreachable
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.database import Instant, common_tables
from sbi_common.runtime.logs import log

if TYPE_CHECKING:
    from sbi_common.service import Service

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
_SLOWEST_RETRY = 15.0
_FINAL_RETRY = 900.0
# A peer that never comes back must not keep an unwanted subscription on our books for ever.
_MAX_TRIES_TO_END = 240


@dataclass(frozen=True)
class FailedAttempt:
    problem: Problem
    count: int
    retry_at: float


class Reconciler:
    def __init__(
        self,
        service: "Service[Any]",
        name: str,
        wanted: Callable[[], Awaitable[Mapping[str, DesiredSubscription]]],
        remote: SubscriptionClient | None = None,
        on_granted: Callable[[RemoteSubscription, Grant], Awaitable[object]] | None = None,
        is_final: Callable[[Problem], bool] = lambda _: False,
    ) -> None:
        """`on_granted` sees each answer, with its immediate reports, at least once.

        A refusal that `is_final` is tried again only rarely.
        """
        self.name = name
        self._service = service
        self._wanted = wanted
        self._remote = remote or SubscriptionClient(service.client, service.clock, refresh=60)
        self._on_granted = on_granted
        self._is_final = is_final
        self._turn = asyncio.Lock()
        self._slots = asyncio.Semaphore(_AT_ONCE)
        # By key, the wanted subscriptions that this replica could not get; by ID, could not end.
        self.failures: dict[str, FailedAttempt] = {}

    def start(self, seconds: float, *signals: str, rest: Callable[[], float] = lambda: 0) -> None:
        """`rest` gives the least seconds between two passes."""

        async def paced() -> float | None:
            retry = await self.reconcile()
            await asyncio.sleep(rest())
            return retry

        self._service.tasks.every(self.name, seconds, paced, self._service.signals.watch(*signals))

    async def held(self) -> list[RemoteSubscription]:
        async with self._service.database.connect() as connection:
            rows = await connection.execute(select(table).filter_by(reconciler=self.name))
        return [
            RemoteSubscription(
                row.id,
                row.key,
                DesiredSubscription(**row.wanted),
                Grant(row.location, row.reply, row.renew_at) if row.location else None,
            )
            for row in rows
        ]

    async def reconcile(self) -> float | None:
        """One pass, one replica at a time. Gives the seconds until a failure is tried again."""
        async with self._turn, self._service.database.exclusive(self.name, wait=True):
            wanted = await self._wanted()
            held = await self.held()
            by_key = defaultdict(list)
            for each in held:
                by_key[each.key].append(each)
            kept = await _all(*(self._ensure(k, w, by_key[k]) for k, w in wanted.items()))
            lacking = {w.group for w, id in zip(wanted.values(), kept, strict=True) if not id}
            surplus = [
                each
                for each in held
                if each.id not in kept
                and not (each.key in wanted and each.key in self.failures)
                and not (each.wanted.group and each.wanted.group in lacking)
            ]
            # A restarted peer may have given an old one's address to a new one.
            now_held = await self.held() if surplus else []
            taken = {h.grant.location for h in now_held if h.grant and h.id in kept}
            reused = [h for h in surplus if h.grant and h.grant.location in taken]
            await _all(*((self._forget if h in reused else self._end)(h) for h in surplus))
        current = wanted.keys() | {each.id for each in surplus}
        self.failures = {key: each for key, each in self.failures.items() if key in current}
        soonest = min((each.retry_at for each in self.failures.values()), default=None)
        return None if soonest is None else max(soonest - self._service.clock.now(), 0.05)

    async def _ensure(
        self, key: str, wanted: DesiredSubscription, held: list[RemoteSubscription]
    ) -> str | None:
        """The ID of the subscription that now serves the key, if any does."""
        now = self._service.clock.now()
        here = [h for h in held if (h.wanted.url, h.wanted.epoch) == (wanted.url, wanted.epoch)]
        # The one most like what is wanted, and of those the last to need renewing.
        here.sort(key=lambda h: (h.wanted == wanted, (h.grant and h.grant.renew_at) or 0))
        best = here[-1] if here else None
        if best and best.grant and best.wanted == wanted and not _due(best.grant, now):
            self.failures.pop(key, None)
            return best.id
        if key in self.failures and now < self.failures[key].retry_at:
            return None
        try:
            async with self._slots:
                serving = await self._obtain(key, wanted, best, here)
        except Problem as problem:
            self._note(key, problem, self._is_final(problem))
            return None
        self.failures.pop(key, None)
        return serving.id

    async def _obtain(
        self,
        key: str,
        wanted: DesiredSubscription,
        best: RemoteSubscription | None,
        here: list[RemoteSubscription],
    ) -> RemoteSubscription:
        unanswered = next((h for h in here if not h.grant and h.wanted == wanted), None)
        if unanswered:
            return await self._create(unanswered, first_try=False)
        if best and best.grant and best.wanted != wanted:
            # Until the answer is stored, the peer may have either. Due at once, it is put again.
            await self._store(replace(best, grant=replace(best.grant, renew_at=0.0)))
        if best and best.grant and (grant := await self._remote.update(best, best.grant, wanted)):
            return await self._granted(replace(best, wanted=wanted), grant)
        intent = RemoteSubscription(uuid4().hex, key, wanted, None)
        await self._store(intent)
        return await self._create(intent, first_try=True)

    async def _create(self, intent: RemoteSubscription, first_try: bool) -> RemoteSubscription:
        try:
            grant = await self._remote.create(intent.wanted, intent.id)
        except Problem as problem:
            status = problem.reply.status if isinstance(problem, PeerError) else 500
            refused = status < 500 or status == 501
            if refused or (first_try and isinstance(problem, Unreachable) and problem.unsent):
                await self._forget(intent)
            raise
        return await self._granted(intent, grant)

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> RemoteSubscription:
        held = replace(held, grant=grant)
        if self._on_granted:
            try:
                await self._on_granted(held, grant)
            except Exception:
                # Keep its address, so that no second one is made, and ask again at once.
                await self._store(replace(held, grant=replace(grant, renew_at=0.0)))
                raise
        await self._store(held)
        return held

    async def _end(self, held: RemoteSubscription) -> None:
        failure = self.failures.get(held.id)
        if failure and self._service.clock.now() < failure.retry_at:
            return
        try:
            async with self._slots:
                grant = held.grant or await self._remote.create(held.wanted, held.id)
                if not held.grant:
                    await self._store(replace(held, grant=grant))
                await self._remote.delete(held, grant)
        except Problem as problem:
            final = isinstance(problem, PeerError) and problem.reply.status in (400, 403, 405, 501)
            if not final and self._note(held.id, problem) < _MAX_TRIES_TO_END:
                return
        self.failures.pop(held.id, None)
        await self._forget(held)

    def _note(self, key: str, problem: Problem, final: bool = False) -> int:
        count = self.failures[key].count + 1 if key in self.failures else 1
        retry = _FINAL_RETRY if final else min(0.25 * 1.5 ** min(count, 20), _SLOWEST_RETRY)
        self.failures[key] = FailedAttempt(problem, count, self._service.clock.now() + retry)
        if count == 1:
            log.warning("a peer refused or did not answer", task=self.name, reason=problem.detail)
        return count

    async def _store(self, held: RemoteSubscription) -> None:
        grant = asdict(held.grant) if held.grant else {"reply": {}}
        values = {"reconciler": self.name, "key": held.key, "wanted": asdict(held.wanted), **grant}
        stored = insert(table).values(id=held.id, **values)
        async with self._service.database.connect() as connection:
            await connection.execute(
                stored.on_conflict_do_update(index_elements=["id"], set_=values)
            )

    async def _forget(self, held: RemoteSubscription) -> None:
        async with self._service.database.connect() as connection:
            await connection.execute(delete(table).filter_by(id=held.id))


def _due(grant: Grant, now: float) -> bool:
    return grant.renew_at is not None and grant.renew_at <= now


async def _all(*steps: Awaitable[Any]) -> list[Any]:
    """Like `gather`, but no step is left running, outside the lock, when another fails."""
    results = await asyncio.gather(*steps, return_exceptions=True)
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results
