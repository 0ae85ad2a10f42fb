"""Reading events a page at a time, from a cursor that can be stored.

A cursor divides the rows at a number. The past, up to that number, is read kind by kind in the
order of time, so its cost follows the window. What comes later is read in the order of storage.
No transaction stays open between pages.
"""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, field

from cachetools import LRUCache

from adrf.storage import catalogue
from adrf.storage.pages import BatchHeader, Cursor, Page, selected
from adrf.storage.queries import (
    NO_BUDGET,
    Connection,
    EventRow,
    by_index,
    read_rows,
    with_all_copies,
)
from adrf.storage.selection import Arguments, EventSelection
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.runtime.database import Database

_MAX_HEADS = 1000


@dataclass
class EventReader:
    database: Database
    limit: int
    _heads: LRUCache[int, BatchHeader] = field(default_factory=lambda: LRUCache(_MAX_HEADS))

    async def head(self) -> int:
        """The number up to which every row is visible."""
        async with self.database.driver() as connection:
            return int(await connection.fetchval("select seq from journal"))

    async def begin(self, selection: EventSelection) -> Cursor:
        seq = await self.head()
        async with by_index(self.database) as connection:
            return await _next_kind(connection, selection, seq, "")

    async def past(
        self, selection: EventSelection, cursor: Cursor, *, copies: bool = False
    ) -> Page:
        """The next page of the past. With `copies`, every row that matches, as it is stored."""
        assert cursor.past
        kind, time, id = cursor.past
        bind = Arguments()
        where = f"e.kind = {bind(kind)} and e.seq + 0 <= {bind(cursor.seq)}"
        where += f" and e.time >= {bind(time)} and (e.time, e.id) > ({bind(time)}, {bind(id)})"
        async with by_index(self.database) as connection:
            order, narrow = "e.time, e.id", await catalogue.narrowed(connection, selection)
            rows, more = await read_rows(connection, narrow, where, bind, order, self.limit, copies)
            if more:
                rows = await with_all_copies(connection, selection, rows, cursor.seq, copies)
                after = Cursor(cursor.seq, (kind, rows[-1].time, rows[-1].id))
            else:
                after = await _next_kind(connection, selection, cursor.seq, kind)
            return await self._page(connection, selection, rows, after, copies)

    async def later(self, selection: EventSelection, seq: int, upto: int) -> Page:
        """The next page of the rows numbered above `seq`. It may mix APIs."""
        bind = Arguments()
        where = f"e.seq > {bind(seq)} and e.seq <= {bind(upto)}"
        where += f" and e.kind = any({bind(selection.kinds)})"
        async with by_index(self.database) as connection:
            rows, more = await read_rows(connection, selection, where, bind, "e.seq", self.limit)
            after = Cursor(rows[-1].seq if more else upto)
            return await self._page(connection, selection, rows, after)

    async def numbered(self, selection: EventSelection, seqs: Sequence[int]) -> Page:
        """An earlier page again, less what has been removed since."""
        bind = Arguments()
        where, limit = f"e.seq = any({bind(seqs)})", len(seqs)
        async with by_index(self.database) as connection:
            rows, _ = await read_rows(
                connection, selection, where, bind, "e.seq", limit, copies=True, budget=NO_BUDGET
            )
            places = {seq: place for place, seq in enumerate(seqs)}
            rows.sort(key=lambda row: places[row.seq])
            return await self._page(connection, selection, rows, Cursor(0))

    async def all_past(
        self, selection: EventSelection, cursor: Cursor, *, copies: bool = False
    ) -> AsyncIterator[Page]:
        while cursor.past:
            page = await self.past(selection, cursor, copies=copies)
            cursor = page.cursor
            if page.rows:
                yield page

    async def all_later(
        self, selection: EventSelection, seq: int, upto: int
    ) -> AsyncIterator[Page]:
        while seq < upto:
            page = await self.later(selection, seq, upto)
            seq = page.cursor.seq
            if page.rows:
                yield page

    async def kinds(self, selection: EventSelection, seq: int) -> list[str]:
        async with by_index(self.database) as connection:
            return await _stored_kinds(connection, selection, seq, "")

    async def is_behind(self, selection: EventSelection, cursor: Cursor) -> bool:
        if cursor.past:
            return True
        pages = self.all_later(selection, cursor.seq, await self.head())
        return await anext(pages, None) is not None

    async def summary(self, selection: EventSelection) -> Json:
        """The times of the oldest and the newest match, and a number that changes on additions."""
        async with self.database.driver() as connection:
            if selection.interest is None:
                query = "select max(last_seq) from records where data_set = $1"
                marker = await connection.fetchval(query, selection.data_set)
                known = marker and (selection.window, marker)
            else:
                known = await catalogue.look_up(connection, selection.interest)
        if not known:
            return {}
        bounds, marker = known
        selection, edges = selection.within(bounds), []
        for kind in await self.kinds(selection, await self.head()):
            for newest in (False, True):
                if (time := await self._edge(selection, kind, newest)) is None:
                    break
                edges.append(time)
        if not edges:
            return {}
        oldest, latest = format_time(min(edges)), format_time(max(edges))
        return {"oldest": oldest, "newest": latest, "marker": marker}

    async def _edge(self, selection: EventSelection, kind: str, newest: bool) -> float | None:
        order, beyond = ("e.time desc, e.id desc", "<") if newest else ("e.time, e.id", ">")
        time, id, limit = selection.window[newest], "", 16
        while True:
            bind = Arguments()
            where = f"e.kind = {bind(kind)}"
            where += f" and (e.time, e.id) {beyond} ({bind(time)}, {bind(id)})"
            async with by_index(self.database) as connection:
                rows, more = await read_rows(connection, selection, where, bind, order, limit)
                page = await self._page(connection, selection, rows, Cursor(0))
            if page.rows or not more:
                return page.rows[0].time if page.rows else None
            time, id, limit = rows[-1].time, rows[-1].id, min(limit * 8, self.limit)

    async def _page(
        self,
        connection: Connection,
        selection: EventSelection,
        rows: list[EventRow],
        cursor: Cursor,
        whole: bool = False,
    ) -> Page:
        batches = {row.batch for row in rows}
        if selection.has_filters:
            batches.update(batch for row in rows for batch in row.earlier or ())
        heads = await self._heads_of(connection, batches)
        if not selection.plain:
            rows = list(selected(selection, rows, heads, whole))
        used = dict.fromkeys(row.batch for row in rows)
        if len(heads) < len(batches):
            rows = [row for row in rows if row.batch in heads]  # Removed while we read.
        return Page(cursor, rows, [heads[batch].members for batch in used if batch in heads])

    async def _heads_of(self, connection: Connection, batches: set[int]) -> dict[int, BatchHeader]:
        heads = {batch: self._heads[batch] for batch in batches if batch in self._heads}
        if unknown := batches - heads.keys():
            query = "select batch, head from records where batch = any($1)"
            rows = await connection.fetch(query, list(unknown))
            heads |= {batch: BatchHeader(members) for batch, members in rows}
            self._heads.update(heads)
        return heads


async def _next_kind(
    connection: Connection, selection: EventSelection, seq: int, after: str
) -> Cursor:
    kinds = await _stored_kinds(connection, selection, seq, after)
    return Cursor(seq, (kinds[0], selection.window.start, "") if kinds else None)


async def _stored_kinds(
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
