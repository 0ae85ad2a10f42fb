"""Fetch correlation IDs (TS 29.575 4.2.2.8.2). They point at stored events and copy none.

One stands either for the rows of a page that a consumer was told of or, with our extension, for
the next page from a cursor, whose answer then names the ID after it.
"""

from collections.abc import AsyncIterator, Sequence
from typing import Any
from uuid import uuid4

from sqlalchemy import ARRAY, BigInteger, Column, MetaData, Table, Text, delete, insert, select
from sqlalchemy.dialects.postgresql import JSONB

from adrf.settings import AdrfSettings
from adrf.storage import bodies
from adrf.storage.pages import Cursor, Page
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access, EventSelection, only
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.database import Instant
from sbi_common.service import Service

table = Table(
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


class StoredFetches:
    def __init__(
        self, service: Service[AdrfSettings], reader: EventReader, access: Access, url: str
    ) -> None:
        self._service = service
        self._reader = reader
        self._access = access
        self._url = url
        service.tasks.every("fetch expiry", 60, self._expire)

    async def offer(
        self, query: Json, owner: str | None, seqs: Sequence[int] = (), cursor: Cursor | None = None
    ) -> Json:
        """A FetchInstruction for a part of what a retrieval subscription asks for."""
        id = uuid4().hex + (_CHAINED if cursor else "")
        expires = self._service.clock.now() + self._service.settings.fetch_expiry
        query = only(query, "dataSub", "anaSub", "dataSetId", "timePeriod", VENDOR)
        values = {"owner": owner, "query": query, "seqs": seqs, "cursor": cursor and list(cursor)}
        async with self._service.database.connect() as connection:
            await connection.execute(insert(table).values(id=id, expires=expires, **values))
        return {"fetchUri": self._url, "fetchCorrIds": [id], "expiry": format_time(expires)}

    async def get(self, ids: Sequence[str], caller: str | None) -> AsyncIterator[bytes] | None:
        if len(ids) > _MAX_IDS:
            raise _refusal(f"should have at most {_MAX_IDS} IDs")
        live = select(table).where(table.c.id.in_(ids), table.c.expires > self._service.clock.now())
        async with self._service.database.connect() as connection:
            found = {row.id: row for row in await connection.execute(live)}
        fetches = [found[id] for id in dict.fromkeys(ids) if id in found]
        fetches = [each for each in fetches if caller is None or each.owner in (None, caller)]
        if not fetches and all(id.endswith(_CHAINED) for id in ids):
            # "No content" would pass for the end of the data.
            raise not_found("fetch correlation ID; it may have expired")
        following: Json = {}
        pages = [page for each in fetches if (page := await self._read(each, following)).rows]
        if len({KINDS[page.rows[0].kind] for page in pages}) > 1:
            raise _refusal("stand for events of several APIs, which no one record can hold")
        metadata = all(VENDOR in each.query for each in fetches)
        return await bodies.record(_each(pages), lambda head: head | following, metadata)

    async def _read(self, fetch: Any, following: Json) -> Page:
        selection = EventSelection.of(fetch.query, self._access.to_read(fetch.owner))
        if fetch.cursor is None:
            return await self._reader.numbered(selection, fetch.seqs)
        pages = self._reader.all_past(selection, Cursor(*fetch.cursor))
        page = await anext(pages, Page(Cursor(0)))
        if page.cursor.past:
            instruction = await self.offer(fetch.query, fetch.owner, cursor=page.cursor)
            following[VENDOR] = {"fetchInstruct": instruction}
        return page

    async def _expire(self) -> None:
        async with self._service.database.connect() as connection:
            expired = table.c.expires <= self._service.clock.now()
            await connection.execute(delete(table).where(expired))


async def _each(pages: list[Page]) -> AsyncIterator[Page]:
    for page in pages:
        yield page


def _refusal(reason: str) -> Problem:
    return invalid("query fetch-correlation-ids", reason, "OPTIONAL_QUERY_PARAM_INCORRECT")
