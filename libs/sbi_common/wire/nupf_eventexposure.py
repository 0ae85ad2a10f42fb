"""Generated from TS29564_Nupf_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    npcf_smpolicycontrol,
    ts29571_commondata,
)

EventType: TypeAlias = str

DnProtocol: TypeAlias = str

UpfEventTrigger: TypeAlias = str

MeasurementType: TypeAlias = str

GranularityOfMeasurement: TypeAlias = str

ReportingUrgency: TypeAlias = str


class ApplicationRelatedInformation(TypedDict, total=False):
    urls: Annotated[list[ts29571_commondata.Uri], Field(min_length=1)]
    domainInfoList: Annotated[list[DomainInformation], Field(min_length=1)]


class CreateEventSubscription(TypedDict, total=False):
    subscription: Required[UpfEventSubscription]
    supportedFeatures: ts29571_commondata.SupportedFeatures


class CreatedEventSubscription(TypedDict, total=False):
    subscription: Required[UpfEventSubscription]
    subscriptionId: Required[ts29571_commondata.Uri]
    reportList: Annotated[list[NotificationItem], Field(min_length=1)]
    supportedFeatures: ts29571_commondata.SupportedFeatures


class DomainInformation(TypedDict, total=False):
    domainName: Required[ts29571_commondata.Fqdn]
    domainNameProtocol: DnProtocol


class NotificationData(TypedDict, total=False):
    notificationItems: Required[Annotated[list[NotificationItem], Field(min_length=1)]]
    correlationId: str
    achievedSampRatio: ts29571_commondata.SamplingRatio


@rules.require(rules.AnyOf("ueIpv4Addr", "ueIpv6Prefix", "ueMacAddr"))
class NotificationItem(TypedDict, total=False):
    eventType: Required[EventType]
    ueIpv4Addr: ts29571_commondata.Ipv4Addr
    ueIpv6Prefix: ts29571_commondata.Ipv6Prefix
    ueMacAddr: ts29571_commondata.MacAddr48
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    timeStamp: Required[ts29571_commondata.DateTime]
    startTime: ts29571_commondata.DateTime
    qosMonitoringMeasurement: QosMonitoringMeasurement
    tscMngtInfo: TscManagementInfo
    userDataUsageMeasurements: Annotated[list[UserDataUsageMeasurements], Field(min_length=1)]


class QosMonitoringMeasurement(TypedDict, total=False):
    dlPacketDelay: ts29571_commondata.Uint32
    ulPacketDelay: ts29571_commondata.Uint32
    rtrPacketDelay: ts29571_commondata.Uint32
    measureFailure: Literal[True]
    dlAveThroughput: ts29571_commondata.BitRate
    ulAveThroughput: ts29571_commondata.BitRate
    dlCongestion: Annotated[int, Field(ge=0, le=10000)]
    ulCongestion: Annotated[int, Field(ge=0, le=10000)]
    defaultQosFlowInd: bool


class ReportingSuggestionInformation(TypedDict, total=False):
    reportingUrgency: Required[ReportingUrgency]
    reportingTimeInfo: ts29571_commondata.DurationSec


class ThroughputMeasurement(TypedDict, total=False):
    ulThroughput: ts29571_commondata.BitRate
    dlThroughput: ts29571_commondata.BitRate
    ulPacketThroughput: ts29571_commondata.PacketRate
    dlPacketThroughput: ts29571_commondata.PacketRate


class ThroughputStatisticsMeasurement(TypedDict, total=False):
    ulAverageThroughput: ts29571_commondata.BitRate
    dlAverageThroughput: ts29571_commondata.BitRate
    ulPeakThroughput: ts29571_commondata.BitRate
    dlPeakThroughPut: ts29571_commondata.BitRate
    ulAveragePacketThroughput: ts29571_commondata.PacketRate
    dlAveragePacketThroughput: ts29571_commondata.PacketRate
    ulPeakPacketThroughput: ts29571_commondata.PacketRate
    dlPeakPacketThroughput: ts29571_commondata.PacketRate


class TscManagementInfo(TypedDict, total=False):
    pmics: Annotated[list[npcf_smpolicycontrol.PortManagementContainer], Field(min_length=1)]
    umic: npcf_smpolicycontrol.BridgeManagementContainer


class UpfEvent(TypedDict, total=False):
    type: Required[EventType]
    immediateFlag: bool
    measurementTypes: Annotated[list[MeasurementType], Field(min_length=1)]
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    trafficFilters: Annotated[list[npcf_smpolicycontrol.FlowInformation], Field(min_length=1)]
    granularityOfMeasurement: GranularityOfMeasurement
    reportingSuggestionInfo: ReportingSuggestionInformation


class UpfEventMode(TypedDict, total=False):
    trigger: Required[UpfEventTrigger]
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


class UpfEventSubscription(TypedDict, total=False):
    eventList: Required[Annotated[list[UpfEvent], Field(min_length=1)]]
    eventNotifyUri: Required[ts29571_commondata.Uri]
    notifyCorrelationId: Required[str]
    eventReportingMode: Required[UpfEventMode]
    nfId: Required[ts29571_commondata.NfInstanceId]
    ueIpAddress: ts29571_commondata.IpAddr
    anyUe: bool
    supi: ts29571_commondata.Supi
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai


class UserDataUsageMeasurements(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    flowInfo: npcf_smpolicycontrol.FlowInformation
    volumeMeasurement: VolumeMeasurement
    throughputMeasurement: ThroughputMeasurement
    applicationRelatedInformation: ApplicationRelatedInformation
    throughputStatisticsMeasurement: ThroughputStatisticsMeasurement


class VolumeMeasurement(TypedDict, total=False):
    totalVolume: ts29571_commondata.TrafficVolume
    ulVolume: ts29571_commondata.TrafficVolume
    dlVolume: ts29571_commondata.TrafficVolume
    totalNbOfPackets: ts29571_commondata.Uint64
    ulNbOfPackets: ts29571_commondata.Uint64
    dlNbOfPackets: ts29571_commondata.Uint64
