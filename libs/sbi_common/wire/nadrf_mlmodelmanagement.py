"""Generated from TS29575_Nadrf_MLModelManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nnwdaf_mlmodelprovision,
    ts29571_commondata,
)

DeleteResult: TypeAlias = str

StoreResult: TypeAlias = str


@rules.require(rules.OneOf("nfInstanceId", "nfSetId"))
class AllowedConsumer(TypedDict, total=False):
    nfInstanceId: ts29571_commondata.NfInstanceId
    nfSetId: ts29571_commondata.NfSetId


class MLModel(TypedDict, total=False):
    modelUniqueId: Required[ts29571_commondata.Uinteger]
    mlModel: Required[ts29571_commondata.Binary]


class MLModelDelResult(TypedDict, total=False):
    modelUniqueId: Required[ts29571_commondata.Uinteger]
    deleteResult: Required[DeleteResult]


class MLModelInfo(TypedDict, total=False):
    modelUniqueId: Required[ts29571_commondata.Uinteger]
    mlFileAddr: Required[nnwdaf_mlmodelprovision.MLModelAddr]
    mlStorageSize: Required[ts29571_commondata.Uinteger]
    allowConsumerList: Annotated[list[AllowedConsumer], Field(min_length=1)]


class ModelStoreResult(TypedDict, total=False):
    modelUniqueId: Required[ts29571_commondata.Uinteger]
    storeResult: Required[StoreResult]


@rules.require(rules.OneOf("nfInstanceId", "nfSetId"), rules.AnyOf("mlModelInfo", "mlModels"))
class NadrfMLModelStoreRecord(TypedDict, total=False):
    nfInstanceId: ts29571_commondata.NfInstanceId
    nfSetId: ts29571_commondata.NfSetId
    mlModelInfo: Annotated[list[MLModelInfo], Field(min_length=1)]
    mlModels: Annotated[list[MLModel], Field(min_length=1)]
    modelStoreResult: ModelStoreResult
    suppFeat: ts29571_commondata.SupportedFeatures
