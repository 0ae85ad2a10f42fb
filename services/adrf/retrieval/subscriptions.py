"""Retrieval subscriptions: the past, then what comes (TS 29.575 4.2.2.6 to 4.2.2.8).

They do not use the outbox: the events are in Postgres already, so a consumer's backlog is only a
cursor. A replica leases a subscription that is behind, and moves the cursor as pages are taken.
"""

import asyncio
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Literal
from uuid import uuid4

from sqlalchemy import BigInteger, Row, or_, select, update
from typing_extensions import TypedDict

from adrf.records.lifetimes import NOTIFY
from adrf.retrieval.fetches import StoredFetches
from adrf.settings import AdrfSettings
from adrf.storage import bodies
from adrf.storage.pages import Cursor, Page, notifications
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access, EventSelection
from sbi_common.delivery.outbox import BACKOFF
from sbi_common.http.client import Client, PeerError, origin
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, only, validate
from sbi_common.protocol.extension import VENDOR, extension_of
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.leases import LeasedWorker
from sbi_common.runtime.logs import log
from sbi_common.subscriptions.resource import Subscription, Subscriptions, table

KIND = "retrieval"
# How long after a window's end its last events may still be on their way to us.
_GRACE = 5.0
# Stores that come closer together than this share one notification.
_MIN_INTERVAL = 0.02


class _RetrievalExtension(TypedDict, total=False):
    pull: Literal["events", "summary"]


@dataclass
class _RetrievalState:
    """A subscription's `state`."""

    seq: int
    past: Any
    # The most events in a notification. It is halved for a consumer that finds them too large.
    most: int
    # Whether it only waits for new events.
    idle: bool = False
    lease: str | None = None
    failures: int = 0
    failing_since: float | None = None
    error: str | None = None

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.seq, self.past)


class _LostLease(Exception):
    """The subscription has been deleted, or another replica has taken it over."""


