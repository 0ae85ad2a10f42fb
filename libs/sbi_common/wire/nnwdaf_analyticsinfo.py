"""Generated from TS29520_Nnwdaf_AnalyticsInfo by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    naf_eventexposure,
    nnrf_accesstoken,
    nnrf_nfdiscovery,
    nnrf_nfmanagement,
    nnwdaf_eventssubscription,
    nnwdaf_mlmodelmonitor,
    npcf_bdtpolicycontrol,
    nsmf_eventexposure,
    nudm_sdm,
    ts29122_commondata,
    ts29522_ampolicyauthorization,
    ts29571_commondata,
)

EventId: TypeAlias = str

ContextType: TypeAlias = str

AdrfDataType: TypeAlias = str


class AdditionInfoAnalyticsInfoRequest(TypedDict, total=False):
    rvWaitTime: ts29571_commondata.DurationSec


class AnalyticsAccuracyInfo(TypedDict, total=False):
    reportTime: ts29571_commondata.DateTime
    pauseInd: bool
    remainTimeWin: ts29122_commondata.TimeWindow
    groundTruthInfo: GroundTruthInfo


class AnalyticsData(TypedDict, total=False):
    start: ts29571_commondata.DateTime
    expiry: ts29571_commondata.DateTime
    timeStampGen: ts29571_commondata.DateTime
    anaMetaInfo: nnwdaf_eventssubscription.AnalyticsMetadataInfo
    sliceLoadLevelInfos: Annotated[
        list[nnwdaf_eventssubscription.SliceLoadLevelInformation], Field(min_length=1)
    ]
    nsiLoadLevelInfos: Annotated[
        list[nnwdaf_eventssubscription.NsiLoadLevelInfo], Field(min_length=1)
    ]
    nfLoadLevelInfos: Annotated[
        list[nnwdaf_eventssubscription.NfLoadLevelInformation], Field(min_length=1)
    ]
    nwPerfs: Annotated[list[nnwdaf_eventssubscription.NetworkPerfInfo], Field(min_length=1)]
    svcExps: Annotated[list[nnwdaf_eventssubscription.ServiceExperienceInfo], Field(min_length=1)]
    qosSustainInfos: Annotated[
        list[nnwdaf_eventssubscription.QosSustainabilityInfo], Field(min_length=1)
    ]
    ueMobs: Annotated[list[nnwdaf_eventssubscription.UeMobility], Field(min_length=1)]
    ueComms: Annotated[list[nnwdaf_eventssubscription.UeCommunication], Field(min_length=1)]
    userDataCongInfos: Annotated[
        list[nnwdaf_eventssubscription.UserDataCongestionInfo], Field(min_length=1)
    ]
    abnorBehavrs: Annotated[list[nnwdaf_eventssubscription.AbnormalBehaviour], Field(min_length=1)]
    smccExps: Annotated[list[SmcceInfo], Field(min_length=1)]
    disperInfos: Annotated[list[nnwdaf_eventssubscription.DispersionInfo], Field(min_length=1)]
    redTransInfos: Annotated[
        list[nnwdaf_eventssubscription.RedundantTransmissionExpInfo], Field(min_length=1)
    ]
    wlanInfos: Annotated[list[nnwdaf_eventssubscription.WlanPerformanceInfo], Field(min_length=1)]
    dnPerfInfos: Annotated[list[nnwdaf_eventssubscription.DnPerfInfo], Field(min_length=1)]
    pduSesTrafInfos: Annotated[
        list[nnwdaf_eventssubscription.PduSesTrafficInfo], Field(min_length=1)
    ]
    dataVlTrnsTmInfos: Annotated[
        list[nnwdaf_eventssubscription.E2eDataVolTransTimeInfo], Field(min_length=1)
    ]
    locAccInfos: Annotated[list[nnwdaf_eventssubscription.LocAccuracyInfo], Field(min_length=1)]
    accuInfo: nnwdaf_eventssubscription.AccuracyInfo
    cancelAccuInd: bool
    movBehavInfos: Annotated[list[nnwdaf_eventssubscription.MovBehavInfo], Field(min_length=1)]
    relProxInfos: Annotated[list[nnwdaf_eventssubscription.RelProxInfo], Field(min_length=1)]
    suppFeat: ts29571_commondata.SupportedFeatures


class ContextData(TypedDict, total=False):
    contextElems: Required[Annotated[list[ContextElement], Field(min_length=1)]]
    suppFeat: ts29571_commondata.SupportedFeatures


class ContextElement(TypedDict, total=False):
    contextId: Required[nnwdaf_eventssubscription.AnalyticsContextIdentifier]
    pendAnalytics: Annotated[list[nnwdaf_eventssubscription.EventNotification], Field(min_length=1)]
    histAnalytics: Annotated[list[nnwdaf_eventssubscription.EventNotification], Field(min_length=1)]
    lastOutputTime: ts29571_commondata.DateTime
    aggrSubs: Annotated[list[SpecificAnalyticsSubscription], Field(min_length=1)]
    histData: Annotated[list[HistoricalData], Field(min_length=1)]
    adrfId: ts29571_commondata.NfInstanceId
    adrfDataTypes: Annotated[list[AdrfDataType], Field(min_length=1)]
    aggrNwdafIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    modelInfo: Annotated[list[nnwdaf_eventssubscription.ModelInfo], Field(min_length=1)]
    anaAccuInfos: Annotated[list[AnalyticsAccuracyInfo], Field(min_length=1)]
    modelAccuInfos: Annotated[list[MlModelAccuracyInfo], Field(min_length=1)]


class ContextIdList(TypedDict, total=False):
    contextIds: Required[
        Annotated[list[nnwdaf_eventssubscription.AnalyticsContextIdentifier], Field(min_length=1)]
    ]


@rules.require(rules.Not(rules.AllOf("anySlice", "snssais")))
class EventFilter(TypedDict, total=False):
    anySlice: nnwdaf_eventssubscription.AnySlice
    snssais: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    roamingInfo: nnwdaf_eventssubscription.RoamingInfo
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    dnns: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    dnais: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    ladnDnns: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    location: nnwdaf_eventssubscription.GeoLocation
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    temporalGranSize: ts29571_commondata.DurationSec
    spatialGranSizeTa: ts29571_commondata.Uinteger
    spatialGranSizeCell: ts29571_commondata.Uinteger
    fineGranAreas: Annotated[
        list[ts29522_ampolicyauthorization.GeographicalArea], Field(min_length=1)
    ]
    visitedAreas: Annotated[list[npcf_bdtpolicycontrol.NetworkAreaInfo], Field(min_length=1)]
    maxTopAppUlNbr: ts29571_commondata.Uinteger
    maxTopAppDlNbr: ts29571_commondata.Uinteger
    nfInstanceIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    nfSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    nfTypes: Annotated[list[nnrf_nfmanagement.NFType], Field(min_length=1)]
    nsiIdInfos: Annotated[list[nnwdaf_eventssubscription.NsiIdInfo], Field(min_length=1)]
    qosRequ: nnwdaf_eventssubscription.QosRequirement
    nwPerfReqs: Annotated[list[NetworkPerfReq], Field(min_length=1)]
    nwPerfTypes: Annotated[list[nnwdaf_eventssubscription.NetworkPerfType], Field(min_length=1)]
    addNwPerfReqs: Annotated[list[ResourceUsageRequPerNwPerfType], Field(min_length=1)]
    userDataConReqs: Annotated[list[UserDataCongestReq], Field(min_length=1)]
    bwRequs: Annotated[list[nnwdaf_eventssubscription.BwRequirement], Field(min_length=1)]
    excepIds: Annotated[list[nnwdaf_eventssubscription.ExceptionId], Field(min_length=1)]
    exptAnaType: nnwdaf_eventssubscription.ExpectedAnalyticsType
    exptUeBehav: nudm_sdm.ExpectedUeBehaviourData
    ratFreqs: Annotated[list[nnwdaf_eventssubscription.RatFreqInformation], Field(min_length=1)]
    disperReqs: Annotated[
        list[nnwdaf_eventssubscription.DispersionRequirement], Field(min_length=1)
    ]
    redTransReqs: Annotated[
        list[nnwdaf_eventssubscription.RedundantTransmissionExpReq], Field(min_length=1)
    ]
    wlanReqs: Annotated[list[nnwdaf_eventssubscription.WlanPerformanceReq], Field(min_length=1)]
    listOfAnaSubsets: Annotated[
        list[nnwdaf_eventssubscription.AnalyticsSubset], Field(min_length=1)
    ]
    upfInfo: nsmf_eventexposure.UpfInformation
    appServerAddrs: Annotated[list[naf_eventexposure.AddrFqdn], Field(min_length=1)]
    dnPerfReqs: Annotated[list[nnwdaf_eventssubscription.DnPerformanceReq], Field(min_length=1)]
    ueMobilityReqs: Annotated[list[nnwdaf_eventssubscription.UeMobilityReq], Field(min_length=1)]
    ueCommReqs: Annotated[list[nnwdaf_eventssubscription.UeCommReq], Field(min_length=1)]
    pduSesInfos: Annotated[list[nnwdaf_eventssubscription.PduSessionInfo], Field(min_length=1)]
    pduSesTrafReqs: Annotated[list[nnwdaf_eventssubscription.PduSesTrafficReq], Field(min_length=1)]
    locAccReqs: Annotated[list[nnwdaf_eventssubscription.LocAccuracyReq], Field(min_length=1)]
    locGranularity: nnwdaf_eventssubscription.LocInfoGranularity
    locOrientation: nnwdaf_eventssubscription.LocationOrientation
    useCaseCxt: str
    dataVlTrnsTmRqs: Annotated[
        list[nnwdaf_eventssubscription.E2eDataVolTransTimeReq], Field(min_length=1)
    ]
    accuReq: nnwdaf_eventssubscription.AccuracyReq
    movBehavReqs: Annotated[list[nnwdaf_eventssubscription.MovBehavReq], Field(min_length=1)]
    relProxReqs: Annotated[list[nnwdaf_eventssubscription.RelProxReq], Field(min_length=1)]


class GroundTruthInfo(TypedDict, total=False):
    analyticsId: Required[EventId]
    dataSourceIds: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    dataSourceSetIds: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    dataSubs: Annotated[list[nadrf_datamanagement.DataSubscription], Field(min_length=1)]
    groundTruthDatas: Required[
        Annotated[list[nadrf_datamanagement.DataNotification], Field(min_length=1)]
    ]


class HistoricalData(TypedDict, total=False):
    startTime: ts29571_commondata.DateTime
    endTime: ts29571_commondata.DateTime
    subsWithSources: Annotated[list[SpecificDataSubscription], Field(min_length=1)]
    data: Required[Annotated[list[nadrf_datamanagement.DataNotification], Field(min_length=1)]]


class MlModelAccuracyInfo(TypedDict, total=False):
    subscriptionId: Required[str]
    sourceId: ts29571_commondata.NfInstanceId
    sourceSetId: ts29571_commondata.NfSetId
    accuSubInfo: nnwdaf_mlmodelmonitor.MLModelAccuracyInfo


class NetworkPerfReq(TypedDict, total=False):
    orderCriterion: nnwdaf_eventssubscription.NetworkPerfOrderCriterion
    orderDirection: nnwdaf_eventssubscription.MatchingDirection


class ProblemDetailsAnalyticsInfoRequest(TypedDict, total=False):
    type: ts29571_commondata.Uri
    title: str
    status: int
    detail: str
    instance: ts29571_commondata.Uri
    cause: str
    invalidParams: Annotated[list[ts29571_commondata.InvalidParam], Field(min_length=1)]
    supportedFeatures: ts29571_commondata.SupportedFeatures
    accessTokenError: nnrf_accesstoken.AccessTokenErr
    accessTokenRequest: nnrf_accesstoken.AccessTokenReq
    nrfId: ts29571_commondata.Fqdn
    supportedApiVersions: Annotated[list[str], Field(min_length=1)]
    noProfileMatchInfo: nnrf_nfdiscovery.NoProfileMatchInfo
    rvWaitTime: ts29571_commondata.DurationSec


class RequestedContext(TypedDict, total=False):
    contexts: Required[Annotated[list[ContextType], Field(min_length=1)]]
    nfConsumerInfo: nnrf_nfmanagement.VendorId


class ResourceUsageRequPerNwPerfType(TypedDict, total=False):
    nwPerfType: Required[nnwdaf_eventssubscription.NetworkPerfType]
    rscUsgReq: nnwdaf_eventssubscription.ResourceUsageRequirement


class SmcceInfo(TypedDict, total=False):
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    smcceUeList: Required[SmcceUeList]


@rules.require(rules.AnyOf("highLevel", "mediumLevel", "lowLevel"))
class SmcceUeList(TypedDict, total=False):
    highLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    mediumLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    lowLevel: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]


@rules.require(rules.OneOf("producerId", "producerSetId"))
class SpecificAnalyticsSubscription(TypedDict, total=False):
    subscriptionId: Required[str]
    producerId: ts29571_commondata.NfInstanceId
    producerSetId: ts29571_commondata.NfSetId
    nwdafEvSub: Required[nnwdaf_eventssubscription.NnwdafEventsSubscription]


@rules.require(rules.OneOf("producerId", "producerSetId"))
class SpecificDataSubscription(TypedDict, total=False):
    subscriptionId: Required[str]
    producerId: ts29571_commondata.NfInstanceId
    producerSetId: ts29571_commondata.NfSetId
    dataSub: Required[nadrf_datamanagement.DataSubscription]


class UserDataCongestReq(TypedDict, total=False):
    orderCriterion: nnwdaf_eventssubscription.UserDataConOrderCrit
    orderDirection: nnwdaf_eventssubscription.MatchingDirection
