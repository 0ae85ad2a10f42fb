"""Reading the past from an ADRF, through a retrieval subscription (TS 29.575 4.2.2.6).

    history = History(client, api_root)  # in a service: service.add_history()
    async for events in history.pages({"dataSub": data_sub}, window): ...

What to read is `{"dataSub": ...}`, `{"anaSub": ...}` or `{"dataSetId": ...}`. Our ADRF answers the
subscription with a fetch instruction, and each page names the next. Another vendor's calls back,
perhaps at another replica, so its notifications reach the reader through Redis.
"""

from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Mapping
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass
from secrets import token_hex
from typing import Any

from redis.asyncio import Redis

from sbi_common.clients.adrf import RECORDS, RETRIEVAL_SUBSCRIPTIONS
from sbi_common.clients.remote import resource_url
from sbi_common.events.event import Event, unpack
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol import codec
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import ALL_TIME, Window, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.inbox import Inbox
from sbi_common.wire import nadrf_datamanagement as wire

_CALLBACK = "/callbacks/history"
_NO_CALLBACK = "http://placeholder.invalid/never-called"
# UpEvents, EnhDataMgmt and LocEvents.
_FEATURES = to_mask((2, 3, 4))
_INBOX_SECONDS = 3600


@dataclass(frozen=True, slots=True)
class HistorySummary:
    # The times of the first and the last matching event.
    oldest: float
    newest: float
    # Compare it with an earlier one: while it stays the same, nothing matching has been added.
    marker: int


@dataclass(eq=False)
class History:
    client: Client
    # The ADRF's API root, or a way to find it.
    root: str | Callable[[], Awaitable[str]]
    inbox: "HistoryInbox | None" = None
    clock: Clock | None = None

    def __post_init__(self) -> None:
        self._clock = self.clock or Clock()

    def add_routes(self, router: Router) -> None:
        """The callback that another vendor's ADRF needs."""
        if self.inbox:
            router.add("POST", _CALLBACK, self.inbox.notified)

    def at(self, root: str) -> "History":
        """The same reader, for the ADRF with this API root."""
        return History(self.client, root, self.inbox, self._clock)

    async def pages(
        self, what: Mapping[str, Any], window: Window = ALL_TIME
    ) -> AsyncGenerator[list[Event], None]:
        """What was stored when the reading began, each event once, in pages that are not empty.

        Our ADRF gives one kind of event after another, each in the order of time.
        """
        root = await self._api_root()
        answer = await self._ask(root, what, window, "events")
        source = self._pulled(root, answer) if answer is not None else None
        async with aclosing(source or self._notified(root, what, window)) as messages:
            async for message in messages:
                if events := unpack(message, self._clock.now()):
                    yield events

    async def summary(
        self, what: Mapping[str, Any], window: Window = ALL_TIME
    ) -> HistorySummary | None:
        """None where nothing matches. Another vendor's ADRF has to be read through for this."""
        answer = await self._ask(await self._api_root(), what, window, "summary")
        if answer is not None:
            if "newest" not in answer:
                return None
            times = parse_time(answer["oldest"]), parse_time(answer["newest"])
            return HistorySummary(*times, answer["marker"])
        oldest, newest, count = window.stop, window.start, 0
        async for events in self.pages(what, window):
            oldest = min(oldest, *(event.time for event in events))
            newest = max(newest, *(event.time for event in events))
            count += len(events)
        return HistorySummary(oldest, newest, hash((count, newest))) if count else None

    async def _api_root(self) -> str:
        return self.root if isinstance(self.root, str) else await self.root()

    async def _ask(
        self, root: str, what: Mapping[str, Any], window: Window, pull: str
    ) -> Json | None:
        """Our extension in the ADRF's answer; None from an ADRF that does not know it."""
        if window.length <= 0:
            return {}
        asked = {**what, VENDOR: {"pull": pull}}
        async with self._subscribed(root, asked, window, token_hex(16)) as answer:
            members: Json = answer.get(VENDOR, {})
        # Another vendor's may echo what we sent, but adds nothing to it.
        return members if "pulled" in members else None

    @asynccontextmanager
    async def _subscribed(
        self, root: str, what: Mapping[str, Any], window: Window, correlation: str
    ) -> AsyncIterator[Json]:
        body = {
            **what,
            "notificationURI": self.inbox.url if self.inbox else _NO_CALLBACK,
            "notifCorrId": correlation,
            "timePeriod": window.to_wire(),
            "consTrigNotif": True,
            "suppFeat": _FEATURES,
        }
        reply = await self.client.post(RETRIEVAL_SUBSCRIPTIONS.url(root), body)
        answer = reply.json() if reply.checked().body else {}
        try:
            yield answer
        finally:
            with suppress(Problem):
                await self.client.delete(resource_url(reply, {}))

    async def _pulled(self, root: str, members: Json) -> AsyncGenerator[Json, None]:
        while "fetchInstruct" in members:
            (id,) = members["fetchInstruct"]["fetchCorrIds"]
            record = await self._fetch(root, id, None)
            yield record
            members = record.get(VENDOR, {})

    async def _notified(
        self, root: str, what: Mapping[str, Any], window: Window
    ) -> AsyncGenerator[Json, None]:
        if self.inbox is None:
            raise Unavailable("this ADRF gives its past only by callback, which we cannot take")
        past = Window(window.start, min(window.stop, self._clock.now()))
        if past.length <= 0:
            return
        async with self.inbox.open() as name, self._subscribed(root, what, past, name):
            while message := await self.inbox.take(name):
                for id in message.get("fetchInstruct", {}).get("fetchCorrIds", ()):
                    yield await self._fetch(root, id, wire.NadrfDataStoreRecord)
                yield message
                if message.get("terminationReq"):
                    return

    async def _fetch(self, root: str, id: str, shape: Any) -> Json:
        reply = await self.client.get(RECORDS.url(root), {"fetch-correlation-ids": id})
        return {} if reply.status == 204 else dict(reply.json(shape))


class HistoryInbox:
    """Takes the notifications of an ADRF, for each reading under way."""

    def __init__(self, redis: Redis, nf_instance_id: str, api_root: str, timeout: float) -> None:
        self.url = api_root + _CALLBACK
        self._redis = redis
        self._prefix = f"nwdaf:{nf_instance_id}:history:"
        self._timeout = timeout

    @asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        name = token_hex(16)
        await self._inbox(name).open()
        try:
            yield name
        finally:
            await self._inbox(name).close()

    async def take(self, name: str) -> Json | None:
        """None after a silence: an ADRF need not say that it has sent everything."""
        message = await self._inbox(name).take(self._timeout)
        if not await self._inbox(name).renew():
            raise Unavailable("Redis lost a part of the history being read")
        return dict(codec.parse(message)) if message else None

    async def notified(self, request: Request) -> Response:
        inbox = self._inbox(request.json(wire.NadrfDataRetrievalNotification)["notifCorrId"])
        await inbox.admit()
        await inbox.put(request.body)
        return no_content()

    def _inbox(self, name: str) -> Inbox:
        return Inbox(self._redis, self._prefix + name, f"{self._prefix}{name}:open", _INBOX_SECONDS)
