"""Delivery by the DCCF itself (TS 23.288 6.2.6.3.2): sources post here, and no bus is needed."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from redis.asyncio import Redis
from redis.exceptions import RedisError

from dccf.delivery.callbacks import CHANNELS, CallbackUrls
from dccf.delivery.dispatcher import Dispatcher
from dccf.delivery.routes import Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from sbi_common.delivery import Selection
from sbi_common.events.dialects import Dialect
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS
from sbi_common.events.sharing import Overlap, attributed, came_via, via_in
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.runtime.clock import Clock

_COUNTS_TTL = 30 * 86400


@dataclass
class DirectRoute:
    planner: Planner
    callbacks: CallbackUrls
    dispatcher: Dispatcher
    dialect: Dialect
    redis: Redis
    clock: Clock
    nf_instance_id: str
    _overlap: Overlap = field(default_factory=Overlap)
    _locks: WeakValueDictionary[str, asyncio.Lock] = field(default_factory=WeakValueDictionary)

    async def arrange(self) -> None:
        """Each post is routed by the plan of its moment, so only the address needs agreeing."""
        await self.callbacks.refresh()

    def failure(self, plan: Plan, consumer: ConsumerSubscription) -> Problem | None:
        return None

    async def addresses(self, plan: Plan) -> Mapping[str, str]:
        return {key: self.callbacks.url(CHANNELS, key) for key in plan.channels}

    async def publish(self, channels: Sequence[tuple[Channel, list[Event]]]) -> None:
        for channel, events in channels:
            # What an NRF notifies and what is polled from it take turns too.
            lane = channel.source.id if channel.source and channel.kind != "nrf" else channel.kind
            async with self._locks.setdefault(lane, asyncio.Lock()):
                with self._overlap.passing(channel.key, events) as fresh:
                    await self._deliver(channel, fresh)
            await self._count(channel, len(fresh))

    async def traffic(self, channels: Sequence[Channel]) -> Mapping[str, Traffic]:
        traffic = {}
        with suppress(RedisError, OSError):
            redis: Any = self.redis
            for channel in channels:
                events, last = await redis.hmget(self._counts(channel), "events", "last")
                traffic[channel.key] = Traffic(int(events or 0), last and float(last))
        return traffic

    async def is_behind(self, consumer: ConsumerSubscription) -> bool:
        return False

    async def receive(self, request: Request) -> Response:
        key = self.callbacks.name_in(CHANNELS, request.params["token"])
        channel = (await self.planner.plan()).channels.get(key)
        if channel is None or channel.source is None:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        kind, source = KINDS[channel.kind], channel.source
        body = attributed(kind, request.parsed(), request.query.get("ue"))
        now = round(self.clock.now(), 6)
        with self.dialect.reading(body, kind, source.nf_instance_id, now) as events:
            if events:
                await self.publish([(channel, came_via(events, via_in(request.query)))])
        return no_content()

    async def _deliver(self, channel: Channel, events: Sequence[Event]) -> None:
        shared: dict[object, Sequence[Event]] = {}
        work = []
        for consumer, part in channel.members:
            selection = Selection(part)
            if selection.key not in shared:
                shared[selection.key] = selection.select(events)
            work.append((consumer, shared[selection.key]))
        await self.dispatcher.live(work)

    async def _count(self, channel: Channel, events: int) -> None:
        key, counting = self._counts(channel), self.redis.pipeline(transaction=False)
        counting.hincrby(key, "events", events)
        counting.hset(key, "last", str(self.clock.now()))
        counting.expire(key, _COUNTS_TTL)
        with suppress(RedisError, OSError):
            await counting.execute()

    def _counts(self, channel: Channel) -> str:
        return f"nwdaf:{self.nf_instance_id}:channel:{channel.key}"
