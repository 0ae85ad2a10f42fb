"""Generated from TS29575_Nadrf_DataManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    naf_eventexposure,
    namf_eventexposure,
    ndccf_datamanagement,
    ngmlc_location,
    nmfaf_3cadatamanagement,
    nnef_eventexposure,
    nnrf_nfmanagement,
    nnsacf_sliceeventexposure,
    nnwdaf_eventssubscription,
    nsmf_eventexposure,
    nudm_ee,
    nupf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)


@rules.require(
    rules.OneOf(
        "amfEventNotifs",
        "smfEventNotifs",
        "udmEventNotifs",
        "nefEventNotifs",
        "afEventNotifs",
        "nrfEventNotifs",
        "nsacfEventNotifs",
        "upfEventNotifs",
        "gmlcEventNotifs",
    )
)
class DataNotification(TypedDict, total=False):
    amfEventNotifs: Annotated[list[namf_eventexposure.AmfEventNotification], Field(min_length=1)]
    smfEventNotifs: Annotated[
        list[nsmf_eventexposure.NsmfEventExposureNotification], Field(min_length=1)
    ]
    udmEventNotifs: Annotated[list[nudm_ee.MonitoringReport], Field(min_length=1)]
    nefEventNotifs: Annotated[list[nnef_eventexposure.NefEventExposureNotif], Field(min_length=1)]
    afEventNotifs: Annotated[list[naf_eventexposure.AfEventExposureNotif], Field(min_length=1)]
    nrfEventNotifs: Annotated[list[nnrf_nfmanagement.NotificationData], Field(min_length=1)]
    nsacfEventNotifs: Annotated[list[nnsacf_sliceeventexposure.SACEventReport], Field(min_length=1)]
    upfEventNotifs: Annotated[list[nupf_eventexposure.NotificationData], Field(min_length=1)]
    gmlcEventNotifs: Annotated[list[ngmlc_location.EventNotifyData], Field(min_length=1)]
    timeStamp: ts29571_commondata.DateTime


class DataSetTag(TypedDict, total=False):
    dataSetId: Required[str]
    dataSetDesc: str


@rules.require(
    rules.OneOf(
        "amfDataSub",
        "smfDataSub",
        "udmDataSub",
        "nefDataSub",
        "afDataSub",
        "nrfDataSub",
        "nsacfDataSub",
        "upfDataSub",
        "gmlcDataSub",
    )
)
class DataSubscription(TypedDict, total=False):
    amfDataSub: namf_eventexposure.AmfEventSubscription
    smfDataSub: nsmf_eventexposure.NsmfEventExposure
    udmDataSub: nudm_ee.EeSubscription
    afDataSub: naf_eventexposure.AfEventExposureSubsc
    nefDataSub: nnef_eventexposure.NefEventExposureSubsc
    nrfDataSub: nnrf_nfmanagement.SubscriptionData
    nsacfDataSub: nnsacf_sliceeventexposure.SACEventSubscription
    upfDataSub: nupf_eventexposure.UpfEventSubscription
    gmlcDataSub: ngmlc_location.InputData


class NadrfAlertNotification(TypedDict, total=False):
    alertStorTransId: Required[str]
    delNotifCorrId: Required[str]


class NadrfAlertNotificationResponse(TypedDict, total=False):
    retrievalInd: Required[bool]


@rules.require(rules.OneOf("anaNotifications", "dataNotif", "fetchInstruct"))
class NadrfDataRetrievalNotification(TypedDict, total=False):
    notifCorrId: Required[str]
    anaNotifications: Annotated[
        list[nnwdaf_eventssubscription.NnwdafEventsSubscriptionNotification], Field(min_length=1)
    ]
    dataNotif: DataNotification
    fetchInstruct: nmfaf_3cadatamanagement.FetchInstruction
    terminationReq: bool
    dsc: str
    timeStamp: Required[ts29571_commondata.DateTime]


@rules.require(rules.OneOf("anaSub", "dataSub", "dataSetId"))
class NadrfDataRetrievalSubscription(TypedDict, total=False):
    anaSub: nnwdaf_eventssubscription.NnwdafEventsSubscription
    dataSetId: str
    dataSub: DataSubscription
    notificationURI: Required[ts29571_commondata.Uri]
    timePeriod: Required[ts29122_commondata.TimeWindow]
    notifCorrId: Required[str]
    consTrigNotif: bool
    suppFeat: ts29571_commondata.SupportedFeatures


@rules.require(
    rules.OneOf(rules.AllOf("anaSub", "anaNotifications"), rules.AllOf("dataSub", "dataNotif"))
)
class NadrfDataStoreRecord(TypedDict, total=False):
    dataNotif: DataNotification
    anaNotifications: Annotated[
        list[nnwdaf_eventssubscription.NnwdafEventsSubscriptionNotification], Field(min_length=1)
    ]
    anaSub: Annotated[list[nnwdaf_eventssubscription.NnwdafEventsSubscription], Field(min_length=1)]
    dataSub: Annotated[list[DataSubscription], Field(min_length=1)]
    storeHandl: StorageHandlingInfo
    dataSetTag: DataSetTag
    dsc: str
    suppFeat: ts29571_commondata.SupportedFeatures


@rules.require(rules.OneOf("anaSub", "dataSub"), rules.OneOf("targetNfId", "targetNfSetId"))
class NadrfDataStoreSubscription(TypedDict, total=False):
    anaSub: nnwdaf_eventssubscription.NnwdafEventsSubscription
    dataSetTag: DataSetTag
    dataSub: DataSubscription
    targetNfId: ts29571_commondata.NfInstanceId
    targetNfSetId: ts29571_commondata.NfSetId
    formatInstruct: ndccf_datamanagement.FormattingInstruction
    procInstruct: ndccf_datamanagement.ProcessingInstruction
    multiProcInstructs: Annotated[
        list[ndccf_datamanagement.ProcessingInstruction], Field(min_length=1)
    ]
    storeHandl: StorageHandlingInfo
    suppFeat: ts29571_commondata.SupportedFeatures


@rules.require(rules.OneOf("transRefId", "dataSetId"))
class NadrfDataStoreSubscriptionRef(TypedDict, total=False):
    transRefId: str
    dataSetId: str


@rules.require(rules.OneOf("dataSpec", "anaSpec", "dataSetId"))
class NadrfStoredDataSpec(TypedDict, total=False):
    dataSpec: DataSubscription
    anaSpec: nnwdaf_eventssubscription.NnwdafEventsSubscription
    timePeriod: Required[ts29122_commondata.TimeWindow]
    dataSetId: str


class StorageHandlingInfo(TypedDict, total=False):
    lifetime: ts29571_commondata.DurationSec
    delNotifUri: ts29571_commondata.Uri
    delNotifCorrId: str
