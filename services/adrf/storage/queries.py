"""The SQL that reads rows of `events` for a selection, each event once unless asked."""

from typing import NamedTuple

import orjson

from adrf.storage import catalogue
from adrf.storage.event_store import Connection
from adrf.storage.selection import Arguments, EventSelection
from sbi_common.events.event import Event

NO_BUDGET = 2**40
_PAGE_BYTES = 2 * 2**20
_TWIN = "events t where (t.kind, t.time, t.id) = (e.kind, e.time, e.id)"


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
    # The batches of its earlier twins, where the selection needs them.
    earlier: list[int] | None
    # Where a selection has cut the event down, the ID of what is left.
    cut_id: str | None
    body: bytes

    def event(self) -> Event:
        return Event(*self[2:8], orjson.loads(self.body))


async def read_rows(
    connection: Connection,
    selection: EventSelection,
    where: str,
    bind: Arguments,
    order: str,
    most: int,
    twins: bool = False,
    budget: int = _PAGE_BYTES,
) -> tuple[list[EventRow], bool]:
    """The rows, and whether there may be more."""
    where += f" and {selection.condition(bind)}"
    earlier = "null::bigint[]"
    if not twins:
        before = f"{_TWIN} and t.seq + 0 < e.seq and {selection.scope('t', bind)}"
        if selection.on_terms:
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
                coalesce(body, (select t.body from {_TWIN} and t.body is not null limit 1)) as body
            from events e where {where} order by {order}
            fetch first ({bind(most)}::bigint) rows with ties
        ) page
    """
    found = await connection.fetch(query, *bind)
    rows = [tuple.__new__(EventRow, row) for row in found if row[-1] is not None]
    return rows, len(found) >= most or len(rows) < len(found)


async def with_all_twins(
    connection: Connection, selection: EventSelection, rows: list[EventRow], seq: int, twins: bool
) -> list[EventRow]:
    """A page that ends for its size may end among twins, which the cursor passes all at once."""
    if not (twins or selection.on_terms):
        return rows
    last, bind = rows[-1], Arguments()
    where = f"e.kind = {bind(last.kind)} and e.time = {bind(last.time)} and e.id = {bind(last.id)}"
    where += f" and e.seq + 0 <= {bind(seq)}"
    ending, _ = await read_rows(connection, selection, where, bind, "e.id", 1, twins, NO_BUDGET)
    return [row for row in rows if (row.time, row.id) != (last.time, last.id)] + (ending or [last])


async def kinds_held(
    connection: Connection, selection: EventSelection, seq: int, after: str
) -> list[str]:
    selection = await catalogue.narrowed(connection, selection)
    if selection.window.length <= 0:
        return []
    bind = Arguments()
    query = f"""
        select k from unnest({bind([kind for kind in selection.kinds if kind > after])}::text[]) k
        where (
            select 1 from events e
            where e.kind = k and e.seq + 0 <= {bind(seq)} and {selection.condition(bind)}
            order by e.time limit 1
        ) is not null
    """
    return sorted(row[0] for row in await connection.fetch(query, *bind))
