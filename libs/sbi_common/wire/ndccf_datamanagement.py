"""Generated from TS29574_Ndccf_DataManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Any, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    naf_eventexposure,
    namf_eventexposure,
    ngmlc_location,
    nmfaf_3cadatamanagement,
    nnef_eventexposure,
    nnrf_nfmanagement,
    nnsacf_sliceeventexposure,
    nnwdaf_datamanagement,
    nnwdaf_eventssubscription,
    npcf_bdtpolicycontrol,
    nsmf_eventexposure,
    nudm_ee,
    nupf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)

SummarizationAttribute: TypeAlias = str

AggregationLevel: TypeAlias = str

DataCollectionPurpose: TypeAlias = str

TermCause: TypeAlias = str


class DataTransferResp(TypedDict, total=False):
    newSubscriptionUri: Required[ts29571_commondata.Uri]
    suppFeat: ts29571_commondata.SupportedFeatures


@rules.require(
    rules.OneOf(
        "nwdafEvent",
        "smfEvent",
        "amfEvent",
        "nefEvent",
        "afEvent",
        "sacEvent",
        "nrfEvent",
        "udmEvent",
        "gmlcEvent",
        "upfEvent",
    )
)
class DccfEvent(TypedDict, total=False):
    nwdafEvent: nnwdaf_eventssubscription.NwdafEvent
    smfEvent: nsmf_eventexposure.SmfEvent
    amfEvent: namf_eventexposure.AmfEventType
    nefEvent: nnef_eventexposure.NefEvent
    udmEvent: nudm_ee.EventType
    afEvent: naf_eventexposure.AfEvent
    sacEvent: nnsacf_sliceeventexposure.SACEvent
    nrfEvent: nnrf_nfmanagement.NotificationEventType
    gmlcEvent: ngmlc_location.EventNotifyDataType
    upfEvent: nupf_eventexposure.EventType


class DeletionAlert(TypedDict, total=False):
    alertStorTransId: Required[str]


class EventParamReport(TypedDict, total=False):
    name: Required[str]
    values: Required[Annotated[list[Any], Field(min_length=1)]]
    supi: ts29571_commondata.Supi
    area: npcf_bdtpolicycontrol.NetworkAreaInfo
    spacing: nnwdaf_eventssubscription.NumberAverage
    duration: nnwdaf_eventssubscription.NumberAverage
    avgAndVar: nnwdaf_eventssubscription.NumberAverage
    mostFreqVal: Any
    leastFreqVal: Any
    count: ts29571_commondata.Uinteger
    minValue: str
    maxValue: str


class FormattingInstruction(TypedDict, total=False):
    consTrigNotif: bool
    reportingOptions: ReportingOptions


class NdccfAnalyticsSubscription(TypedDict, total=False):
    anaSub: Required[nnwdaf_eventssubscription.NnwdafEventsSubscription]
    anaNotifUri: Required[ts29571_commondata.Uri]
    anaNotifCorrId: Required[str]
    notifEndpoints: Annotated[list[NotifyEndpoint], Field(min_length=1)]
    formatInstruct: FormattingInstruction
    procInstructs: Annotated[list[ProcessingInstruction], Field(min_length=1)]
    targetNfId: ts29571_commondata.NfInstanceId
    targetNfSetId: ts29571_commondata.NfSetId
    adrfId: ts29571_commondata.NfInstanceId
    ardfSetId: ts29571_commondata.NfSetId
    storeInd: bool
    storeHandl: StorageHandlingInformation
    suppFeat: ts29571_commondata.SupportedFeatures
    timePeriod: ts29122_commondata.TimeWindow
    dataCollectPurposes: Annotated[list[DataCollectionPurpose], Field(min_length=1)]
    checkedConsentInd: bool
    immReport: NdccfAnalyticsSubscriptionNotification


@rules.require(rules.OneOf("anaNotifications", "anaReports", "fetchInstruct", "delAlert"))
class NdccfAnalyticsSubscriptionNotification(TypedDict, total=False):
    anaNotifCorrId: Required[str]
    anaNotifications: Annotated[
        list[nnwdaf_eventssubscription.NnwdafEventsSubscriptionNotification], Field(min_length=1)
    ]
    anaReports: Annotated[list[NotifSummaryReport], Field(min_length=1)]
    fetchInstruct: nmfaf_3cadatamanagement.FetchInstruction
    terminationReq: bool
    delAlert: DeletionAlert
    timeStamp: Required[ts29571_commondata.DateTime]


class NdccfDataSubscription(TypedDict, total=False):
    dataSub: Required[nadrf_datamanagement.DataSubscription]
    dataNotifUri: Required[ts29571_commondata.Uri]
    dataNotifCorrId: Required[str]
    notifEndpoints: Annotated[list[NotifyEndpoint], Field(min_length=1)]
    formatInstruct: FormattingInstruction
    procInstructs: Annotated[list[ProcessingInstruction], Field(min_length=1)]
    targetNfId: ts29571_commondata.NfInstanceId
    targetNfSetId: ts29571_commondata.NfSetId
    adrfId: ts29571_commondata.NfInstanceId
    ardfSetId: ts29571_commondata.NfSetId
    storeInd: bool
    storeHandl: StorageHandlingInformation
    timePeriod: ts29122_commondata.TimeWindow
    suppFeat: ts29571_commondata.SupportedFeatures
    dataCollectPurposes: Annotated[list[DataCollectionPurpose], Field(min_length=1)]
    checkedConsentInd: bool
    immReport: NdccfDataSubscriptionNotification


@rules.require(
    rules.OneOf("dataNotif", "dataReports", "fetchInstruct", "delAlert", "newSubscriptionUri")
)
class NdccfDataSubscriptionNotification(TypedDict, total=False):
    dataNotifCorrId: Required[str]
    newSubscriptionUri: ts29571_commondata.Uri
    suppFeat: ts29571_commondata.SupportedFeatures
    dataNotif: nadrf_datamanagement.DataNotification
    dataReports: Annotated[list[NotifSummaryReport], Field(min_length=1)]
    delAlert: DeletionAlert
    fetchInstruct: nmfaf_3cadatamanagement.FetchInstruction
    terminationReq: bool
    termCause: TermCause
    pendDataNotifCause: nnwdaf_datamanagement.PendingNotificationCause
    reUserConsentPurs: Annotated[list[DataCollectionPurpose], Field(min_length=1)]
    timeStamp: Required[ts29571_commondata.DateTime]


class NotifResponse(TypedDict, total=False):
    retrievalInd: Required[bool]


class NotifSummaryReport(TypedDict, total=False):
    eventId: Required[DccfEvent]
    procInterval: Required[ts29571_commondata.DurationSec]
    eventReports: Required[Annotated[list[EventParamReport], Field(min_length=1)]]


class NotifyEndpoint(TypedDict, total=False):
    notifUri: Required[ts29571_commondata.Uri]
    notifCorrId: str


class ParameterProcessingInstruction(TypedDict, total=False):
    name: Required[str]
    values: Required[Annotated[list[Any], Field(min_length=1)]]
    sumAttrs: Required[Annotated[list[SummarizationAttribute], Field(min_length=1)]]
    aggrLevel: AggregationLevel
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    temporalAggrLevel: ts29571_commondata.DurationSec
    areas: Annotated[list[npcf_bdtpolicycontrol.NetworkAreaInfo], Field(min_length=1)]


class ProcessingInstruction(TypedDict, total=False):
    eventId: Required[DccfEvent]
    procInterval: Required[ts29571_commondata.DurationSec]
    paramProcInstructs: Annotated[list[ParameterProcessingInstruction], Field(min_length=1)]


@rules.require(rules.OneOf("notifyWindow", "notifyPeriod", "notifyPeriodInc", "depEventSubId"))
class ReportingOptions(TypedDict, total=False):
    notifyWindow: ts29122_commondata.TimeWindow
    notifyPeriod: ts29571_commondata.DurationSec
    notifyPeriodInc: ts29571_commondata.DurationSec
    depEventSubId: str
    minClubbedNotif: ts29571_commondata.Uinteger
    maxClubbedNotif: ts29571_commondata.Uinteger


class StorageHandlingInformation(TypedDict, total=False):
    lifetime: ts29571_commondata.DurationSec
    delNotifInd: bool
