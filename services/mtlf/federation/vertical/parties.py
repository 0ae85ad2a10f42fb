"""The parties as a VFL server calls them: itself directly, and its clients over the extension."""

from typing import Any, Protocol, TypeVar

from sbi_common.clients import vfl
from sbi_common.clients.remote import resource_url
from sbi_common.http.client import Client

T = TypeVar("T")

# A consumer is waiting, and gets the ordinary forecast if a client is slower.
_INFERENCE_SECONDS = 2


class Party(Protocol):
    async def align(self, asked: vfl.Alignment) -> tuple[str, vfl.Aligned]: ...
    async def assist(self, id: str, round: int, asked: vfl.Round) -> vfl.Outputs: ...
    async def settle(self, id: str, asked: vfl.Weights) -> None: ...
    async def infer(self, id: str, asked: vfl.Inference) -> vfl.Intermediate: ...
    async def remove(self, id: str) -> None: ...


class RemoteParty:
    def __init__(self, client: Client, root: str, patience: float) -> None:
        self._client = client
        self._models = f"{root}{vfl.API.root}/models"
        self._patience = patience

    async def align(self, asked: vfl.Alignment) -> tuple[str, vfl.Aligned]:
        reply = await self._client.post(self._models, asked, timeout=self._patience)
        aligned: vfl.Aligned = reply.json(vfl.Aligned)
        return resource_url(reply, {}).rpartition("/")[2], aligned

    async def assist(self, id: str, round: int, asked: vfl.Round) -> vfl.Outputs:
        return await self._call("PUT", f"{id}/rounds/{round}", asked, vfl.Outputs, self._patience)

    async def settle(self, id: str, asked: vfl.Weights) -> None:
        (await self._client.put(f"{self._models}/{id}/weights", asked)).checked()

    async def infer(self, id: str, asked: vfl.Inference) -> vfl.Intermediate:
        path = f"{id}/inferences"
        return await self._call("POST", path, asked, vfl.Intermediate, _INFERENCE_SECONDS)

    async def remove(self, id: str) -> None:
        (await self._client.delete(f"{self._models}/{id}")).checked()

    async def _call(self, method: str, path: str, body: Any, shape: type[T], timeout: float) -> T:
        reply = await self._client.request(method, f"{self._models}/{path}", body, timeout=timeout)
        answer: T = reply.json(shape)
        return answer
