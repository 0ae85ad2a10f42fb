"""Where a subscription's past meets its live events: the past first, and no event twice."""

from collections.abc import Sequence

from sqlalchemy import ARRAY, Text, any_, delete, func, literal, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.tables import held_events, replayed, replays
from sbi_common.events.event import Event, dump_events, load_events


async def of_past(connection: AsyncConnection, id: str, events: Sequence[Event]) -> list[Event]:
    """Those that the subscription has not had. It has from now on."""
    ids = func.unnest(literal([event.id for event in events], ARRAY(Text)))
    added = insert(replayed).from_select(list(replayed.c), select(literal(id), ids))
    new = set(await connection.scalars(added.on_conflict_do_nothing().returning(replayed.c.event)))
    return [event for event in events if event.id in new]


async def after_past(connection: AsyncConnection, id: str, events: Sequence[Event]) -> list[Event]:
    """Of these live events, those to send now. While the past is being read, they wait."""
    reading = select(replays.c.subscription).filter_by(subscription=id).with_for_update()
    if await connection.scalar(reading):
        held = insert(held_events).values(subscription=id, events=dump_events(events))
        await connection.execute(held)
        return []
    return await _not_replayed(connection, id, events)


async def end(connection: AsyncConnection, id: str) -> list[Event]:
    """The past has been read. Gives the live events that have waited for that."""
    await connection.execute(delete(replays).filter_by(subscription=id))
    taken = delete(held_events).filter_by(subscription=id).returning(held_events)
    rows = sorted(await connection.execute(taken), key=lambda row: row.id)
    waiting = [event for row in rows for event in load_events(row.events)]
    return await _not_replayed(connection, id, waiting)


async def forget(connection: AsyncConnection, id: str) -> None:
    for table in (replays, replayed, held_events):
        await connection.execute(delete(table).filter_by(subscription=id))


async def _not_replayed(
    connection: AsyncConnection, id: str, events: Sequence[Event]
) -> list[Event]:
    among = replayed.c.event == any_(literal([event.id for event in events], ARRAY(Text)))
    had = select(replayed.c.event).where(replayed.c.subscription == id, among)
    seen = set(await connection.scalars(had))
    return [event for event in events if event.id not in seen]
