"""Generated from TS29520_Nnwdaf_MLModelMonitor by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    nnwdaf_analyticsinfo,
    nnwdaf_eventssubscription,
    nnwdaf_mlmodelprovision,
    npcf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)


class AnalyticsFeedback(TypedDict, total=False):
    events: Required[Annotated[list[nnwdaf_eventssubscription.NwdafEvent], Field(min_length=1)]]
    modelIds: Required[Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]]
    groundDataImpactInd: bool
    timeStamp: ts29571_commondata.DateTime


class MLModelAccuracyInfo(TypedDict, total=False):
    modelId: Required[ts29571_commondata.Uinteger]
    deviation: ts29571_commondata.Float
    inferenceNum: ts29571_commondata.Uinteger
    adrfId: ts29571_commondata.NfInstanceId
    adrfSetId: ts29571_commondata.NfSetId
    dataSetTag: nadrf_datamanagement.DataSetTag
    modelMetric: nnwdaf_mlmodelprovision.MLModelMetric
    mlModelAcc: ts29571_commondata.Uinteger
    monitorInterval: ts29122_commondata.TimeWindow


@rules.require(rules.AnyOf("modelAccuInfos", "anaFeedbacks"))
class MLModelMonitorNotify(TypedDict, total=False):
    notifCorrId: Required[str]
    modelAccuInfos: Annotated[list[MLModelAccuracyInfo], Field(min_length=1)]
    anaFeedbacks: Annotated[list[AnalyticsFeedback], Field(min_length=1)]
    accuMeetInd: bool
    mLEvent: nnwdaf_eventssubscription.NwdafEvent
    mLEventFilter: nnwdaf_analyticsinfo.EventFilter
    tgtUe: nnwdaf_eventssubscription.TargetUeInformation


@rules.require(rules.OneOf("consumerId", "consumerSetId"))
class MLModelMonitorReg(TypedDict, total=False):
    consumerId: ts29571_commondata.NfInstanceId
    consumerSetId: ts29571_commondata.NfSetId
    modelId: Required[ts29571_commondata.Uinteger]
    modelAccuInd: bool
    mLEvent: nnwdaf_eventssubscription.NwdafEvent
    mLEventFilter: nnwdaf_analyticsinfo.EventFilter
    tgtUe: nnwdaf_eventssubscription.TargetUeInformation


class MLModelMonitorSub(TypedDict, total=False):
    modelIds: Required[Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]]
    notificationUri: Required[ts29571_commondata.Uri]
    notifCorrId: Required[str]
    modelMetric: nnwdaf_mlmodelprovision.MLModelMetric
    accuThreshold: ts29571_commondata.Uinteger
    eventReportReq: npcf_eventexposure.ReportingInformation
    immReport: MLModelMonitorNotify
    mLEvent: nnwdaf_eventssubscription.NwdafEvent
    mLEventFilter: nnwdaf_analyticsinfo.EventFilter
    tgtUe: nnwdaf_eventssubscription.TargetUeInformation
    suppFeat: ts29571_commondata.SupportedFeatures
