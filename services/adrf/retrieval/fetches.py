"""Fetch correlation IDs (TS 29.575 4.2.2.8.2). They point at stored events and copy none.

One stands either for the rows of a page that a consumer was told of or, with our extension, for
the next page from a cursor, whose answer then names the ID after it.
"""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from sqlalchemy import ARRAY, BigInteger, Column, MetaData, Row, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from adrf.storage import bodies
from adrf.storage.pages import Cursor, Page
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access, EventSelection
from sbi_common.delivery.fetching import FetchStore
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Instant

fetch_table = Table(
    "fetches",
    MetaData(),
    Column("id", Text, primary_key=True),
    Column("owner", Text),
    Column("query", JSONB, nullable=False),
    Column("cursor", JSONB(none_as_null=True)),
    Column("seqs", ARRAY(BigInteger)),
    Column("expires", Instant, nullable=False),
)
_MAX_IDS = 16
_CHAINED = "-next"


@dataclass
class StoredFetches:
    store: FetchStore
    clock: Clock
    reader: EventReader
    access: Access

    async def offer(
        self, query: Json, owner: str | None, seqs: Sequence[int] = (), cursor: Cursor | None = None
    ) -> Json:
        """A FetchInstruction for a part of what a retrieval subscription asks for."""
        id = uuid4().hex + (_CHAINED if cursor else "")
        query = only(query, "dataSub", "anaSub", "dataSetId", "timePeriod", VENDOR)
        values = {"owner": owner, "query": query, "seqs": seqs, "cursor": cursor and list(cursor)}
        async with self.store.database.connect() as connection:
            return await self.store.add(connection, id, self.clock.now(), **values)

    async def get(self, ids: Sequence[str], caller: str | None) -> AsyncIterator[bytes] | None:
        if len(ids) > _MAX_IDS:
            raise _refusal(f"should have at most {_MAX_IDS} IDs")
        rows = await self.store.get(ids, self.clock.now())
        fetches = [row for row in rows if caller is None or row.owner in (None, caller)]
        if not fetches and all(id.endswith(_CHAINED) for id in ids):
            # "No content" would pass for the end of the data.
            raise not_found("fetch correlation ID; it may have expired")
        following: Json = {}
        pages = [page for row in fetches if (page := await self._read(row, following)).rows]
        if len({KINDS[page.rows[0].kind] for page in pages}) > 1:
            raise _refusal("stand for events of several APIs, which no one record can hold")
        metadata = all(VENDOR in row.query for row in fetches)
        return await bodies.record(_iterate(pages), lambda head: head | following, metadata)

    async def _read(self, fetch: Row[Any], following: Json) -> Page:
        selection = EventSelection.of(fetch.query, self.access.to_read(fetch.owner))
        if fetch.cursor is None:
            return await self.reader.numbered(selection, fetch.seqs)
        pages = self.reader.all_past(selection, Cursor(*fetch.cursor))
        page = await anext(pages, Page(Cursor(0)))
        if page.cursor.past:
            instruction = await self.offer(fetch.query, fetch.owner, cursor=page.cursor)
            following[VENDOR] = {"fetchInstruct": instruction}
        return page

    async def expire(self) -> None:
        async with self.store.database.connect() as connection:
            await self.store.expire(connection, self.clock.now())


async def _iterate(pages: list[Page]) -> AsyncIterator[Page]:
    for page in pages:
        yield page


def _refusal(reason: str) -> Problem:
    return invalid("query fetch-correlation-ids", reason, "OPTIONAL_QUERY_PARAM_INCORRECT")
