"""The outbox's tables: a lane for each endpoint that is behind, and the messages of the muted.

A sender may have read an address just before it changed, so a lane can appear at the old one after
the change. A change therefore only leaves a note in `moves`, and whoever drains a lane follows it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import zip_longest
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    Row,
    Table,
    Text,
    delete,
    exists,
    func,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.runtime.database import Database, Instant, common_tables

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
moves = Table(
    "outbox_moves",
    common_tables,
    Column("subscription", Text, nullable=False),
    Column("url", Text, nullable=False),
    # Always a present address. None: the endpoint was removed.
    Column("target", Text),
    Column("made", Instant, nullable=False, server_default=func.now()),
)

# Far longer than any sender works from addresses that it has read.
_MOVES_LAST = timedelta(hours=1)
_LEFT_BEHIND = (moves.c.subscription == lanes.c.subscription) & (moves.c.url == lanes.c.url)
_INDIRECT = f"""
    select subscription, url from {lanes.name} where subscription = any($1::text[])
    union all
    select subscription, url from {moves.name} where subscription = any($1::text[])
    union all
    select subscription, target from {moves.name} join {lanes.name} using (subscription, url)
    where subscription = any($1::text[])
"""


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


async def indirect(database: Database, subscriptions: Collection[str]) -> set[Any]:
    """The pairs not to be served directly: behind, moved, or awaiting an old address's backlog."""
    return {tuple(row) for row in await database.fetch(_INDIRECT, list(subscriptions))}


async def append(connection: AsyncConnection, messages: Sequence[Message], due: float) -> Row[Any]:
    """Add to the end of one lane, and give the lane. `due` holds only if the lane is new."""
    first, count = messages[0], len(messages)
    # The lane's row stays locked to the end, so message IDs rise in the order of commits.
    upserted = await connection.execute(
        insert(lanes)
        .values(subscription=first.subscription, url=first.url, size=count, due=due)
        .on_conflict_do_update(
            index_elements=[lanes.c.subscription, func.md5(lanes.c.url)],
            set_={"size": lanes.c.size + count},
        )
        .returning(lanes)
    )
    lane = upserted.one()
    rows = [{"lane": lane.id, "callback": m.callback, "body": m.body} for m in messages]
    await connection.execute(insert(queued), rows)
    return lane


async def head(connection: AsyncConnection, lane: int, most: int) -> Sequence[Row[Any]]:
    oldest = select(queued).filter_by(lane=lane).order_by(queued.c.id).limit(most)
    return (await connection.execute(oldest)).all()


async def advance(
    connection: AsyncConnection, lane: int, sent: Sequence[int], **changes: Any
) -> Row[Any] | None:
    """Remove the messages `sent`, and give the lane unless it is now empty or was dropped."""
    await connection.execute(select(lanes.c.id).filter_by(id=lane).with_for_update())
    done = await connection.execute(
        delete(queued).where(queued.c.lane == lane, queued.c.id.in_(sent))
    )
    changed = update(lanes).filter_by(id=lane).values(size=lanes.c.size - done.rowcount, **changes)
    left = (await connection.execute(changed.returning(lanes))).one_or_none()
    if left and left.size:
        return left
    await connection.execute(delete(lanes).filter_by(id=lane))
    return None


async def drop(connection: AsyncConnection, subscription: str) -> None:
    for table in (lanes, held, moves):
        await connection.execute(delete(table).filter_by(subscription=subscription))


async def readdress(connection: AsyncConnection, subscription: str, old: str, new: str) -> None:
    await reroute(connection, subscription, [old], [new])


async def reroute(
    connection: AsyncConnection, subscription: str, before: Sequence[str], after: Sequence[str]
) -> None:
    """Each removed address passes its messages to an added one. With none left, they go."""
    removed = [url for url in dict.fromkeys(before) if url not in after]
    added = [url for url in dict.fromkeys(after) if url not in before]
    if not (removed or added):
        return
    ours = moves.c.subscription == subscription
    await connection.execute(delete(moves).where(ours, moves.c.url.in_([*removed, *after])))
    for old, new in zip_longest(removed, added[: len(removed)]):
        redirected = update(moves).where(ours, moves.c.target == old)
        await connection.execute(redirected.values(target=new))
        await connection.execute(
            insert(moves).values(subscription=subscription, url=old, target=new)
        )
        if new:
            kept = update(held).filter_by(subscription=subscription, url=old)
            await connection.execute(kept.values(url=new))


async def moves_of(connection: AsyncConnection, lane: Row[Any]) -> dict[int, str | None]:
    """By ID, the target of each lane that is to leave this one's address, or to come to it."""
    pending = select(lanes.c.id, moves.c.target).where(
        _LEFT_BEHIND,
        moves.c.subscription == lane.subscription,
        (moves.c.url == lane.url) | (moves.c.target == lane.url),
    )
    return {move.id: move.target for move in await connection.execute(pending)}


async def follow(
    connection: AsyncConnection, lane: Row[Any], targets: Mapping[int, str | None], retry: float
) -> Row[Any] | None:
    """Carry out `moves_of` a lane that the caller has claimed. Gives it, if it is to be drained."""
    change = update(lanes).filter_by(id=lane.id).returning(lanes)
    if lane.id not in targets:
        # In the order in which senders lock them.
        involved = select(lanes.c.id, lanes.c.size).where(lanes.c.id.in_([lane.id, *targets]))
        locked = involved.order_by(lanes.c.url.collate("C")).with_for_update()
        sizes = {row.id: row.size for row in await connection.execute(locked)}
        if lane.id not in sizes:
            return None
        # All lanes share one sequence of message IDs, so the order holds.
        taken = update(queued).where(queued.c.lane.in_(list(targets)))
        await connection.execute(taken.values(lane=lane.id))
        await connection.execute(delete(lanes).where(lanes.c.id.in_(list(targets))))
        return (await connection.execute(change.values(size=sum(sizes.values())))).one()
    if targets[lane.id] is None:
        await connection.execute(delete(lanes).filter_by(id=lane.id))
        return None
    renamed = change.values(url=targets[lane.id], failures=0, failing_since=None, error=None)
    try:
        async with connection.begin_nested():
            return (await connection.execute(renamed)).one_or_none()
    except IntegrityError:
        # The new address has a lane. Only its drainer can take these in without repeating any.
        await connection.execute(change.values(due=retry))
        return None


async def forget_moves(connection: AsyncConnection) -> None:
    old = moves.c.made < func.now() - _MOVES_LAST
    await connection.execute(delete(moves).where(old, ~exists().where(_LEFT_BEHIND)))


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
