"""The addresses at which peers call the DCCF back. Each names something and cannot be guessed."""

import hmac
import secrets
from typing import Any, Self

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from sbi_common.protocol.problems import not_found
from sbi_common.runtime.identity import identity, remembered
from sbi_common.service import Service

_ROOT = "callback_root"


class CallbackUrls:
    def __init__(self, service: Service[Any], secret: str) -> None:
        self.root = service.api_root
        self._database = service.database
        self._secret = secret.encode()

    @classmethod
    async def of(cls, service: Service[Any]) -> Self:
        stored = insert(identity).values(name=_ROOT, value=service.api_root)
        newest = {"value": service.api_root}
        async with service.database.connect() as connection:
            await connection.execute(
                stored.on_conflict_do_update(index_elements=["name"], set_=newest)
            )
        fresh = secrets.token_hex(32)
        return cls(service, await remembered(service.database, "callback_secret", fresh))

    async def refresh(self) -> None:
        """Take the newest replica's root, or replicas would keep undoing each other's work."""
        async with self._database.connect() as connection:
            root = await connection.scalar(select(identity.c.value).filter_by(name=_ROOT))
        self.root = root or self.root

    def url(self, path: str, name: str) -> str:
        return f"{self.root}{path}/{self.sealed(path, name)}"

    def sealed(self, path: str, name: str) -> str:
        proof = hmac.digest(self._secret, f"{path} {name}".encode(), "sha256")[:16]
        return f"{name}.{proof.hex()}"

    def opened(self, path: str, token: str) -> str:
        name = token.rpartition(".")[0]
        if not hmac.compare_digest(self.sealed(path, name).encode(), token.encode()):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        return name
