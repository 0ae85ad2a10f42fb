"""Generated from TS29520_Nnwdaf_MLModelProvision by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    ndccf_datamanagement,
    nnrf_nfmanagement,
    nnwdaf_analyticsinfo,
    nnwdaf_eventssubscription,
    npcf_bdtpolicycontrol,
    npcf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)

FailureCode: TypeAlias = str

MLModelMetric: TypeAlias = str


@rules.require(rules.OneOf("mLFileAddr", "mLModelAdrf"))
class AdditionalMLModelInformation(TypedDict, total=False):
    mLFileAddr: MLModelAddr
    mLModelAdrf: MLModelAdrf
    validityPeriod: ts29122_commondata.TimeWindow
    spatialValidity: npcf_bdtpolicycontrol.NetworkAreaInfo
    modelUniqueId: Required[ts29571_commondata.Uinteger]
    modelRepRatio: ts29571_commondata.Uinteger
    mlDegradInd: bool
    trainInpInfos: Annotated[list[TrainInputDataInfo], Field(min_length=1)]
    modelMetric: MLModelMetric
    accMLModel: ts29571_commondata.Uinteger


class FailureEventInfoForMLModel(TypedDict, total=False):
    event: Required[nnwdaf_eventssubscription.NwdafEvent]
    failureCode: Required[FailureCode]


@rules.require(rules.OneOf("adrfId", "adrfSetId"))
class InferenceDataForModelTrain(TypedDict, total=False):
    adrfId: ts29571_commondata.NfInstanceId
    adrfSetId: ts29571_commondata.NfSetId
    dataSetTag: nadrf_datamanagement.DataSetTag
    modelId: ts29571_commondata.Uinteger


class InputDataInfo(TypedDict, total=False):
    ratio: ts29571_commondata.Uinteger
    maxNumSamples: ts29571_commondata.Uinteger
    maxTimeInterval: ts29571_commondata.Uinteger
    inpEvent: Required[ndccf_datamanagement.DccfEvent]
    nfInstanceIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    nfSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]


@rules.require(rules.OneOf("mLFileAddr", "mLModelAdrf"))
class MLEventNotif(TypedDict, total=False):
    event: Required[nnwdaf_eventssubscription.NwdafEvent]
    notifCorreId: str
    mlFile: str
    mLFileAddr: MLModelAddr
    mLModelAdrf: MLModelAdrf
    validityPeriod: ts29122_commondata.TimeWindow
    spatialValidity: npcf_bdtpolicycontrol.NetworkAreaInfo
    addModelInfo: Annotated[list[AdditionalMLModelInformation], Field(min_length=1)]
    modelUniqueId: ts29571_commondata.Uinteger
    useCaseCxt: str
    mLEventFilter: nnwdaf_analyticsinfo.EventFilter
    tgtUe: nnwdaf_eventssubscription.TargetUeInformation


class MLEventSubscription(TypedDict, total=False):
    mLEvent: Required[nnwdaf_eventssubscription.NwdafEvent]
    mLEventFilter: Required[nnwdaf_analyticsinfo.EventFilter]
    tgtUe: nnwdaf_eventssubscription.TargetUeInformation
    mLTargetPeriod: ts29122_commondata.TimeWindow
    expiryTime: ts29571_commondata.DateTime
    timeModelNeeded: ts29571_commondata.DateTime
    mlEvRepCon: MLRepEventCondition
    modelInterInfo: str
    nfConsumerInfo: nnrf_nfmanagement.VendorId
    modelProvExt: ModelProvisionParamsExt
    useCaseCxt: str
    inferDataForModel: InferenceDataForModelTrain
    modelId: ts29571_commondata.Uinteger


@rules.require(rules.OneOf("mLModelUrl", "mlFileFqdn"))
class MLModelAddr(TypedDict, total=False):
    mLModelUrl: ts29571_commondata.Uri
    mlFileFqdn: str


@rules.require(rules.OneOf("adrfId", "adrfSetId"))
class MLModelAdrf(TypedDict, total=False):
    adrfId: ts29571_commondata.NfInstanceId
    adrfSetId: ts29571_commondata.NfSetId
    storTransId: str


class MLRepEventCondition(TypedDict, total=False):
    mlTrainRound: ts29571_commondata.Uinteger
    mlTrainRepTime: ts29122_commondata.TimeWindow
    mlAccuracyThreshold: ts29571_commondata.Uinteger
    modelMetric: MLModelMetric


class ModelProvisionParamsExt(TypedDict, total=False):
    modelInterInfo: str
    reqRepRatio: ts29571_commondata.Uinteger
    inferInpDataInfos: Annotated[list[InputDataInfo], Field(min_length=1)]
    multModelsInd: bool
    numModels: ts29571_commondata.Uinteger
    accuLevels: Annotated[list[nnwdaf_eventssubscription.Accuracy], Field(min_length=1)]


class NwdafMLModelProvNotif(TypedDict, total=False):
    eventNotifs: Required[Annotated[list[MLEventNotif], Field(min_length=1)]]
    subscriptionId: Required[str]


class NwdafMLModelProvSubsc(TypedDict, total=False):
    mLEventSubscs: Required[Annotated[list[MLEventSubscription], Field(min_length=1)]]
    notifUri: Required[ts29571_commondata.Uri]
    mLEventNotifs: Annotated[list[MLEventNotif], Field(min_length=1)]
    suppFeats: ts29571_commondata.SupportedFeatures
    notifCorreId: str
    eventReq: npcf_eventexposure.ReportingInformation
    failEventReports: Annotated[list[FailureEventInfoForMLModel], Field(min_length=1)]


class TrainInputDataInfo(TypedDict, total=False):
    dataInfo: InputDataInfo
    time: ts29122_commondata.TimeWindow
    dataStatisticsInfos: str
