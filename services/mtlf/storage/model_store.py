"""The MTLF's models. It keeps its own copy of each, so that serving needs no other service."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Executable,
    ForeignKey,
    LargeBinary,
    MetaData,
    Result,
    Table,
    Text,
    select,
)
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.storage.accuracy import ModelAccuracy
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, Instant, upsert

#: The signal that a model was added.
MODELS_CHANGED = "models"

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
    Column("standing", JSONB(none_as_null=True), key="monitored"),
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
    Column("next_remedy", Instant, key="next_retraining"),
    Column("remedies", BigInteger, key="retrainings"),
    Column("checked", Instant),
    Column("check_wanted", Boolean, key="check_early"),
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
    monitored: ModelAccuracy
    # Whether it has ever been the champion.
    served: bool

    @property
    def accuracy(self) -> int | None:
        """In use, once that is known, and until then on held-out data."""
        if live := self.monitored.live:
            return round(live.accuracy)
        return round(self.report["accuracy"]) if self.report else None


class Specialist(TypedDict):
    model: int
    # Within it, the model also serves those who name no use case.
    filter: Json


@dataclass(frozen=True)
class EventState:
    champion: int | None = None
    next_training: float | None = None
    # The state of the ADRF's data at the last training.
    data_marker: str | None = None
    # The source of the version that MLflow's alias last pointed to.
    alias_source: str | None = None
    # When a degraded model may be trained again, and how often in a row that has been done.
    next_retraining: float | None = None
    retrainings: int = 0
    # The last check, whether the next is to come early, and the model and data that it saw.
    checked: float | None = None
    check_early: bool = False
    checked_marker: str | None = None
    # By use case.
    specialists: dict[str, Specialist] = field(default_factory=dict)
    # Of the untrusted AFs among its sources.
    ratings: list[Json] = field(default_factory=list)


_MODEL_FIELDS = [attribute.name for attribute in fields(StoredModel)]


@dataclass(frozen=True)
class ModelStore:
    """Each statement commits by itself, unless the store is `within` a transaction."""

    database: Database
    clock: Clock
    transaction: AsyncConnection | None = None

    def within(self, transaction: AsyncConnection) -> "ModelStore":
        return ModelStore(self.database, self.clock, transaction)

    async def add(self, event: str, file: bytes, **values: Any) -> StoredModel:
        # Random, since it must be unique across the core's MTLFs; small, for 32-bit integers.
        id = 1 + secrets.randbelow(2**31 - 1)
        values |= {"id": id, "event": event, "file": file, "created": self.clock.now()}
        await self._execute(insert(models).values(values))
        return (await self.find(id=id))[0]

    async def find(self, *conditions: ColumnElement[bool], **equal: Any) -> list[StoredModel]:
        """Oldest first."""
        query = select(*models.c[tuple(_MODEL_FIELDS)]).where(*conditions).filter_by(**equal)
        return [_model(row) for row in await self._execute(query.order_by(models.c.created))]

    async def champions(self) -> dict[str, StoredModel]:
        serving = await self.find(models.c.id.in_(select(events.c.champion)))
        return {model.event: model for model in serving}

    async def champion(self, event: str) -> StoredModel | None:
        serving = select(events.c.champion).filter_by(event=event).scalar_subquery()
        return next(iter(await self.find(id=serving)), None)

    async def events_by_model(self) -> dict[int, str]:
        return {row.id: row.event for row in await self._execute(select(*models.c["id", "event"]))}

    async def ahead_of_mlflow(self) -> set[str]:
        """The events with a model that is yet to be logged, or to be given the alias."""
        unlogged = models.c.version.is_(None) & models.c.report.is_not(None)
        moved = models.c.source.is_distinct_from(events.c.alias_source)
        serving = models.outerjoin(events, events.c.champion == models.c.id)
        query = select(models.c.event).select_from(serving)
        query = query.where(unlogged | events.c.event.is_not(None) & moved)
        return set((await self._execute(query)).scalars())

    async def file(self, id: int | None) -> bytes:
        """Empty if there is no such model."""
        return (await self._execute(select(models.c.file).filter_by(id=id))).scalar() or b""

    async def champion_file(self, event: str) -> bytes:
        return await self.file((await self.state(event)).champion)

    async def update(self, id: int, **values: Any) -> None:
        await self._execute(models.update().filter_by(id=id).values(values))

    async def remove(self, id: int) -> None:
        await self._execute(models.delete().filter_by(id=id))

    async def state(self, event: str) -> EventState:
        query = select(*(events.c[attribute.name] for attribute in fields(EventState)))
        return EventState(*(await self._execute(query.filter_by(event=event))).first() or ())

    async def set_state(self, event: str, **values: Any) -> None:
        await self._execute(upsert(events, event=event, **values))

    async def ratings(self) -> list[Json]:
        rows = await self._execute(select(events.c.ratings).order_by(events.c.event))
        return [rating for row in rows for rating in row.ratings]

    async def _execute(self, statement: Executable) -> Result[Any]:
        return await (self.transaction or self.database).execute(statement)


def _model(row: Iterable[Any]) -> StoredModel:
    values = dict(zip(_MODEL_FIELDS, row, strict=True))
    monitored = values.pop("monitored") or {"expected": (values["report"] or {}).get("accuracy")}
    return StoredModel(**values, monitored=ModelAccuracy.from_json(monitored))
