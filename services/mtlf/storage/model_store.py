"""The MTLF's models. It keeps its own copy of each, so that serving needs no other service."""

import secrets
from dataclasses import dataclass, field, fields
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    LargeBinary,
    MetaData,
    Row,
    Table,
    Text,
    delete,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.storage.accuracy import ModelAccuracy
from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Instant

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
    Column("standing", JSONB(none_as_null=True)),
    Column("served", Boolean),
)
events = Table(
    "events",
    metadata,
    Column("event", Text, primary_key=True),
    Column("champion", BigInteger, ForeignKey(models.c.id)),
    Column("next_training", Instant),
    Column("data_marker", Text),
    Column("alias_source", Text),
    Column("next_remedy", Instant),
    Column("remedies", BigInteger),
    Column("checked", Instant),
    Column("check_wanted", Boolean),
    Column("checked_marker", Text),
    Column("specialists", JSONB),
    Column("ratings", JSONB),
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
    standing: ModelAccuracy
    # Whether it has ever been the champion.
    served: bool

    @property
    def accuracy(self) -> int | None:
        """In use, once that is known, and until then on held-out data."""
        if live := self.standing.live:
            return round(live.accuracy)
        return round(self.report["accuracy"]) if self.report else None


@dataclass(frozen=True)
class EventState:
    champion: int | None = None
    next_training: float | None = None
    # The state of the ADRF's data at the last training.
    data_marker: str | None = None
    # The source of the version that MLflow's alias last pointed to.
    alias_source: str | None = None
    # When a degraded model may be trained again, and how often in a row that has been done.
    next_remedy: float | None = None
    remedies: int = 0
    # The last check, whether the next is wanted early, and the model and data that it saw.
    checked: float | None = None
    check_wanted: bool = False
    checked_marker: str | None = None
    # By use case: a `model`, and the `filter` within which it also serves.
    specialists: Json = field(default_factory=dict)
    # Of the untrusted AFs among its sources.
    ratings: list[Json] = field(default_factory=list)


_described = select(*(models.c[each.name] for each in fields(StoredModel)))


def _model(row: Row[Any]) -> StoredModel:
    standing = row.standing or {"expected": (row.report or {}).get("accuracy")}
    values: Json = row._asdict() | {"standing": ModelAccuracy.from_json(standing)}
    return StoredModel(**values)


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
    return [_model(row) for row in rows]


async def champion(connection: AsyncConnection, event: str) -> StoredModel | None:
    serving = select(events.c.champion).filter_by(event=event).scalar_subquery()
    return next(iter(await find(connection, id=serving)), None)


async def champions(connection: AsyncConnection) -> dict[str, StoredModel]:
    rows = await connection.execute(_described.where(models.c.id.in_(select(events.c.champion))))
    return {row.event: _model(row) for row in rows}


async def events_by_model(connection: AsyncConnection) -> dict[int, str]:
    rows = await connection.execute(select(models.c.id, models.c.event))
    return {row.id: row.event for row in rows}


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
    found = select(*(events.c[each.name] for each in fields(EventState)))
    return EventState(*(await connection.execute(found.filter_by(event=event))).first() or ())


async def ratings(connection: AsyncConnection) -> list[Json]:
    found = await connection.scalars(select(events.c.ratings).order_by(events.c.event))
    return [rating for own in found for rating in own]


async def set_state(connection: AsyncConnection, event: str, **values: Any) -> None:
    added = insert(events).values(event=event, **values)
    await connection.execute(added.on_conflict_do_update(index_elements=["event"], set_=values))
