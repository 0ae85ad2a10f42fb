"""A consumer's subscription here, kept in step with the DCCF's subscriptions that feed it.

A feed is noted before it is asked for, under an idempotency key, so one whose answer was lost can
be found and ended. The DCCF decides when a feed is over; we learn it the next time that we ask.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any, TypeAlias
from uuid import uuid4

from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.clients.dccf import DATA_SUBSCRIPTIONS
from sbi_common.clients.remote import idempotency_header, resource_url
from sbi_common.events.asking import ues_named
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.client import Reply
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.ndccf_datamanagement import (
    NdccfDataSubscription,
    NdccfDataSubscriptionNotification,
)

# How soon a change that was cut short is tidied up, and how often feeds are checked on.
_UNSETTLED, _CHECK = 60, 3600
# Each holds a connection while the DCCF answers.
_AT_ONCE = 4

# The notifications that were still waiting, each with the address that it was for.
Unsent: TypeAlias = list[tuple[str, Json]]


class Refused(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Feeds:
    """A row's state has `feeds`: by name, each one's `key`, `body` and, once known, `location`.

    Until they are `made`, it also has the `callbacks` that `on_lost` gets if this replica dies.
    """

    def __init__(
        self,
        service: Service[Any],
        kind: str,
        on_lost: Callable[[str, list[str]], Awaitable[None]],
    ) -> None:
        self._service = service
        self._on_lost = on_lost
        self._stored: Subscriptions[Json] = service.add_subscriptions(kind)
        self._slots = asyncio.Semaphore(_AT_ONCE)
        service.tasks.every(f"{kind} feeds", _UNSETTLED, self._check)

    async def get(self, id: str, request: Request | None) -> Subscription[Json]:
        return await self._stored.read(id, request)

    async def create(self, body: Json, callbacks: list[str], request: Request) -> str:
        """The ID of a subscription that has no feeds yet."""
        state = {"feeds": {}, "callbacks": callbacks}
        new = Subscription(body, state, self._service.clock.now() + _UNSETTLED)
        return (await self._stored.add(new, request)).id

    async def start(self, id: str, wanted: Mapping[str, Json]) -> dict[str, Json]:
        """The DCCF's answer for each feed. Raises `Refused` if it grants none."""
        async with self._changing(id, None) as row:
            repeated = row.state.get("made")
            try:
                return await self._arrange(row, wanted)
            except (Problem, Refused):
                if not repeated:
                    with suppress(Problem):
                        await self._end(row)
                raise

    async def replace(
        self, id: str, body: Json, wanted: Mapping[str, Json], request: Request
    ) -> dict[str, Json]:
        async with self._changing(id, request) as row:
            answers = await self._arrange(row, wanted)
            async with self._service.database.begin() as connection:
                await self._stored.replace(
                    connection, row, Subscription(body, row.state, row.due), request
                )
        return answers

    async def delete(self, id: str, request: Request) -> Unsent:
        async with self._changing(id, request) as row:
            return await self._end(row)

    @asynccontextmanager
    async def _changing(
        self, id: str, request: Request | None
    ) -> AsyncIterator[Subscription[Json]]:
        async with self._slots, self._service.database.exclusive(f"feeds {id}", wait=True):
            yield await self.get(id, request)

    async def _arrange(
        self, row: Subscription[Json], wanted: Mapping[str, Json], checking: bool = False
    ) -> dict[str, Json]:
        """While only `checking`, the sources are not asked for immediate reports again."""
        put = partial(self._put, headers={"prefer": "return=minimal"} if checking else {})
        feeds, answers, refusal, unwilling = row.state["feeds"], {}, None, None
        await self._drop(row, [name for name, feed in feeds.items() if "location" not in feed])
        for name, body in wanted.items():
            try:
                if answer := await (put if name in feeds else self._post)(row, name, body):
                    answers[name] = answer
            except Refused as refused:
                cause = refused.reply.problem.get("cause")
                if cause == "USER_CONSENT_NOT_GRANTED":
                    # One UE among several is skipped (TS 29.520 4.4.2.2.2, NOTE 2).
                    unwilling = refused
                elif cause == "SUBSCRIPTION_CANNOT_BE_SERVED" and name not in feeds:
                    # An analytic's inputs are many, and a core need not have them all.
                    refusal = refusal or refused
                else:
                    raise
        if unwilling and not any(_names_ues(wanted[name]["dataSub"]) for name in answers):
            raise unwilling
        if refusal and not answers:
            raise refusal
        await self._drop(row, feeds.keys() - answers.keys())
        if not answers:
            await self._end(row)
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        row.state["made"] = True
        row.state.pop("callbacks", None)
        await self._save(row, _CHECK)
        return answers

    async def _post(self, row: Subscription[Json], name: str, body: Json) -> Json:
        url = DATA_SUBSCRIPTIONS.url(await self._service.peers.root("dccf"))
        feed = row.state["feeds"][name] = {"key": uuid4().hex, "body": body, "url": url}
        await self._save(row, _UNSETTLED)
        reply = await self._ask(feed)
        if 400 <= reply.status < 500:
            del row.state["feeds"][name]
        answer = _granted(reply)
        feed["location"] = resource_url(reply, {})
        return answer

    async def _ask(self, feed: Json) -> Reply:
        headers = idempotency_header(feed["key"])
        return await self._service.client.post(feed["url"], feed["body"], headers=headers)

    async def _put(
        self, row: Subscription[Json], name: str, body: Json, headers: dict[str, str]
    ) -> Json | None:
        """None if the feed is over."""
        feed = row.state["feeds"][name]
        reply = await self._service.client.put(feed["location"], body, headers=headers)
        if reply.status == 404:
            return None
        answer = body if reply.status == 204 else _granted(reply)
        feed["body"] = body
        return answer

    async def _drop(self, row: Subscription[Json], names: Iterable[str]) -> Unsent:
        unsent = []
        for name in sorted(names):
            feed = row.state["feeds"][name]
            if "location" not in feed and not 400 <= (again := await self._ask(feed)).status < 500:
                feed["location"] = resource_url(again.checked(), {})
            if "location" in feed:
                reply = await self._service.client.delete(feed["location"])
                if reply.status != 404 and reply.checked().body:
                    message = dict(reply.json(NdccfDataSubscriptionNotification))
                    unsent.append((feed["body"]["dataNotifUri"], message))
            del row.state["feeds"][name]
        return unsent

    async def _end(self, row: Subscription[Json]) -> Unsent:
        # If the DCCF is down now, `_check` finishes this.
        row.state["made"] = False
        row.state.pop("callbacks", None)
        await self._save(row, _UNSETTLED)
        unsent = await self._drop(row, row.state["feeds"])
        async with self._service.database.begin() as connection:
            await self._stored.finish(connection, row.id)
        return unsent

    async def _save(self, row: Subscription[Json], seconds: float) -> None:
        row.due = self._service.clock.now() + seconds
        async with self._service.database.begin() as connection:
            await self._stored.save(connection, [row])

    async def _check(self) -> float | None:
        """Forget the subscriptions whose feeds are over, and end what was never finished."""
        ids: list[str] = []

        async def postpone(_: AsyncConnection, due: list[Subscription[Json]]) -> None:
            # No row stays locked while the DCCF answers.
            for row in due:
                row.due = self._service.clock.now() + _UNSETTLED
                ids.append(row.id)

        await self._stored.run_due(postpone, 20)
        for id in ids:
            # Gone meanwhile, or the DCCF is down and it comes due again.
            with suppress(Problem, Refused):
                async with self._changing(id, None) as row:
                    await self._confirm(row)
        return 0 if ids else None

    async def _confirm(self, row: Subscription[Json]) -> None:
        bodies = {name: f["body"] for name, f in row.state["feeds"].items() if "location" in f}
        if not row.state.get("made"):
            await self._on_lost(row.id, row.state.get("callbacks", []))
            await self._end(row)
        elif any(
            ReportingOptions.of_data(b["dataSub"]).flag == "RETRIEVAL" for b in bodies.values()
        ):
            # To ask again would be to retrieve again.
            await self._save(row, _CHECK)
        else:
            await self._arrange(row, bodies, checking=True)


def _names_ues(data_sub: Json) -> bool:
    kind = kind_of_subscription(data_sub)
    return bool(ues_named(kind, data_sub[kind.data_sub]))


def _granted(reply: Reply) -> Json:
    if reply.status in (400, 403) and not reply.headers.get("www-authenticate"):
        raise Refused(reply)
    return dict(reply.json(NdccfDataSubscription))
