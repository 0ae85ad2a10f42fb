"""The models in use. One replica is told of a new one, and all load it from Postgres."""

import asyncio
import hashlib
from collections.abc import Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from anlf.storage import tables
from netdata import model_file
from nwdaf_analytics.data.view import LoadedModel
from nwdaf_analytics.registry import load_for
from sbi_common.protocol.codec import Json
from sbi_common.runtime.logs import log
from sbi_common.service import Service


class LoadedModels:
    def __init__(self, service: Service[Any]) -> None:
        self._service = service
        # By event. Replaced whole, never changed, so an answer under way keeps its model.
        self.served: Mapping[str, LoadedModel] = {}
        self._unusable: set[str] = set()
        service.tasks.every("models", 30, self.load, service.signals.watch("model stored"))

    async def adopt(self, event: str, id: int | None, file: bytes) -> None:
        """Raises ModelFileError, and then the present model stays."""
        await asyncio.to_thread(load_for, event, file)
        values = {"model_id": id, "checksum": hashlib.sha256(file).hexdigest(), "file": file}
        stored = insert(tables.models).values(event=event, **values)
        async with self._service.database.connect() as connection:
            await connection.execute(
                stored.on_conflict_do_update(index_elements=["event"], set_=values)
            )
        self._service.signals.send("model stored")

    async def load(self) -> None:
        table = tables.models.c
        async with self._service.database.connect() as connection:
            listed = await connection.execute(select(table.event, table.model_id, table.checksum))
            for event, id, checksum in listed.all():
                old = self.served.get(event)
                if checksum in self._unusable or (old and (old.id, old.checksum) == (id, checksum)):
                    continue
                row = (await connection.execute(select(tables.models).filter_by(event=event))).one()
                if not (model := await self._read(event, row.checksum, row.file)):
                    continue
                self.served = {**self.served, event: LoadedModel(row.model_id, row.checksum, model)}
                self._service.signals.send("model loaded")
                log.info("serving a model", analytic=event, modelId=row.model_id)

    async def ids(self) -> dict[str, int]:
        """By event, the IDs of the stored models, which every replica serves or is loading."""
        table = tables.models.c
        named = select(table.event, table.model_id).where(table.model_id.is_not(None))
        async with self._service.database.connect() as connection:
            return {row.event: row.model_id for row in await connection.execute(named)}

    async def _read(self, event: str, checksum: str, file: bytes) -> model_file.AnyModel | None:
        """A replica of another release may have stored a format that this one does not know."""
        try:
            return await asyncio.to_thread(load_for, event, file)
        except model_file.ModelFileError as error:
            self._unusable.add(checksum)
            log.error("a stored model cannot be used", analytic=event, reason=str(error))
            return None

    async def status(self) -> Json:
        return {event: served.id for event, served in self.served.items()}
