"""A subscription at the AnLF that lasts as long as one client's connection.

The console is the consumer, so the client needs no address that the AnLF can reach.
"""

import asyncio
import re
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urljoin

from aiohttp import web

from nwdaf.console.backends import BACKENDS, Backends, relayed
from nwdaf.console.exchange import body_of, line, lines
from sbi_common.clients.nwdaf import EVENT_SUBSCRIPTIONS
from sbi_common.http.client import Reply
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem, Unavailable, not_found
from sbi_common.runtime.logs import log
from sbi_common.security.signing import Signer
from sbi_common.wire.nnwdaf_eventssubscription import (
    NnwdafEventsSubscription,
    NnwdafEventsSubscriptionNotification,
)

routes = web.RouteTableDef()

_KEEP_ALIVE = 15.0
_BACKLOG = 100


class Watchers:
    def __init__(self) -> None:
        # By the secret in their callback URL. None says that the console is stopping.
        self.queues: dict[str, asyncio.Queue[Json | None]] = {}
        self._leaving: set[asyncio.Task[None]] = set()

    def leave(self, backends: Backends, creation: "asyncio.Task[Reply]") -> None:
        """In a task of its own, because a handler is cancelled when its client goes."""
        task = asyncio.create_task(_unsubscribe(backends, creation))
        self._leaving.add(task)
        task.add_done_callback(self._leaving.discard)

    async def dismiss(self, _: web.Application) -> None:
        for queue in self.queues.values():
            queue.put_nowait(None)

    async def drain(self) -> None:
        await asyncio.gather(*self._leaving)


WATCHERS = web.AppKey("watchers", Watchers)


@routes.post("/api/watch")
async def watch(request: web.Request) -> web.StreamResponse:
    """Takes an NnwdafEventsSubscription. Answers with it as created, then its notifications."""
    subscription = validate(NnwdafEventsSubscription, await body_of(request))
    async with (
        subscribed(request, dict(subscription)) as (created, queue),
        lines(request) as response,
    ):
        await response.write(line(created))
        await _relay(queue, response)
    return response


@asynccontextmanager
async def subscribed(
    request: web.Request, subscription: Json
) -> AsyncIterator[tuple[Json, asyncio.Queue[Json | None]]]:
    """The subscription as created, and where its notifications arrive."""
    backends, watchers = request.app[BACKENDS], request.app[WATCHERS]
    secret = _signer(backends).sign(secrets.token_urlsafe())
    callback = {"notificationURI": f"{_callback_root(request)}/callbacks/watch/{secret}"}
    url = EVENT_SUBSCRIPTIONS.url(backends.api("anlf"))
    queue = watchers.queues[secret] = asyncio.Queue()
    creation = asyncio.create_task(backends.client.post(url, subscription | callback))
    try:
        created = relayed(await asyncio.shield(creation)).json()
        created.pop("notificationURI", None)
        yield created, queue
    finally:
        del watchers.queues[secret]
        watchers.leave(backends, creation)


@routes.post("/callbacks/watch/{secret}")
async def notified(request: web.Request) -> web.Response:
    notifications = validate(list[NnwdafEventsSubscriptionNotification], await body_of(request))
    backends, secret = request.app[BACKENDS], request.match_info["secret"]
    queue = request.app[WATCHERS].queues.get(secret)
    if queue is None:
        if notifications and _signer(backends).unsign(secret):
            await _end_orphan(backends, notifications[0]["subscriptionId"])
        raise not_found("watcher", "SUBSCRIPTION_NOT_FOUND")
    if queue.qsize() >= _BACKLOG:
        raise Unavailable("the watcher is not reading", "NF_CONGESTION")
    for notification in notifications:
        queue.put_nowait(dict(notification))
    return web.Response(status=204)


async def _relay(queue: asyncio.Queue[Json | None], response: web.StreamResponse) -> None:
    while True:
        try:
            async with asyncio.timeout(_KEEP_ALIVE):
                notification = await queue.get()
        except TimeoutError:
            await response.write(b"\n")
            continue
        if notification is None:
            raise Unavailable("the console is stopping")
        await response.write(line(notification))
        if "termCause" in notification:
            return


async def _unsubscribe(backends: Backends, creation: "asyncio.Task[Reply]") -> None:
    try:
        reply = await creation
        if reply.ok and (location := reply.headers.get("location")):
            await backends.client.delete(urljoin(reply.url, location))
    except Problem as problem:
        log.warning("a watch may be left at the AnLF", reason=problem.detail)


async def _end_orphan(backends: Backends, id: str) -> None:
    """A console that was killed could not unsubscribe. Only the AnLF knows the ID to end."""
    if re.fullmatch(r"[\w-]+", id, re.ASCII):
        await backends.client.delete(f"{EVENT_SUBSCRIPTIONS.url(backends.api('anlf'))}/{id}")


def _signer(backends: Backends) -> Signer:
    """Callbacks carry no token, so only an address that we made may end a subscription."""
    return Signer(backends.settings.token or "", size=32)


def _callback_root(request: web.Request) -> str:
    if root := request.app[BACKENDS].settings.api_root:
        return root
    # The address that this connection came to: right even where we listen on all of them.
    host, port = request.get_extra_info("sockname")[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
