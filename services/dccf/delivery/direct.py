"""Delivery by the DCCF itself (TS 23.288 6.2.6.3.2): sources post here, and no bus is needed."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

from redis.exceptions import RedisError

from dccf.delivery.callbacks import CallbackUrls
from dccf.delivery.dispatch import Dispatcher
from dccf.delivery.routes import DeliveryRoute, Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from sbi_common.delivery import Selection
from sbi_common.events.dialects import Dialect
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS
from sbi_common.events.sharing import Overlap, attributed, came_via, via_in
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.service import Service

_CHANNELS = "/callbacks/channels"
_COUNTS_KEPT = 30 * 86400


class DirectRoute:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        callbacks: CallbackUrls,
        dispatch: Dispatcher,
        former: DeliveryRoute,
    ) -> None:
        """`former` is arranged too, so that it clears what it made before a change of setting."""
        self._service = service
        self._demands = demands
        self._callbacks = callbacks
        self._dispatch = dispatch
        self._dialect = Dialect(service.settings.core, service.settings.oai_decimal_ids)
        self._overlap = Overlap()
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        service.router.add("POST", _CHANNELS + "/{token}", self._take)
        service.tasks.every("clearing the MFAF", 60, former.arrange)

    async def arrange(self) -> None:
        """Each post is routed by the plan of its moment, so only the address needs agreeing."""
        await self._callbacks.refresh()

    def failure(self, plan: Plan, demand: ConsumerSubscription) -> Problem | None:
        return None

    async def addresses(self, plan: Plan) -> Mapping[str, str]:
        return {key: self._callbacks.url(_CHANNELS, key) for key in plan.channels}

    async def publish(self, channels: Sequence[tuple[Channel, list[Event]]]) -> None:
        for channel, events in channels:
            # What an NRF notifies and what is polled from it take turns too.
            own = channel.source.id if channel.source and channel.kind != "nrf" else channel.kind
            async with self._turns.setdefault(own, asyncio.Lock()):
                with self._overlap.passing(channel.key, events) as fresh:
                    await self._deliver(channel, fresh)
            await self._count(channel, len(fresh))

    async def traffic(self, channels: Sequence[Channel]) -> Mapping[str, Traffic]:
        found = {}
        with suppress(RedisError, OSError):
            redis: Any = self._service.redis
            for channel in channels:
                events, last = await redis.hmget(self._counts(channel), "events", "last")
                found[channel.key] = Traffic(int(events or 0), last and float(last))
        return found

    async def is_behind(self, demand: ConsumerSubscription) -> bool:
        return False

    async def _take(self, request: Request) -> Response:
        key = self._callbacks.name_in(_CHANNELS, request.params["token"])
        channel = (await self._demands.plan()).channels.get(key)
        if channel is None or channel.source is None:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        kind, source = KINDS[channel.kind], channel.source
        body = attributed(kind, request.parsed(), request.query.get("ue"))
        now = round(self._service.clock.now(), 6)
        with self._dialect.reading(body, kind, source.nf_instance_id, now) as events:
            if events:
                await self.publish([(channel, came_via(events, via_in(request.query)))])
        return no_content()

    async def _deliver(self, channel: Channel, events: Sequence[Event]) -> None:
        shared: dict[object, Sequence[Event]] = {}
        work = []
        for demand, part in channel.members:
            selection = Selection(part)
            if selection.key not in shared:
                shared[selection.key] = selection.select(events)
            work.append((demand, shared[selection.key]))
        await self._dispatch.live(work)

    async def _count(self, channel: Channel, events: int) -> None:
        key, counting = self._counts(channel), self._service.redis.pipeline(transaction=False)
        counting.hincrby(key, "events", events)
        counting.hset(key, "last", str(self._service.clock.now()))
        counting.expire(key, _COUNTS_KEPT)
        with suppress(RedisError, OSError):
            await counting.execute()

    def _counts(self, channel: Channel) -> str:
        return f"nwdaf:{self._service.nf_instance_id}:channel:{channel.key}"
