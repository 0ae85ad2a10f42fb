"""Generated from TS29520_Nnwdaf_EventsSubscription by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Any, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    naf_eventexposure,
    nlmf_location,
    nnrf_nfmanagement,
    nnssf_nsselection,
    nnwdaf_analyticsinfo,
    nnwdaf_mlmodelprovision,
    npcf_bdtpolicycontrol,
    npcf_eventexposure,
    npcf_policyauthorization,
    nsmf_eventexposure,
    nudm_sdm,
    ts29122_commondata,
    ts29122_cpprovisioning,
    ts29122_pfdmanagement,
    ts29522_ampolicyauthorization,
    ts29571_commondata,
)

AnySlice: TypeAlias = bool

LoadLevelInformation: TypeAlias = int

NotificationMethod: TypeAlias = str

NwdafEvent: TypeAlias = str

Accuracy: TypeAlias = str

CongestionType: TypeAlias = str

ExceptionId: TypeAlias = str

ExceptionTrend: TypeAlias = str

TimeUnit: TypeAlias = str

NetworkPerfType: TypeAlias = str

ExpectedAnalyticsType: TypeAlias = str

MatchingDirection: TypeAlias = str

NwdafFailureCode: TypeAlias = str

AnalyticsMetadata = TypeAliasType("AnalyticsMetadata", "str")

DatasetStatisticalProperty = TypeAliasType("DatasetStatisticalProperty", "str")

OutputStrategy: TypeAlias = str

TransferRequestType: TypeAlias = str

AnalyticsSubset: TypeAlias = str

DispersionType: TypeAlias = str

DispersionClass: TypeAlias = str

DispersionOrderingCriterion: TypeAlias = str

DeviceType: TypeAlias = str

RedTransExpOrderingCriterion: TypeAlias = str

WlanOrderingCriterion: TypeAlias = str

ServiceExperienceType: TypeAlias = str

DnPerfOrderingCriterion: TypeAlias = str

TermCause: TypeAlias = str

UserDataConOrderCrit: TypeAlias = str

UeMobilityOrderCriterion: TypeAlias = str

UeCommOrderCriterion: TypeAlias = str

NetworkPerfOrderCriterion: TypeAlias = str

LocInfoGranularity: TypeAlias = str

TrafficDirection: TypeAlias = str

ValueExpression: TypeAlias = str

E2eDataVolTransTimeCriterion: TypeAlias = str

AnalyticsAccuracyIndication: TypeAlias = str

LocationOrientation: TypeAlias = str

Direction: TypeAlias = str

ProximityCriterion: TypeAlias = str


class AbnormalBehaviour(TypedDict, total=False):
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    excep: Required[Exception]
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    ratio: ts29571_commondata.SamplingRatio
    confidence: ts29571_commondata.Uinteger
    addtMeasInfo: AdditionalMeasurement


class AccuracyInfo(TypedDict, total=False):
    accuracyVal: Required[ts29571_commondata.Uinteger]
    accuSampleNbr: ts29571_commondata.Uinteger
    anaAccuInd: AnalyticsAccuracyIndication


class AccuracyReq(TypedDict, total=False):
    accuTimeWin: ts29122_commondata.TimeWindow
    accuPeriod: ts29571_commondata.DurationSec
    accuDevThr: ts29571_commondata.Uinteger
    minNum: ts29571_commondata.Uinteger
    updatedAnaFlg: bool
    correctionInterval: ts29571_commondata.DurationSec


class AdditionalMeasurement(TypedDict, total=False):
    unexpLoc: npcf_bdtpolicycontrol.NetworkAreaInfo
    unexpFlowTeps: Annotated[list[IpEthFlowDescription], Field(min_length=1)]
    unexpWakes: Annotated[list[ts29571_commondata.DateTime], Field(min_length=1)]
    ddosAttack: AddressList
    wrgDest: AddressList
    circums: Annotated[list[CircumstanceDescription], Field(min_length=1)]


class AddressList(TypedDict, total=False):
    ipv4Addrs: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6Addrs: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]


@rules.require(rules.AnyOf("nfAnaCtxts", "ueAnaCtxts"))
class AnalyticsContextIdentifier(TypedDict, total=False):
    subscriptionId: Required[str]
    nfAnaCtxts: Annotated[list[NwdafEvent], Field(min_length=1)]
    ueAnaCtxts: Annotated[list[UeAnalyticsContextDescriptor], Field(min_length=1)]


class AnalyticsFeedbackInfo(TypedDict, total=False):
    actionTimes: Required[Annotated[list[ts29571_commondata.DateTime], Field(min_length=1)]]
    usedAnaTypes: Annotated[list[NwdafEvent], Field(min_length=1)]
    impactInd: bool


class AnalyticsMetadataIndication(TypedDict, total=False):
    dataWindow: ts29122_commondata.TimeWindow
    dataStatProps: Annotated[list[DatasetStatisticalProperty], Field(min_length=1)]
    strategy: OutputStrategy
    aggrNwdafIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]


class AnalyticsMetadataInfo(TypedDict, total=False):
    numSamples: ts29571_commondata.Uinteger
    dataWindow: ts29122_commondata.TimeWindow
    dataStatProps: Annotated[list[DatasetStatisticalProperty], Field(min_length=1)]
    strategy: OutputStrategy
    accuracy: Accuracy


class AnalyticsSubscriptionsTransfer(TypedDict, total=False):
    subsTransInfos: Required[Annotated[list[SubscriptionTransferInfo], Field(min_length=1)]]
    failTransEventReports: Annotated[list[NwdafEvent], Field(min_length=1)]


class AppListForUeComm(TypedDict, total=False):
    appId: Required[ts29571_commondata.ApplicationId]
    startTime: ts29571_commondata.DateTime
    appDur: ts29571_commondata.DurationSec
    occurRatio: ts29571_commondata.SamplingRatio
    spatialValidity: npcf_bdtpolicycontrol.NetworkAreaInfo


class ApplicationVolume(TypedDict, total=False):
    appId: Required[ts29571_commondata.ApplicationId]
    appVolume: Required[ts29122_commondata.Volume]


class BwRequirement(TypedDict, total=False):
    appId: Required[ts29571_commondata.ApplicationId]
    marBwDl: ts29571_commondata.BitRate
    marBwUl: ts29571_commondata.BitRate
    mirBwDl: ts29571_commondata.BitRate
    mirBwUl: ts29571_commondata.BitRate


class CircumstanceDescription(TypedDict, total=False):
    freq: ts29571_commondata.Float
    tm: ts29571_commondata.DateTime
    locArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    vol: ts29122_commondata.Volume


class ClassCriterion(TypedDict, total=False):
    disperClass: Required[DispersionClass]
    classThreshold: Required[ts29571_commondata.SamplingRatio]
    thresMatch: Required[MatchingDirection]


class CongestionInfo(TypedDict, total=False):
    congType: Required[CongestionType]
    timeIntev: Required[ts29122_commondata.TimeWindow]
    nsi: Required[ThresholdLevel]
    confidence: ts29571_commondata.Uinteger
    topAppListUl: Annotated[list[TopApplication], Field(min_length=1)]
    topAppListDl: Annotated[list[TopApplication], Field(min_length=1)]


@rules.require(rules.OneOf(rules.OneOf("nfId", "nfSetId"), "taiList"))
class ConsumerNfInformation(TypedDict, total=False):
    nfId: ts29571_commondata.NfInstanceId
    nfSetId: ts29571_commondata.NfSetId
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]


@rules.require(rules.AnyOf("uplinkVolume", "downlinkVolume"))
class DataVolume(TypedDict, total=False):
    uplinkVolume: ts29122_commondata.Volume
    downlinkVolume: ts29122_commondata.Volume


class DataVolumeTransferTime(TypedDict, total=False):
    uplinkVolume: ts29122_commondata.Volume
    avgTransTimeUl: ts29571_commondata.Uinteger
    varTransTimeUl: ts29571_commondata.Float
    downlinkVolume: ts29122_commondata.Volume
    avgTransTimeDl: ts29571_commondata.Uinteger
    varTransTimeDl: ts29571_commondata.Float


@rules.require(rules.OneOf("supi", "gpsi"))
class DirectionInfo(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    numOfUe: ts29571_commondata.Uinteger
    avrSpeed: ts29571_commondata.Float
    ratio: ts29571_commondata.SamplingRatio
    direction: Required[Direction]


@rules.require(
    rules.OneOf("ueLoc", "snssai"),
    rules.AnyOf("disperAmount", "disperClass", "usageRank", "percentileRank"),
)
class DispersionCollection(TypedDict, total=False):
    ueLoc: ts29571_commondata.UserLocation
    snssai: ts29571_commondata.Snssai
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    appVolumes: Annotated[list[ApplicationVolume], Field(min_length=1)]
    disperAmount: ts29571_commondata.Uinteger
    disperClass: DispersionClass
    usageRank: Annotated[int, Field(ge=1, le=3)]
    percentileRank: ts29571_commondata.SamplingRatio
    ueRatio: ts29571_commondata.SamplingRatio
    confidence: ts29571_commondata.Uinteger


class DispersionInfo(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    disperCollects: Required[Annotated[list[DispersionCollection], Field(min_length=1)]]
    disperType: Required[DispersionType]


class DispersionRequirement(TypedDict, total=False):
    disperType: Required[DispersionType]
    classCriters: Annotated[list[ClassCriterion], Field(min_length=1)]
    rankCriters: Annotated[list[RankingCriterion], Field(min_length=1)]
    dispOrderCriter: DispersionOrderingCriterion
    order: MatchingDirection


class DnPerf(TypedDict, total=False):
    appServerInsAddr: naf_eventexposure.AddrFqdn
    upfInfo: nsmf_eventexposure.UpfInformation
    dnai: ts29571_commondata.Dnai
    perfData: Required[PerfData]
    spatialValidCon: npcf_bdtpolicycontrol.NetworkAreaInfo
    temporalValidCon: ts29122_commondata.TimeWindow


class DnPerfInfo(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    dnPerf: Required[Annotated[list[DnPerf], Field(min_length=1)]]
    confidence: ts29571_commondata.Uinteger


class DnPerformanceReq(TypedDict, total=False):
    dnPerfOrderCriter: DnPerfOrderingCriterion
    order: MatchingDirection
    reportThresholds: Annotated[list[ThresholdLevel], Field(min_length=1)]


class E2eDataVolTransTimeInfo(TypedDict, total=False):
    e2eDataVolTransTimes: Required[Annotated[list[E2eDataVolTransTimePerTS], Field(min_length=1)]]
    e2eDataVolTransTimeUeLists: Annotated[list[E2eDataVolTransTimeUeList], Field(min_length=1)]
    geoDistrInfos: Annotated[list[GeoDistributionInfo], Field(min_length=1)]
    confidence: ts29571_commondata.Uinteger


class E2eDataVolTransTimePerTS(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    e2eDataVolTransTimePerUe: Required[
        Annotated[list[E2eDataVolTransTimePerUe], Field(min_length=1)]
    ]


@rules.require(rules.OneOf("ueLoc", "snssai"))
class E2eDataVolTransTimePerUe(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    snssai: ts29571_commondata.Snssai
    accessType: ts29571_commondata.AccessType
    ratTypes: Annotated[list[ts29571_commondata.RatType], Field(min_length=1)]
    appId: ts29571_commondata.ApplicationId
    ueLoc: ts29571_commondata.UserLocation
    dnn: ts29571_commondata.Dnn
    spatialValidity: npcf_bdtpolicycontrol.NetworkAreaInfo
    validityPeriod: ts29122_commondata.TimeWindow
    dataVolTransTime: DataVolumeTransferTime


@rules.require(rules.OneOf("repeatDataTrans", "tsIntervalDataTrans"))
class E2eDataVolTransTimeReq(TypedDict, total=False):
    criterion: E2eDataVolTransTimeCriterion
    order: MatchingDirection
    highTransTmThr: ts29571_commondata.Uinteger
    lowTransTmThr: ts29571_commondata.Uinteger
    repeatDataTrans: ts29571_commondata.Uinteger
    tsIntervalDataTrans: ts29571_commondata.DurationSec
    dataVolume: DataVolume
    maxNumberUes: ts29571_commondata.Uinteger


@rules.require(rules.AnyOf("highLevel", "mediumLevel", "lowLevel"))
class E2eDataVolTransTimeUeList(TypedDict, total=False):
    highLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    mediumLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    lowLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    lowRatio: ts29571_commondata.SamplingRatio
    mediumRatio: ts29571_commondata.SamplingRatio
    highRatio: ts29571_commondata.SamplingRatio
    spatialValidity: npcf_bdtpolicycontrol.NetworkAreaInfo
    validityPeriod: ts29122_commondata.TimeWindow


class EventNotification(TypedDict, total=False):
    event: Required[NwdafEvent]
    start: ts29571_commondata.DateTime
    expiry: ts29571_commondata.DateTime
    timeStampGen: ts29571_commondata.DateTime
    failNotifyCode: NwdafFailureCode
    rvWaitTime: ts29571_commondata.DurationSec
    anaMetaInfo: AnalyticsMetadataInfo
    nfLoadLevelInfos: Annotated[list[NfLoadLevelInformation], Field(min_length=1)]
    nsiLoadLevelInfos: Annotated[list[NsiLoadLevelInfo], Field(min_length=1)]
    pfdDetermInfos: Annotated[list[PfdDeterminationInfo], Field(min_length=1)]
    sliceLoadLevelInfo: SliceLoadLevelInformation
    svcExps: Annotated[list[ServiceExperienceInfo], Field(min_length=1)]
    qosSustainInfos: Annotated[list[QosSustainabilityInfo], Field(min_length=1)]
    ueComms: Annotated[list[UeCommunication], Field(min_length=1)]
    ueMobs: Annotated[list[UeMobility], Field(min_length=1)]
    userDataCongInfos: Annotated[list[UserDataCongestionInfo], Field(min_length=1)]
    abnorBehavrs: Annotated[list[AbnormalBehaviour], Field(min_length=1)]
    nwPerfs: Annotated[list[NetworkPerfInfo], Field(min_length=1)]
    dnPerfInfos: Annotated[list[DnPerfInfo], Field(min_length=1)]
    disperInfos: Annotated[list[DispersionInfo], Field(min_length=1)]
    redTransInfos: Annotated[list[RedundantTransmissionExpInfo], Field(min_length=1)]
    wlanInfos: Annotated[list[WlanPerformanceInfo], Field(min_length=1)]
    smccExps: Annotated[list[nnwdaf_analyticsinfo.SmcceInfo], Field(min_length=1)]
    pduSesTrafInfos: Annotated[list[PduSesTrafficInfo], Field(min_length=1)]
    dataVlTrnsTmInfos: Annotated[list[E2eDataVolTransTimeInfo], Field(min_length=1)]
    accuInfo: AccuracyInfo
    cancelAccuInd: bool
    pauseInd: bool
    resumeInd: bool
    movBehavInfos: Annotated[list[MovBehavInfo], Field(min_length=1)]
    locAccInfos: Annotated[list[LocAccuracyInfo], Field(min_length=1)]
    relProxInfos: Annotated[list[RelProxInfo], Field(min_length=1)]


class EventReportingRequirement(TypedDict, total=False):
    accuracy: Accuracy
    accPerSubset: Annotated[list[Accuracy], Field(min_length=1)]
    startTs: ts29571_commondata.DateTime
    endTs: ts29571_commondata.DateTime
    offsetPeriod: int
    sampRatio: ts29571_commondata.SamplingRatio
    maxObjectNbr: ts29571_commondata.Uinteger
    maxSupiNbr: ts29571_commondata.Uinteger
    timeAnaNeeded: ts29571_commondata.DateTime
    anaMeta: Annotated[list[AnalyticsMetadata], Field(min_length=1)]
    anaMetaInd: AnalyticsMetadataIndication
    histAnaTimePeriod: ts29122_commondata.TimeWindow


@rules.require(rules.Not(rules.AllOf("excepRequs", "exptAnaType")))
class EventSubscription(TypedDict, total=False):
    anySlice: AnySlice
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    deviations: Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]
    dnns: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    dnais: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    event: Required[NwdafEvent]
    extraReportReq: EventReportingRequirement
    ladnDnns: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    loadLevelThreshold: int
    notificationMethod: NotificationMethod
    matchingDir: MatchingDirection
    nfLoadLvlThds: Annotated[list[ThresholdLevel], Field(min_length=1)]
    nfInstanceIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    nfSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    nfTypes: Annotated[list[nnrf_nfmanagement.NFType], Field(min_length=1)]
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    location: GeoLocation
    temporalGranSize: ts29571_commondata.DurationSec
    spatialGranSizeTa: ts29571_commondata.Uinteger
    spatialGranSizeCell: ts29571_commondata.Uinteger
    fineGranAreas: Annotated[
        list[ts29522_ampolicyauthorization.GeographicalArea], Field(min_length=1)
    ]
    visitedAreas: Annotated[list[npcf_bdtpolicycontrol.NetworkAreaInfo], Field(min_length=1)]
    maxTopAppUlNbr: ts29571_commondata.Uinteger
    maxTopAppDlNbr: ts29571_commondata.Uinteger
    nsiIdInfos: Annotated[list[NsiIdInfo], Field(min_length=1)]
    nsiLevelThrds: Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]
    qosRequ: QosRequirement
    qosFlowRetThds: Annotated[list[RetainabilityThreshold], Field(min_length=1)]
    ranUeThrouThds: Annotated[list[ts29571_commondata.BitRate], Field(min_length=1)]
    repetitionPeriod: ts29571_commondata.DurationSec
    snssaia: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    tgtUe: TargetUeInformation
    roamingInfo: RoamingInfo
    congThresholds: Annotated[list[ThresholdLevel], Field(min_length=1)]
    nwPerfRequs: Annotated[list[NetworkPerfRequirement], Field(min_length=1)]
    ueCommReqs: Annotated[list[UeCommReq], Field(min_length=1)]
    ueMobilityReqs: Annotated[list[UeMobilityReq], Field(min_length=1)]
    userDataConOrderCri: UserDataConOrderCrit
    bwRequs: Annotated[list[BwRequirement], Field(min_length=1)]
    excepRequs: Annotated[list[Exception], Field(min_length=1)]
    exptAnaType: ExpectedAnalyticsType
    exptUeBehav: nudm_sdm.ExpectedUeBehaviourData
    ratFreqs: Annotated[list[RatFreqInformation], Field(min_length=1)]
    listOfAnaSubsets: Annotated[list[AnalyticsSubset], Field(min_length=1)]
    disperReqs: Annotated[list[DispersionRequirement], Field(min_length=1)]
    redTransReqs: Annotated[list[RedundantTransmissionExpReq], Field(min_length=1)]
    wlanReqs: Annotated[list[WlanPerformanceReq], Field(min_length=1)]
    upfInfo: nsmf_eventexposure.UpfInformation
    appServerAddrs: Annotated[list[naf_eventexposure.AddrFqdn], Field(min_length=1)]
    dnPerfReqs: Annotated[list[DnPerformanceReq], Field(min_length=1)]
    pduSesInfos: Annotated[list[PduSessionInfo], Field(min_length=1)]
    useCaseCxt: str
    pduSesTrafReqs: Annotated[list[PduSesTrafficReq], Field(min_length=1)]
    locAccReqs: Annotated[list[LocAccuracyReq], Field(min_length=1)]
    locGranularity: LocInfoGranularity
    locOrientation: LocationOrientation
    dataVlTrnsTmRqs: Annotated[list[E2eDataVolTransTimeReq], Field(min_length=1)]
    accuReq: AccuracyReq
    pauseFlg: bool
    resumeFlg: bool
    movBehavReqs: Annotated[list[MovBehavReq], Field(min_length=1)]
    relProxReqs: Annotated[list[RelProxReq], Field(min_length=1)]
    feedback: AnalyticsFeedbackInfo


class Exception(TypedDict, total=False):
    excepId: Required[ExceptionId]
    excepLevel: int
    excepTrend: ExceptionTrend


class FailureEventInfo(TypedDict, total=False):
    event: Required[NwdafEvent]
    failureCode: Required[NwdafFailureCode]


@rules.require(rules.OneOf("supis", "gpsis"))
class GeoDistributionInfo(TypedDict, total=False):
    loc: Required[ts29571_commondata.UserLocation]
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]


@rules.require(rules.AnyOf("point", "pointAlt", rules.AllOf("refPoint", "localCoords")))
class GeoLocation(TypedDict, total=False):
    point: nlmf_location.Point
    pointAlt: nlmf_location.PointAltitude
    refPoint: nlmf_location.LocalOrigin
    localCoords: nlmf_location.RelativeCartesianLocation


@rules.require(rules.OneOf("ipTrafficFilter", "ethTrafficFilter"))
class IpEthFlowDescription(TypedDict, total=False):
    ipTrafficFilter: npcf_policyauthorization.FlowDescription
    ethTrafficFilter: npcf_policyauthorization.EthFlowDescription


@rules.require(rules.Not(rules.AllOf("inOutUePct", "inOutInd")))
class LocAccuracyInfo(TypedDict, total=False):
    locAccPerMeths: Required[Annotated[list[LocAccuracyPerMethod], Field(min_length=1)]]
    inOutUePct: ts29571_commondata.Uinteger
    inOutInd: bool
    confidence: ts29571_commondata.Uinteger


class LocAccuracyPerMethod(TypedDict, total=False):
    posMethod: Required[nlmf_location.PositioningMethod]
    locAcc: Required[ts29571_commondata.Uinteger]
    losNlosPct: ts29571_commondata.Uinteger
    losNlosInd: bool


class LocAccuracyReq(TypedDict, total=False):
    accThres: ts29571_commondata.Uinteger
    accThresMatchDir: MatchingDirection
    inOutThres: ts29571_commondata.Uinteger
    inOutThresMatchDir: MatchingDirection
    posMethod: nlmf_location.PositioningMethod


class LocationInfo(TypedDict, total=False):
    loc: Required[ts29571_commondata.UserLocation]
    geoLoc: ts29522_ampolicyauthorization.GeographicalArea
    ratio: ts29571_commondata.SamplingRatio
    confidence: ts29571_commondata.Uinteger
    geoDistrInfos: Annotated[list[GeoDistributionInfo], Field(min_length=1)]
    distThreshold: ts29571_commondata.Uinteger


@rules.require(rules.OneOf("modelProvId", "modelProvSetId"))
class MLModelInfo(TypedDict, total=False):
    mlFileAddrs: Annotated[list[nnwdaf_mlmodelprovision.MLModelAddr], Field(min_length=1)]
    modelProvId: ts29571_commondata.NfInstanceId
    modelProvSetId: ts29571_commondata.NfSetId


class ModelInfo(TypedDict, total=False):
    analyticsId: Required[NwdafEvent]
    mlModelInfos: Required[Annotated[list[MLModelInfo], Field(min_length=1)]]


class MovBehav(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    numOfUe: ts29571_commondata.Uinteger
    ratio: ts29571_commondata.SamplingRatio
    avrSpeed: ts29571_commondata.Float
    speedThresdInfos: Annotated[list[SpeedThresholdInfo], Field(min_length=1)]
    directionUeInfos: Annotated[list[DirectionInfo], Field(min_length=1)]


class MovBehavInfo(TypedDict, total=False):
    geoLoc: nlmf_location.GeographicalCoordinates
    movBehavs: Annotated[list[MovBehav], Field(min_length=1)]
    confidence: ts29571_commondata.Uinteger


class MovBehavReq(TypedDict, total=False):
    locationGranReq: LocInfoGranularity
    reportThresholds: ThresholdLevel


@rules.require(rules.OneOf("relativeRatio", "absoluteNum"))
class NetworkPerfInfo(TypedDict, total=False):
    networkArea: Required[npcf_bdtpolicycontrol.NetworkAreaInfo]
    nwPerfType: Required[NetworkPerfType]
    anaPeriod: ts29122_commondata.TimeWindow
    relativeRatio: ts29571_commondata.SamplingRatio
    absoluteNum: ts29571_commondata.Uinteger
    rscUsgReq: ResourceUsageRequirement
    confidence: ts29571_commondata.Uinteger


@rules.require(rules.Not(rules.AllOf("relativeRatio", "absoluteNum")))
class NetworkPerfRequirement(TypedDict, total=False):
    nwPerfType: Required[NetworkPerfType]
    relativeRatio: ts29571_commondata.SamplingRatio
    absoluteNum: ts29571_commondata.Uinteger
    orderCriterion: NetworkPerfOrderCriterion
    rscUsgReq: ResourceUsageRequirement


@rules.require(
    rules.AnyOf(
        "nfStatus",
        "nfCpuUsage",
        "nfMemoryUsage",
        "nfStorageUsage",
        "nfLoadLevelAverage",
        "nfLoadLevelpeak",
    )
)
class NfLoadLevelInformation(TypedDict, total=False):
    nfType: Required[nnrf_nfmanagement.NFType]
    nfInstanceId: Required[ts29571_commondata.NfInstanceId]
    nfSetId: ts29571_commondata.NfSetId
    nfStatus: NfStatus
    nfCpuUsage: int
    nfMemoryUsage: int
    nfStorageUsage: int
    nfLoadLevelAverage: int
    nfLoadLevelpeak: int
    nfLoadAvgInAoi: int
    snssai: ts29571_commondata.Snssai
    confidence: ts29571_commondata.Uinteger


@rules.require(rules.AnyOf("statusRegistered", "statusUnregistered", "statusUndiscoverable"))
class NfStatus(TypedDict, total=False):
    statusRegistered: ts29571_commondata.SamplingRatio
    statusUnregistered: ts29571_commondata.SamplingRatio
    statusUndiscoverable: ts29571_commondata.SamplingRatio


class NnwdafEventsSubscription(TypedDict, total=False):
    eventSubscriptions: Required[Annotated[list[EventSubscription], Field(min_length=1)]]
    evtReq: npcf_eventexposure.ReportingInformation
    notificationURI: ts29571_commondata.Uri
    notifCorrId: str
    supportedFeatures: ts29571_commondata.SupportedFeatures
    eventNotifications: Annotated[list[EventNotification], Field(min_length=1)]
    failEventReports: Annotated[list[FailureEventInfo], Field(min_length=1)]
    prevSub: PrevSubInfo
    consNfInfo: ConsumerNfInformation


@rules.require(rules.OneOf("eventNotifications", rules.AllOf("resourceUri", "oldSubscriptionId")))
class NnwdafEventsSubscriptionNotification(TypedDict, total=False):
    eventNotifications: Annotated[list[EventNotification], Field(min_length=1)]
    subscriptionId: Required[str]
    notifCorrId: str
    oldSubscriptionId: str
    resourceUri: ts29571_commondata.Uri
    termCause: TermCause
    transEvents: Annotated[list[NwdafEvent], Field(min_length=1)]


class NsiIdInfo(TypedDict, total=False):
    snssai: Required[ts29571_commondata.Snssai]
    nsiIds: Annotated[list[nnssf_nsselection.NsiId], Field(min_length=1)]


class NsiLoadLevelInfo(TypedDict, total=False):
    loadLevelInformation: Required[LoadLevelInformation]
    snssai: Required[ts29571_commondata.Snssai]
    nsiId: nnssf_nsselection.NsiId
    resUsage: ResourceUsage
    numOfExceedLoadLevelThr: ts29571_commondata.Uinteger
    exceedLoadLevelThrInd: bool
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    timePeriod: ts29122_commondata.TimeWindow
    resUsgThrCrossTimePeriod: Annotated[list[ts29122_commondata.TimeWindow], Field(min_length=1)]
    numOfUes: NumberAverage
    numOfPduSess: NumberAverage
    confidence: ts29571_commondata.Uinteger


class NumberAverage(TypedDict, total=False):
    number: Required[ts29571_commondata.Float]
    variance: Required[ts29571_commondata.Float]
    skewness: ts29571_commondata.Float


class ObservedRedundantTransExp(TypedDict, total=False):
    avgPktDropRateUl: ts29571_commondata.PacketLossRate
    varPktDropRateUl: ts29571_commondata.Float
    avgPktDropRateDl: ts29571_commondata.PacketLossRate
    varPktDropRateDl: ts29571_commondata.Float
    avgPktDelayUl: ts29571_commondata.PacketDelBudget
    varPktDelayUl: ts29571_commondata.Float
    avgPktDelayDl: ts29571_commondata.PacketDelBudget
    varPktDelayDl: ts29571_commondata.Float
    avgE2ePktDelayUl: ts29571_commondata.PacketDelBudget
    varE2ePktDelayUl: ts29571_commondata.Float
    avgE2ePktDelayDl: ts29571_commondata.PacketDelBudget
    varE2ePktDelayDl: ts29571_commondata.Float
    avgE2ePktLossRateUl: ts29571_commondata.PacketLossRate
    varE2ePktLossRateUl: ts29571_commondata.Float
    avgE2ePktLossRateDl: ts29571_commondata.PacketLossRate
    varE2ePktLossRateDl: ts29571_commondata.Float


@rules.require(rules.AnyOf("dnn", "snssai"), rules.AnyOf("tdMatchTrafs", "tdUnmatchTrafs"))
class PduSesTrafficInfo(TypedDict, total=False):
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    tdMatchTrafs: Annotated[list[TdTraffic], Field(min_length=1)]
    tdUnmatchTrafs: Annotated[list[TdTraffic], Field(min_length=1)]


@rules.require(rules.OneOf("flowDescs", "appId", "domainDescs"))
class PduSesTrafficReq(TypedDict, total=False):
    flowDescs: Annotated[list[npcf_policyauthorization.FlowDescription], Field(min_length=1)]
    appId: ts29571_commondata.ApplicationId
    domainDescs: Annotated[list[str], Field(min_length=1)]


class PduSessionInfo(TypedDict, total=False):
    pduSessType: ts29571_commondata.PduSessionType
    sscMode: ts29571_commondata.SscMode
    accessTypes: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]


class PerfData(TypedDict, total=False):
    avgTrafficRate: ts29571_commondata.BitRate
    maxTrafficRate: ts29571_commondata.BitRate
    minTrafficRate: ts29571_commondata.BitRate
    aggTrafficRate: ts29571_commondata.BitRate
    varTrafficRate: ts29571_commondata.Float
    trafRateUeIds: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    avePacketDelay: ts29571_commondata.PacketDelBudget
    maxPacketDelay: ts29571_commondata.PacketDelBudget
    varPacketDelay: ts29571_commondata.Float
    packDelayUeIds: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    avgPacketLossRate: ts29571_commondata.PacketLossRate
    maxPacketLossRate: ts29571_commondata.PacketLossRate
    varPacketLossRate: ts29571_commondata.Float
    packLossUeIds: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    numOfUe: ts29571_commondata.Uinteger


class PfdDeterminationInfo(TypedDict, total=False):
    appId: Required[ts29571_commondata.ApplicationId]
    suggPfdInfoList: Required[Annotated[list[SuggestedPfdInfo], Field(min_length=1)]]


@rules.require(rules.OneOf("producerId", "producerSetId"))
class PrevSubInfo(TypedDict, total=False):
    producerId: ts29571_commondata.NfInstanceId
    producerSetId: ts29571_commondata.NfSetId
    subscriptionId: Required[str]
    nfAnaEvents: Annotated[list[NwdafEvent], Field(min_length=1)]
    ueAnaEvents: Annotated[list[UeAnalyticsContextDescriptor], Field(min_length=1)]


QosRequirement = TypedDict(
    "QosRequirement",
    {
        "5qi": "ts29571_commondata.T5Qi",
        "gfbrUl": "ts29571_commondata.BitRate",
        "gfbrDl": "ts29571_commondata.BitRate",
        "resType": "ts29571_commondata.QosResourceType",
        "pdb": "ts29571_commondata.PacketDelBudget",
        "per": "ts29571_commondata.PacketErrRate",
        "deviceSpeed": "nlmf_location.VelocityEstimate",
        "deviceType": "DeviceType",
    },
    total=False,
)
rules.require(rules.OneOf("5qi", "resType"))(QosRequirement)


@rules.require(rules.OneOf("qosFlowRetThd", "ranUeThrouThd"))
class QosSustainabilityInfo(TypedDict, total=False):
    areaInfo: npcf_bdtpolicycontrol.NetworkAreaInfo
    fineAreaInfos: Annotated[
        list[ts29522_ampolicyauthorization.GeographicalArea], Field(min_length=1)
    ]
    startTs: ts29571_commondata.DateTime
    endTs: ts29571_commondata.DateTime
    qosFlowRetThd: RetainabilityThreshold
    ranUeThrouThd: ts29571_commondata.BitRate
    snssai: ts29571_commondata.Snssai
    confidence: ts29571_commondata.Uinteger


class RankingCriterion(TypedDict, total=False):
    highBase: Required[ts29571_commondata.SamplingRatio]
    lowBase: Required[ts29571_commondata.SamplingRatio]


class RatFreqInformation(TypedDict, total=False):
    allFreq: bool
    allRat: bool
    freq: ts29571_commondata.ArfcnValueNR
    ratType: ts29571_commondata.RatType
    svcExpThreshold: ThresholdLevel
    matchingDir: MatchingDirection


class RedundantTransmissionExpInfo(TypedDict, total=False):
    spatialValidCon: npcf_bdtpolicycontrol.NetworkAreaInfo
    dnn: ts29571_commondata.Dnn
    redTransExps: Required[Annotated[list[RedundantTransmissionExpPerTS], Field(min_length=1)]]


class RedundantTransmissionExpPerTS(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    obsvRedTransExp: Required[ObservedRedundantTransExp]
    redTransStatus: bool
    ueRatio: ts29571_commondata.SamplingRatio
    confidence: ts29571_commondata.Uinteger


class RedundantTransmissionExpReq(TypedDict, total=False):
    redTOrderCriter: RedTransExpOrderingCriterion
    order: MatchingDirection


class RelProxInfo(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    ueProximities: Required[Annotated[list[UeProximity], Field(min_length=1)]]
    ttcInfo: TimeToCollisionInfo


class RelProxReq(TypedDict, total=False):
    direction: Annotated[list[Direction], Field(min_length=1)]
    numOfUe: ts29571_commondata.Uinteger
    proximityCrits: Annotated[list[ProximityCriterion], Field(min_length=1)]


class ResourceUsage(TypedDict, total=False):
    cpuUsage: ts29571_commondata.Uinteger
    memoryUsage: ts29571_commondata.Uinteger
    storageUsage: ts29571_commondata.Uinteger


class ResourceUsageRequirement(TypedDict, total=False):
    tfcDirc: TrafficDirection
    valExp: ValueExpression


@rules.require(rules.OneOf(rules.AllOf("relFlowNum", "relTimeUnit"), "relFlowRatio"))
class RetainabilityThreshold(TypedDict, total=False):
    relFlowNum: ts29571_commondata.Uinteger
    relTimeUnit: TimeUnit
    relFlowRatio: ts29571_commondata.SamplingRatio


class RoamingInfo(TypedDict, total=False):
    plmnId: ts29571_commondata.PlmnIdNid
    aois: Annotated[list[ts29522_ampolicyauthorization.GeographicalArea], Field(min_length=1)]
    servingNfIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    servingNfSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]


class ServiceExperienceInfo(TypedDict, total=False):
    svcExprc: Required[naf_eventexposure.SvcExperience]
    svcExprcVariance: ts29571_commondata.Float
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    snssai: ts29571_commondata.Snssai
    appId: ts29571_commondata.ApplicationId
    srvExpcType: ServiceExperienceType
    ueLocs: Annotated[list[LocationInfo], Field(min_length=1)]
    upfInfo: nsmf_eventexposure.UpfInformation
    dnai: ts29571_commondata.Dnai
    appServerInst: naf_eventexposure.AddrFqdn
    confidence: ts29571_commondata.Uinteger
    dnn: ts29571_commondata.Dnn
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    nsiId: nnssf_nsselection.NsiId
    ratio: ts29571_commondata.SamplingRatio
    ratFreq: RatFreqInformation
    pduSesInfo: PduSessionInfo


class SessInactTimerForUeComm(TypedDict, total=False):
    n4SessId: Required[ts29571_commondata.PduSessionId]
    sessInactiveTimer: Required[ts29571_commondata.DurationSec]


class SliceLoadLevelInformation(TypedDict, total=False):
    loadLevelInformation: Required[LoadLevelInformation]
    snssais: Required[Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]]


class SpeedThresholdInfo(TypedDict, total=False):
    speedThr: ts29571_commondata.Float
    numOfUe: ts29571_commondata.Uinteger
    ratio: ts29571_commondata.SamplingRatio


class SubscriptionTransferInfo(TypedDict, total=False):
    transReqType: Required[TransferRequestType]
    nwdafEvSub: Required[NnwdafEventsSubscription]
    consumerId: Required[ts29571_commondata.NfInstanceId]
    contextId: AnalyticsContextIdentifier
    sourceNfIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    sourceSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    modelInfo: Annotated[list[ModelInfo], Field(min_length=1)]


class SuggestedPfdInfo(TypedDict, total=False):
    pfdId: Required[str]
    ip3TupleList: Annotated[list[str], Field(min_length=1)]
    urls: Annotated[list[str], Field(min_length=1)]
    domainNames: Annotated[list[str], Field(min_length=1)]
    dnProtocol: ts29122_pfdmanagement.DomainNameProtocol
    pfdConfidence: ts29571_commondata.Uinteger


class TargetUeInformation(TypedDict, total=False):
    anyUe: bool
    supis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    gpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]
    intGroupIds: Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]


class TdTraffic(TypedDict, total=False):
    pduSesTrafReqs: Annotated[list[PduSesTrafficReq], Field(min_length=1)]
    ulVol: ts29122_commondata.Volume
    dlVol: ts29122_commondata.Volume
    allVol: ts29122_commondata.Volume
    ulNumOfPkt: ts29571_commondata.Uinteger
    dlNumOfPkt: ts29571_commondata.Uinteger
    allNumOfPkt: ts29571_commondata.Uinteger


class ThresholdLevel(TypedDict, total=False):
    congLevel: int
    nfLoadLevel: int
    nfCpuUsage: int
    nfMemoryUsage: int
    nfStorageUsage: int
    avgTrafficRate: ts29571_commondata.BitRate
    maxTrafficRate: ts29571_commondata.BitRate
    minTrafficRate: ts29571_commondata.BitRate
    aggTrafficRate: ts29571_commondata.BitRate
    varTrafficRate: ts29571_commondata.Float
    avgPacketDelay: ts29571_commondata.PacketDelBudget
    maxPacketDelay: ts29571_commondata.PacketDelBudget
    varPacketDelay: ts29571_commondata.Float
    avgPacketLossRate: ts29571_commondata.PacketLossRate
    maxPacketLossRate: ts29571_commondata.PacketLossRate
    varPacketLossRate: ts29571_commondata.Float
    svcExpLevel: ts29571_commondata.Float
    speed: ts29571_commondata.Float


class TimeToCollisionInfo(TypedDict, total=False):
    ttc: ts29571_commondata.DateTime
    accuracy: ts29571_commondata.Uinteger
    confidence: ts29571_commondata.Uinteger


class TimestampedLocation(TypedDict, total=False):
    ts: Required[ts29571_commondata.DateTime]
    locInfo: Required[Any]


@rules.require(rules.OneOf("appId", "ipTrafficFilter"))
class TopApplication(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    ipTrafficFilter: ts29122_commondata.FlowInfo
    ratio: ts29571_commondata.SamplingRatio


@rules.require(rules.AnyOf("ulVol", "dlVol"))
class TrafficCharacterization(TypedDict, total=False):
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    appId: ts29571_commondata.ApplicationId
    fDescs: Annotated[list[IpEthFlowDescription], Field(min_length=1, max_length=2)]
    ulVol: ts29122_commondata.Volume
    ulVolVariance: ts29571_commondata.Float
    dlVol: ts29122_commondata.Volume
    dlVolVariance: ts29571_commondata.Float


@rules.require(
    rules.AnyOf("uplinkRate", "downlinkRate", "uplinkVolume", "downlinkVolume", "totalVolume")
)
class TrafficInformation(TypedDict, total=False):
    uplinkRate: ts29571_commondata.BitRate
    downlinkRate: ts29571_commondata.BitRate
    uplinkVolume: ts29122_commondata.Volume
    downlinkVolume: ts29122_commondata.Volume
    totalVolume: ts29122_commondata.Volume


class UeAnalyticsContextDescriptor(TypedDict, total=False):
    supi: Required[ts29571_commondata.Supi]
    anaTypes: Required[Annotated[list[NwdafEvent], Field(min_length=1)]]


class UeCommReq(TypedDict, total=False):
    orderCriterion: UeCommOrderCriterion
    orderDirection: MatchingDirection


@rules.require(rules.OneOf("ts", "recurringTime"))
class UeCommunication(TypedDict, total=False):
    commDur: Required[ts29571_commondata.DurationSec]
    commDurVariance: ts29571_commondata.Float
    perioTime: ts29571_commondata.DurationSec
    perioTimeVariance: ts29571_commondata.Float
    ts: ts29571_commondata.DateTime
    tsVariance: ts29571_commondata.Float
    recurringTime: ts29122_cpprovisioning.ScheduledCommunicationTime
    trafChar: Required[TrafficCharacterization]
    ratio: ts29571_commondata.SamplingRatio
    perioCommInd: bool
    confidence: ts29571_commondata.Uinteger
    anaOfAppList: AppListForUeComm
    sessInactTimer: SessInactTimerForUeComm


@rules.require(rules.OneOf("ts", "recurringTime"))
class UeMobility(TypedDict, total=False):
    ts: ts29571_commondata.DateTime
    recurringTime: ts29122_cpprovisioning.ScheduledCommunicationTime
    duration: Required[ts29571_commondata.DurationSec]
    durationVariance: ts29571_commondata.Float
    locInfos: Required[Annotated[list[LocationInfo], Field(min_length=1)]]
    directionInfos: Annotated[list[DirectionInfo], Field(min_length=1)]


class UeMobilityReq(TypedDict, total=False):
    orderCriterion: UeMobilityOrderCriterion
    orderDirection: MatchingDirection
    ueLocOrderInd: bool
    distThresholds: Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]


class UeProximity(TypedDict, total=False):
    ueDistance: int
    ueVelocity: nlmf_location.VelocityEstimate
    avrSpeed: ts29571_commondata.Float
    locOrientation: LocationOrientation
    ueTrajectories: Annotated[list[UeTrajectory], Field(min_length=1)]
    ratio: ts29571_commondata.SamplingRatio


@rules.require(rules.OneOf("supi", "gpsi"))
class UeTrajectory(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    timestampedLocs: Required[Annotated[list[TimestampedLocation], Field(min_length=1)]]


class UserDataCongestionInfo(TypedDict, total=False):
    networkArea: Required[npcf_bdtpolicycontrol.NetworkAreaInfo]
    congestionInfo: Required[CongestionInfo]
    snssai: ts29571_commondata.Snssai


class WlanPerSsIdPerformanceInfo(TypedDict, total=False):
    ssId: Required[str]
    wlanPerTsInfos: Required[Annotated[list[WlanPerTsPerformanceInfo], Field(min_length=1)]]


@rules.require(rules.AnyOf("rssi", "rtt", "trafficInfo", "numberOfUes"))
class WlanPerTsPerformanceInfo(TypedDict, total=False):
    tsStart: Required[ts29571_commondata.DateTime]
    tsDuration: Required[ts29571_commondata.DurationSec]
    rssi: int
    rtt: ts29571_commondata.Uinteger
    trafficInfo: TrafficInformation
    numberOfUes: ts29571_commondata.Uinteger
    confidence: ts29571_commondata.Uinteger


@rules.require(rules.OneOf("supi", "gpsi"))
class WlanPerUeIdPerformanceInfo(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    wlanPerTsInfos: Required[Annotated[list[WlanPerTsPerformanceInfo], Field(min_length=1)]]


class WlanPerformanceInfo(TypedDict, total=False):
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    wlanPerSsidInfos: Required[Annotated[list[WlanPerSsIdPerformanceInfo], Field(min_length=1)]]
    wlanPerUeIdInfos: Annotated[list[WlanPerUeIdPerformanceInfo], Field(min_length=1)]


class WlanPerformanceReq(TypedDict, total=False):
    ssIds: Annotated[list[str], Field(min_length=1)]
    bssIds: Annotated[list[str], Field(min_length=1)]
    wlanOrderCriter: WlanOrderingCriterion
    order: MatchingDirection
