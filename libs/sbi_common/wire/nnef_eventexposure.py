"""Generated from TS29591_Nnef_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    naf_eventexposure,
    nlmf_location,
    npcf_bdtpolicycontrol,
    npcf_eventexposure,
    ts26512_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)

GNSSAssistData: TypeAlias = str

NefEvent: TypeAlias = str


class GNSSAssistDataInfo(TypedDict, total=False):
    gnssAssistData: Required[GNSSAssistData]
    servArea: Required[GNSSServArea]
    sourceInfo: nlmf_location.GeographicalCoordinates


@rules.require(rules.OneOf("geographicalArea", "taiList"))
class GNSSServArea(TypedDict, total=False):
    geographicalArea: nlmf_location.GeographicArea
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]


class NefEventExposureNotif(TypedDict, total=False):
    notifId: Required[str]
    eventNotifs: Required[Annotated[list[NefEventNotification], Field(min_length=1)]]


class NefEventExposureSubsc(TypedDict, total=False):
    dataAccProfId: str
    eventsSubs: Required[Annotated[list[NefEventSubs], Field(min_length=1)]]
    eventsRepInfo: npcf_eventexposure.ReportingInformation
    notifUri: Required[ts29571_commondata.Uri]
    notifId: Required[str]
    eventNotifs: Annotated[list[NefEventNotification], Field(min_length=1)]
    suppFeat: ts29571_commondata.SupportedFeatures


class NefEventFilter(TypedDict, total=False):
    tgtUe: Required[TargetUeIdentification]
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    locArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    collAttrs: Annotated[list[naf_eventexposure.CollectiveBehaviourFilter], Field(min_length=1)]


class NefEventNotification(TypedDict, total=False):
    event: Required[NefEvent]
    timeStamp: Required[ts29571_commondata.DateTime]
    svcExprcInfos: Annotated[list[ServiceExperienceInfo], Field(min_length=1)]
    ueMobilityInfos: Annotated[list[UeMobilityInfo], Field(min_length=1)]
    ueCommInfos: Annotated[list[UeCommunicationInfo], Field(min_length=1)]
    excepInfos: Annotated[list[naf_eventexposure.ExceptionInfo], Field(min_length=1)]
    congestionInfos: Annotated[
        list[naf_eventexposure.UserDataCongestionCollection], Field(min_length=1)
    ]
    perfDataInfos: Annotated[list[PerformanceDataInfo], Field(min_length=1)]
    dispersionInfos: Annotated[list[naf_eventexposure.DispersionCollection], Field(min_length=1)]
    collBhvrInfs: Annotated[list[naf_eventexposure.CollectiveBehaviourInfo], Field(min_length=1)]
    msQoeMetrInfos: Annotated[list[naf_eventexposure.MsQoeMetricsCollection], Field(min_length=1)]
    msQoeMetrics: Annotated[list[ts26512_eventexposure.QoEMetricsCollection], Field(min_length=1)]
    msConsumpInfos: Annotated[list[naf_eventexposure.MsConsumptionCollection], Field(min_length=1)]
    msConsumpReports: Annotated[
        list[ts26512_eventexposure.ConsumptionReportingUnitsCollection], Field(min_length=1)
    ]
    msNetAssInvInfos: Annotated[
        list[naf_eventexposure.MsNetAssInvocationCollection], Field(min_length=1)
    ]
    msNetAssistInvocation: Annotated[
        list[ts26512_eventexposure.NetworkAssistanceInvocationsCollection], Field(min_length=1)
    ]
    msDynPlyInvInfos: Annotated[
        list[naf_eventexposure.MsDynPolicyInvocationCollection], Field(min_length=1)
    ]
    msDynPlyInvocation: Annotated[
        list[ts26512_eventexposure.DynamicPolicyInvocationsCollection], Field(min_length=1)
    ]
    msAccActInfos: Annotated[
        list[naf_eventexposure.MSAccessActivityCollection], Field(min_length=1)
    ]
    msAccess: Annotated[
        list[ts26512_eventexposure.MediaStreamingAccessesCollection], Field(min_length=1)
    ]
    gnssAssistDataInfo: GNSSAssistDataInfo
    datVolTransTimeInfos: Annotated[
        list[naf_eventexposure.DatVolTransTimeCollection], Field(min_length=1)
    ]


class NefEventSubs(TypedDict, total=False):
    event: Required[NefEvent]
    eventFilter: NefEventFilter


class PerformanceDataInfo(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    ueIpAddr: ts29571_commondata.IpAddr
    ipTrafficFilter: ts29122_commondata.FlowInfo
    userLoc: ts29571_commondata.UserLocation
    appLocs: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    asAddr: naf_eventexposure.AddrFqdn
    perfData: Required[naf_eventexposure.PerformanceData]
    timeStamp: Required[ts29571_commondata.DateTime]


class ServiceExperienceInfo(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    svcExpPerFlows: Required[
        Annotated[list[naf_eventexposure.ServiceExperienceInfoPerFlow], Field(min_length=1)]
    ]
    contrWeights: Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]


class TargetUeIdentification(TypedDict, total=False):
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    interGroupIds: Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]
    anyUeId: bool
    ueIpAddr: ts29571_commondata.IpAddr


class UeCommunicationInfo(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    interGroupId: ts29571_commondata.GroupId
    appId: ts29571_commondata.ApplicationId
    comms: Required[Annotated[list[naf_eventexposure.CommunicationCollection], Field(min_length=1)]]


class UeMobilityInfo(TypedDict, total=False):
    supi: Required[ts29571_commondata.Supi]
    appId: ts29571_commondata.ApplicationId
    ueTrajs: Required[Annotated[list[UeTrajectoryInfo], Field(min_length=1)]]
    areas: Annotated[list[npcf_bdtpolicycontrol.NetworkAreaInfo], Field(min_length=1)]


class UeTrajectoryInfo(TypedDict, total=False):
    ts: Required[ts29571_commondata.DateTime]
    location: Required[ts29571_commondata.UserLocation]
