"""Whom a notification is for, written into the address that the DCCF sends it to.

So relaying needs no state, and works for what outlives a subscription: its last notifications,
data to be fetched, deletion alerts. A consumer can neither read a context nor make one.
"""

import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass, field
from typing import Any, Self

import orjson
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from sbi_common.protocol.problems import not_found
from sbi_common.runtime.database import Database
from sbi_common.runtime.identity import remembered


@dataclass(frozen=True, kw_only=True)
class CallbackContext:
    """Peers keep these, so a field added later needs a default."""

    url: str
    correlation: str
    # The PLMN that the data leaves for.
    partner: str | None = None
    # What users must have consented to, where that is for us to check.
    purposes: list[str] = field(default_factory=list)
    # The UEs that were asked for, where they are needed to screen reports.
    ues: list[str] = field(default_factory=list)
    # Whether other subscriptions at the DCCF serve the same consumer.
    partial: bool = False
    # In a fetch correlation ID: the address and the ID that it stands for.
    fetch_uri: str = ""
    fetch_id: str = ""


class CallbackContexts:
    def __init__(self, key: bytes) -> None:
        # The same context gives the same text, so an unchanged subscription stays unchanged.
        self._cipher = AESSIV(key)

    @classmethod
    async def of(cls, database: Database) -> Self:
        return cls(bytes.fromhex(await remembered(database, "ticket_key", secrets.token_hex(32))))

    def seal(self, context: CallbackContext, use: str) -> str:
        sealed = self._cipher.encrypt(orjson.dumps(context), [use.encode()])
        return urlsafe_b64encode(sealed).decode().rstrip("=")

    def open(self, text: str, use: str) -> CallbackContext:
        try:
            sealed = urlsafe_b64decode(text + "==")
            members: dict[str, Any] = orjson.loads(self._cipher.decrypt(sealed, [use.encode()]))
        except (ValueError, InvalidTag):
            raise not_found("subscription, or data to fetch") from None
        return CallbackContext(**members)
