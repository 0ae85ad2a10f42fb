"""Where sources post their notifications: the `mfafNotifUri` of each channel."""

from typing import get_args

from mfaf.configurations.messages import CHANNELS
from mfaf.configurations.store import Configurations
from mfaf.delivery import records
from mfaf.delivery.activity import Activity
from mfaf.delivery.publisher import Publisher
from mfaf.settings import MfafSettings
from sbi_common.bus import Bus
from sbi_common.events.dialects import Dialect
from sbi_common.events.kinds import NRF
from sbi_common.events.sharing import attributed, via_in
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.service import Service
from sbi_common.settings import Core


class ChannelsApi:
    def __init__(
        self,
        service: Service[MfafSettings],
        bus: Bus,
        configurations: Configurations,
        activity: Activity,
    ) -> None:
        self._clock = service.clock
        self._publisher = Publisher(bus, service.tasks)
        self._configurations = configurations
        self._activity = activity
        self._core = service.settings.core
        decimal_ids = service.settings.oai_decimal_ids
        self._dialects = {core: Dialect(core, decimal_ids) for core in get_args(Core)}
        service.router.add("POST", CHANNELS + "{token}", self._take)
        service.router.add("GET", CHANNELS + "{token}", self._traffic)

    async def _take(self, request: Request) -> Response:
        channel = await self._configurations.channel(request.params["token"])
        # To the microsecond, which is all that the wire keeps.
        now, sender = round(self._clock.now(), 6), request.headers.get("user-agent", "")
        dialect = self._dialects[channel.core or self._core]
        body = attributed(channel.kind, request.parsed(), request.query.get("ue"))
        with dialect.reading(body, channel.kind, channel.source, now, sender) as events:
            if events:
                # What an NRF notifies and what is polled from it have to meet at one replica.
                key = channel.source or (NRF.name if channel.kind is NRF else channel.id)
                written = records.write(channel.id, events, via_in(request.query))
                await self._publisher.publish(key, written)
                self._activity.accepted(events)
        return no_content()

    async def _traffic(self, request: Request) -> Response:
        """For the DCCF, which cannot see for itself a silent source, or a consumer's backlog."""
        channel = await self._configurations.channel(request.params["token"])
        if consumer := request.query.get("consumer"):
            return ok({"behind": await self._activity.is_behind(channel, consumer)})
        (traffic,) = await self._activity.traffic([channel.id])
        return ok({name: value for name, value in traffic.items() if value is not None})
