"""The subscription resource that every API's subscriptions are.

It keeps the body, its owner, its end (a time or a number of reports), its next timer and whatever
state the service needs, in Postgres. Changes take the caller's transaction, so that a subscription
and its first notification are stored together or not at all. `read`, `add`, `replacing` and
`remove` are whole operations of an API, each in a transaction of its own.
"""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Container, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Generic, NamedTuple, TypeVar, cast
from uuid import NAMESPACE_URL, uuid4, uuid5

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    Row,
    Table,
    Text,
    any_,
    bindparam,
    delete,
    func,
    literal,
    or_,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery import backlog
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, Instant, after_commit, common_tables
from sbi_common.runtime.signals import Signals

T = TypeVar("T")

table = Table(
    "subscriptions",
    common_tables,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("owner", Text),
    Column("body", JSONB, nullable=False),
    Column("state", JSONB, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("created", Instant, nullable=False),
    Column("due", Instant),
    Column("expires", Instant),
    Column("reports_left", BigInteger),
    Column("misspelt", JSONB(none_as_null=True)),
)
revisions = Table(
    "subscription_revisions",
    common_tables,
    Column("kind", Text, primary_key=True),
    Column("revision", BigInteger, nullable=False),
)
_MAX_REPORTS = 2**63 - 1
# Between passes over the timers, so that those that run out close together share one.
_MIN_PAUSE = 0.02
_REST_PER_SUBSCRIPTION, _MAX_REST = 0.0003, 3.0


@dataclass
class Subscription(Generic[T]):
    body: T
    # The service's own notes. `save` writes them, with `due` and `reports_left`.
    state: Json = field(default_factory=dict)
    # When `claim_due` should next give it out.
    due: float | None = None
    expires: float | None = None
    reports_left: int | None = None
    # The store sets the rest.
    id: str = ""
    owner: str | None = None
    created: float = 0.0
    # Rises each time the body is replaced.
    revision: int = 0
    # Of the request that last gave its body: each `attribute`, and the `likely` one.
    misspelt: list[Json] | None = None

    @property
    def spent(self) -> bool:
        return self.reports_left is not None and self.reports_left <= 0

    def count_report(self) -> None:
        if self.reports_left is not None:
            self.reports_left -= 1


_FIELDS = [attribute.name for attribute in fields(Subscription)]
_Hook = Callable[[AsyncConnection, Subscription[T]], Awaitable[object]]


class Quota(NamedTuple):
    """How many subscriptions of one kind a consumer may have."""

    limit: int
    # The NF instance IDs that have no limit.
    exempt: Container[str | None] = ()


@dataclass(eq=False)
class Subscriptions(Generic[T]):
    """One kind of subscription. The signal of the same name is sent on every change."""

    kind: str
    database: Database
    clock: Clock
    signals: Signals
    quota: Quota
    # Called, in the transaction, with a subscription that has ended for any reason.
    on_ended: list[_Hook[T]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._ours = table.c.kind == self.kind
        self._cache: dict[str, Subscription[T]] = {}
        self._cached_revision: int | None = None
        self._refreshing = asyncio.Lock()

    async def read(self, id: str, request: Request | None = None) -> Subscription[T]:
        async with self.database.connect() as connection:
            return await self.get(connection, id, request)

    async def add(self, new: Subscription[T], request: Request) -> Subscription[T]:
        """One whose only report is in the answer ends at once."""
        async with self.database.begin() as connection:
            stored = await self.create(connection, new, request)
            if stored.spent:
                await self.finish(connection, stored.id)
        return stored

    @asynccontextmanager
    async def replacing(
        self, id: str, new: Subscription[T], request: Request, callback: str | None = None
    ) -> AsyncIterator[tuple[AsyncConnection, Subscription[T]]]:
        """Gives the transaction and the old one, locked. At the end, `new` is saved.

        `callback` is the body's attribute for the address, which the backlog follows.
        """
        async with self.database.begin() as connection:
            old = await self.get(connection, id, request)
            await self.replace(connection, old, new, request)
            if callback:
                before, after = (cast(Json, version.body)[callback] for version in (old, new))
                await backlog.readdress(connection, id, before, after)
            yield connection, old
            await self.save(connection, [new])

    async def remove(self, request: Request) -> Response:
        """The handler of a DELETE whose path has one parameter, the ID."""
        (id,) = request.params.values()
        async with self.database.begin() as connection:
            await self.delete(connection, id, request)
        return no_content()

    async def end(self, *ids: str) -> None:
        """As `finish`, in a transaction of its own."""
        async with self.database.begin() as connection:
            await self.finish(connection, *ids)

    async def run_due(
        self,
        step: Callable[[AsyncConnection, list[Subscription[T]]], Awaitable[object]],
        limit: int,
        *,
        exclusive: bool = False,
    ) -> float | None:
        """Give `step` a batch of those that are due, and save them. Gives the time to the next.

        If `exclusive`, the database lock of the kind's name is taken first.
        """
        async with self.database.begin() as connection:
            if exclusive:
                await self.database.lock(connection, self.kind)
            if claimed := await self.claim_due(connection, limit):
                await step(connection, claimed)
                await self.save(connection, claimed)
            soonest = await self.next_due(connection)
        pause = 0.0 if len(claimed) == limit else _MIN_PAUSE
        return None if soonest is None else max(soonest - self.clock.now(), pause)

    async def create(
        self, connection: AsyncConnection, new: Subscription[T], request: Request | None = None
    ) -> Subscription[T]:
        """Store it. A request repeated with its idempotency key gets the first one back.

        Without such a key, nobody could find it again: the server deletes it if the answer is lost.
        """
        repeatable = new.id or self._repeatable_id(request)
        # IDs have no hyphen, as the NRF's pattern for them asks.
        new.id = repeatable or uuid4().hex
        new.misspelt = _misspelt_in(request) if request else new.misspelt
        new.owner = request.caller if request else new.owner
        new.created = self.clock.now()
        new.revision = await self._next_revision(connection)
        added = insert(table).values(kind=self.kind, **_columns(new)).on_conflict_do_nothing()
        if (await connection.execute(added)).rowcount:
            if request:
                await self._ensure_within_quota(connection, new)
                request.created_id = None if repeatable else new.id
            return new
        return await self.get(connection, new.id, request)

    async def get(
        self, connection: AsyncConnection, id: str, request: Request | None = None
    ) -> Subscription[T]:
        """The subscription, locked until the transaction ends. Another's is not found."""
        subscription, caller = await self.find(connection, id), request and request.caller
        if subscription is None or (caller and subscription.owner not in (None, caller)):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return subscription

    async def find(self, connection: AsyncConnection, id: str) -> Subscription[T] | None:
        """As `get`, for our own work on one that may have ended meanwhile."""
        selected = select(table).where(self._ours, table.c.id == id, self._unexpired())
        row = (await connection.execute(selected.with_for_update())).one_or_none()
        return _subscription(row) if row else None

    async def replace(
        self,
        connection: AsyncConnection,
        old: Subscription[T],
        new: Subscription[T],
        request: Request | None = None,
    ) -> Subscription[T]:
        """Put `new` in the place of `old`, which comes from `get`. `request` gave the new body."""
        new.misspelt = _misspelt_in(request) if request else old.misspelt
        new.id, new.owner, new.created = old.id, old.owner, old.created
        new.revision = await self._next_revision(connection)
        await connection.execute(update(table).filter_by(id=old.id).values(**_columns(new)))
        return new

    async def delete(
        self, connection: AsyncConnection, id: str, request: Request | None = None
    ) -> Subscription[T]:
        """End it at the consumer's request: its backlog goes too."""
        subscription = await self.get(connection, id, request)
        await self.finish(connection, id)
        await backlog.drop(connection, id)
        return subscription

    async def finish(self, connection: AsyncConnection, *ids: str) -> None:
        """End them, if they exist. What is already in the outbox is still delivered."""
        await self._end(connection, table.c.id == any_(literal(list(ids), ARRAY(Text))))

    async def claim_due(self, connection: AsyncConnection, most: int) -> list[Subscription[T]]:
        """Those whose timer has run out, locked so that no other replica gets them."""
        now = self.clock.now()
        due = select(table).where(self._ours, table.c.due <= now, self._unexpired())
        claimed = due.order_by(table.c.due).limit(most).with_for_update(skip_locked=True)
        return [_subscription(row) for row in await connection.execute(claimed)]

    async def next_due(self, connection: AsyncConnection) -> float | None:
        return await connection.scalar(select(func.min(table.c.due)).where(self._ours))  # type: ignore[no-any-return]

    async def save(self, connection: AsyncConnection, changed: Iterable[Subscription[T]]) -> None:
        """Write state, timer and report count, and end those that have no report left."""
        changed = list(changed)
        rows = [
            {"key": s.id, "state": s.state, "due": s.due, "reports_left": s.reports_left}
            for s in changed
        ]
        if rows:
            await connection.execute(update(table).where(table.c.id == bindparam("key")), rows)
        if spent := [subscription.id for subscription in changed if subscription.spent]:
            await self.finish(connection, *spent)

    async def expire(self) -> None:
        """End those whose time is up."""
        expired = table.c.expires <= self.clock.now()
        any_expired = select(table.c.id).where(self._ours, expired).limit(1)
        if (await self.database.execute(any_expired)).first():
            async with self.database.begin() as connection:
                await self._end(connection, expired)

    async def current(self) -> Mapping[str, Subscription[T]]:
        """All of them, oldest first, at the cost of one small read while nothing has changed.

        The same object comes back until a change. It does not follow `save`, and is read-only.
        """
        async with self._refreshing:
            latest = f"select max(revision) from {revisions.name} where kind = $1"
            ((revision,),) = await self.database.fetch(latest, self.kind)
            if revision == self._cached_revision:
                return self._cache
            async with self.database.connect() as connection:
                listed = select(table.c.id).where(self._ours).order_by(table.c.created, table.c.id)
                ids = (await connection.scalars(listed)).all()
                newer = table.c.revision > (self._cached_revision or 0)
                rows = await connection.execute(select(table).where(self._ours, newer))
                known = self._cache | {row.id: _subscription(row) for row in rows}
                self._cache = {id: known[id] for id in ids if id in known}
                self._cached_revision = revision
            return self._cache

    def rest(self) -> float:
        """Seconds to leave between passes over `current`, or a burst of changes costs one each."""
        return min(len(self._cache) * _REST_PER_SUBSCRIPTION, _MAX_REST)

    async def _ensure_within_quota(self, connection: AsyncConnection, new: Subscription[T]) -> None:
        """Callers without a token count as one. The revision's lock makes the count exact."""
        limit, exempt = self.quota
        # There are never more subscriptions than there have been changes.
        if new.revision <= limit or new.owner in exempt:
            return
        count = select(func.count()).where(self._ours, table.c.owner == new.owner)
        if (await connection.scalar(count) or 0) > limit:
            detail = f"over the limit of {limit} subscriptions for one consumer"
            raise Problem(429, "NF_CONGESTION_RISK", detail)

    def _repeatable_id(self, request: Request | None) -> str | None:
        """TS 29.500 5.2.8."""
        info = request.headers.get("3gpp-sbi-request-info", "") if request else ""
        if request and (key := re.search(r"idempotency-key=\s*([^;\s]+)", info)):
            return uuid5(NAMESPACE_URL, f"{self.kind} {request.caller} {key[1]}").hex
        return None

    def _unexpired(self) -> Any:
        return or_(table.c.expires.is_(None), table.c.expires > self.clock.now())

    async def _next_revision(self, connection: AsyncConnection) -> int:
        # The row stays locked to the end, so revisions become visible in order.
        raised = insert(revisions).values(kind=self.kind, revision=1)
        raised = raised.on_conflict_do_update(
            index_elements=[revisions.c.kind], set_={"revision": revisions.c.revision + 1}
        )
        after_commit(connection, lambda: self.signals.send(self.kind))
        return int(await connection.scalar(raised.returning(revisions.c.revision)) or 0)

    async def _end(self, connection: AsyncConnection, which: Any) -> None:
        ended = await connection.execute(delete(table).where(self._ours, which).returning(table))
        if rows := ended.all():
            for row in rows:
                for hook in self.on_ended:
                    await hook(connection, _subscription(row))
            await self._next_revision(connection)


async def misspelt_status(database: Database) -> list[Json]:
    """The service's newest subscriptions, of any kind, that may not do what was meant."""
    listed = select(table.c.id, table.c.kind, table.c.misspelt)
    listed = listed.where(table.c.misspelt.is_not(None)).order_by(table.c.created.desc())
    rows = await database.execute(listed.limit(100))
    return [{"id": row.id, "kind": row.kind, "attributes": row.misspelt} for row in rows]


def _columns(subscription: Subscription[Any]) -> Json:
    if subscription.reports_left is not None:
        subscription.reports_left = min(subscription.reports_left, _MAX_REPORTS)
    return {name: getattr(subscription, name) for name in _FIELDS}


def _misspelt_in(request: Request) -> list[Json] | None:
    return [asdict(attribute) for attribute in request.misspelt] or None


def _subscription(row: Row[Any]) -> Subscription[Any]:
    return Subscription(**{name: getattr(row, name) for name in _FIELDS})
