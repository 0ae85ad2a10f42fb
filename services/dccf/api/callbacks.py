"""What the MFAF, sources and consumers call back, outside the DCCF's own APIs."""

from dataclasses import dataclass

from dccf.delivery.callbacks import NOTHING, RELAY, SINK, CallbackUrls
from dccf.delivery.dispatcher import Dispatcher
from dccf.planning.planner import Planner
from sbi_common.delivery import Selection
from sbi_common.events.event import unpack
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nmfaf_3cadatamanagement import NmfafDataRetrievalNotification


@dataclass
class CallbacksApi:
    planner: Planner
    callbacks: CallbackUrls
    dispatcher: Dispatcher
    clock: Clock

    def add_routes(self, router: Router) -> None:
        router.add("POST", RELAY + "/{token}", self._relay)
        router.add("POST", SINK, _nothing)
        router.add("POST", NOTHING, _nothing)

    async def _relay(self, request: Request) -> Response:
        id = self.callbacks.name_in(RELAY, request.params["token"])
        message = request.json(NmfafDataRetrievalNotification)
        events = unpack(message.get("dataAnaNotif", {}), self.clock.now(), "/dataAnaNotif")
        plan = await self.planner.plan()
        # With other parameters, it may ask for events that it does not take from this channel.
        parts = {channel.key: part for channel, part in plan.links.get(id, ())}
        # For one that has just ended, an error would only have the MFAF try again.
        if consumer := plan.consumers.get(id):
            selected = Selection(parts.get(message["correId"])).select(events)
            await self.dispatcher.live([(consumer, selected)])
        return no_content()


async def _nothing(request: Request) -> Response:
    return no_content()
