"""Consumer-triggered notification: the data waits here, and the consumer is told where.

What waits is the finished answer, so it can be fetched after the subscription's last report.
"""

import secrets
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Annotated, Any

import orjson
from pydantic import Field
from sqlalchemy import Column, LargeBinary, Row, Table, Text, delete, func, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery.backlog import Message
from sbi_common.delivery.envelopes import Content
from sbi_common.delivery.packing import message
from sbi_common.delivery.recipient import Recipient
from sbi_common.delivery.settings import DeliverySettings
from sbi_common.events.event import pack, unpack
from sbi_common.http.messages import Request, Response, ok
from sbi_common.protocol.codec import Json, encode, validate
from sbi_common.protocol.problems import invalid, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, Instant, common_tables
from sbi_common.runtime.logs import log

answers = Table(
    "delivery_fetches",
    common_tables,
    Column("id", Text, primary_key=True),
    Column("recipient", Text, nullable=False),
    Column("expires", Instant, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
FETCH_PATH = "/fetch"
_Ids: Any = Annotated[list[str], Field(min_length=1, max_length=100)]


@dataclass(frozen=True)
class FetchStore:
    """What each fetch correlation ID stands for: a row of a table with `id` and `expires`."""

    database: Database
    table: Table
    url: str
    lifetime: float

    async def add(self, connection: AsyncConnection, id: str, now: float, **row: object) -> Json:
        """Gives the FetchInstruction."""
        expires = now + self.lifetime
        await connection.execute(insert(self.table), row | {"id": id, "expires": expires})
        return {"fetchUri": self.url, "fetchCorrIds": [id], "expiry": format_time(expires)}

    async def get(self, ids: Sequence[str], now: float) -> list[Row[Any]]:
        """Those that are known and have not expired, each once, in the order of the IDs."""
        unexpired = select(self.table).where(self.table.c.id.in_(ids), self.table.c.expires > now)
        return sorted(await self.database.execute(unexpired), key=lambda row: ids.index(row.id))

    async def expire(self, connection: AsyncConnection, now: float) -> None:
        await connection.execute(delete(self.table).where(self.table.c.expires <= now))


@dataclass(eq=False)
class Fetches:
    database: Database
    clock: Clock
    api_root: str
    settings: DeliverySettings
    recipients: Callable[[], Awaitable[Mapping[str, Recipient]]]

    def __post_init__(self) -> None:
        url = self.api_root + FETCH_PATH
        self._store = FetchStore(self.database, answers, url, self.settings.fetch_expiry)

    async def offer(
        self, connection: AsyncConnection, recipient: Recipient, content: Content, now: float
    ) -> list[Message]:
        """Keep the content, and give the notifications that say so."""
        notifications = []
        for endpoint in recipient.endpoints:
            body = encode(recipient.envelope.fetched(content, endpoint.correlation, now))
            instruction = await self._store.add(
                connection, secrets.token_hex(16), now, recipient=recipient.id, body=body
            )
            notice = Content(content.analytics, fetch=instruction)
            notifications.append(message(recipient, endpoint, notice, now))
        return notifications

    async def withdraw(self, connection: AsyncConnection, recipient: str) -> None:
        await connection.execute(delete(answers).filter_by(recipient=recipient))

    async def sweep(self, connection: AsyncConnection, now: float) -> None:
        await self._store.expire(connection, now)
        total = func.sum(func.octet_length(answers.c.body))
        since = total.over(partition_by=answers.c.recipient, order_by=answers.c.expires.desc())
        sized = select(answers.c.id, since.label("size")).subquery()
        surplus = select(sized.c.id).where(sized.c.size > self.settings.max_unfetched_bytes)
        dropped = await connection.execute(delete(answers).where(answers.c.id.in_(surplus)))
        if dropped.rowcount:
            log.warning("unfetched data passed its bound", answers=dropped.rowcount)

    async def fetch(self, request: Request) -> Response:
        ids = validate(_Ids, request.parsed())
        rows = await self._store.get(ids, self.clock.now())
        if len(rows) < len(set(ids)):
            raise not_found("data to fetch: an ID is unknown or has expired")
        if len({row.recipient for row in rows}) > 1:
            raise invalid("/", "the IDs are of different subscriptions", "MANDATORY_IE_INCORRECT")
        bodies = [orjson.loads(row.body) for row in rows]
        recipient = (await self.recipients()).get(rows[0].recipient)
        if recipient and recipient.restricted:
            bodies = [kept for body in bodies if (kept := await _permitted(recipient, body))]
        if not bodies:
            raise not_found("data to fetch: its users have withdrawn their consent")
        return ok(reduce(_joined, bodies))


async def _permitted(recipient: Recipient, body: Json) -> Json | None:
    events = unpack(body, 0)
    if len(kept := await recipient.permitted(events)) == len(events):
        return body
    return body | pack(kept, recipient.metadata) if kept else None


def _joined(earlier: Any, later: Any) -> Any:
    """Two answers as one: the lists of both, and the later one's time."""
    if not isinstance(later, dict):
        return earlier + later if isinstance(later, list) else later
    if earlier.keys() != later.keys():
        reason = "the IDs are of different kinds of report, which no one answer can hold"
        raise invalid("/", reason, "MANDATORY_IE_INCORRECT")
    return {name: _joined(earlier[name], value) for name, value in later.items()}
