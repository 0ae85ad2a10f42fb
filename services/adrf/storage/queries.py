"""The SQL that reads rows of `events` for a selection, each event once unless asked."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple, TypeAlias

import asyncpg
import orjson

from adrf.storage.selection import Arguments, EventSelection
from sbi_common.events.event import Event
from sbi_common.runtime.database import Database

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record]"
# A row's number, batch, owner and data set.
Position: TypeAlias = tuple[int, int, str | None, str | None]

# Every statement on events has an index meant for it. A newly filled table has no
# statistics, and the planner would read and sort all of it for each page.
_BY_INDEX = "set local enable_seqscan = off; set local enable_bitmapscan = off;"
_BY_INDEX += "set local enable_sort = off;"
NO_BUDGET = 2**40
_PAGE_BYTES = 2 * 2**20
_COPY = "events t where (t.kind, t.time, t.id) = (e.kind, e.time, e.id)"


class EventRow(NamedTuple):
    seq: int
    batch: int
    id: str
    kind: str
    type: str
    source: str | None
    time: float
    received: float
    owner: str | None
    data_set: str | None
    # The batches of its earlier copies, where the selection needs them.
    earlier: list[int] | None
    # Where a selection has cut the event down, the ID of what is left.
    cut_id: str | None
    body: bytes

    @property
    def position(self) -> Position:
        return self.seq, self.batch, self.owner, self.data_set

    def event(self) -> Event:
        return Event(*self[2:8], orjson.loads(self.body))


@asynccontextmanager
async def by_index(database: Database, then: str = "") -> AsyncIterator[Connection]:
    async with database.driver() as connection, connection.transaction():
        await connection.execute(_BY_INDEX + then)
        yield connection


async def read_rows(
    connection: Connection,
    selection: EventSelection,
    where: str,
    bind: Arguments,
    order: str,
    limit: int,
    copies: bool = False,
    budget: int = _PAGE_BYTES,
) -> tuple[list[EventRow], bool]:
    """The rows, and whether there may be more."""
    where += f" and {selection.condition(bind)}"
    earlier = "null::bigint[]"
    if not copies:
        before = f"{_COPY} and t.seq + 0 < e.seq and {selection.scope_condition('t', bind)}"
        if selection.has_filters:
            earlier = f"case when e.body is null then array(select t.batch from {before}) end"
        else:
            where += f" and (e.body is not null or (select 1 from {before} limit 1) is null)"
    # Past the budget, bodies stay in Postgres: a page of large events is a shorter one.
    query = f"""
        select seq, batch, id, kind, type, source, time, received, owner, data_set, earlier,
            null, case when sum(length(body)) over (rows unbounded preceding) - length(body)
                < {bind(budget)}::bigint
            then body end
        from (
            select seq, batch, id, kind, type, source, time, received, owner, data_set,
                {earlier} as earlier,
                coalesce(body, (select t.body from {_COPY} and t.body is not null limit 1)) as body
            from events e where {where} order by {order}
            fetch first ({bind(limit)}::bigint) rows with ties
        ) page
    """
    fetched = await connection.fetch(query, *bind)
    rows = [tuple.__new__(EventRow, row) for row in fetched if row[-1] is not None]
    return rows, len(fetched) >= limit or len(rows) < len(fetched)


async def with_all_copies(
    connection: Connection, selection: EventSelection, rows: list[EventRow], seq: int, copies: bool
) -> list[EventRow]:
    """A page that ends for its size may end among copies, which the cursor passes all at once."""
    if not (copies or selection.has_filters):
        return rows
    last, bind = rows[-1], Arguments()
    where = f"e.kind = {bind(last.kind)} and e.time = {bind(last.time)} and e.id = {bind(last.id)}"
    where += f" and e.seq + 0 <= {bind(seq)}"
    ending, _ = await read_rows(connection, selection, where, bind, "e.id", 1, copies, NO_BUDGET)
    return [row for row in rows if (row.time, row.id) != (last.time, last.id)] + (ending or [last])
