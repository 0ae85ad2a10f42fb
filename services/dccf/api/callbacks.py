"""What the MFAF, sources and consumers call back, outside the DCCF's own APIs."""

from dccf.delivery.callbacks import CallbackUrls
from dccf.delivery.dispatch import Dispatcher
from dccf.delivery.via_mfaf import RELAY, SINK
from dccf.planning.planner import Planner
from dccf.settings import DccfSettings
from dccf.subscriptions.consumers import NOTHING
from sbi_common.delivery import Selection
from sbi_common.events.event import unpack
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.service import Service
from sbi_common.wire.nmfaf_3cadatamanagement import NmfafDataRetrievalNotification


class CallbacksApi:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        callbacks: CallbackUrls,
        dispatch: Dispatcher,
    ) -> None:
        self._clock = service.clock
        self._demands = demands
        self._callbacks = callbacks
        self._dispatch = dispatch
        service.router.add("POST", RELAY + "/{token}", self._relay)
        service.router.add("POST", SINK, _nothing)
        service.router.add("POST", NOTHING, _nothing)

    async def _relay(self, request: Request) -> Response:
        id = self._callbacks.name_in(RELAY, request.params["token"])
        message = request.json(NmfafDataRetrievalNotification)
        events = unpack(message.get("dataAnaNotif", {}), self._clock.now(), "/dataAnaNotif")
        plan = await self._demands.plan()
        # On other terms than this channel's, it may want events that it does not want from here.
        parts = {channel.key: part for channel, part in plan.links.get(id, ())}
        # For one that has just ended, an error would only have the MFAF try again.
        if demand := plan.demands.get(id):
            selected = Selection(parts.get(message["correId"])).select(events)
            await self._dispatch.live([(demand, selected)])
        return no_content()


async def _nothing(request: Request) -> Response:
    return no_content()
