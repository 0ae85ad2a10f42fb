"""Writing events to Postgres, and removing them.

A row of `events` says that a batch holds an event. Of the rows of one event, its *copies*, only the
first has the body. A record is a name and a lifetime for a batch; equal records share theirs.

Writers take turns on the one row of `journal`, which also numbers the rows. So rows become visible
in the order of their numbers, and a reader's cursor can never pass one that is yet to commit.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from hashlib import blake2b

import asyncpg

from adrf.storage import catalogue
from adrf.storage.queries import Connection, EventRow, Position, by_index
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json, canonical, encode, only
from sbi_common.runtime.database import Database
from sbi_common.runtime.signals import Signals

STORED = "events stored"
_REMOVED_AT_ONCE = 5000
# A replica that freezes in its turn must not stop the others for long.
_TAKE_TURN = "set local idle_in_transaction_session_timeout = '60s';"
_TAKE_TURN += "select from journal for update"

# The keys go as JSON, which is several times cheaper to write than the driver's arrays.
_COPIES = """
    select n.id, t.batch from rows from (
        json_array_elements_text($1::text::json),
        json_array_elements_text($2::text::json),
        json_array_elements_text($3::text::json)
    ) n (kind, time, id), lateral (
        select batch from events where (kind, time, id) = (n.kind, n.time::float8, n.id) offset 0
    ) t
"""
_COUNT = """
    insert into totals select * from unnest($1::text[], $2::bigint[])
    on conflict (kind) do update set events = totals.events + excluded.events
"""
_RECORD = """
    insert into records (id, batch, last_seq, digest, owner, data_set, head, expires, alert_at)
    values ($1, $2, $3, $4, $5, $6, $7, $8, $9)
    on conflict (id) do update set last_seq = excluded.last_seq
"""
_DELETE = """
    with gone as (delete from events where seq = any($1) returning seq, kind, time, id, body),
    heirs as materialized (
        select g.kind, g.time, g.id, g.body, (
            select min(t.seq + 0) from events t
            where (t.kind, t.time, t.id) = (g.kind, g.time, g.id)
                and case when t.body is null then t.seq <> all($1) else false end
        ) as seq from gone g where g.body is not null
    ),
    passed as (
        update events e set body = h.body from heirs h where h.seq is not null and e.seq = h.seq
    )
    update totals set events = events - lost.count
    from (select kind, count(*) from heirs where seq is null group by kind) lost
    where totals.kind = lost.kind
