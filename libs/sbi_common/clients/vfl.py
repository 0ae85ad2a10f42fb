"""Our extension for vertical federated learning, and its client. See docs/federation.md."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.clients.remote import resource_url
from sbi_common.http.client import Client
from sbi_common.http.router import Api, Resource
from sbi_common.protocol.times import LATEST

API = Api("nnwdaf-vfl", "1.0.0")
MODELS, PREDICTIONS = Resource(API, "/models"), Resource(API, "/predictions")
MODEL = MODELS / "{id}"
ROUND, WEIGHTS, INFERENCES = MODEL / "rounds/{round}", MODEL / "weights", MODEL / "inferences"

#: In a training: NFs, steps of history, and samples. In an inference: NFs.
MAX_SUBJECTS, MAX_STEPS, MAX_SAMPLES, MAX_ASKED = 100, 4032, 40_000, 1000
MAX_ROUNDS = 16
# A consumer is waiting, and gets the ordinary forecast if a party is slower.
_INFERENCE_SECONDS = 2

_Name = Annotated[str, Field(min_length=1, max_length=64)]
_Number = Annotated[float, Field(ge=-1e6, le=1e6)]
_Percent = Annotated[float, Field(ge=0, le=100)]
# Unix seconds.
_Time = Annotated[int, Field(ge=0, le=int(LATEST))]
_Indices = Annotated[
    list[Annotated[int, Field(ge=0, lt=MAX_SAMPLES)]], Field(max_length=MAX_SAMPLES)
]
_Numbers = Annotated[list[_Number], Field(max_length=MAX_SAMPLES)]


class Alignment(TypedDict):
    """Samples are numbered through the subjects, in the order of their names."""

    vflCorreId: _Name
    step: Annotated[int, Field(ge=1, le=3600)]
    samples: Annotated[
        dict[_Name, Annotated[list[_Time], Field(min_length=1, max_length=MAX_STEPS)]],
        Field(min_length=1, max_length=MAX_SUBJECTS),
    ]


class Aligned(TypedDict):
    held: _Indices


class Round(TypedDict):
    """The residuals are of the first samples. Outputs are wanted for all."""

    samples: _Indices
    residuals: _Numbers


class Outputs(TypedDict):
    outputs: _Numbers


class Weights(TypedDict):
    weights: Annotated[
        list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1, max_length=MAX_ROUNDS)
    ]


class Inference(TypedDict):
    time: _Time
    subjects: Annotated[list[_Name], Field(max_length=MAX_ASKED)]


class Intermediate(TypedDict):
    results: dict[_Name, _Number]


class PredictionRequest(TypedDict):
    """From an AnLF to its VFL server."""

    nfInstanceIds: Annotated[list[_Name], Field(max_length=MAX_ASKED)]
    start: _Time
    stop: _Time


class Load(TypedDict):
    load: _Percent
    confidence: Annotated[int, Field(ge=0, le=100)]


class Predictions(TypedDict):
    vflCorreId: _Name
    loads: dict[_Name, Load]


@dataclass(frozen=True)
class VflClient:
    """A party as its VFL server calls it, or that server as an AnLF calls it."""

    client: Client
    root: str
    timeout: float

    async def align(self, asked: Alignment) -> tuple[str, Aligned]:
        reply = await self.client.post(MODELS.url(self.root), asked, timeout=self.timeout)
        aligned: Aligned = reply.json(Aligned)
        return resource_url(reply, {}).rpartition("/")[2], aligned

    async def assist(self, id: str, round: int, asked: Round) -> Outputs:
        url = ROUND.url(self.root, id=id, round=round)
        outputs: Outputs = (await self.client.put(url, asked, timeout=self.timeout)).json(Outputs)
        return outputs

    async def settle(self, id: str, asked: Weights) -> None:
        (await self.client.put(WEIGHTS.url(self.root, id=id), asked)).checked()

    async def infer(self, id: str, asked: Inference) -> Intermediate:
        url = INFERENCES.url(self.root, id=id)
        reply = await self.client.post(url, asked, timeout=_INFERENCE_SECONDS)
        results: Intermediate = reply.json(Intermediate)
        return results

    async def remove(self, id: str) -> None:
        (await self.client.delete(MODEL.url(self.root, id=id))).checked()

    async def predict(self, asked: PredictionRequest) -> Predictions | None:
        reply = await self.client.post(PREDICTIONS.url(self.root), asked, timeout=self.timeout)
        return None if reply.status == 204 else reply.json(Predictions)
