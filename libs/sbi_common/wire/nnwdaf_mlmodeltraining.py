"""Generated from TS29520_Nnwdaf_MLModelTraining by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ndccf_datamanagement,
    nnwdaf_eventssubscription,
    nnwdaf_mlmodelprovision,
    npcf_bdtpolicycontrol,
    npcf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)

FailureCodeTrain: TypeAlias = str

TermTrainCause: TypeAlias = str

DelayCause: TypeAlias = str


class DataAvReq(TypedDict, total=False):
    dataStatProps: Annotated[
        list[nnwdaf_eventssubscription.DatasetStatisticalProperty], Field(min_length=1)
    ]
    inpEvents: Required[Annotated[list[ndccf_datamanagement.DccfEvent], Field(min_length=1)]]
    minNumSamples: ts29571_commondata.Uinteger
    timeWindows: Annotated[list[ts29122_commondata.TimeWindow], Field(min_length=1)]


class DelayEventNotif(TypedDict, total=False):
    delayEventInd: Required[bool]
    delayCause: DelayCause
    expCompTime: ts29571_commondata.DurationSec


class FailureEventInfoForMLModelTrain(TypedDict, total=False):
    mLTrainEvent: Required[nnwdaf_eventssubscription.NwdafEvent]
    failureCodeTrain: Required[FailureCodeTrain]


class MLModelTrainInfo(TypedDict, total=False):
    dataAvReq: DataAvReq
    timeAvReq: str


class MLTrainReportInfo(TypedDict, total=False):
    maxResTime: ts29571_commondata.DurationSec


class NwdafMLModelTrainNotif(TypedDict, total=False):
    delayEventNotif: DelayEventNotif
    mlCorreId: str
    mLModelInfos: Annotated[list[nnwdaf_mlmodelprovision.MLEventNotif], Field(min_length=1)]
    notifCorreId: Required[str]
    roundInd: ts29571_commondata.Uinteger
    statusReport: StatusReportInfo
    termTrainReq: TermTrainCause


class NwdafMLModelTrainSubsc(TypedDict, total=False):
    mLEventSubscs: Required[
        Annotated[list[nnwdaf_mlmodelprovision.MLEventSubscription], Field(min_length=1)]
    ]
    notifUri: Required[ts29571_commondata.Uri]
    suppFeats: ts29571_commondata.SupportedFeatures
    eventReq: npcf_eventexposure.ReportingInformation
    failEventReports: Annotated[list[FailureEventInfoForMLModelTrain], Field(min_length=1)]
    mlCorreId: str
    mLModelInfos: Annotated[list[nnwdaf_mlmodelprovision.MLEventNotif], Field(min_length=1)]
    immReport: NwdafMLModelTrainNotif
    mLModelTrainInfos: Annotated[list[MLModelTrainInfo], Field(min_length=1)]
    mLPreFlag: bool
    mLAccChkFlg: bool
    mLTrainRepInfo: MLTrainReportInfo
    notifCorreId: Required[str]
    roundInd: ts29571_commondata.Uinteger
    tgtRepUe: nnwdaf_eventssubscription.TargetUeInformation
    skipFlInd: bool


class NwdafMLModelTrainSubscPatch(TypedDict, total=False):
    notifUri: ts29571_commondata.Uri
    eventReq: npcf_eventexposure.ReportingInformation
    mLModelInfos: Annotated[list[nnwdaf_mlmodelprovision.MLEventNotif], Field(min_length=1)]
    mLModelTrainInfos: Annotated[list[MLModelTrainInfo], Field(min_length=1)]
    mLPreFlag: bool
    mLAccChkFlg: bool
    mLTrainRepInfo: MLTrainReportInfo
    roundInd: ts29571_commondata.Uinteger
    tgtRepUe: nnwdaf_eventssubscription.TargetUeInformation
    skipFlInd: bool


class StatusReportInfo(TypedDict, total=False):
    mlModelAcc: ts29571_commondata.Uinteger
    trainInDataInfo: TrainDataInfo


class TrainDataInfo(TypedDict, total=False):
    areaInfo: npcf_bdtpolicycontrol.NetworkAreaInfo
    maxValues: Annotated[list[str], Field(min_length=1)]
    minValues: Annotated[list[str], Field(min_length=1)]
    samplRatio: ts29571_commondata.Uinteger
