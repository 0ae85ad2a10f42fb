"""The subscription resource that every API's subscriptions are.

It keeps the body, its owner, its end (a time or a number of reports), its next timer and whatever
state the service needs, in Postgres. Changes take the caller's transaction, so that a subscription
and its first notification are stored together or not at all.
"""

import asyncio
import re
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar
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
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.runtime.database import Instant, after_commit, common_tables

if TYPE_CHECKING:
    from sbi_common.service import Service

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
_REST_EACH, _LONGEST_REST = 0.0003, 3.0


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

    def count_report(self) -> None:
        if self.reports_left is not None:
            self.reports_left -= 1


_FIELDS = [each.name for each in fields(Subscription)]


class Subscriptions(Generic[T]):
    """One kind of subscription. The signal of the same name is sent on every change."""

    def __init__(self, service: "Service[Any]", kind: str) -> None:
        self.kind = kind
        self._service = service
        self._mine = table.c.kind == kind
        self._cache: dict[str, Subscription[T]] = {}
        self._cached_revision: int | None = None
        self._refreshing = asyncio.Lock()
        # Called, in the transaction, with a subscription that has ended for any reason.
        self.on_ended: list[Callable[[AsyncConnection, Subscription[T]], Awaitable[object]]] = []
        service.outbox.on_abandoned.append(self.finish)
        service.tasks.every(f"{kind} expiry", 1, self._expire)
        service.add_status("misspelt", self._misspelt_status)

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
        new.created = self._service.clock.now()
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
        found = select(table).where(self._mine, table.c.id == id, self._unexpired())
        row = (await connection.execute(found.with_for_update())).one_or_none()
        if row is None or (request and request.caller and row.owner not in (None, request.caller)):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return _subscription(row)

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
        """End it at the consumer's wish: its backlog goes too."""
        subscription = await self.get(connection, id, request)
        await self.finish(connection, id)
        await backlog.drop(connection, id)
        return subscription

    async def finish(self, connection: AsyncConnection, *ids: str) -> None:
        """End them, if they exist. What is already in the outbox is still delivered."""
        await self._end(connection, table.c.id == any_(literal(list(ids), ARRAY(Text))))

    async def claim_due(self, connection: AsyncConnection, most: int) -> list[Subscription[T]]:
        """Those whose timer has run out, locked so that no other replica gets them."""
        now = self._service.clock.now()
        due = select(table).where(self._mine, table.c.due <= now, self._unexpired())
        claimed = due.order_by(table.c.due).limit(most).with_for_update(skip_locked=True)
        return [_subscription(row) for row in await connection.execute(claimed)]

    async def next_due(self, connection: AsyncConnection) -> float | None:
        return await connection.scalar(select(func.min(table.c.due)).where(self._mine))  # type: ignore[no-any-return]

    async def save(self, connection: AsyncConnection, changed: Iterable[Subscription[T]]) -> None:
        """Write state, timer and report count, and end those that have no report left."""
        rows, spent = [], []
        for each in changed:
            rows.append(
                {"key": each.id, "state": each.state, "due": each.due}
                | {"reports_left": each.reports_left}
            )
            if each.reports_left is not None and each.reports_left <= 0:
                spent.append(each.id)
        if rows:
            await connection.execute(update(table).where(table.c.id == bindparam("key")), rows)
        if spent:
            await self.finish(connection, *spent)

    async def current(self) -> Mapping[str, Subscription[T]]:
        """All of them, oldest first, at the cost of one small read while nothing has changed.

        The same object comes back until a change. It does not follow `save`, and is read-only.
        """
        database = self._service.database
        async with self._refreshing:
            latest = f"select max(revision) from {revisions.name} where kind = $1"
            ((revision,),) = await database.fetch(latest, self.kind)
            if revision == self._cached_revision:
                return self._cache
            async with database.connect() as connection:
                listed = select(table.c.id).where(self._mine).order_by(table.c.created, table.c.id)
                ids = (await connection.scalars(listed)).all()
                newer = table.c.revision > (self._cached_revision or 0)
                rows = await connection.execute(select(table).where(self._mine, newer))
                known = self._cache | {row.id: _subscription(row) for row in rows}
                self._cache = {id: known[id] for id in ids if id in known}
                self._cached_revision = revision
            return self._cache

    def rest(self) -> float:
        """Seconds to leave between passes over `current`, or a burst of changes costs one each."""
        return min(len(self._cache) * _REST_EACH, _LONGEST_REST)

    async def _ensure_within_quota(self, connection: AsyncConnection, new: Subscription[T]) -> None:
        """Callers without a token count as one. The revision's lock makes the count exact."""
        most = self._service.settings.limits.subscriptions_per_consumer
        # There are never more subscriptions than there have been changes.
        if new.revision <= most or new.owner in self._service.own.ids:
            return
        held = select(func.count()).where(self._mine, table.c.owner == new.owner)
        if (await connection.scalar(held) or 0) > most:
            detail = f"over the limit of {most} subscriptions for one consumer"
            raise Problem(429, "NF_CONGESTION_RISK", detail)

    async def _misspelt_status(self) -> list[Json]:
        """The service's newest subscriptions, of any kind, that may not do what was meant."""
        listed = select(table.c.id, table.c.kind, table.c.misspelt)
        listed = listed.where(table.c.misspelt.is_not(None)).order_by(table.c.created.desc())
        async with self._service.database.connect() as connection:
            rows = await connection.execute(listed.limit(100))
        return [{"id": id, "kind": kind, "attributes": names} for id, kind, names in rows]

    def _repeatable_id(self, request: Request | None) -> str | None:
        """TS 29.500 5.2.8."""
        info = request.headers.get("3gpp-sbi-request-info", "") if request else ""
        if request and (key := re.search(r"idempotency-key=\s*([^;\s]+)", info)):
            return uuid5(NAMESPACE_URL, f"{self.kind} {request.caller} {key[1]}").hex
        return None

    def _unexpired(self) -> Any:
        return or_(table.c.expires.is_(None), table.c.expires > self._service.clock.now())

    async def _next_revision(self, connection: AsyncConnection) -> int:
        # The row stays locked to the end, so revisions become visible in order.
        raised = insert(revisions).values(kind=self.kind, revision=1)
        raised = raised.on_conflict_do_update(
            index_elements=[revisions.c.kind], set_={"revision": revisions.c.revision + 1}
        )
        after_commit(connection, lambda: self._service.signals.send(self.kind))
        return int(await connection.scalar(raised.returning(revisions.c.revision)) or 0)

    async def _end(self, connection: AsyncConnection, which: Any) -> None:
        ended = await connection.execute(delete(table).where(self._mine, which).returning(table))
        if rows := ended.all():
            for row in rows:
                for hook in self.on_ended:
                    await hook(connection, _subscription(row))
            await self._next_revision(connection)

    async def _expire(self) -> None:
        expired = table.c.expires <= self._service.clock.now()
        async with self._service.database.connect() as connection:
            if not await connection.scalar(select(table.c.id).where(self._mine, expired).limit(1)):
                return
        async with self._service.database.begin() as connection:
            await self._end(connection, expired)


def _columns(subscription: Subscription[Any]) -> Json:
    if subscription.reports_left is not None:
        subscription.reports_left = min(subscription.reports_left, _MAX_REPORTS)
    return {name: getattr(subscription, name) for name in _FIELDS}


def _misspelt_in(request: Request) -> list[Json] | None:
    return [asdict(attribute) for attribute in request.misspelt] or None


def _subscription(row: Row[Any]) -> Subscription[Any]:
    return Subscription(**{name: getattr(row, name) for name in _FIELDS})
