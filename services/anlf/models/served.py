"""The models in use. One replica is told of a new one, and all load it from Postgres."""

import asyncio
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import select

from anlf.storage.tables import models
from netdata.model_file import ModelFileError
from nwdaf_analytics.data.view import LoadedModel
from nwdaf_analytics.registry import load_for
from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Database, upsert
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals


@dataclass
class LoadedModels:
    database: Database
    signals: Signals

    def __post_init__(self) -> None:
        # By event. Replaced whole, never changed, so an answer under way keeps its model.
        self.served: Mapping[str, LoadedModel] = {}
        self._unusable: set[str] = set()

    async def adopt(self, event: str, id: int | None, file: bytes) -> None:
        """Raises ModelFileError, and then the present model stays."""
        await asyncio.to_thread(load_for, event, file)
        values = {"model_id": id, "checksum": hashlib.sha256(file).hexdigest(), "file": file}
        await self.database.execute(upsert(models, event=event, **values))
        self.signals.send("model stored")

    async def load(self) -> None:
        listed = select(models.c.event, models.c.model_id, models.c.checksum)
        for event, id, checksum in await self.database.execute(listed):
            old = self.served.get(event)
            if checksum in self._unusable or (old and (old.id, old.checksum) == (id, checksum)):
                continue
            row = (await self.database.execute(select(models).filter_by(event=event))).one()
            try:
                model = await asyncio.to_thread(load_for, event, row.file)
            except ModelFileError as error:
                # A replica of another release may have stored a format that this one does not know.
                self._unusable.add(row.checksum)
                log.error("a stored model cannot be used", analytic=event, reason=str(error))
                continue
            self.served = {**self.served, event: LoadedModel(row.model_id, row.checksum, model)}
            self.signals.send("model loaded")
            log.info("serving a model", analytic=event, modelId=row.model_id)

    async def ids(self) -> dict[str, int]:
        """By event, the IDs of the stored models, which every replica serves or is loading."""
        named = select(models.c.event, models.c.model_id).where(models.c.model_id.is_not(None))
        return {row.event: row.model_id for row in await self.database.execute(named)}

    async def status(self) -> Json:
        return {event: served.id for event, served in self.served.items()}
