"""The ADRF (TS 29.575): storing records and models. `history.py` reads the records back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urljoin

from sbi_common.http.client import Client, PeerError, Reply
from sbi_common.http.router import Api, Resource
from sbi_common.wire.nadrf_mlmodelmanagement import MLModelInfo, NadrfMLModelStoreRecord

DATA_MANAGEMENT = Api("nadrf-datamanagement", "1.1.4")
RECORDS = Resource(DATA_MANAGEMENT, "/data-store-records")
RETRIEVAL_SUBSCRIPTIONS = Resource(DATA_MANAGEMENT, "/data-retrieval-subscriptions")
MODEL_MANAGEMENT = Api("nadrf-mlmodelmanagement", "1.0.1")
MODEL_RECORDS = Resource(MODEL_MANAGEMENT, "/mlmodel-store-records")
MODEL_REMOVAL = Resource(MODEL_MANAGEMENT, "/remove-stored-mlmodel")


class ModelNotStored(PeerError):
    pass


class ModelLocation(NamedTuple):
    url: str
    # The ADRF's NF instance ID, if it has said so.
    adrf_id: str | None


@dataclass(frozen=True)
class AdrfClient:
    client: Client
    root: str

    async def store(self, record: Mapping[str, Any]) -> Reply:
        return await self.client.post(RECORDS.url(self.root), record)

    async def store_model(self, owner: str, model: MLModelInfo) -> ModelLocation:
        url, record = MODEL_RECORDS.url(self.root), {"nfInstanceId": owner, "mlModelInfo": [model]}
        reply = (await self.client.post(url, record)).checked()
        location = reply.headers.get("location")
        return ModelLocation(urljoin(url, location or ""), reply.producer if location else None)

    async def find_model(self, id: int | None, transaction: str | None) -> MLModelInfo:
        """By the ID of the transaction that stored it, or else by its own."""
        query = {"store-trans-id": transaction} if transaction else {"model-unique-ids": str(id)}
        reply = await self.client.get(MODEL_RECORDS.url(self.root), query)
        record: NadrfMLModelStoreRecord = (
            reply.json(NadrfMLModelStoreRecord) if reply.status != 204 else {}
        )
        for model in record.get("mlModelInfo", ()):
            if id in (None, model["modelUniqueId"]):
                return model
        raise ModelNotStored(reply, "does not have the model")

    async def remove_model(self, id: int) -> None:
        if (reply := await self.client.post(MODEL_REMOVAL.url(self.root), [id])).status != 404:
            reply.checked()
