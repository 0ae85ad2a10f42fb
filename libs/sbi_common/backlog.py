"""The outbox's tables: a lane for each endpoint that is behind, and the messages of the muted."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    Row,
    Table,
    Text,
    all_,
    delete,
    exists,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.database import Database, Instant, common_tables

lanes = Table(
    "outbox_lanes",
    common_tables,
    Column("id", BigInteger, primary_key=True),
    Column("subscription", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    # The next attempt; while a replica is delivering, the end of its lease.
    Column("due", Instant, nullable=False),
    Column("failures", Integer, nullable=False, server_default="0"),
    Column("failing_since", Instant),
    Column("error", Text),
)
queued = Table(
    "outbox_messages",
    common_tables,
    Column("lane", BigInteger, ForeignKey(lanes.c.id, ondelete="CASCADE"), primary_key=True),
    Column("id", BigInteger, primary_key=True, autoincrement=True),
    Column("callback", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
held = Table(
    "outbox_held",
    common_tables,
    Column("subscription", Text, primary_key=True),
    Column("id", BigInteger, primary_key=True, autoincrement=True),
    Column("url", Text, nullable=False),
    Column("callback", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)


@dataclass(frozen=True, slots=True)
class Message:
    """A notification. Those with the same subscription and URL arrive in order."""

    subscription: str
    url: str
    body: bytes
    # Its name in TS 29.500 annex B, such as "Nnwdaf_EventsSubscription_Notify".
    callback: str


async def behind(database: Database, subscriptions: Collection[str]) -> set[Any]:
    """The (subscription, URL) pairs, among these subscriptions, that have a backlog."""
    among = f"select subscription, url from {lanes.name} where subscription = any($1::text[])"
    return {tuple(row) for row in await database.fetch(among, list(subscriptions))}


async def append(connection: AsyncConnection, messages: Sequence[Message], due: float) -> Row[Any]:
    """Add to the end of one lane, and give the lane. `due` holds only if the lane is new."""
    first, count = messages[0], len(messages)
    # The lane's row stays locked to the end, so message IDs rise in the order of commits.
    found = await connection.execute(
        insert(lanes)
        .values(subscription=first.subscription, url=first.url, size=count, due=due)
        .on_conflict_do_update(
            index_elements=[lanes.c.subscription, func.md5(lanes.c.url)],
            set_={"size": lanes.c.size + count},
        )
        .returning(lanes)
    )
    lane = found.one()
    rows = [{"lane": lane.id, "callback": m.callback, "body": m.body} for m in messages]
    await connection.execute(insert(queued), rows)
    return lane


async def claim(
    connection: AsyncConnection, now: float, until: float, most: int, own: Collection[int]
) -> Sequence[Row[Any]]:
    """Not the caller's `own`, whose leases may have run out while it was stalled."""
    other = lanes.c.id != all_(literal(list(own), ARRAY(BigInteger)))
    due = select(lanes.c.id).where(lanes.c.due <= now, other).order_by(lanes.c.due).limit(most)
    ids = due.with_for_update(skip_locked=True).cte().prefix_with("materialized")
    claimed = update(lanes).where(lanes.c.id == ids.c.id).values(due=until).returning(lanes)
    return (await connection.execute(claimed)).all()


async def head(connection: AsyncConnection, lane: int, most: int) -> Sequence[Row[Any]]:
    oldest = select(queued).filter_by(lane=lane).order_by(queued.c.id).limit(most)
    return (await connection.execute(oldest)).all()


async def advance(
    connection: AsyncConnection, lane: int, past: int | None, **changes: Any
) -> Row[Any] | None:
    """Remove the messages up to `past`, and give the lane unless it is now empty or was dropped."""
    await connection.execute(select(lanes.c.id).filter_by(id=lane).with_for_update())
    done = await connection.execute(
        delete(queued).where(queued.c.lane == lane, queued.c.id <= (past or 0))
    )
    changed = update(lanes).filter_by(id=lane).values(size=lanes.c.size - done.rowcount, **changes)
    left = (await connection.execute(changed.returning(lanes))).one_or_none()
    if left and left.size:
        return left
    await connection.execute(delete(lanes).filter_by(id=lane))
    return None


async def drop(connection: AsyncConnection, subscription: str) -> None:
    await connection.execute(delete(lanes).filter_by(subscription=subscription))
    await connection.execute(delete(held).filter_by(subscription=subscription))


async def readdress(connection: AsyncConnection, subscription: str, old: str, new: str) -> None:
    other = lanes.alias()
    taken = exists().where(other.c.subscription == subscription, other.c.url == new)
    for table, condition in ((lanes, ~taken), (held, literal(True))):
        moved = update(table).filter_by(subscription=subscription, url=old).where(condition)
        await connection.execute(moved.values(url=new))


async def hold(connection: AsyncConnection, messages: Sequence[Message]) -> None:
    rows = [{name: getattr(m, name) for name in Message.__slots__} for m in messages]
    await connection.execute(insert(held), rows)


async def count_held(connection: AsyncConnection, subscription: str) -> int:
    counted = select(func.count()).where(held.c.subscription == subscription)
    return await connection.scalar(counted) or 0


async def take_held(
    connection: AsyncConnection, subscription: str, most: int | None = None
) -> list[Message]:
    """Remove the oldest held messages, and give them."""
    oldest = select(held.c.id).filter_by(subscription=subscription).order_by(held.c.id).limit(most)
    taken = delete(held).where(held.c.subscription == subscription, held.c.id.in_(oldest))
    rows = sorted(await connection.execute(taken.returning(held)), key=lambda row: row.id)
    return [Message(subscription, row.url, row.body, row.callback) for row in rows]
