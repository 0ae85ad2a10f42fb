"""The models in use. One replica is told of a new one, and all load it from Postgres."""

import asyncio
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from anlf import store
from netdata import model_file
from sbi_common.codec import Json
from sbi_common.logs import log
from sbi_common.service import Service


@dataclass(frozen=True)
class Served:
    # Its `modelUniqueId`, if the MTLF gave one.
    id: int | None
    checksum: str
    model: model_file.AnyModel


class Models:
    def __init__(self, service: Service[Any]) -> None:
        self._service = service
        # By event. Replaced whole, never changed, so an answer under way keeps its model.
        self.served: Mapping[str, Served] = {}
        service.tasks.every("models", 30, self.load, service.signals.watch("model stored"))

    async def adopt(self, event: str, id: int | None, file: bytes) -> None:
        """Raises ModelFileError, and then the present model stays."""
        await asyncio.to_thread(model_file.load_for, event, file)
        values = {"model_id": id, "checksum": hashlib.sha256(file).hexdigest(), "file": file}
        stored = insert(store.models).values(event=event, **values)
        async with self._service.database.connect() as connection:
            await connection.execute(
                stored.on_conflict_do_update(index_elements=["event"], set_=values)
            )
        self._service.signals.send("model stored")

    async def load(self) -> None:
        table = store.models.c
        async with self._service.database.connect() as connection:
            listed = await connection.execute(select(table.event, table.model_id, table.checksum))
            for event, id, checksum in listed.all():
                if (old := self.served.get(event)) and (old.id, old.checksum) == (id, checksum):
                    continue
                row = (await connection.execute(select(store.models).filter_by(event=event))).one()
                model = await asyncio.to_thread(model_file.load_for, event, row.file)
                self.served = {**self.served, event: Served(row.model_id, row.checksum, model)}
                self._service.signals.send("model loaded")
                log.info("serving a model", analytic=event, modelId=row.model_id)

    async def status(self) -> Json:
        return {event: served.id for event, served in self.served.items()}
