"""Generated from TS29518_Namf_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nnrf_nfmanagement,
    nnssf_nsselection,
    nudm_ee,
    ts29571_commondata,
)

AmfEventType: TypeAlias = str

UeReachability: TypeAlias = str

LossOfConnectivityReason: TypeAlias = str

SubTerminationReason: TypeAlias = str

AccessStateTransitionType: TypeAlias = str

T5GsUserState: TypeAlias = str

CmState: TypeAlias = str

RmState: TypeAlias = str

AmfEventTrigger: TypeAlias = str

LocationFilter: TypeAlias = str

ReachabilityFilter: TypeAlias = str

UeType: TypeAlias = str


class AmfCreateEventSubscription(TypedDict, total=False):
    subscription: Required[AmfEventSubscription]
    supportedFeatures: ts29571_commondata.SupportedFeatures
    oldGuami: ts29571_commondata.Guami


class AmfCreatedEventSubscription(TypedDict, total=False):
    subscription: Required[AmfEventSubscription]
    subscriptionId: Required[ts29571_commondata.Uri]
    reportList: Annotated[list[AmfEventReport], Field(min_length=1)]
    supportedFeatures: ts29571_commondata.SupportedFeatures


class AmfEvent(TypedDict, total=False):
    type: Required[AmfEventType]
    immediateFlag: bool
    areaList: Annotated[list[AmfEventArea], Field(min_length=1)]
    locationFilterList: Annotated[list[LocationFilter], Field(min_length=1)]
    refId: nudm_ee.ReferenceId
    trafficDescriptorList: Annotated[list[TrafficDescriptor], Field(min_length=1)]
    reportUeReachable: bool
    reachabilityFilter: ReachabilityFilter
    udmDetectInd: bool
    maxReports: int
    presenceInfoList: Annotated[dict[str, ts29571_commondata.PresenceInfo], Field(min_length=1)]
    maxResponseTime: ts29571_commondata.DurationSec
    targetArea: TargetArea
    snssaiFilter: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    ueInAreaFilter: UeInAreaFilter
    minInterval: ts29571_commondata.DurationSec
    nextReport: ts29571_commondata.DateTime
    idleStatusInd: bool
    dispersionArea: DispersionArea
    nextPeriodicReportTime: ts29571_commondata.DateTime
    adjustAoIOnRa: bool
    ranTimingSynchroStatusChange: bool
    notifyForSupiList: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    notifyForGroupList: Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]
    notifyForSnssaiDnnList: Annotated[list[ts29571_commondata.SnssaiDnnItem], Field(min_length=1)]


class AmfEventArea(TypedDict, total=False):
    presenceInfo: ts29571_commondata.PresenceInfo
    ladnInfo: LadnInfo
    sliceAreaRestrictionInfo: SliceAreaRestrictionInfo
    sNssai: ts29571_commondata.Snssai
    nsiId: nnssf_nsselection.NsiId


class AmfEventMode(TypedDict, total=False):
    trigger: Required[AmfEventTrigger]
    maxReports: int
    expiry: ts29571_commondata.DateTime
    repPeriod: ts29571_commondata.DurationSec
    sampRatio: ts29571_commondata.SamplingRatio
    partitioningCriteria: Annotated[
        list[ts29571_commondata.PartitioningCriteria], Field(min_length=1)
    ]
    notifFlag: ts29571_commondata.NotificationFlag
    mutingExcInstructions: ts29571_commondata.MutingExceptionInstructions
    mutingNotSettings: ts29571_commondata.MutingNotificationsSettings
    varRepPeriodInfo: Annotated[list[ts29571_commondata.VarRepPeriod], Field(min_length=1)]


class AmfEventNotification(TypedDict, total=False):
    notifyCorrelationId: str
    subsChangeNotifyCorrelationId: str
    reportList: Annotated[list[AmfEventReport], Field(min_length=1)]
    eventSubsSyncInfo: AmfEventSubsSyncInfo


AmfEventReport = TypedDict(
    "AmfEventReport",
    {
        "type": "Required[AmfEventType]",
        "state": "Required[AmfEventState]",
        "timeStamp": "Required[ts29571_commondata.DateTime]",
        "subscriptionId": "ts29571_commondata.Uri",
        "anyUe": "bool",
        "supi": "ts29571_commondata.Supi",
        "areaList": "Annotated[list[AmfEventArea], Field(min_length=1)]",
        "refId": "nudm_ee.ReferenceId",
        "gpsi": "ts29571_commondata.Gpsi",
        "pei": "ts29571_commondata.Pei",
        "location": "ts29571_commondata.UserLocation",
        "additionalLocation": "ts29571_commondata.UserLocation",
        "timezone": "ts29571_commondata.TimeZone",
        "accessTypeList": "Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]",
        "rmInfoList": "Annotated[list[RmInfo], Field(min_length=1)]",
        "cmInfoList": "Annotated[list[CmInfo], Field(min_length=1)]",
        "reachability": "UeReachability",
        "commFailure": "CommunicationFailure",
        "lossOfConnectReason": "LossOfConnectivityReason",
        "numberOfUes": "int",
        "5gsUserStateList": "Annotated[list[T5GsUserStateInfo], Field(min_length=1)]",
        "typeCode": "Annotated[str, Field(pattern='^imeitac-[0-9]{8}$')]",
        "registrationNumber": "int",
        "maxAvailabilityTime": "ts29571_commondata.DateTime",
        "ueIdExt": "Annotated[list[UEIdExt], Field(min_length=1)]",
        "snssaiTaiList": "Annotated[list[SnssaiTaiMapping], Field(min_length=1)]",
        "idleStatusIndication": "IdleStatusIndication",
        "ueAccessBehaviorTrends": "Annotated[list[UeAccessBehaviorReportItem], Field(min_length=1)]",
        "ueLocationTrends": "Annotated[list[UeLocationTrendsReportItem], Field(min_length=1)]",
        "mmTransLocationReportList": "Annotated[list[MmTransactionLocationReportItem], Field(min_length=1)]",
        "mmTransSliceReportList": "Annotated[list[MmTransactionSliceReportItem], Field(min_length=1)]",
        "termReason": "SubTerminationReason",
        "unavailabilityPeriod": "ts29571_commondata.DurationSec",
    },
    total=False,
)


class AmfEventState(TypedDict, total=False):
    active: Required[bool]
    remainReports: int
    remainDuration: ts29571_commondata.DurationSec


class AmfEventSubsSyncInfo(TypedDict, total=False):
    subscriptionList: Required[Annotated[list[AmfEventSubscriptionInfo], Field(min_length=1)]]


class AmfEventSubscription(TypedDict, total=False):
    eventList: Required[Annotated[list[AmfEvent], Field(min_length=1)]]
    eventNotifyUri: Required[ts29571_commondata.Uri]
    notifyCorrelationId: Required[str]
    nfId: Required[ts29571_commondata.NfInstanceId]
    subsChangeNotifyUri: ts29571_commondata.Uri
    subsChangeNotifyCorrelationId: str
    supi: ts29571_commondata.Supi
    groupId: ts29571_commondata.GroupId
    excludeSupiList: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    excludeGpsiList: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    includeSupiList: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    includeGpsiList: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    gpsi: ts29571_commondata.Gpsi
    pei: ts29571_commondata.Pei
    anyUE: bool
    options: AmfEventMode
    sourceNfType: nnrf_nfmanagement.NFType
    termNotifyInd: bool


class AmfEventSubscriptionInfo(TypedDict, total=False):
    subId: Required[ts29571_commondata.Uri]
    notifyCorrelationId: str
    refIdList: Required[Annotated[list[nudm_ee.ReferenceId], Field(min_length=1)]]
    oldSubId: ts29571_commondata.Uri


class CmInfo(TypedDict, total=False):
    cmState: Required[CmState]
    accessType: Required[ts29571_commondata.AccessType]


class CommunicationFailure(TypedDict, total=False):
    nasReleaseCode: str
    ranReleaseCode: ts29571_commondata.NgApCause


class DispersionArea(TypedDict, total=False):
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    ncgiList: Annotated[list[ts29571_commondata.Ncgi], Field(min_length=1)]
    ecgiList: Annotated[list[ts29571_commondata.Ecgi], Field(min_length=1)]
    n3gaInd: bool


class IdleStatusIndication(TypedDict, total=False):
    timeStamp: ts29571_commondata.DateTime
    activeTime: ts29571_commondata.DurationSec
    subsRegTimer: ts29571_commondata.DurationSec
    edrxCycleLength: int
    suggestedNumOfDlPackets: int


class LadnInfo(TypedDict, total=False):
    ladn: Required[str]
    presence: ts29571_commondata.PresenceState


class MmTransactionLocationReportItem(TypedDict, total=False):
    tai: ts29571_commondata.Tai
    ncgi: ts29571_commondata.Ncgi
    ecgi: ts29571_commondata.Ecgi
    n3gaLocation: ts29571_commondata.N3gaLocation
    timestamp: Required[ts29571_commondata.DateTime]
    transactions: Required[int]


class MmTransactionSliceReportItem(TypedDict, total=False):
    snssai: ts29571_commondata.Snssai
    timestamp: Required[ts29571_commondata.DateTime]
    transactions: Required[int]


class RmInfo(TypedDict, total=False):
    rmState: Required[RmState]
    accessType: Required[ts29571_commondata.AccessType]


class SliceAreaRestrictionInfo(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.Snssai]
    presence: ts29571_commondata.PresenceState


class SnssaiTaiMapping(TypedDict, total=False):
    reportingArea: Required[TargetArea]
    accessTypeList: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]
    supportedSnssaiList: Annotated[list[SupportedSnssai], Field(min_length=1)]


class SupportedSnssai(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    restrictionInd: bool


T5GsUserStateInfo = TypedDict(
    "T5GsUserStateInfo",
    {
        "5gsUserState": "Required[T5GsUserState]",
        "accessType": "Required[ts29571_commondata.AccessType]",
    },
    total=False,
)


class TargetArea(TypedDict, total=False):
    taList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[nnrf_nfmanagement.TaiRange], Field(min_length=1)]
    anyTa: bool


class TrafficDescriptor(TypedDict, total=False):
    dnn: ts29571_commondata.Dnn
    sNssai: ts29571_commondata.Snssai
    dddTrafficDescriptorList: Annotated[
        list[ts29571_commondata.DddTrafficDescriptor], Field(min_length=1)
    ]


class UEIdExt(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi


class UeAccessBehaviorReportItem(TypedDict, total=False):
    stateTransitionType: Required[AccessStateTransitionType]
    spacing: Required[ts29571_commondata.DurationSec]
    spacingVar: ts29571_commondata.Float
    duration: Required[ts29571_commondata.DurationSec]
    durationVar: ts29571_commondata.Float
    occurrences: int
    timestamp: ts29571_commondata.DateTime


class UeInAreaFilter(TypedDict, total=False):
    ueType: UeType
    aerialSrvDnnInd: bool
    ueIdOmitInd: bool


class UeLocationTrendsReportItem(TypedDict, total=False):
    tai: ts29571_commondata.Tai
    ncgi: ts29571_commondata.Ncgi
    ecgi: ts29571_commondata.Ecgi
    n3gaLocation: ts29571_commondata.N3gaLocation
    spacing: Required[ts29571_commondata.DurationSec]
    spacingVar: ts29571_commondata.Float
    duration: Required[ts29571_commondata.DurationSec]
    durationVar: ts29571_commondata.Float
    occurrences: int
    timestamp: Required[ts29571_commondata.DateTime]
