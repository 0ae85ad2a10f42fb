"""What each source last showed, and the events that the bus has yet to take.

Both change in one transaction, so a difference is found once and its events keep their IDs,
whichever replica publishes them and however often it has to try.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    LargeBinary,
    MetaData,
    Table,
    Text,
    func,
    select,
)
from sqlalchemy.dialects.postgresql import JSONB, Insert, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dccf.polling.source import PolledSource, PollResult, PollState
from sbi_common.events.event import Event, dump_events, load_events
from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Database, Instant

_EVENTS_PER_BATCH = 500
_BATCHES_AT_ONCE = 20

_tables = MetaData()
_sources = Table(
    "polled_sources",
    _tables,
    Column("key", Text, primary_key=True),
    Column("kind", Text),
    Column("nf_type", Text),
    Column("nf_instance_id", Text),
    Column("state", JSONB),
    Column("polled", Instant),
    Column("last_event", Instant),
    Column("events", BigInteger),
    Column("failing", Text),
    Column("lacking", Text),
    # What the source says of itself, as attributes of its row in the status.
    Column("description", JSONB),
)
_waiting = Table(
    "polled_events",
    _tables,
    Column("id", BigInteger, primary_key=True),
    Column("events", LargeBinary),
)


@dataclass
class PollStore:
    database: Database

    async def last_poll(self, key: str) -> PollState | None:
        return next(iter(await self._last_polls(_sources.c.key == key)), None)

    async def last_polls(self, kind: str, but: str = "") -> list[PollState]:
        """`but` is the key of one to leave out."""
        return await self._last_polls((_sources.c.kind == kind) & (_sources.c.key != but))

    async def record(self, source: PolledSource, result: PollResult, now: float) -> None:
        values = {"state": result.state, "polled": now, "failing": None}
        values |= {"lacking": result.lacking, **({"last_event": now} if result.events else {})}
        async with self.database.begin() as connection:
            await connection.execute(_upsert(source, values, len(result.events)))
            await _queue(connection, result.events)

    async def record_failure(self, source: PolledSource, reason: str, unsupported: bool) -> None:
        values: Json = {"failing": reason}
        if unsupported:
            refused = dict.fromkeys(sorted(source.event_types), reason)
            values["description"] = _description(source) | {
                "state": "unsupported",
                "eventTypes": [],
                "unsupportedEventTypes": refused,
            }
        await self.database.execute(_upsert(source, values, 0))

    async def keys(self) -> dict[str, tuple[str, str]]:
        """The kind and NF type of each source."""
        query = select(_sources.c.key, _sources.c.kind, _sources.c.nf_type)
        return {row.key: (row.kind, row.nf_type) for row in await self.database.execute(query)}

    async def forget(self, key: str, events: Sequence[Event] = ()) -> None:
        async with self.database.begin() as connection:
            await connection.execute(_sources.delete().filter_by(key=key))
            await _queue(connection, events)

    async def hand_over(
        self, key: str, successor: PolledSource, state: PollState, events: Sequence[Event]
    ) -> None:
        """The source of a restarted NF takes the row, and its count of events."""
        values: Json = {"key": successor.key, "nf_instance_id": successor.nf_instance_id}
        values |= {"state": state.state, "polled": state.time}
        values["events"] = _sources.c.events + len(events)
        async with self.database.begin() as connection:
            await connection.execute(_sources.delete().filter_by(key=successor.key))
            await connection.execute(_sources.update().filter_by(key=key).values(values))
            await _queue(connection, events)

    async def rows(self) -> list[Json]:
        columns = [column for column in _sources.c if column.name != "state"]
        query = select(*columns).order_by(_sources.c.kind, _sources.c.nf_type, _sources.c.key)
        return [dict(row) for row in (await self.database.execute(query)).mappings()]

    async def backlog(self) -> int:
        """In batches, of which a poll makes about one."""
        span = func.max(_waiting.c.id) - func.min(_waiting.c.id) + 1
        return int((await self.database.execute(select(span))).scalar() or 0)

    async def oldest(self) -> tuple[list[int], list[list[Event]]]:
        """Some batches' IDs, and their events in runs of one kind."""
        query = select(_waiting).order_by(_waiting.c.id).limit(_BATCHES_AT_ONCE)
        rows = (await self.database.execute(query)).all()
        events = [event for row in rows for event in load_events(row.events)]
        return [row.id for row in rows], [list(run) for _, run in groupby(events, lambda e: e.kind)]

    async def published(self, ids: Collection[int]) -> None:
        await self.database.execute(_waiting.delete().where(_waiting.c.id.in_(ids)))

    async def _last_polls(self, condition: ColumnElement[bool]) -> list[PollState]:
        query = select(_sources.c.state, _sources.c.polled).where(condition)
        rows = await self.database.execute(query.order_by(_sources.c.key))
        return [PollState(row.state, row.polled) for row in rows if row.polled is not None]


def _description(source: PolledSource) -> Json:
    return {
        "name": source.name,
        "address": source.address,
        "eventTypes": sorted(source.event_types),
        "assumption": source.assumption,
    }


def _upsert(source: PolledSource, values: Json, events: int) -> Insert:
    values = {"description": _description(source)} | values
    about = {
        "kind": source.kind,
        "nf_type": source.nf_type,
        "nf_instance_id": source.nf_instance_id,
    }
    added = insert(_sources).values(key=source.key, events=events, **about, **values)
    changes = values | {"events": _sources.c.events + events}
    return added.on_conflict_do_update(index_elements=["key"], set_=changes)


async def _queue(connection: AsyncConnection, events: Sequence[Event]) -> None:
    for at in range(0, len(events), _EVENTS_PER_BATCH):
        batch = dump_events(events[at : at + _EVENTS_PER_BATCH])
        await connection.execute(insert(_waiting).values(events=batch))
