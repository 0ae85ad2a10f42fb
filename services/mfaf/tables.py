"""The MFAF's own tables: what each channel has carried, and the records set aside."""

from collections.abc import Collection, Mapping
from hashlib import blake2b
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    LargeBinary,
    MetaData,
    Row,
    Table,
    Text,
    all_,
    any_,
    delete,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.runtime.database import Instant

tables = MetaData()
channels = Table(
    "channels",
    tables,
    Column("id", Text, primary_key=True),
    Column("events", BigInteger, nullable=False),
    Column("last_event", Instant, nullable=False),
)
set_aside = Table(
    "set_aside",
    tables,
    Column("digest", Text, primary_key=True),
    Column("time", Instant, nullable=False),
    Column("reason", Text, nullable=False),
    Column("record", LargeBinary, nullable=False),
)
_MAX_SET_ASIDE = 10_000


async def add_counts(connection: AsyncConnection, counts: Mapping[str, tuple[int, float]]) -> None:
    added = insert(channels)
    changes = {
        "events": channels.c.events + added.excluded.events,
        "last_event": func.greatest(channels.c.last_event, added.excluded.last_event),
    }
    rows = [{"id": id, "events": n, "last_event": last} for id, (n, last) in sorted(counts.items())]
    await connection.execute(added.on_conflict_do_update(index_elements=["id"], set_=changes), rows)


async def counts(connection: AsyncConnection, ids: Collection[str]) -> dict[str, Row[Any]]:
    among = channels.c.id == any_(literal(list(ids), ARRAY(Text)))
    return {row.id: row for row in await connection.execute(select(channels).where(among))}


async def prune(connection: AsyncConnection, current: Collection[str], before: float) -> None:
    gone = channels.c.id != all_(literal(list(current), ARRAY(Text)))
    await connection.execute(delete(channels).where(gone, channels.c.last_event < before))
    surplus = select(set_aside.c.digest).order_by(set_aside.c.time.desc()).offset(_MAX_SET_ASIDE)
    await connection.execute(delete(set_aside).where(set_aside.c.digest.in_(surplus)))


async def put_aside(connection: AsyncConnection, record: bytes, reason: str, now: float) -> bool:
    """Whether it is new: the bus may bring a record twice."""
    digest = blake2b(record, digest_size=16).hexdigest()
    added = insert(set_aside).values(digest=digest, time=now, reason=reason, record=record)
    return bool((await connection.execute(added.on_conflict_do_nothing())).rowcount)


async def count_set_aside(connection: AsyncConnection) -> int:
    return await connection.scalar(select(func.count()).select_from(set_aside)) or 0
