"""Where sources post their notifications: the `mfafNotifUri` of each channel."""

from dataclasses import dataclass

from mfaf.configurations.messages import CHANNELS
from mfaf.configurations.store import Configurations
from mfaf.delivery import records
from mfaf.delivery.activity import Activity
from mfaf.delivery.publisher import Publisher
from sbi_common.events.dialects import Dialect
from sbi_common.events.kinds import NRF
from sbi_common.events.sharing import attributed, via_in
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core


@dataclass
class ChannelsApi:
    configurations: Configurations
    publisher: Publisher
    activity: Activity
    clock: Clock
    dialects: dict[Core, Dialect]
    default_core: Core

    def add_routes(self, router: Router) -> None:
        router.add("POST", CHANNELS + "{token}", self._take)
        router.add("GET", CHANNELS + "{token}", self._traffic)

    async def _take(self, request: Request) -> Response:
        channel = await self.configurations.channel(request.params["token"])
        # To the microsecond, which is all that the wire keeps.
        now, sender = round(self.clock.now(), 6), request.headers.get("user-agent", "")
        dialect = self.dialects[channel.core or self.default_core]
        body = attributed(channel.kind, request.parsed(), request.query.get("ue"))
        with dialect.reading(body, channel.kind, channel.source, now, sender) as events:
            if events:
                # What an NRF notifies and what is polled from it have to meet at one replica.
                key = channel.source or (NRF.name if channel.kind is NRF else channel.id)
                written = records.write(channel.id, events, via_in(request.query))
                await self.publisher.publish(key, written)
                self.activity.accepted(events)
        return no_content()

    async def _traffic(self, request: Request) -> Response:
        """For the DCCF, which cannot see for itself a silent source, or a consumer's backlog."""
        channel = await self.configurations.channel(request.params["token"])
        if consumer := request.query.get("consumer"):
            return ok({"behind": await self.activity.is_behind(channel, consumer)})
        (traffic,) = await self.activity.traffic([channel.id])
        return ok({name: value for name, value in traffic.items() if value is not None})
