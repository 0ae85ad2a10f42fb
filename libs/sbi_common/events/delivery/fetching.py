"""Consumer-triggered notification: the data waits here, and the consumer is told where.

What waits is the finished answer, so it can be fetched after the subscription's last report.
"""

import secrets
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any

import orjson
from pydantic import Field
from sqlalchemy import Column, LargeBinary, Table, Text, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.backlog import Message
from sbi_common.codec import encode, validate
from sbi_common.database import Instant, common_tables
from sbi_common.events.delivery.envelopes import Content
from sbi_common.events.delivery.packing import message
from sbi_common.events.delivery.recipient import Recipient
from sbi_common.http import Request, Response, ok
from sbi_common.problems import invalid, not_found
from sbi_common.times import format_time

if TYPE_CHECKING:
    from sbi_common.service import Service

answers = Table(
    "delivery_fetches",
    common_tables,
    Column("id", Text, primary_key=True),
    Column("recipient", Text, nullable=False),
    Column("expires", Instant, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
_PATH = "/fetch"
_Ids: Any = Annotated[list[str], Field(min_length=1, max_length=100)]


class Fetches:
    def __init__(self, service: "Service[Any]", lifetime: float) -> None:
        self._service = service
        self._lifetime = lifetime
        service.router.add("POST", _PATH, self._fetch)

    async def offer(
        self, connection: AsyncConnection, recipient: Recipient, content: Content, now: float
    ) -> list[Message]:
        """Keep the content, and give the notifications that say so."""
        expires, told = now + self._lifetime, []
        for endpoint in recipient.endpoints:
            id = secrets.token_hex(16)
            body = encode(recipient.envelope.fetched(content, endpoint.correlation, now))
            row = {"id": id, "recipient": recipient.id, "expires": expires, "body": body}
            await connection.execute(insert(answers), row)
            instruction = {
                "fetchUri": self._service.api_root + _PATH,
                "fetchCorrIds": [id],
                "expiry": format_time(expires),
            }
            notice = Content(content.analytics, fetch=instruction)
            told.append(message(recipient, endpoint, notice, now))
        return told

    async def _fetch(self, request: Request) -> Response:
        ids = list(dict.fromkeys(validate(_Ids, request.parsed())))
        unexpired = answers.c.expires > self._service.clock.now()
        async with self._service.database.connect() as connection:
            rows = await connection.execute(select(answers).where(answers.c.id.in_(ids), unexpired))
        found = {row.id: row for row in rows}
        if len(found) < len(ids):
            raise not_found("data to fetch: an ID is unknown or has expired")
        if len({row.recipient for row in found.values()}) > 1:
            raise invalid("/", "the IDs are of different subscriptions", "MANDATORY_IE_INCORRECT")
        return ok(reduce(_joined, [orjson.loads(found[id].body) for id in ids]))


def _joined(earlier: Any, later: Any) -> Any:
    """Two answers as one: the lists of both, and the later one's time."""
    if not isinstance(later, dict):
        return earlier + later if isinstance(later, list) else later
    if earlier.keys() != later.keys():
        reason = "the IDs are of different kinds of report, which no one answer can hold"
        raise invalid("/", reason, "MANDATORY_IE_INCORRECT")
    return {name: _joined(earlier[name], value) for name, value in later.items()}
