"""Our subscription to models at the MTLF (TS 29.520 4.5), and fetching those that it names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from anlf.models.served import LoadedModels
from netdata.model_file import ModelFileError
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.clients.adrf import AdrfClient
from sbi_common.clients.nwdaf import MODEL_SUBSCRIPTIONS
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import invalid
from sbi_common.runtime.logs import log
from sbi_common.wire.nnwdaf_mlmodelprovision import NwdafMLModelProvNotif

_MODEL_PROVISION_EXT = 4
_MAX_ID = 2**63 - 1


@dataclass(frozen=True)
class ModelSubscription:
    models: LoadedModels
    callback: str
    client: Client
    peers: Peers

    async def _take(self, reports: Iterable[Mapping[str, Any]]) -> None:
        """Adopt the model of each MLEventNotif. An unusable file is a 400, after the rest."""
        refusal = None
        for report in reports:
            # Further information overrides what stands beside it (5.4.6.2.6).
            event, info = report["event"], report.get("addModelInfo", [report])[0]
            id = info.get("modelUniqueId")
            if event not in ANALYTICS or (event, id) in (await self.models.ids()).items():
                continue
            try:
                if (id or 0) > _MAX_ID:
                    raise ModelFileError("its ID is over 63 bits")
                await self.models.adopt(event, id, await self._download(info))
            except ModelFileError as error:
                log.error("a model was refused", analytic=event, modelId=id, reason=str(error))
                refusal = invalid("/eventNotifs", f"the {event} model cannot be used: {error}")
        if refusal:
            raise refusal

    async def desired(self) -> dict[str, DesiredSubscription]:
        url = MODEL_SUBSCRIPTIONS.url(await self.peers.root("mtlf"))
        events = sorted(event for event, analytic in ANALYTICS.items() if analytic.predicts)
        body = {
            "mLEventSubscs": [{"mLEvent": event, "mLEventFilter": {}} for event in events],
            "notifUri": self.callback,
            "eventReq": {"immRep": True, "notifMethod": "ON_EVENT_DETECTION"},
            "suppFeats": to_mask([_MODEL_PROVISION_EXT]),
        }
        return {"models": DesiredSubscription(url, body)}

    async def granted(self, _: RemoteSubscription, grant: Grant) -> None:
        await self._take(grant.reply.get("mLEventNotifs", ()))

    async def notified(self, request: Request) -> Response:
        notifications = request.json(list[NwdafMLModelProvNotif])
        await self._take(report for notif in notifications for report in notif["eventNotifs"])
        return no_content()

    async def _download(self, info: Mapping[str, Any]) -> bytes:
        client = self.client
        address = info.get("mLFileAddr") or await self._address_in_adrf(info)
        if "mLModelUrl" not in address:
            raise ModelFileError("its address is not a URL")
        await client.check_callback(address["mLModelUrl"], "/mLFileAddr/mLModelUrl")
        return (await client.get(address["mLModelUrl"], timeout=60, foreign=True)).checked().body

    async def _address_in_adrf(self, info: Mapping[str, Any]) -> Mapping[str, Any]:
        id, transaction = info.get("modelUniqueId"), info["mLModelAdrf"].get("storTransId")
        adrf = AdrfClient(self.client, await self.peers.root("adrf"))
        return (await adrf.find_model(id, transaction))["mlFileAddr"]