"""


@dataclass(frozen=True)
class Record:
    id: str
    owner: str | None
    data_set: str | None
    # Its NadrfDataStoreRecord, without the notifications.
    head: Json
    expires: float
    alert_at: float | None


@dataclass
class EventStore:
    database: Database
    signals: Signals
    # Waiting here, rather than in Postgres, leaves the connections to readers.
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)

    @asynccontextmanager
    async def writing(self) -> AsyncIterator[Connection]:
        async with self._turn, by_index(self.database, _TAKE_TURN) as connection:
            yield connection

    async def add(self, record: Record, events: Sequence[Event]) -> None:
        """Store a record that is complete."""
        content = only(record.head, "dataSub", "anaSub", "dsc")
        identity = [record.owner, record.data_set, content, [event.id for event in events]]
        digest = blake2b(canonical(identity), digest_size=16).digest()
        async with self.writing() as connection:
            equal = "select batch, last_seq from records where digest = $1 limit 1"
            existing = await connection.fetchrow(equal, digest)
            batch, last = existing or await _append(connection, record, events, None)
            await _save(connection, record, batch, last, digest)
        self.signals.send(STORED)

    async def extend(self, records: Sequence[Record], events: Sequence[Event]) -> None:
        """Add the events to each record, which is made if it does not exist."""
        async with self.writing() as connection:
            for record in records:
                known = "select batch from records where id = $1"
                batch = await connection.fetchval(known, record.id)
                batch, last = await _append(connection, record, events, batch)
                await _save(connection, record, batch, last, None)
        self.signals.send(STORED)

    async def record(self, id: str) -> asyncpg.Record | None:
        async with self.database.driver() as connection:
            return await connection.fetchrow("select * from records where id = $1", id)

    async def remove_records(self, ids: Sequence[str]) -> None:
        """In short turns. One that a crash leaves half removed has expired, so it goes later."""
        left, after = list(ids), 0
        while left:
            async with self.writing() as connection:
                room = _REMOVED_AT_ONCE
                while left and room > 0:
                    removed = await _shrink(connection, left[-1], after, room)
                    if len(removed) < room:
                        left.pop()
                        after = 0
                    else:
                        # Other records' rows lie between this one's, and are passed only once.
                        after = removed[-1]
                    room -= max(len(removed), 50)

    async def remove_rows(
        self, rows: Sequence[EventRow], remainders: Sequence[tuple[EventRow, Event]]
    ) -> None:
        """Remove the rows. Where only a part of an event was meant, the rest takes its place."""
        seqs, batches = [row.seq for row in rows], list({row.batch for row in rows})
        async with self.writing() as connection:
            there = "select array(select seq from events where seq = any($1))"
            present = set(await connection.fetchval(there, seqs))
            await connection.execute(_DELETE, seqs)
            rests = [(row.position, rest) for row, rest in remainders if row.seq in present]
            await _insert(connection, rests)
            # Storing an equal record again must bring these events back.
            await connection.execute(
                "update records set digest = null where batch = any($1)", batches
            )
            await connection.execute(
                """delete from records r where batch = any($1) and (
                    select seq from events e
                    where e.seq between r.batch and r.last_seq and e.batch = r.batch limit 1
                ) is null""",
                batches,
            )

    async def totals(self) -> dict[str, int]:
        async with self.database.driver() as connection:
            rows = await connection.fetch("select * from totals where events > 0 order by kind")
        return {row["kind"]: row["events"] for row in rows}


async def _append(
    connection: Connection, record: Record, events: Sequence[Event], batch: int | None
) -> tuple[int, int]:
    """The batch, which is named after its first row, and the number of its last."""
    numbered = "update journal set seq = seq + $1 returning seq"
    last = await connection.fetchval(numbered, len(events))
    first = last - len(events) + 1
    batch, owner, data_set = batch or first, record.owner, record.data_set
    rows = [((seq, batch, owner, data_set), event) for seq, event in enumerate(events, first)]
    await _insert(connection, rows)
    return batch, last


async def _insert(connection: Connection, placed: Sequence[tuple[Position, Event]]) -> None:
    events = [event for _, event in placed]
    keys = [e.kind for e in events], [e.time for e in events], [e.id for e in events]
    copies = await connection.fetch(_COPIES, *(encode(column).decode() for column in keys))
    in_batch = {(id, batch) for id, batch in copies}
    known = {id for id, _ in in_batch}
    rows = []
    for (seq, batch, owner, data_set), e in placed:
        if (e.id, batch) not in in_batch:
            body = None if e.id in known else encode(e.body)
            about = e.time, e.received, e.kind, e.id, e.type, e.source
            rows.append((seq, batch, *about, owner, data_set, body))
            in_batch.add((e.id, batch))
            known.add(e.id)
    if rows:
        await connection.copy_records_to_table("events", records=rows)
        new = Counter([row[4] for row in rows if row[-1]])
        await connection.execute(_COUNT, list(new), list(new.values()))
        await catalogue.note(connection, events)


async def _save(
    connection: Connection, record: Record, batch: int, last: int, digest: bytes | None
) -> None:
    about = record.owner, record.data_set, encode(record.head).decode()
    await connection.execute(
        _RECORD, record.id, batch, last, digest, *about, record.expires, record.alert_at
    )


async def _shrink(connection: Connection, id: str, after: int, limit: int) -> list[int]:
    """Remove the record's next `limit` rows, and itself if it had fewer. Gives their numbers."""
    record = await connection.fetchrow(
        """update records r set digest = null, expires = 0, alert_at = null where id = $1
        returning batch, last_seq,
            exists(select from records o where o.batch = r.batch and o.id <> r.id) as shared""",
        id,
    )
    seqs: list[int] = []
    if record and not record["shared"]:
        seqs = await connection.fetchval(
            "select array(select seq from events where seq between $1 and $2 and batch = $3"
            " order by seq limit $4)",
            *(max(record["batch"], after + 1), record["last_seq"], record["batch"], limit),
        )
        await connection.execute(_DELETE, seqs)
    if len(seqs) < limit:
        await connection.execute("delete from records where id = $1", id)
    return seqs
