"""The messages of our extension for vertical federated learning. See docs/federation.md."""

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.http.router import Api
from sbi_common.protocol.times import LATEST

API = Api("nnwdaf-vfl", "1.0.0")

#: In a training: NFs, steps of history, and samples. In an inference: NFs.
MAX_SUBJECTS, MAX_STEPS, MAX_SAMPLES, MAX_ASKED = 100, 4032, 40_000, 1000
MAX_ROUNDS = 16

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