@dataclass
class RetrievalSubscriptions:
    subscriptions: Subscriptions[Json]
    reader: EventReader
    fetches: StoredFetches
    access: Access
    worker: LeasedWorker
    # Set when `claim` may have work.
    wake: asyncio.Event
    database: Database
    client: Client
    clock: Clock
    settings: AdrfSettings

    async def create(self, body: Json, request: Request) -> tuple[str, Json]:
        """Its ID, and what the answer is to hold in our extension."""
        selection = EventSelection.of(body, self.access.to_read(request.caller))
        pull = validate(_RetrievalExtension, extension_of(body), f"/{VENDOR}").get("pull")
        settings, now = self.settings, self.clock.now()
        if pull:
            new = Subscription(body, expires=now + settings.fetch_expiry)
        else:
            await self.client.check_callback(body["notificationURI"], "/notificationURI")
            progress = _RetrievalState(*await self.reader.begin(selection), settings.page_events)
            new = Subscription(body, asdict(progress), due=now)
        id = (await self.subscriptions.add(new, request)).id
        members: Json = {"pulled": pull} if pull else {}
        if pull == "summary":
            members |= await self.reader.summary(selection)
        elif pull and (cursor := await self.reader.begin(selection)).past:
            members["fetchInstruct"] = await self.fetches.offer(body, new.owner, cursor=cursor)
        return id, members

    async def status(self) -> list[Json]:
        pushed = select(table).filter_by(kind=KIND).where(table.c.state.has_key("seq"))
        listed = []
        for row in await self.database.execute(pushed.order_by(table.c.created).limit(100)):
            progress = _RetrievalState(**row.state)
            behind = await self.reader.is_behind(self._selection(row), progress.cursor)
            about = {"id": row.id, "dataSetId": row.body.get("dataSetId")}
            listed.append(about | {"caughtUp": not behind, "error": progress.error})
        return listed

    def _selection(self, row: Row[Any]) -> EventSelection:
        return EventSelection.of(row.body, self.access.to_read(row.owner))

    async def claim(self) -> float | None:
        head, now = await self.reader.head(), self.clock.now()
        state = table.c.state
        has_news = state["idle"].as_boolean() & (state["seq"].astext.cast(BigInteger) < head)
        ready = select(table.c.id).filter_by(kind=KIND).where(or_(table.c.due <= now, has_news))
        # Consumers that hang must not take every turn from those that answer.
        ready = ready.order_by(state["failures"], state["seq"])
        leased = state.concat({"idle": False, "lease": uuid4().hex})
        await self.worker.claim(self._serve, now, ready, state=leased)
        async with self.database.connect() as connection:
            soonest = await self.subscriptions.next_due(connection)
        await asyncio.sleep(_MIN_INTERVAL)
        return None if soonest is None else max(soonest - now, _MIN_INTERVAL)

    async def _serve(self, row: Row[Any]) -> None:
        progress = _RetrievalState(**row.state)
        try:
            with suppress(_LostLease):
                try:
                    await self._push(row, progress)
                except Problem as problem:
                    await self._fail(row, progress, problem)
                except asyncio.CancelledError:
                    # We are stopping: the next replica need not wait for the lease to run out.
                    with suppress(Exception):
                        await self._save(row, progress, self.clock.now())
                    raise
        finally:
            self.wake.set()

    async def _push(self, row: Row[Any], progress: _RetrievalState) -> None:
        """Send one page, so that every subscription gets its turn."""
        selection, cursor, clock = self._selection(row), progress.cursor, self.clock
        wholly_past = selection.window.stop <= row.created - _GRACE
        ends = selection.window.stop + _GRACE
        closing = clock.now() >= ends
        head = cursor.seq if wholly_past else await self.reader.head()
        if cursor.past:
            page = await self.reader.past(selection, cursor)
        else:
            page = await self.reader.later(selection, cursor.seq, head)
        done = page.cursor == Cursor(head)
        parts = list(notifications(page, cursor, progress.most, VENDOR in row.body))
        for part in parts:
            final = closing and done and part is parts[-1]
            if part.rows or final:
                await self._notify(row, part, final)
            if final:
                return await self.subscriptions.end(row.id)
            progress.seq, progress.past = part.cursor
            progress.failures, progress.failing_since, progress.error = 0, None, None
            if part is not parts[-1]:
                await self._save(row, progress, clock.now() + self.worker.lease)
        progress.idle = done
        return await self._save(row, progress, ends if done else clock.now())

    async def _notify(self, row: Row[Any], page: Page, final: bool) -> None:
        members = only(row.body, "notifCorrId") | {"timeStamp": format_time(self.clock.now())}
        members |= {"terminationReq": True} if final else {}
        body: object
        # A notification cannot be empty, so the last one may point at nothing.
        if row.body.get("consTrigNotif") or not page.rows:
            seqs = [event.seq for event in page.rows]
            body = members | {"fetchInstruct": await self.fetches.offer(row.body, row.owner, seqs)}
        else:
            members |= only(bodies.described(page.heads), "dsc")
            body = bodies.message(members, page.rows, VENDOR in row.body)
        (await self.client.notify(row.body["notificationURI"], body, NOTIFY)).checked()

    async def _fail(self, row: Row[Any], progress: _RetrievalState, problem: Problem) -> None:
        now = self.clock.now()
        if isinstance(problem, PeerError) and problem.reply.status == 413:
            progress.most = max(progress.most // 2, 1)
        progress.failing_since, progress.error = progress.failing_since or now, problem.detail
        progress.failures += 1
        if now - progress.failing_since > self.settings.outbox.max_age:
            endpoint = origin(row.body["notificationURI"])
            log.error("retrieval ended: its consumer keeps failing", id=row.id, endpoint=endpoint)
            return await self.subscriptions.end(row.id)
        return await self._save(row, progress, now + BACKOFF.delay(progress.failures))

    async def _save(self, row: Row[Any], progress: _RetrievalState, due: float) -> None:
        ours = (table.c.id == row.id) & (table.c.state["lease"].astext == progress.lease)
        saved = update(table).where(ours).values(state=asdict(progress), due=due)
        if not (await self.database.execute(saved.returning(table.c.id))).first():
            raise _LostLease
