"""ML models and who may have them (TS 29.575 4.3.2, TS 23.288 6.2B.5 to 6.2B.7).

Files are kept in Postgres, so that any replica serves them and they need nothing else to be up.
"""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256
from secrets import token_urlsafe
from typing import Any
from uuid import uuid4

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    ForeignKey,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    delete,
    exists,
    func,
    insert,
    or_,
    select,
    true,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncConnection

from adrf.models.files import ModelFile
from sbi_common.clients.nrf import Nrf
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.runtime.database import Database, after_commit
from sbi_common.runtime.signals import Signals

CHANGED = "models changed"
FILES = "/model-files"
_PIECE = 2**20

_tables = MetaData()
records = Table(
    "model_records",
    _tables,
    Column("id", Text, primary_key=True),
    Column("owner", Text),
    # The `nfInstanceId` or `nfSetId` of the MTLF.
    Column("producer", JSONB, nullable=False),
)
models = Table(
    "models",
    _tables,
    Column("number", BigInteger, primary_key=True),
    Column("record", Text, ForeignKey(records.c.id), nullable=False),
    Column("model_id", Numeric, nullable=False),
    # The secret in the file's address.
    Column("token", Text, nullable=False),
    Column("allowed", JSONB, nullable=False),
    Column("size", BigInteger, nullable=False),
    # Its path among MLflow's artifacts.
    Column("artifact", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
_LISTED = select(
    *(column for column in models.c if column is not models.c.content),
    records.c.owner,
    records.c.producer,
).join(records)


@dataclass
class MlModelRecords:
    database: Database
    signals: Signals
    nrf: Nrf | None
    api_root: str
    obtain_files: Callable[[Json], Awaitable[tuple[list[ModelFile], Json]]]

    async def store(self, message: Json, caller: str | None) -> tuple[str, Json]:
        """The storage transaction ID, and the record as it is now."""
        files, result = await self.obtain_files(message)
        id = uuid4().hex
        async with self.database.begin() as connection:
            values = {"id": id, "owner": caller, "producer": _producer(message)}
            await connection.execute(insert(records).values(values))
            return id, await self._fill(connection, id, files, ()) | result

    async def replace(self, id: str, message: Json, caller: str | None) -> Json:
        """A model whose new file cannot be had stays as it was."""
        owned = (records.c.id == id) & _owned(caller)
        if not (await self.database.execute(select(records.c.id).where(owned))).first():
            raise not_found("model record", "ML_MODEL_NOT_FOUND")
        files, result = await self.obtain_files(message)
        named = [*message.get("mlModels", ()), *message.get("mlModelInfo", ())]
        failed = {model["modelUniqueId"] for model in named} - {file.model_id for file in files}
        async with self.database.begin() as connection:
            renamed = update(records).where(owned).values(producer=_producer(message))
            if not (await connection.execute(renamed)).rowcount:
                raise not_found("model record", "ML_MODEL_NOT_FOUND")
            old = delete(models).where(models.c.record == id, ~_among(failed))
            old_files = old.returning(models.c.artifact, models.c.token, models.c.allowed)
            before = (await connection.execute(old_files)).all()
            return await self._fill(connection, id, files, before) | result

    async def find(
        self, id: str | None, model_ids: Sequence[int], caller: str | None
    ) -> Json | None:
        """Of models that share an ID, the newest that the caller may have."""
        query = _LISTED.where(models.c.record == id) if id else _LISTED
        query = query.where(_among(model_ids)) if model_ids else query
        rows = (await self.database.execute(query.order_by(models.c.number))).all()
        names = await self._names_of(caller, rows) if caller else None
        allowed = {row.model_id: row for row in rows if names is None or _admits(row, names)}
        if rows and not allowed:
            raise Problem(403, "RETRIEVAL_ML_MODEL_NOT_ALLOWED", "you may not have this model")
        return self._describe(list(allowed.values())) if allowed else None

    async def delete_record(self, id: str, caller: str | None) -> None:
        async with self.database.begin() as connection:
            deletion = delete(records).where(records.c.id == id, _owned(caller))
            if not (await connection.execute(deletion)).rowcount:
                raise not_found("model record", "ML_MODEL_NOT_FOUND")
            self._announce(connection)

    async def delete_models(self, model_ids: Sequence[int], caller: str | None) -> dict[int, str]:
        """The DeleteResult of each."""
        named = _among(model_ids)
        owned = models.c.record.in_(select(records.c.id).where(_owned(caller)))
        async with self.database.begin() as connection:
            deletion = delete(models).where(named, owned).returning(models.c.model_id)
            gone = set(await connection.scalars(deletion))
            kept = set(await connection.scalars(select(models.c.model_id).where(named)))
            empty = ~exists().where(models.c.record == records.c.id)
            await connection.execute(delete(records).where(empty))
            self._announce(connection)
        results = dict.fromkeys(model_ids, "ML_MODEL_NOT_FOUND")
        results |= {int(id): "ML_MODEL_FOUND_BUT_NOT_DELETED" for id in kept}
        return results | {int(id): "ML_MODEL_DELETED" for id in gone}

    async def file(self, token: str) -> tuple[int, AsyncIterator[bytes]]:
        """Its size and its bytes."""
        named = models.c.token == token
        size = (await self.database.execute(select(models.c.size).where(named))).scalar()
        if size is None:
            raise not_found("model file", "ML_MODEL_NOT_FOUND")

        async def pieces() -> AsyncIterator[bytes]:
            for start in range(0, size, _PIECE):
                piece = select(func.substr(models.c.content, start + 1, _PIECE))
                content = (await self.database.execute(piece.where(named))).scalar()
                if content is None:
                    return
                yield content

        return size, pieces()

    async def count(self) -> int:
        return (await self.database.execute(select(func.count(models.c.number)))).scalar() or 0

    async def _fill(
        self,
        connection: AsyncConnection,
        id: str,
        files: Sequence[ModelFile],
        before: Sequence[Any],
    ) -> Json:
        for file in files:
            artifact = f"adrf/models/{file.model_id}/{sha256(file.content).hexdigest()}"
            # The address stays unless the file, or who may have it, has changed.
            same = [r.token for r in before if (r.artifact, r.allowed) == (artifact, file.allowed)]
            token = same[0] if same else token_urlsafe(24)
            values = {"record": id, "token": token, "size": len(file.content), "artifact": artifact}
            await connection.execute(insert(models).values(values | file._asdict()))
        self._announce(connection)
        listed = _LISTED.where(models.c.record == id).order_by(models.c.number)
        return self._describe((await connection.execute(listed)).all())

    def _announce(self, connection: AsyncConnection) -> None:
        after_commit(connection, lambda: self.signals.send(CHANGED))

    def _describe(self, rows: Sequence[Any]) -> Json:
        infos = [
            {
                "modelUniqueId": int(row.model_id),
                "mlFileAddr": {"mLModelUrl": f"{self.api_root}{FILES}/{row.token}"},
                "mlStorageSize": row.size,
            }
            | ({"allowConsumerList": row.allowed} if row.allowed else {})
            for row in rows
        ]
        return {**rows[0].producer, "mlModelInfo": infos}

    async def _names_of(self, caller: str, rows: Sequence[Any]) -> set[str]:
        """The caller's instance ID and, where that is not enough, its sets in the NRF."""
        names = {caller.lower()}
        if self.nrf and not all(_admits(row, names) for row in rows):
            profile = await self.nrf.profile(caller) or {}
            names.update(name.lower() for name in profile.get("nfSetIdList", ()))
        return names


def _among(model_ids: Iterable[int]) -> ColumnElement[bool]:
    """As decimals, since an ID can be past Postgres's largest integer."""
    return models.c.model_id.in_([Decimal(id) for id in model_ids])


def _producer(message: Mapping[str, Any]) -> Json:
    return only(message, "nfInstanceId", "nfSetId")


def _owned(caller: str | None) -> ColumnElement[bool]:
    """A record from before OAuth2 was turned on belongs to the MTLF that it names."""
    if caller is None:
        return true()
    named = func.lower(records.c.producer["nfInstanceId"].astext) == caller.lower()
    return or_(records.c.owner == caller, records.c.owner.is_(None) & named)


def _admits(row: Any, names: set[str]) -> bool:
    allowed = [name for nf in (row.producer, *row.allowed) for name in _producer(nf).values()]
    return any(name.lower() in names for name in (*allowed, row.owner or ""))
