"""A consumer's subscription here, kept in step with the DCCF's subscriptions that feed it.

A feed is noted before it is asked for, under an idempotency key, so one whose answer was lost can
be found and ended. The DCCF decides when a feed is over; we learn it the next time that we ask.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias
from uuid import uuid4

from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.clients.dccf import DATA_SUBSCRIPTIONS
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import idempotency_header, resource_url
from sbi_common.events.asking import ues_named
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.client import Client, Reply
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.ndccf_datamanagement import (
    NdccfDataSubscription,
    NdccfDataSubscriptionNotification,
)

# How soon a change that was cut short is tidied up, and how often feeds are checked on.
RETRY, _CHECK_PERIOD = 60, 3600
# Each holds a connection while the DCCF answers.
_AT_ONCE = 4

Row: TypeAlias = Subscription[Json]
# The notifications that were still waiting, each with the address that it was for.
Unsent: TypeAlias = list[tuple[str, Json]]


class Refused(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


@dataclass
class Feeds:
    """A row's state has `feeds`: by name, each one's `key`, `body` and, once known, `location`.

    Until they are `made`, it also has the `callbacks` that `on_lost` gets if this replica dies.
    """

    subscriptions: Subscriptions[Json]
    on_lost: Callable[[str, list[str]], Awaitable[None]]
    client: Client
    peers: Peers
    database: Database
    clock: Clock

    def __post_init__(self) -> None:
        self._slots = asyncio.Semaphore(_AT_ONCE)

    async def create(self, body: Json, callbacks: list[str], request: Request) -> str:
        """The ID of a subscription that has no feeds yet."""
        state = {"feeds": {}, "callbacks": callbacks}
        new = Subscription(body, state, self.clock.now() + RETRY)
        return (await self.subscriptions.add(new, request)).id

    async def start(self, id: str, desired: Mapping[str, Json]) -> dict[str, Json]:
        """The DCCF's answer for each feed. Raises `Refused` if it grants none."""
        async with self._changing(id, None) as row:
            repeated = row.state.get("made")
            try:
                return await self._arrange(row, desired)
            except (Problem, Refused):
                if not repeated:
                    with suppress(Problem):
                        await self._end(row)
                raise

    async def replace(
        self, id: str, body: Json, desired: Mapping[str, Json], request: Request
    ) -> dict[str, Json]:
        async with self._changing(id, request) as row:
            answers = await self._arrange(row, desired)
            new = Subscription(body, row.state, row.due)
            async with self.database.begin() as connection:
                await self.subscriptions.replace(connection, row, new, request)
        return answers

    async def delete(self, id: str, request: Request) -> Unsent:
        async with self._changing(id, request) as row:
            return await self._end(row)

    @asynccontextmanager
    async def _changing(self, id: str, request: Request | None) -> AsyncIterator[Row]:
        async with self._slots, self.database.exclusive(f"feeds {id}", wait=True):
            yield await self.subscriptions.read(id, request)

    async def _arrange(
        self, row: Row, desired: Mapping[str, Json], checking: bool = False
    ) -> dict[str, Json]:
        """While only `checking`, the sources are not asked for immediate reports again."""
        put = partial(self._put, headers={"prefer": "return=minimal"} if checking else {})
        feeds, answers, refusal, no_consent = row.state["feeds"], {}, None, None
        await self._drop(row, [name for name, feed in feeds.items() if "location" not in feed])
        for name, body in desired.items():
            try:
                if answer := await (put if name in feeds else self._post)(row, name, body):
                    answers[name] = answer
            except Refused as refused:
                cause = refused.reply.problem.get("cause")
                if cause == "USER_CONSENT_NOT_GRANTED":
                    # One UE among several is skipped (TS 29.520 4.4.2.2.2, NOTE 2).
                    no_consent = refused
                elif cause == "SUBSCRIPTION_CANNOT_BE_SERVED" and name not in feeds:
                    # An analytic's inputs are many, and a core need not have them all.
                    refusal = refusal or refused
                else:
                    raise
        if no_consent and not any(ues_of(desired[name]["dataSub"]) for name in answers):
            raise no_consent
        if refusal and not answers:
            raise refusal
        await self._drop(row, feeds.keys() - answers.keys())
        if not answers:
            await self._end(row)
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        row.state["made"] = True
        row.state.pop("callbacks", None)
        await self._save(row, _CHECK_PERIOD)
        return answers

    async def _post(self, row: Row, name: str, body: Json) -> Json:
        url = DATA_SUBSCRIPTIONS.url(await self.peers.root("dccf"))
        feed = row.state["feeds"][name] = {"key": uuid4().hex, "body": body, "url": url}
        await self._save(row, RETRY)
        reply = await self._ask(feed)
        if 400 <= reply.status < 500:
            del row.state["feeds"][name]
        answer = _granted(reply)
        feed["location"] = resource_url(reply, {})
        return answer

    async def _ask(self, feed: Json) -> Reply:
        headers = idempotency_header(feed["key"])
        return await self.client.post(feed["url"], feed["body"], headers=headers)

    async def _put(self, row: Row, name: str, body: Json, headers: dict[str, str]) -> Json | None:
        """None if the feed is over."""
        feed = row.state["feeds"][name]
        reply = await self.client.put(feed["location"], body, headers=headers)
        if reply.status == 404:
            return None
        answer = body if reply.status == 204 else _granted(reply)
        feed["body"] = body
        return answer

    async def _drop(self, row: Row, names: Iterable[str]) -> Unsent:
        unsent = []
        for name in sorted(names):
            feed = row.state["feeds"][name]
            if "location" not in feed and not 400 <= (again := await self._ask(feed)).status < 500:
                feed["location"] = resource_url(again.checked(), {})
            if "location" in feed:
                reply = await self.client.delete(feed["location"])
                if reply.status != 404 and reply.checked().body:
                    message = dict(reply.json(NdccfDataSubscriptionNotification))
                    unsent.append((feed["body"]["dataNotifUri"], message))
            del row.state["feeds"][name]
        return unsent

    async def _end(self, row: Row) -> Unsent:
        # If the DCCF is down now, `check` finishes this.
        row.state["made"] = False
        row.state.pop("callbacks", None)
        await self._save(row, RETRY)
        unsent = await self._drop(row, row.state["feeds"])
        await self.subscriptions.end(row.id)
        return unsent

    async def _save(self, row: Row, seconds: float) -> None:
        row.due = self.clock.now() + seconds
        async with self.database.begin() as connection:
            await self.subscriptions.save(connection, [row])

    async def check(self) -> float | None:
        """Forget the subscriptions whose feeds are over, and end what was never finished."""
        ids: list[str] = []

        async def postpone(_: AsyncConnection, due: list[Row]) -> None:
            # No row stays locked while the DCCF answers.
            for row in due:
                row.due = self.clock.now() + RETRY
                ids.append(row.id)

        await self.subscriptions.run_due(postpone, 20)
        for id in ids:
            # Gone meanwhile, or the DCCF is down and it comes due again.
            with suppress(Problem, Refused):
                async with self._changing(id, None) as row:
                    await self._confirm(row)
        return 0 if ids else None

    async def _confirm(self, row: Row) -> None:
        bodies = {name: f["body"] for name, f in row.state["feeds"].items() if "location" in f}
        if not row.state.get("made"):
            await self.on_lost(row.id, row.state.get("callbacks", []))
            await self._end(row)
        elif "RETRIEVAL" in (ReportingOptions.of_data(b["dataSub"]).flag for b in bodies.values()):
            # To ask again would be to retrieve again.
            await self._save(row, _CHECK_PERIOD)
        else:
            await self._arrange(row, bodies, checking=True)


def ues_of(data_sub: Json) -> Collection[str]:
    """Those that a DataSubscription names."""
    kind = kind_of_subscription(data_sub)
    return ues_named(kind, data_sub[kind.data_sub])


def _granted(reply: Reply) -> Json:
    if reply.status in (400, 403) and not reply.headers.get("www-authenticate"):
        raise Refused(reply)
    return dict(reply.json(NdccfDataSubscription))
