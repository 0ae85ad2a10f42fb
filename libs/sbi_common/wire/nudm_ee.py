"""Generated from TS29503_Nudm_EE by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    namf_eventexposure,
    nudm_sdm,
    ts29571_commondata,
)

ReferenceId = TypeAliasType("ReferenceId", "ts29571_commondata.Uint64")

EventType: TypeAlias = str

FailedCause: TypeAlias = str

Report = TypeAliasType(
    "Report",
    "ChangeOfSupiPeiAssociationReport | RoamingStatusReport | CnTypeChangeReport | CmInfoReport | LossConnectivityReport | LocationReport | PdnConnectivityStatReport | GroupMembListChanges",
)

PdnConnectivityStatus: TypeAlias = str

CnType: TypeAlias = str

EventReportMode: TypeAlias = str

MaxNumOfReports: TypeAlias = int

AssociationType: TypeAlias = str

ReachabilityForSmsConfiguration: TypeAlias = str

ReachabilityForDataReportConfig: TypeAlias = str

LocationAccuracy: TypeAlias = str


class ChangeOfSupiPeiAssociationReport(TypedDict, total=False):
    newPei: Required[ts29571_commondata.Pei]


class CmInfoReport(TypedDict, total=False):
    oldCmInfoList: Annotated[list[namf_eventexposure.CmInfo], Field(min_length=1, max_length=2)]
    newCmInfoList: Required[
        Annotated[list[namf_eventexposure.CmInfo], Field(min_length=1, max_length=2)]
    ]


class CnTypeChangeReport(TypedDict, total=False):
    newCnType: Required[CnType]
    oldCnType: CnType


CreatedEeSubscription = TypedDict(
    "CreatedEeSubscription",
    {
        "eeSubscription": "Required[EeSubscription]",
        "numberOfUes": "ts29571_commondata.Uinteger",
        "eventReports": "Annotated[list[MonitoringReport], Field(min_length=1)]",
        "epcStatusInd": "bool",
        "5gOnlyInd": "Literal[True]",
        "failedMonitoringConfigs": "Annotated[dict[str, FailedMonitoringConfiguration], Field(min_length=1)]",
        "failedMoniConfigsEPC": "Annotated[dict[str, FailedMonitoringConfiguration], Field(min_length=1)]",
        "resetIds": "Annotated[list[str], Field(min_length=1)]",
        "currentStatusNotAvailableList": "Annotated[list[EventType], Field(min_length=1)]",
    },
    total=False,
)


class DatalinkReportingConfiguration(TypedDict, total=False):
    dddTrafficDes: Annotated[list[ts29571_commondata.DddTrafficDescriptor], Field(min_length=1)]
    dnn: ts29571_commondata.Dnn
    slice: ts29571_commondata.Snssai
    dddStatusList: Annotated[list[ts29571_commondata.DlDataDeliveryStatus], Field(min_length=1)]


class EeSubscription(TypedDict, total=False):
    callbackReference: Required[ts29571_commondata.Uri]
    monitoringConfigurations: Required[
        Annotated[dict[str, MonitoringConfiguration], Field(min_length=1)]
    ]
    reportingOptions: ReportingOptions
    supportedFeatures: ts29571_commondata.SupportedFeatures
    subscriptionId: str
    contextInfo: nudm_sdm.ContextInfo
    epcAppliedInd: bool
    scefDiamHost: ts29571_commondata.DiameterIdentity
    scefDiamRealm: ts29571_commondata.DiameterIdentity
    notifyCorrelationId: str
    secondCallbackRef: ts29571_commondata.Uri
    gpsi: ts29571_commondata.Gpsi
    excludeGpsiList: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    includeGpsiList: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    dataRestorationCallbackUri: ts29571_commondata.Uri
    udrRestartInd: bool


class FailedMonitoringConfiguration(TypedDict, total=False):
    eventType: Required[EventType]
    failedCause: Required[FailedCause]


@rules.require(rules.AnyOf("addedUEs", "removedUEs"))
class GroupMembListChanges(TypedDict, total=False):
    addedUEs: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    removedUEs: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]


class LocationReport(TypedDict, total=False):
    location: Required[ts29571_commondata.UserLocation]


class LocationReportingConfiguration(TypedDict, total=False):
    currentLocation: Required[bool]
    oneTime: bool
    accuracy: LocationAccuracy
    n3gppAccuracy: LocationAccuracy


class LossConnectivityCfg(TypedDict, total=False):
    maxDetectionTime: ts29571_commondata.DurationSec


class LossConnectivityReport(TypedDict, total=False):
    lossOfConnectReason: Required[namf_eventexposure.LossOfConnectivityReason]


class MonitoringConfiguration(TypedDict, total=False):
    eventType: Required[EventType]
    immediateFlag: bool
    locationReportingConfiguration: LocationReportingConfiguration
    associationType: AssociationType
    datalinkReportCfg: DatalinkReportingConfiguration
    lossConnectivityCfg: LossConnectivityCfg
    maximumLatency: ts29571_commondata.DurationSec
    maximumResponseTime: ts29571_commondata.DurationSec
    suggestedPacketNumDl: Annotated[int, Field(ge=1)]
    dnn: ts29571_commondata.Dnn
    singleNssai: ts29571_commondata.Snssai
    appId: ts29571_commondata.ApplicationId
    pduSessionStatusCfg: PduSessionStatusCfg
    reachabilityForSmsCfg: ReachabilityForSmsConfiguration
    mtcProviderInformation: ts29571_commondata.MtcProviderInformation
    afId: str
    reachabilityForDataCfg: ReachabilityForDataConfiguration
    idleStatusInd: bool
    monitoringSuspension: MonitoringSuspension


class MonitoringReport(TypedDict, total=False):
    referenceId: Required[ReferenceId]
    eventType: Required[EventType]
    report: Report
    reachabilityForSmsReport: ReachabilityForSmsReport
    gpsi: ts29571_commondata.Gpsi
    timeStamp: Required[ts29571_commondata.DateTime]
    reachabilityReport: ReachabilityReport


class MonitoringSuspension(TypedDict, total=False):
    suspendedInsidePlmnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    suspendedOutsidePlmnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]


class PdnConnectivityStatReport(TypedDict, total=False):
    pdnConnStat: Required[PdnConnectivityStatus]
    dnn: ts29571_commondata.Dnn
    pduSeId: ts29571_commondata.PduSessionId
    ipv4Addr: ts29571_commondata.Ipv4Addr
    ipv6Prefixes: Annotated[list[ts29571_commondata.Ipv6Prefix], Field(min_length=1)]
    ipv6Addrs: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    pduSessType: ts29571_commondata.PduSessionType


class PduSessionStatusCfg(TypedDict, total=False):
    dnn: ts29571_commondata.Dnn


class ReachabilityForDataConfiguration(TypedDict, total=False):
    reportCfg: Required[ReachabilityForDataReportConfig]
    minInterval: ts29571_commondata.DurationSec


class ReachabilityForSmsReport(TypedDict, total=False):
    smsfAccessType: Required[ts29571_commondata.AccessType]
    maxAvailabilityTime: ts29571_commondata.DateTime


class ReachabilityReport(TypedDict, total=False):
    amfInstanceId: ts29571_commondata.NfInstanceId
    accessTypeList: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]
    reachability: namf_eventexposure.UeReachability
    maxAvailabilityTime: ts29571_commondata.DateTime
    idleStatusIndication: namf_eventexposure.IdleStatusIndication


class ReportingOptions(TypedDict, total=False):
    reportMode: EventReportMode
    maxNumOfReports: MaxNumOfReports
    expiry: ts29571_commondata.DateTime
    samplingRatio: ts29571_commondata.SamplingRatio
    guardTime: ts29571_commondata.DurationSec
    reportPeriod: ts29571_commondata.DurationSec
    notifFlag: ts29571_commondata.NotificationFlag
    mutingExcInstructions: ts29571_commondata.MutingExceptionInstructions
    mutingNotSettings: ts29571_commondata.MutingNotificationsSettings
    varRepPeriodInfo: Annotated[list[ts29571_commondata.VarRepPeriod], Field(min_length=1)]


class RoamingStatusReport(TypedDict, total=False):
    roaming: Required[bool]
    newServingPlmn: Required[ts29571_commondata.PlmnId]
    accessType: ts29571_commondata.AccessType
    purged: Literal[True]
