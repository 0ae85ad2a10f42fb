"""Reading events a page at a time, from a cursor that can be stored.

A cursor divides the rows at a number. The past, up to that number, is read kind by kind in the
order of time, so its cost follows the window. What comes later is read in the order of storage.
No transaction stays open between pages.
"""

from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import orjson

from adrf.selection import Arguments, Selection, stored_under
from adrf.store import Connection, by_index
from sbi_common.codec import Json, encode
from sbi_common.database import Database
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS, NRF
from sbi_common.times import format_time

_PAGE_BYTES = 2 * 2**20
_MOST_HEADS = 1000
_TWIN = "events t where (t.kind, t.time, t.id) = (e.kind, e.time, e.id)"


class Row(NamedTuple):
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
    body: bytes

    def event(self) -> Event:
        return Event(*self[2:8], orjson.loads(self.body))


class Cursor(NamedTuple):
    seq: int
    # The kind, time and ID that the past has been read up to; None once all of it has.
    past: Sequence[Any] | None = None


@dataclass
class Head:
    """What a batch was stored with."""

    members: Json

    @cached_property
    def interest(self) -> Interest:
        return stored_under(self.members)


@dataclass
class Page:
    """Events of one API, which may be none, and where to go on from."""

    cursor: Cursor
    rows: list[Row] = field(default_factory=list)
    heads: list[Json] = field(default_factory=list)


class Reader:
    def __init__(self, database: Database, page_events: int) -> None:
        self._database = database
        self._most = page_events
        self._heads: dict[int, Head] = {}

    async def head(self) -> int:
        """The number up to which every row is visible."""
        async with self._database.driver() as connection:
            return int(await connection.fetchval("select seq from journal"))

    async def begin(self, selection: Selection) -> Cursor:
        seq = await self.head()
        async with by_index(self._database) as connection:
            return await _next_kind(connection, selection, seq, "")

    async def past(self, selection: Selection, cursor: Cursor, *, twins: bool = False) -> Page:
        """The next page of the past. With `twins`, every row that matches, as it is stored."""
        assert cursor.past
        kind, time, id = cursor.past
        bind = Arguments()
        where = f"e.kind = {bind(kind)} and e.seq + 0 <= {bind(cursor.seq)}"
        where += f" and e.time >= {bind(time)} and (e.time, e.id) > ({bind(time)}, {bind(id)})"
        async with by_index(self._database) as connection:
            order = "e.time, e.id"
            rows, more = await _rows(connection, selection, where, bind, order, self._most, twins)
            if more:
                rows = await _with_all_twins(connection, selection, rows, cursor.seq, twins)
                after = Cursor(cursor.seq, (kind, rows[-1].time, rows[-1].id))
            else:
                after = await _next_kind(connection, selection, cursor.seq, kind)
            return await self._page(connection, selection, rows, after, twins)

    async def later(self, selection: Selection, seq: int, upto: int) -> Page:
        """The next page of the rows numbered above `seq`. It may mix APIs."""
        bind = Arguments()
        where = f"e.seq > {bind(seq)} and e.seq <= {bind(upto)}"
        where += f" and e.kind = any({bind(selection.kinds)})"
        async with by_index(self._database) as connection:
            rows, more = await _rows(connection, selection, where, bind, "e.seq", self._most)
            after = Cursor(rows[-1].seq if more else upto)
            return await self._page(connection, selection, rows, after)

    async def numbered(self, selection: Selection, seqs: Sequence[int]) -> Page:
        """An earlier page again, less what has been removed since."""
        bind = Arguments()
        where = f"e.seq = any({bind(seqs)})"
        async with by_index(self._database) as connection:
            rows, _ = await _rows(
                connection, selection, where, bind, "e.seq", len(seqs), twins=True, budget=2**40
            )
            places = {seq: place for place, seq in enumerate(seqs)}
            rows.sort(key=lambda row: places[row.seq])
            return await self._page(connection, selection, rows, Cursor(0))

    async def all_past(
        self, selection: Selection, cursor: Cursor, *, twins: bool = False
    ) -> AsyncIterator[Page]:
        while cursor.past:
            page = await self.past(selection, cursor, twins=twins)
            cursor = page.cursor
            if page.rows:
                yield page

    async def all_later(self, selection: Selection, seq: int, upto: int) -> AsyncIterator[Page]:
        while seq < upto:
            page = await self.later(selection, seq, upto)
            seq = page.cursor.seq
            if page.rows:
                yield page

    async def kinds(self, selection: Selection, seq: int) -> list[str]:
        async with by_index(self._database) as connection:
            return await _kinds(connection, selection, seq, "")

    async def is_behind(self, selection: Selection, cursor: Cursor) -> bool:
        if cursor.past:
            return True
        pages = self.all_later(selection, cursor.seq, await self.head())
        return await anext(pages, None) is not None

    async def marker(self, selection: Selection) -> int:
        """A number that changes when events of the data set, or of these kinds, are stored."""
        async with self._database.driver() as connection:
            if selection.data_set is None:
                query = "select max(seq) from totals where kind = any($1)"
                return int(await connection.fetchval(query, selection.kinds) or 0)
            query = "select max(last_seq) from records where data_set = $1"
            return int(await connection.fetchval(query, selection.data_set) or 0)

    async def extent(self, selection: Selection) -> Json:
        """The times of the oldest and the newest match, if there is one."""
        edges = [
            time
            for kind in await self.kinds(selection, await self.head())
            for newest in (False, True)
            if (time := await self._edge(selection, kind, newest)) is not None
        ]
        return (
            {"oldest": format_time(min(edges)), "newest": format_time(max(edges))} if edges else {}
        )

    async def _edge(self, selection: Selection, kind: str, newest: bool) -> float | None:
        order, beyond = ("e.time desc, e.id desc", "<") if newest else ("e.time, e.id", ">")
        time, id, most = selection.window[newest], "", 16
        while True:
            bind = Arguments()
            where = f"e.kind = {bind(kind)}"
            where += f" and (e.time, e.id) {beyond} ({bind(time)}, {bind(id)})"
            async with by_index(self._database) as connection:
                rows, more = await _rows(connection, selection, where, bind, order, most)
                page = await self._page(connection, selection, rows, Cursor(0))
            if page.rows or not more:
                return page.rows[0].time if page.rows else None
            time, id, most = rows[-1].time, rows[-1].id, min(most * 8, self._most)

    async def _page(
        self,
        connection: Connection,
        selection: Selection,
        rows: list[Row],
        cursor: Cursor,
        whole: bool = False,
    ) -> Page:
        batches = {row.batch for row in rows}
        if selection.on_terms:
            batches.update(batch for row in rows for batch in row.earlier or ())
        heads = await self._heads_of(connection, batches)
        if not selection.plain:
            rows = list(_selected(selection, rows, heads, whole))
        used = dict.fromkeys(row.batch for row in rows)
        if len(heads) < len(batches):
            rows = [row for row in rows if row.batch in heads]  # Removed while we read.
        return Page(cursor, rows, [heads[batch].members for batch in used if batch in heads])

    async def _heads_of(self, connection: Connection, batches: set[int]) -> dict[int, Head]:
        heads = {batch: self._heads[batch] for batch in batches if batch in self._heads}
        if unknown := batches - heads.keys():
            query = "select batch, head from records where batch = any($1)"
            found = await connection.fetch(query, list(unknown))
            heads |= {batch: Head(members) for batch, members in found}
            self._heads = (self._heads if len(self._heads) < _MOST_HEADS else {}) | heads
        return heads


