"""The addresses at which peers call the DCCF back. Each names something and cannot be guessed."""

import secrets
from dataclasses import dataclass
from typing import Self

from sqlalchemy import select

from sbi_common.protocol.problems import not_found
from sbi_common.runtime.database import Database, upsert
from sbi_common.runtime.identity import identity, remembered
from sbi_common.security.signing import Signer

RELAY = "/callbacks/relay"
CHANNELS = "/callbacks/channels"
ALERTS = "/callbacks/deletion-alerts"
# Takes what nobody is waiting for.
SINK = "/callbacks/unwanted"
# Where a notification that may hold no data says to fetch it.
NOTHING = "/fetch/nothing"

_ROOT = "callback_root"


@dataclass
class CallbackUrls:
    root: str
    database: Database
    signer: Signer

    @classmethod
    async def of(cls, api_root: str, database: Database) -> Self:
        await database.execute(upsert(identity, name=_ROOT, value=api_root))
        secret = await remembered(database, "callback_secret", secrets.token_hex(32))
        return cls(api_root, database, Signer(secret))

    async def refresh(self) -> None:
        """Take the newest replica's root, or replicas would keep undoing each other's work."""
        newest = await self.database.execute(select(identity.c.value).filter_by(name=_ROOT))
        self.root = newest.scalar() or self.root

    def url(self, path: str, name: str) -> str:
        return f"{self.root}{path}/{self.signer.sign(name, path)}"

    def name_in(self, path: str, token: str) -> str:
        if (name := self.signer.unsign(token, path)) is None:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return name
