"""Nnwdaf_EventsSubscription_Transfer (TS 29.520 4.2.2.5): taking subscriptions over, at once or
after a preparation."""

import re
from dataclasses import dataclass
from typing import Any

from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.transfer.incoming import IncomingTransfers
from sbi_common.clients.nwdaf import TRANSFERS
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.problems import Problem, invalid, one_of
from sbi_common.wire.nnwdaf_eventssubscription import AnalyticsSubscriptionsTransfer

_MAX_SUBSCRIPTIONS = 100


@dataclass
class TransfersApi:
    incoming: IncomingTransfers
    neighbours: Neighbours
    api_root: str

    def add_routes(self, router: Router) -> None:
        item = TRANSFERS / "{transferId}"
        router.add_resource(TRANSFERS, POST=self._create)
        router.add_resource(item, PUT=self._replace, DELETE=self.incoming.preparations.remove)

    async def _create(self, request: Request) -> Response:
        infos, source = await self._read(request)
        if infos[0]["transReqType"] == "TRANSFER":
            await self.incoming.complete(infos, source, request, None)
            return no_content()
        id = await self.incoming.prepare(infos, source, request, None)
        return Response(201, headers={"location": f"{TRANSFERS.url(self.api_root)}/{id}"})

    async def _replace(self, request: Request) -> Response:
        before = await self.incoming.preparations.read(request.params["transferId"], request)
        infos, source = await self._read(request)
        if infos[0]["transReqType"] == "TRANSFER":
            await self.incoming.complete(infos, source, request, before)
        else:
            await self.incoming.prepare(infos, source, request, before)
        return no_content()

    async def _read(self, request: Request) -> tuple[list[Any], Neighbour | None]:
        """The body names no source, so it is who the token or the User-Agent says."""
        infos = request.json(AnalyticsSubscriptionsTransfer)["subsTransInfos"]
        if len(infos) > _MAX_SUBSCRIPTIONS:
            reason = f"should be at most {_MAX_SUBSCRIPTIONS}"
            raise invalid("/subsTransInfos", reason, "MANDATORY_IE_INCORRECT")
        for index, info in enumerate(infos):
            known = [infos[0]["transReqType"]] if index else ["PREPARE", "TRANSFER"]
            one_of(info["transReqType"], known, f"/subsTransInfos/{index}/transReqType")
        agent = re.match("NWDAF-([0-9a-fA-F-]{36})", request.headers.get("user-agent", ""))
        id = request.caller or (agent and agent[1])
        source = await self.neighbours.with_id(id) if id else None
        consumers = {info["consumerId"].lower() for info in infos}
        if request.caller and not source and consumers != {request.caller}:
            raise Problem(403, None, "only an NWDAF that we know may subscribe in another's name")
        return infos, source
