"""Each subscription's latest reports, for an NWDAF that asks for its context (TS 23.288 6.1B.4)."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Column, Integer, LargeBinary, Table, Text, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.storage.tables import metadata
from sbi_common.delivery.backlog import Message
from sbi_common.protocol.codec import Json, parse
from sbi_common.runtime.database import Instant
from sbi_common.subscriptions.resource import Subscription

_KEPT, _MAX_BYTES = 5, 64 * 1024

table = Table(
    "recent_reports",
    metadata,
    Column("subscription", Text, primary_key=True),
    # In a ring.
    Column("place", Integer, primary_key=True),
    Column("sent", Instant, nullable=False),
    Column("body", LargeBinary, nullable=False),
)


async def remember(
    connection: AsyncConnection, sent: Iterable[tuple[Subscription[Any], Message]], now: float
) -> None:
    """Also notes `sent` and `place` in each subscription's state, which the caller saves."""
    rows = []
    for subscription, message in sent:
        place = (subscription.state.get("place", 0) + 1) % _KEPT
        subscription.state |= {"sent": now, "place": place}
        if len(message.body) <= _MAX_BYTES:
            rows.append({"subscription": subscription.id, "place": place, "body": message.body})
    if rows:
        added = insert(table).values(sent=now)
        newer = {"sent": now, "body": added.excluded.body}
        await connection.execute(
            added.on_conflict_do_update(index_elements=table.primary_key, set_=newer), rows
        )


async def recall(connection: AsyncConnection, subscription: str) -> list[Json]:
    bodies = select(table.c.body).filter_by(subscription=subscription).order_by(table.c.sent)
    return events_of(await connection.scalars(bodies))


def events_of(bodies: Iterable[bytes]) -> list[Json]:
    notifications = (notification for body in bodies for notification in parse(body))
    return [event for sent in notifications for event in sent.get("eventNotifications", ())]
