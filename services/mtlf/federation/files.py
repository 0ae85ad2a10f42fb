"""Models on their way between MTLFs. A download has no token, so the address is the secret."""

import asyncio
import base64
import binascii
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from secrets import token_hex
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.federation.store import files, processes
from mtlf.settings import MtlfSettings
from netdata.model_file import MAX_BYTES, Model, ModelFileError, load
from sbi_common.clients.adrf import AdrfClient, ModelNotStored
from sbi_common.clients.peers import Peers
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, upsert
from sbi_common.subscriptions import resource

FILES = "/training-models"
# A file outlives its subscription by up to this long: the last report is still on its way.
_GRACE = 3600
_DOWNLOAD_SECONDS = 60


@dataclass
class ModelFiles:
    """Each belongs to a subscription or a process. Only one with a random key is offered."""

    settings: MtlfSettings
    database: Database
    clock: Clock
    client: Client
    peers: Peers
    api_root: str

    async def add(
        self,
        connection: AsyncConnection | Database,
        owner: str,
        file: bytes,
        name: str | None = None,
    ) -> str:
        """Gives its key."""
        key = f"{owner}/{name}" if name else token_hex(16)
        added = upsert(files, key=key, owner=owner, created=self.clock.now(), file=file)
        await connection.execute(added)
        return key

    async def read(self, key: str) -> bytes:
        """Empty if there is none."""
        rows = await self.database.execute(select(files.c.file).filter_by(key=key))
        return rows.scalar() or b""

    async def offered(self, key: str) -> bytes:
        return await self.read(key) if re.fullmatch("[0-9a-f]{32}", key) else b""

    async def remove(self, connection: AsyncConnection, keys: Iterable[str]) -> None:
        await connection.execute(delete(files).where(files.c.key.in_(keys)))

    async def drop(self, connection: AsyncConnection | Database, owner: str) -> None:
        await connection.execute(delete(files).filter_by(owner=owner))

    def info(self, event: str, key: str) -> Json:
        """An MLEventNotif."""
        url = f"{self.api_root}{FILES}/{key}"
        return {"event": event, "mLFileAddr": {"mLModelUrl": url}}

    async def fetch(self, info: Mapping[str, Any]) -> tuple[bytes, Model]:
        """The model of a peer's MLEventNotif. Raises ModelFileError, with the reason."""
        try:
            if "mlFile" in info:
                file = base64.b64decode(info["mlFile"].encode(), validate=True)
            else:
                file = await self._download(info.get("mLFileAddr") or await self._in_adrf(info))
        except binascii.Error:
            raise ModelFileError("mlFile should be in base64") from None
        except Problem as problem:
            raise ModelFileError(f"it cannot be downloaded: {problem.detail}") from None
        return file, await asyncio.to_thread(load, file)

    async def _download(self, address: Mapping[str, Any]) -> bytes:
        if "mLModelUrl" not in address:
            raise ModelFileError("its address is not a URL")
        reply = await self.client.get(
            address["mLModelUrl"], timeout=_DOWNLOAD_SECONDS, foreign=True, most=MAX_BYTES
        )
        if not reply.ok:
            raise ModelFileError(f"its address answered {reply.status}")
        return reply.body

    async def _in_adrf(self, info: Mapping[str, Any]) -> Mapping[str, Any]:
        if self.settings.oauth2.checked:
            # The peer would have us read, in our name, what it may not read in its own.
            raise ModelFileError("with OAuth2 a model is not taken from the ADRF: give its URL")
        id, transaction = info.get("modelUniqueId"), info["mLModelAdrf"].get("storTransId")
        if id is None and not transaction:
            raise ModelFileError("it needs storTransId or modelUniqueId to be found in the ADRF")
        adrf = AdrfClient(self.client, await self.peers.root("adrf"))
        try:
            return dict((await adrf.find_model(id, transaction))["mlFileAddr"])
        except ModelNotStored:
            raise ModelFileError("the ADRF does not have it") from None

    async def remove_orphans(self) -> None:
        under_way = select(processes.c.id).where(processes.c.id.is_not(None))
        orphans = delete(files).where(
            files.c.created < self.clock.now() - _GRACE,
            files.c.owner.not_in(select(resource.table.c.id)),
            files.c.owner.not_in(under_way),
        )
        await self.database.execute(orphans)
