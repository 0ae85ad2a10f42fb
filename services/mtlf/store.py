"""The MTLF's models. It keeps its own copy of each, so that serving needs no other service."""

import secrets
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    LargeBinary,
    MetaData,
    Table,
    Text,
    delete,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.codec import Json
from sbi_common.database import Instant

metadata = MetaData()
models = Table(
    "models",
    metadata,
    Column("id", BigInteger, primary_key=True),
    Column("event", Text, nullable=False),
    Column("created", Instant, nullable=False),
    Column("file", LargeBinary, nullable=False),
    Column("report", JSONB(none_as_null=True)),
    Column("adrf_record", Text),
    Column("adrf_id", Text),
    Column("version", BigInteger),
    Column("source", Text),
    Column("run_url", Text),
)
events = Table(
    "events",
    metadata,
    Column("event", Text, primary_key=True),
    Column("champion", BigInteger, ForeignKey(models.c.id)),
    Column("next_training", Instant),
    Column("data_marker", Text),
    Column("alias_source", Text),
)


@dataclass(frozen=True)
class StoredModel:
    id: int
    event: str
    created: float
    # netdata's training report; None for a model that came from MLflow.
    report: Json | None
    # The URI of its record in the ADRF, and that ADRF.
    adrf_record: str | None
    adrf_id: str | None
    # Its place in MLflow. `source` tells it from a version of that number in an earlier registry.
    version: int | None
    source: str | None
    run_url: str | None


@dataclass(frozen=True)
class EventState:
    next_training: float | None = None
    # The state of the ADRF's data at the last training.
    data_marker: str | None = None
    # The source of the version that MLflow's alias last pointed to.
    alias_source: str | None = None


_described = select(*(models.c[field.name] for field in fields(StoredModel)))


async def add(
    connection: AsyncConnection, event: str, file: bytes, now: float, **values: Any
) -> StoredModel:
    # Random, since it must be unique across the core's MTLFs; small, for peers' 32-bit integers.
    id = 1 + secrets.randbelow(2**31 - 1)
    await connection.execute(
        insert(models).values(id=id, event=event, file=file, created=now, **values)
    )
    return (await find(connection, id=id))[0]


async def find(connection: AsyncConnection, **equal: Any) -> list[StoredModel]:
    """Oldest first."""
    rows = await connection.execute(_described.filter_by(**equal).order_by(models.c.created))
    return [StoredModel(*row) for row in rows]


async def champion(connection: AsyncConnection, event: str) -> StoredModel | None:
    serving = select(events.c.champion).filter_by(event=event).scalar_subquery()
    return next(iter(await find(connection, id=serving)), None)


async def champions(connection: AsyncConnection) -> dict[str, StoredModel]:
    rows = await connection.execute(_described.where(models.c.id.in_(select(events.c.champion))))
    return {row.event: StoredModel(*row) for row in rows}


async def modelled(connection: AsyncConnection) -> list[str]:
    """The events that have any model."""
    return list(await connection.scalars(select(models.c.event).distinct()))


async def ahead_of_mlflow(connection: AsyncConnection) -> set[str]:
    """The events with a model that is yet to be logged, or to be given the alias."""
    unlogged = models.c.version.is_(None) & models.c.report.is_not(None)
    unaliased = models.c.source.is_distinct_from(events.c.alias_source)
    serving = models.outerjoin(events, events.c.champion == models.c.id)
    query = select(models.c.event).select_from(serving)
    return set(
        await connection.scalars(query.where(unlogged | events.c.event.is_not(None) & unaliased))
    )


async def file(connection: AsyncConnection, id: int) -> bytes | None:
    found: bytes | None = await connection.scalar(select(models.c.file).filter_by(id=id))
    return found


async def change(connection: AsyncConnection, id: int, **values: Any) -> None:
    await connection.execute(update(models).filter_by(id=id).values(**values))


async def remove(connection: AsyncConnection, id: int) -> None:
    await connection.execute(delete(models).filter_by(id=id))


async def state(connection: AsyncConnection, event: str) -> EventState:
    found = select(*(events.c[field.name] for field in fields(EventState)))
    return EventState(*(await connection.execute(found.filter_by(event=event))).first() or ())


async def set_state(connection: AsyncConnection, event: str, **values: Any) -> None:
    added = insert(events).values(event=event, **values)
    await connection.execute(added.on_conflict_do_update(index_elements=["event"], set_=values))
