"""Reading events a page at a time, from a cursor that can be stored.

A cursor divides the rows at a number. The past, up to that number, is read kind by kind in the
order of time, so its cost follows the window. What comes later is read in the order of storage.
No transaction stays open between pages.
"""

from collections.abc import AsyncIterator, Sequence
from dataclasses import replace

from adrf.storage import catalogue
from adrf.storage.event_store import Connection, by_index
from adrf.storage.pages import BatchHeader, Cursor, Page, selected
from adrf.storage.queries import NO_BUDGET, EventRow, kinds_held, read_rows, with_all_twins
from adrf.storage.selection import Arguments, EventSelection
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window, format_time
from sbi_common.runtime.database import Database

_MAX_HEADS = 1000


class EventReader:
    def __init__(self, database: Database, page_events: int) -> None:
        self._database = database
        self._most = page_events
        self._heads: dict[int, BatchHeader] = {}

    async def head(self) -> int:
        """The number up to which every row is visible."""
        async with self._database.driver() as connection:
            return int(await connection.fetchval("select seq from journal"))

    async def begin(self, selection: EventSelection) -> Cursor:
        seq = await self.head()
        async with by_index(self._database) as connection:
            return await _next_kind(connection, selection, seq, "")

    async def past(self, selection: EventSelection, cursor: Cursor, *, twins: bool = False) -> Page:
        """The next page of the past. With `twins`, every row that matches, as it is stored."""
        assert cursor.past
        kind, time, id = cursor.past
        bind = Arguments()
        where = f"e.kind = {bind(kind)} and e.seq + 0 <= {bind(cursor.seq)}"
        where += f" and e.time >= {bind(time)} and (e.time, e.id) > ({bind(time)}, {bind(id)})"
        async with by_index(self._database) as connection:
            order, narrow = "e.time, e.id", await catalogue.narrowed(connection, selection)
            rows, more = await read_rows(connection, narrow, where, bind, order, self._most, twins)
            if more:
                rows = await with_all_twins(connection, selection, rows, cursor.seq, twins)
                after = Cursor(cursor.seq, (kind, rows[-1].time, rows[-1].id))
            else:
                after = await _next_kind(connection, selection, cursor.seq, kind)
            return await self._page(connection, selection, rows, after, twins)

    async def later(self, selection: EventSelection, seq: int, upto: int) -> Page:
        """The next page of the rows numbered above `seq`. It may mix APIs."""
        bind = Arguments()
        where = f"e.seq > {bind(seq)} and e.seq <= {bind(upto)}"
        where += f" and e.kind = any({bind(selection.kinds)})"
        async with by_index(self._database) as connection:
            rows, more = await read_rows(connection, selection, where, bind, "e.seq", self._most)
            after = Cursor(rows[-1].seq if more else upto)
            return await self._page(connection, selection, rows, after)

    async def numbered(self, selection: EventSelection, seqs: Sequence[int]) -> Page:
        """An earlier page again, less what has been removed since."""
        bind = Arguments()
        where = f"e.seq = any({bind(seqs)})"
        async with by_index(self._database) as connection:
            rows, _ = await read_rows(
                connection, selection, where, bind, "e.seq", len(seqs), twins=True, budget=NO_BUDGET
            )
            places = {seq: place for place, seq in enumerate(seqs)}
            rows.sort(key=lambda row: places[row.seq])
            return await self._page(connection, selection, rows, Cursor(0))

    async def all_past(
        self, selection: EventSelection, cursor: Cursor, *, twins: bool = False
    ) -> AsyncIterator[Page]:
        while cursor.past:
            page = await self.past(selection, cursor, twins=twins)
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
        async with by_index(self._database) as connection:
            return await kinds_held(connection, selection, seq, "")

    async def is_behind(self, selection: EventSelection, cursor: Cursor) -> bool:
        if cursor.past:
            return True
        pages = self.all_later(selection, cursor.seq, await self.head())
        return await anext(pages, None) is not None

    async def summary(self, selection: EventSelection) -> Json:
        """The times of the oldest and the newest match, and a number that changes on additions."""
        async with self._database.driver() as connection:
            if selection.interest is None:
                query = "select max(last_seq) from records where data_set = $1"
                marker = await connection.fetchval(query, selection.data_set)
                known = marker and (selection.window, marker)
            else:
                known = await catalogue.look_up(connection, selection.interest)
        if not known:
            return {}
        (bounds, marker), asked = known, selection.window
        window = Window(max(bounds.start, asked.start), min(bounds.stop, asked.stop))
        selection, edges = replace(selection, window=window), []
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
        time, id, most = selection.window[newest], "", 16
        while True:
            bind = Arguments()
            where = f"e.kind = {bind(kind)}"
            where += f" and (e.time, e.id) {beyond} ({bind(time)}, {bind(id)})"
            async with by_index(self._database) as connection:
                rows, more = await read_rows(connection, selection, where, bind, order, most)
                page = await self._page(connection, selection, rows, Cursor(0))
            if page.rows or not more:
                return page.rows[0].time if page.rows else None
            time, id, most = rows[-1].time, rows[-1].id, min(most * 8, self._most)

    async def _page(
        self,
        connection: Connection,
        selection: EventSelection,
        rows: list[EventRow],
        cursor: Cursor,
        whole: bool = False,
    ) -> Page:
        batches = {row.batch for row in rows}
        if selection.on_terms:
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
            found = await connection.fetch(query, list(unknown))
            heads |= {batch: BatchHeader(members) for batch, members in found}
            self._heads = (self._heads if len(self._heads) < _MAX_HEADS else {}) | heads
        return heads


async def _next_kind(
    connection: Connection, selection: EventSelection, seq: int, after: str
) -> Cursor:
    kinds = await kinds_held(connection, selection, seq, after)
    return Cursor(seq, (kinds[0], selection.window.start, "") if kinds else None)
