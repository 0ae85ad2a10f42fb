"""Puts a model into service: into the ADRF (TS 29.575 4.3), and then out to the subscribers."""

from dataclasses import dataclass

from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.storage.model_store import ModelStore, Specialist, StoredModel
from sbi_common.clients.adrf import AdrfClient
from sbi_common.clients.peers import Peers
from sbi_common.http.client import Client
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log
from sbi_common.wire.nadrf_mlmodelmanagement import MLModelInfo

# For each event, beside those in use. Older ones can still be brought back from MLflow.
KEPT = 20


@dataclass
class ModelPublisher:
    database: Database
    client: Client
    peers: Peers
    nf_instance_id: str
    models: ModelStore
    provision: ProvisionSubscriptions

    async def serve(self, model: StoredModel) -> None:
        """An ADRF that is down holds no model back: it gets the file later."""
        async with self.database.exclusive("archive", wait=True):
            try:
                await self._store(model)
            except Problem as problem:
                log.warning("the ADRF has not stored the model yet", reason=problem.detail)
            async with self.provision.locked() as connection:
                models = self.models.within(connection)
                await models.set_state(model.event, champion=model.id)
                await models.update(model.id, served=True)
                await self.provision.wake(connection)
        log.info("model provisioned", analytics=model.event, modelId=model.id)

    async def specialize(self, event: str, specialists: dict[str, Specialist]) -> None:
        """These are now the event's models for single use cases."""
        async with self.provision.locked() as connection:
            await self.models.within(connection).set_state(event, specialists=specialists)
            await self.provision.wake(connection)

    async def tidy(self) -> None:
        """Gives the ADRF the champions that it lacks, and removes the oldest unused models."""
        async with self.database.exclusive("archive") as alone:
            for event in set((await self.models.events_by_model()).values()) if alone else ():
                state = await self.models.state(event)
                in_use = {state.champion, *(s["model"] for s in state.specialists.values())}
                unused = [m for m in await self.models.find(event=event) if m.id not in in_use]
                if champion := await self.models.champion(event):
                    await self._store(champion)
                for model in unused[:-KEPT]:
                    if model.adrf_record:
                        await (await self._adrf()).remove_model(model.id)
                    await self.models.remove(model.id)

    async def _store(self, model: StoredModel) -> None:
        unstored = await self.models.find(id=model.id, adrf_record=None)
        if not (unstored and self.peers.expected("adrf")):
            return
        described: MLModelInfo = {
            "modelUniqueId": model.id,
            "mlFileAddr": {"mLModelUrl": self.provision.file_url(model)},
            "mlStorageSize": len(await self.models.file(model.id)),
        }
        adrf = await self._adrf()
        url, adrf_id = await adrf.store_model(self.nf_instance_id, described)
        await self.models.update(model.id, adrf_record=url, adrf_id=adrf_id)

    async def _adrf(self) -> AdrfClient:
        return AdrfClient(self.client, await self.peers.root("adrf"))
