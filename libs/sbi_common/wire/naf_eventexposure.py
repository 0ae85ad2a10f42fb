"""Generated from TS29517_Naf_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nnef_eventexposure,
    nnwdaf_eventssubscription,
    npcf_eventexposure,
    npcf_policyauthorization,
    nudm_sdm,
    ts26512_eventexposure,
    ts26512_m5_dynamicpolicies,
    ts26512_m5_networkassistance,
    ts26512_r4_datareporting,
    ts29122_commondata,
    ts29122_cpprovisioning,
    ts29571_commondata,
)

AfEvent: TypeAlias = str

CollectiveBehaviourFilterType: TypeAlias = str

DataProcessingType: TypeAlias = str


class AddrFqdn(TypedDict, total=False):
    ipAddr: ts29571_commondata.IpAddr
    fqdn: str


class AfEventExposureNotif(TypedDict, total=False):
    notifId: Required[str]
    eventNotifs: Required[Annotated[list[AfEventNotification], Field(min_length=1)]]


class AfEventExposureSubsc(TypedDict, total=False):
    dataAccProfId: str
    eventsSubs: Required[Annotated[list[EventsSubs], Field(min_length=1)]]
    eventsRepInfo: Required[npcf_eventexposure.ReportingInformation]
    notifUri: Required[ts29571_commondata.Uri]
    notifId: Required[str]
    eventNotifs: Annotated[list[AfEventNotification], Field(min_length=1)]
    suppFeat: ts29571_commondata.SupportedFeatures


class AfEventNotification(TypedDict, total=False):
    event: Required[AfEvent]
    timeStamp: Required[ts29571_commondata.DateTime]
    svcExprcInfos: Annotated[list[ServiceExperienceInfoPerApp], Field(min_length=1)]
    ueMobilityInfos: Annotated[list[UeMobilityCollection], Field(min_length=1)]
    ueCommInfos: Annotated[list[UeCommunicationCollection], Field(min_length=1)]
    excepInfos: Annotated[list[ExceptionInfo], Field(min_length=1)]
    congestionInfos: Annotated[list[UserDataCongestionCollection], Field(min_length=1)]
    perfDataInfos: Annotated[list[PerformanceDataCollection], Field(min_length=1)]
    dispersionInfos: Annotated[list[DispersionCollection], Field(min_length=1)]
    collBhvrInfs: Annotated[list[CollectiveBehaviourInfo], Field(min_length=1)]
    msQoeMetrInfos: Annotated[list[MsQoeMetricsCollection], Field(min_length=1)]
    msQoeMetrics: Annotated[list[ts26512_eventexposure.QoEMetricsCollection], Field(min_length=1)]
    msConsumpInfos: Annotated[list[MsConsumptionCollection], Field(min_length=1)]
    msConsumpRpts: Annotated[
        list[ts26512_eventexposure.ConsumptionReportingUnitsCollection], Field(min_length=1)
    ]
    msNetAssInvInfos: Annotated[list[MsNetAssInvocationCollection], Field(min_length=1)]
    msNetAssistInvs: Annotated[
        list[ts26512_eventexposure.NetworkAssistanceInvocationsCollection], Field(min_length=1)
    ]
    msDynPlyInvInfos: Annotated[list[MsDynPolicyInvocationCollection], Field(min_length=1)]
    msDynPlyInvs: Annotated[
        list[ts26512_eventexposure.DynamicPolicyInvocationsCollection], Field(min_length=1)
    ]
    msAccActInfos: Annotated[list[MSAccessActivityCollection], Field(min_length=1)]
    msAccesses: Annotated[
        list[ts26512_eventexposure.MediaStreamingAccessesCollection], Field(min_length=1)
    ]
    gnssAssistDataInfo: nnef_eventexposure.GNSSAssistDataInfo
    datVolTransTimeInfos: Annotated[list[DatVolTransTimeCollection], Field(min_length=1)]


class CollectiveBehaviourFilter(TypedDict, total=False):
    type: Required[CollectiveBehaviourFilterType]
    value: Required[str]
    collBehAttr: Annotated[list[PerUeAttribute], Field(min_length=1)]
    dataProcType: DataProcessingType
    listOfUeInd: bool


@rules.require(rules.OneOf("extUeIds", "ueIds"))
class CollectiveBehaviourInfo(TypedDict, total=False):
    colAttrib: Required[Annotated[list[PerUeAttribute], Field(min_length=1)]]
    noOfUes: int
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    extUeIds: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    ueIds: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]


class CommunicationCollection(TypedDict, total=False):
    startTime: Required[ts29571_commondata.DateTime]
    endTime: Required[ts29571_commondata.DateTime]
    ulVol: Required[ts29122_commondata.Volume]
    dlVol: Required[ts29122_commondata.Volume]


@rules.require(
    rules.AnyOf(
        rules.AnyOf("ulTransVol", "dlTransVol"), rules.AnyOf("ulTransTimeDur", "dlTransTimeDur")
    )
)
class DatVolTransTimeCollection(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    appServerInst: AddrFqdn
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    ulTransVol: ts29122_commondata.Volume
    dlTransVol: ts29122_commondata.Volume
    ulTransTimeDur: ts29122_commondata.TimeWindow
    dlTransTimeDur: ts29122_commondata.TimeWindow


@rules.require(rules.OneOf("gpsi", "supi", "ueAddr"))
class DispersionCollection(TypedDict, total=False):
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    ueAddr: ts29571_commondata.IpAddr
    timeStamp: ts29571_commondata.DateTime
    dataUsage: Required[ts29122_commondata.UsageThreshold]
    flowDesp: npcf_policyauthorization.FlowDescription
    appId: ts29571_commondata.ApplicationId
    dnais: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    appDur: ts29571_commondata.DurationSec


@rules.require(
    rules.OneOf("gpsis", "supis", "exterGroupIds", "interGroupIds", "anyUeInd", "ueIpAddr")
)
class EventFilter(TypedDict, total=False):
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    exterGroupIds: Annotated[list[nudm_sdm.ExtGroupId], Field(min_length=1)]
    interGroupIds: list[ts29571_commondata.GroupId]
    anyUeInd: bool
    ueIpAddr: ts29571_commondata.IpAddr
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    locArea: ts29122_commondata.LocationArea5G
    collAttrs: Annotated[list[CollectiveBehaviourFilter], Field(min_length=1)]
    exceptionReqs: Annotated[list[nnwdaf_eventssubscription.Exception], Field(min_length=1)]


class EventsSubs(TypedDict, total=False):
    event: Required[AfEvent]
    eventFilter: Required[EventFilter]


@rules.require(rules.OneOf("ipTrafficFilter", "ethTrafficFilter"))
class ExceptionInfo(TypedDict, total=False):
    ipTrafficFilter: ts29122_commondata.FlowInfo
    ethTrafficFilter: npcf_policyauthorization.EthFlowDescription
    exceps: Required[Annotated[list[nnwdaf_eventssubscription.Exception], Field(min_length=1)]]


class MSAccessActivityCollection(TypedDict, total=False):
    msAccActs: Required[
        Annotated[list[ts26512_r4_datareporting.MediaStreamingAccessRecord], Field(min_length=1)]
    ]


class MsConsumptionCollection(TypedDict, total=False):
    msConsumps: Required[Annotated[list[str], Field(min_length=1)]]


class MsDynPolicyInvocationCollection(TypedDict, total=False):
    msDynPlyInvocs: Required[
        Annotated[list[ts26512_m5_dynamicpolicies.DynamicPolicy], Field(min_length=1)]
    ]


class MsNetAssInvocationCollection(TypedDict, total=False):
    msNetAssInvocs: Required[
        Annotated[list[ts26512_m5_networkassistance.NetworkAssistanceSession], Field(min_length=1)]
    ]


class MsQoeMetricsCollection(TypedDict, total=False):
    msQoeMetrics: Required[Annotated[list[str], Field(min_length=1)]]


class PerUeAttribute(TypedDict, total=False):
    ueDest: ts29122_commondata.LocationArea5G
    route: str
    avgSpeed: ts29571_commondata.BitRate
    timeOfArrival: ts29571_commondata.DateTime


class PerformanceData(TypedDict, total=False):
    pdb: ts29571_commondata.PacketDelBudget
    pdbDl: ts29571_commondata.PacketDelBudget
    maxPdbUl: ts29571_commondata.PacketDelBudget
    maxPdbDl: ts29571_commondata.PacketDelBudget
    plr: ts29571_commondata.PacketLossRate
    plrDl: ts29571_commondata.PacketLossRate
    maxPlrUl: ts29571_commondata.PacketLossRate
    maxPlrDl: ts29571_commondata.PacketLossRate
    thrputUl: ts29571_commondata.BitRate
    maxThrputUl: ts29571_commondata.BitRate
    minThrputUl: ts29571_commondata.BitRate
    thrputDl: ts29571_commondata.BitRate
    maxThrputDl: ts29571_commondata.BitRate
    minThrputDl: ts29571_commondata.BitRate


class PerformanceDataCollection(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    ueIpAddr: ts29571_commondata.IpAddr
    ipTrafficFilter: ts29122_commondata.FlowInfo
    ueLoc: ts29122_commondata.LocationArea5G
    appLocs: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    asAddr: AddrFqdn
    perfData: Required[PerformanceData]
    timeStamp: Required[ts29571_commondata.DateTime]


class ServiceExperienceInfoPerApp(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    appServerIns: AddrFqdn
    svcExpPerFlows: Required[Annotated[list[ServiceExperienceInfoPerFlow], Field(min_length=1)]]
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    contrWeights: Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]


class ServiceExperienceInfoPerFlow(TypedDict, total=False):
    svcExprc: SvcExperience
    timeIntev: ts29122_commondata.TimeWindow
    dnai: ts29571_commondata.Dnai
    ipTrafficFilter: ts29122_commondata.FlowInfo
    ethTrafficFilter: npcf_policyauthorization.EthFlowDescription


class SvcExperience(TypedDict, total=False):
    mos: ts29571_commondata.Float
    upperRange: ts29571_commondata.Float
    lowerRange: ts29571_commondata.Float


class UeCommunicationCollection(TypedDict, total=False):
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    exterGroupId: nudm_sdm.ExtGroupId
    interGroupId: ts29571_commondata.GroupId
    appId: Required[ts29571_commondata.ApplicationId]
    expectedUeBehavePara: ts29122_cpprovisioning.CpParameterSet
    comms: Required[Annotated[list[CommunicationCollection], Field(min_length=1)]]


class UeMobilityCollection(TypedDict, total=False):
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    appId: Required[ts29571_commondata.ApplicationId]
    allAppInd: bool
    ueTrajs: Required[Annotated[list[UeTrajectoryCollection], Field(min_length=1)]]
    areas: Annotated[list[ts29122_commondata.LocationArea5G], Field(min_length=1)]


class UeTrajectoryCollection(TypedDict, total=False):
    ts: Required[ts29571_commondata.DateTime]
    locArea: Required[ts29122_commondata.LocationArea5G]


@rules.require(rules.OneOf("appId", "ipTrafficFilter"))
class UserDataCongestionCollection(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    ipTrafficFilter: ts29122_commondata.FlowInfo
    timeInterv: ts29122_commondata.TimeWindow
    thrputUl: ts29571_commondata.BitRate
    thrputDl: ts29571_commondata.BitRate
    thrputPkUl: ts29571_commondata.BitRate
    thrputPkDl: ts29571_commondata.BitRate
