"""Our subscription to models at the MTLF (TS 29.520 4.5), and fetching those that it names."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from anlf.models.served import LoadedModels
from netdata.model_file import ModelFileError
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.clients.adrf import AdrfClient
from sbi_common.clients.nwdaf import MODEL_SUBSCRIPTIONS
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
)
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import invalid
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler

_MODEL_PROVISION_EXT = 4
_LARGEST_ID = 2**63 - 1


class ModelSubscription:
    def __init__(self, service: Service[Any], models: LoadedModels, callback: str) -> None:
        self._service = service
        self._models = models
        self._callback = callback
        if service.peers.expected("mtlf"):
            remote = SubscriptionClient(service.client, service.clock, refresh=60)
            reconciler = Reconciler("provision", service.database, remote)
            reconcile = partial(reconciler.reconcile, self._wanted, self._granted)
            service.tasks.every("provision", 10, reconcile)

    async def take(self, reports: Iterable[Mapping[str, Any]]) -> None:
        """Adopt the model of each MLEventNotif. An unusable file is a 400, after the rest."""
        refusal = None
        for report in reports:
            # Further information overrides what stands beside it (5.4.6.2.6).
            event, said = report["event"], report.get("addModelInfo", [report])[0]
            id = said.get("modelUniqueId")
            if event not in ANALYTICS or (event, id) in (await self._models.ids()).items():
                continue
            try:
                if (id or 0) > _LARGEST_ID:
                    raise ModelFileError("its ID is over 63 bits")
                await self._models.adopt(event, id, await self._download(said))
            except ModelFileError as error:
                log.error("a model was refused", analytic=event, modelId=id, reason=str(error))
                refusal = invalid("/eventNotifs", f"the {event} model cannot be used: {error}")
        if refusal:
            raise refusal

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        url = MODEL_SUBSCRIPTIONS.url(await self._service.peers.root("mtlf"))
        events = sorted(event for event, analytic in ANALYTICS.items() if analytic.predicts)
        body = {
            "mLEventSubscs": [{"mLEvent": event, "mLEventFilter": {}} for event in events],
            "notifUri": self._callback,
            "eventReq": {"immRep": True, "notifMethod": "ON_EVENT_DETECTION"},
            "suppFeats": to_mask([_MODEL_PROVISION_EXT]),
        }
        return {"models": DesiredSubscription(url, body)}

    async def _granted(self, _: RemoteSubscription, grant: Grant) -> None:
        await self.take(grant.reply.get("mLEventNotifs", ()))

    async def _download(self, said: Mapping[str, Any]) -> bytes:
        client = self._service.client
        address = said.get("mLFileAddr") or await self._address_in_adrf(said)
        if "mLModelUrl" not in address:
            raise ModelFileError("its address is not a URL")
        await client.check_callback(address["mLModelUrl"], "/mLFileAddr/mLModelUrl")
        return (await client.get(address["mLModelUrl"], timeout=60, foreign=True)).checked().body

    async def _address_in_adrf(self, said: Mapping[str, Any]) -> Mapping[str, Any]:
        id, transaction = said.get("modelUniqueId"), said["mLModelAdrf"].get("storTransId")
        adrf = AdrfClient(self._service.client, await self._service.peers.root("adrf"))
        return (await adrf.find_model(id, transaction))["mlFileAddr"]