def notifications(page: Page, before: Cursor, most: int, timed: bool) -> Iterator[Page]:
    """The page in parts that each fit one notification, each with the cursor behind it.

    Unless each event is `timed` by our extension, NRF reports of different times go apart: they
    have no time but that of the notification.
    """
    rows, start = page.rows, 0
    for index in range(1, len(rows)):
        last, row = rows[index - 1], rows[index]
        apart = last.kind != row.kind and KINDS[last.kind] is not KINDS[row.kind]
        apart |= not timed and NRF.name in (last.kind, row.kind) and last.received != row.received
        if apart or index - start >= most:
            if before.past:
                # The ID in storage, since a selection may have given the event another.
                cursor = Cursor(before.seq, (last.kind, last.time, _stored_id(last)))
            else:
                cursor = Cursor(last.seq)
            yield Page(cursor, rows[start:index], page.heads)
            start = index
    yield Page(page.cursor, rows[start:], page.heads)


class _CutId(str):
    """The ID of an event that a selection has cut down, which remembers that of the whole."""

    whole: str


def _stored_id(row: Row) -> str:
    return row.id.whole if isinstance(row.id, _CutId) else row.id


def _selected(
    selection: Selection, rows: Iterable[Row], heads: dict[int, Head], whole: bool
) -> Iterator[Row]:
    def under(batch: int) -> Interest | None:
        return heads[batch].interest if selection.on_terms and batch in heads else None

    for row in rows:
        event = row.event()
        shown = selection.select(event, under(row.batch))
        if shown is None or any(selection.select(event, under(b)) for b in row.earlier or ()):
            continue
        if whole or shown is event:
            yield row
        else:
            id = _CutId(shown.id)
            id.whole = row.id
            yield row._replace(id=id, body=encode(shown.body))


async def _rows(
    connection: Connection,
    selection: Selection,
    where: str,
    bind: Arguments,
    order: str,
    most: int,
    twins: bool = False,
    budget: int = _PAGE_BYTES,
) -> tuple[list[Row], bool]:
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
        select seq, batch, id, kind, type, source, time, received, owner, data_set, earlier, case
            when sum(length(body)) over (rows unbounded preceding) - length(body)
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
    rows = [tuple.__new__(Row, row) for row in found if row[-1] is not None]
    return rows, len(found) >= most or len(rows) < len(found)


async def _with_all_twins(
    connection: Connection, selection: Selection, rows: list[Row], seq: int, twins: bool
) -> list[Row]:
    """A page that ends for its size may end among twins, which the cursor passes all at once."""
    if not (twins or selection.on_terms):
        return rows
    last, bind = rows[-1], Arguments()
    where = f"e.kind = {bind(last.kind)} and e.time = {bind(last.time)} and e.id = {bind(last.id)}"
    where += f" and e.seq + 0 <= {bind(seq)}"
    ending, _ = await _rows(connection, selection, where, bind, "e.id", 1, twins, 2**40)
    return [row for row in rows if (row.time, row.id) != (last.time, last.id)] + (ending or [last])


async def _kinds(connection: Connection, selection: Selection, seq: int, after: str) -> list[str]:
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


async def _next_kind(connection: Connection, selection: Selection, seq: int, after: str) -> Cursor:
    kinds = await _kinds(connection, selection, seq, after)
    return Cursor(seq, (kinds[0], selection.window.start, "") if kinds else None)
