"""Puts a model into service: into the ADRF (TS 29.575 4.3), and then out to the subscribers."""

from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.model_store import StoredModel
from sbi_common.clients.adrf import AdrfClient
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.wire.nadrf_mlmodelmanagement import MLModelInfo

# For each event, beside those in use. Older ones can still be brought back from MLflow.
KEPT = 20


class ModelPublisher:
    def __init__(self, service: Service[MtlfSettings], provision: ProvisionSubscriptions) -> None:
        self._service = service
        self._database = service.database
        self._provision = provision
        service.tasks.every("model archive", 30, self._tidy)

    async def serve(self, model: StoredModel) -> None:
        """An ADRF that is down holds no model back: it gets the file later."""
        async with self._database.exclusive("archive", wait=True):
            try:
                await self._store(model)
            except Problem as problem:
                log.warning("the ADRF has not stored the model yet", reason=problem.detail)
            async with self._database.begin() as connection:
                await self._provision.promote(connection, model)
        log.info("model provisioned", analytics=model.event, modelId=model.id)

    async def specialize(self, event: str, specialists: Json) -> None:
        """These are now the event's models for single use cases."""
        async with self._database.begin() as connection:
            await self._provision.lock(connection)
            await model_store.set_state(connection, event, specialists=specialists)
            await self._provision.wake(connection)

    async def _store(self, model: StoredModel) -> None:
        async with self._database.connect() as connection:
            unstored = await model_store.find(connection, id=model.id, adrf_record=None)
            file = await model_store.file(connection, model.id) if unstored else None
        if file is None or not self._service.peers.expected("adrf"):
            return
        described: MLModelInfo = {
            "modelUniqueId": model.id,
            "mlFileAddr": {"mLModelUrl": self._provision.file_url(model)},
            "mlStorageSize": len(file),
        }
        adrf = await self._adrf()
        url, adrf_id = await adrf.store_model(self._service.nf_instance_id, described)
        async with self._database.connect() as connection:
            await model_store.change(connection, model.id, adrf_record=url, adrf_id=adrf_id)

    async def _adrf(self) -> AdrfClient:
        return AdrfClient(self._service.client, await self._service.peers.root("adrf"))

    async def _tidy(self) -> None:
        async with self._database.exclusive("archive") as alone:
            async with self._database.connect() as connection:
                events = await model_store.modelled(connection) if alone else []
            for event in events:
                async with self._database.connect() as connection:
                    champion = await model_store.champion(connection, event)
                    state = await model_store.state(connection, event)
                    in_use = {state.champion, *(s["model"] for s in state.specialists.values())}
                    models = await model_store.find(connection, event=event)
                others = [model for model in models if model.id not in in_use]
                if champion:
                    await self._store(champion)
                for model in others[:-KEPT]:
                    await self._remove(model)

    async def _remove(self, model: StoredModel) -> None:
        if model.adrf_record:
            await (await self._adrf()).remove_model(model.id)
        async with self._database.connect() as connection:
            await model_store.remove(connection, model.id)
