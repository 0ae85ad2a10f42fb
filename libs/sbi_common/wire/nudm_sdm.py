"""Generated from TS29503_Nudm_SDM by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    namf_location,
    nausf_sorprotection,
    nausf_upuprotection,
    nlmf_location,
    nnrf_nfmanagement,
    npcf_policyauthorization,
    nudm_pp,
    nudm_uecm,
    ts29122_commondata,
    ts29519_policy_data,
    ts29571_commondata,
)

UserConsent: TypeAlias = str

ImmediateReport = TypeAliasType(
    "ImmediateReport", "SubscriptionDataSets | Annotated[list[SharedData], Field(min_length=0)]"
)

ExpectedUeBehaviourDataset: TypeAlias = str

SharedDataId: TypeAlias = Annotated[str, Field(pattern="^[0-9]{5,6}-.+$")]

SharedDataTreatmentInstruction: TypeAlias = str

T3GppChargingCharacteristics: TypeAlias = str

NsacAdmissionMode: TypeAlias = str

DnnIndicator: TypeAlias = bool

LboRoamingAllowed: TypeAlias = bool

IwkEpsInd: TypeAlias = bool

PduSessionContinuityInd: TypeAlias = str

IpIndex: TypeAlias = str

AerialUeIndication: TypeAlias = str

SmsSubscribed: TypeAlias = bool

UeUsageType: TypeAlias = int

MpsPriorityIndicator: TypeAlias = bool

McsPriorityIndicator: TypeAlias = bool

SorUpdateIndicator: TypeAlias = str

MicoAllowed: TypeAlias = bool

MdtUserConsent: TypeAlias = str

NbIoTUePriority: TypeAlias = Annotated[int, Field(ge=0, le=255)]

RecurType: TypeAlias = str

OperationMode: TypeAlias = str

UpuRegInd: TypeAlias = bool

UpuTransparentContainer = TypeAliasType("UpuTransparentContainer", "ts29571_commondata.Bytes")

SecuredPacket: TypeAlias = str

SteeringContainer = TypeAliasType(
    "SteeringContainer",
    "Annotated[list[nausf_sorprotection.SteeringInfo], Field(min_length=1)] | SecuredPacket",
)

SorTransparentContainer = TypeAliasType("SorTransparentContainer", "ts29571_commondata.Bytes")

SorCmci = TypeAliasType("SorCmci", "ts29571_commondata.Bytes")

SorSnpnSi = TypeAliasType("SorSnpnSi", "ts29571_commondata.Bytes")

SorSnpnSiLs = TypeAliasType("SorSnpnSiLs", "ts29571_commondata.Bytes")

SmSubsData = TypeAliasType(
    "SmSubsData",
    "Annotated[list[SessionManagementSubscriptionData], Field(min_length=1)] | ExtendedSmSubsData",
)

LcsClientClass: TypeAlias = str

LcsClientId: TypeAlias = str

RangingSlPrivacyCheckRelatedAction: TypeAlias = str

CodeWordInd: TypeAlias = str

CodeWord: TypeAlias = str

AfId: TypeAlias = str

RangingSlPrivacyInd: TypeAlias = str

ProseDirectAllowed: TypeAlias = str

PruInd: TypeAlias = str

LcsMoServiceClass: TypeAlias = str

AreaUsageInd: TypeAlias = str

UpLocRepIndAf: TypeAlias = str

PrivacyCheckRelatedAction: TypeAlias = str

ExtGroupId: TypeAlias = Annotated[str, Field(pattern="^extgroupid-[^@]+@[^@]+$")]

LocationPrivacyInd: TypeAlias = str


class A2xSubscriptionData(TypedDict, total=False):
    nrA2xServicesAuth: ts29571_commondata.NrA2xAuth
    lteA2xServicesAuth: ts29571_commondata.LteA2xAuth
    nrUePc5Ambr: ts29571_commondata.BitRate
    ltePc5Ambr: ts29571_commondata.BitRate


AccessAndMobilitySubscriptionData = TypedDict(
    "AccessAndMobilitySubscriptionData",
    {
        "supportedFeatures": "ts29571_commondata.SupportedFeatures",
        "gpsis": "list[ts29571_commondata.Gpsi]",
        "hssGroupId": "ts29571_commondata.NfGroupId",
        "internalGroupIds": "Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]",
        "sharedVnGroupDataIds": "Annotated[dict[str, SharedDataId], Field(min_length=1)]",
        "subscribedUeAmbr": "ts29571_commondata.AmbrRm",
        "nssai": "Nssai",
        "ratRestrictions": "list[ts29571_commondata.RatType]",
        "forbiddenAreas": "list[ts29571_commondata.Area]",
        "serviceAreaRestriction": "ts29571_commondata.ServiceAreaRestriction",
        "coreNetworkTypeRestrictions": "list[ts29571_commondata.CoreNetworkType]",
        "accessTypeRestrictions": "Annotated[list[ts29571_commondata.AccessType], Field(max_length=2)]",
        "rfspIndex": "ts29571_commondata.RfspIndexRm",
        "subsRegTimer": "ts29571_commondata.DurationSecRm",
        "ueUsageType": "UeUsageType",
        "mpsPriority": "MpsPriorityIndicator",
        "mcsPriority": "McsPriorityIndicator",
        "activeTime": "ts29571_commondata.DurationSecRm",
        "sorInfo": "SorInfo",
        "sorInfoExpectInd": "bool",
        "sorafRetrieval": "bool",
        "sorUpdateIndicatorList": "Annotated[list[SorUpdateIndicator], Field(min_length=1)]",
        "upuInfo": "UpuInfo",
        "routingIndicator": "Annotated[str, Field(pattern='^[0-9]{1,4}$')]",
        "micoAllowed": "MicoAllowed",
        "sharedAmDataIds": "Annotated[list[SharedDataId], Field(min_length=1)]",
        "odbPacketServices": "ts29571_commondata.OdbPacketServices",
        "subscribedDnnList": "list[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]",
        "serviceGapTime": "ts29571_commondata.DurationSec",
        "mdtUserConsent": "MdtUserConsent",
        "adjacentPlmnMdtUserConsents": "Annotated[dict[str, MdtUserConsent], Field(min_length=1)]",
        "mdtConfiguration": "ts29571_commondata.MdtConfiguration",
        "traceData": "ts29571_commondata.TraceData",
        "sharedTraceDataId": "SharedDataId",
        "cagData": "CagData",
        "stnSr": "ts29571_commondata.StnSr",
        "cMsisdn": "ts29571_commondata.CMsisdn",
        "nbIoTUePriority": "NbIoTUePriority",
        "nssaiInclusionAllowed": "bool",
        "rgWirelineCharacteristics": "ts29571_commondata.RgWirelineCharacteristics",
        "aun3DeviceConnectivityAllowed": "bool",
        "ecRestrictionDataWb": "EcRestrictionDataWb",
        "ecRestrictionDataNb": "bool",
        "expectedUeBehaviourList": "ExpectedUeBehaviourData",
        "expectedUeBehaviourData": "Annotated[dict[str, ExpectedUeBehaviourData], Field(min_length=1)]",
        "primaryRatRestrictions": "list[ts29571_commondata.RatType]",
        "secondaryRatRestrictions": "list[ts29571_commondata.RatType]",
        "edrxParametersList": "Annotated[list[EdrxParameters], Field(min_length=1)]",
        "ptwParametersList": "Annotated[list[PtwParameters], Field(min_length=1)]",
        "iabOperationAllowed": "bool",
        "adjacentPlmnRestrictions": "Annotated[dict[str, PlmnRestriction], Field(min_length=1)]",
        "wirelineForbiddenAreas": "list[ts29571_commondata.WirelineArea]",
        "wirelineServiceAreaRestriction": "ts29571_commondata.WirelineServiceAreaRestriction",
        "pcfSelectionAssistanceInfos": "Annotated[list[PcfSelectionAssistanceInfo], Field(min_length=1)]",
        "aerialUeSubInfo": "AerialUeSubscriptionInfo",
        "roamingRestrictions": "ts29571_commondata.RoamingRestrictions",
        "remoteProvInd": "bool",
        "3gppChargingCharacteristics": "T3GppChargingCharacteristics",
        "timeSyncData": "TimeSyncData",
        "sharedDataList": "Annotated[list[SharedData], Field(min_length=1)]",
        "qmcConfigInfo": "ts29571_commondata.QmcConfigInfo",
        "mbsrOperationAllowed": "MbsrOperationAllowed",
        "ncrOperationAllowed": "bool",
        "ladnServiceAreas": "dict[str, DnnLadnServiceAreas]",
        "ueLevelMeasurementsConfiguration": "ts29571_commondata.UeLevelMeasurementsConfiguration",
    },
    total=False,
)


class AdditionalSnssaiData(TypedDict, total=False):
    requiredAuthnAuthz: bool
    subscribedUeSliceMbr: ts29571_commondata.SliceMbrRm
    subscribedNsSrgList: Annotated[list[ts29571_commondata.NsSrg], Field(min_length=1)]
    nsacMode: NsacAdmissionMode
    validTimePeriod: ValidTimePeriod
    validTimePeriodList: Annotated[list[RecurTime], Field(min_length=1)]
    deregInactTimer: ts29571_commondata.DurationSec
    onDemand: bool


AerialUeSubscriptionInfo = TypedDict(
    "AerialUeSubscriptionInfo",
    {
        "aerialUeInd": "Required[AerialUeIndication]",
        "3gppUavId": "ts29571_commondata.Gpsi",
    },
    total=False,
)


class AfExternal(TypedDict, total=False):
    afId: AfId
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    privacyCheckRelatedAction: PrivacyCheckRelatedAction
    validTimePeriod: ValidTimePeriod


class AmfInfo(TypedDict, total=False):
    amfInstanceId: Required[ts29571_commondata.NfInstanceId]
    guami: Required[ts29571_commondata.Guami]
    accessType: ts29571_commondata.AccessType


class AppDescriptor(TypedDict, total=False):
    osId: ts29519_policy_data.OsId
    appId: str


@rules.require(rules.AnyOf("appId", "trafficFilters"))
class AppSpecificExpectedUeBehaviourData(TypedDict, total=False):
    appId: ts29571_commondata.ApplicationId
    trafficFilters: Annotated[list[ts29122_commondata.FlowInfo], Field(min_length=1)]
    expectedInactivityTime: ts29571_commondata.DurationSec
    validityTime: ts29571_commondata.DateTime
    confidenceLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}$|^1\\.00$")]
    accuracyLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}$|^1\\.00$")]


class CagData(TypedDict, total=False):
    cagInfos: Required[dict[str, CagInfo]]
    conditionalCagInfos: dict[str, ConditionalCagInfo]
    provisioningTime: ts29571_commondata.DateTime


class CagInfo(TypedDict, total=False):
    allowedCagList: Required[list[ts29571_commondata.CagId]]
    cagOnlyIndicator: bool


class ConditionalCagInfo(TypedDict, total=False):
    allowedCagList: Required[Annotated[list[ts29571_commondata.CagId], Field(min_length=1)]]
    cagOnlyIndicator: bool
    validTimePeriod: ValidTimePeriod
    cagSpecificValidTimePeriodList: Annotated[
        dict[str, Annotated[list[ValidTimePeriod], Field(min_length=1)]], Field(min_length=1)
    ]


class ContextInfo(TypedDict, total=False):
    origHeaders: Annotated[list[str], Field(min_length=1)]
    requestHeaders: Annotated[list[str], Field(min_length=1)]


class DefaultUnrelatedClass(TypedDict, total=False):
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    privacyCheckRelatedAction: PrivacyCheckRelatedAction
    codeWordInd: CodeWordInd
    validTimePeriod: ValidTimePeriod
    codeWordList: Annotated[list[CodeWord], Field(min_length=1)]


DnnConfiguration = TypedDict(
    "DnnConfiguration",
    {
        "pduSessionTypes": "Required[PduSessionTypes]",
        "sscModes": "Required[SscModes]",
        "iwkEpsInd": "IwkEpsInd",
        "5gQosProfile": "ts29571_commondata.SubscribedDefaultQos",
        "sessionAmbr": "ts29571_commondata.Ambr",
        "3gppChargingCharacteristics": "T3GppChargingCharacteristics",
        "staticIpAddress": "Annotated[list[IpAddress], Field(min_length=1, max_length=2)]",
        "upSecurity": "ts29571_commondata.UpSecurity",
        "pduSessionContinuityInd": "PduSessionContinuityInd",
        "niddNefId": "nnrf_nfmanagement.NefId",
        "niddInfo": "NiddInformation",
        "redundantSessionAllowed": "bool",
        "acsInfo": "ts29571_commondata.AcsInfo",
        "ipv4FrameRouteList": "Annotated[list[FrameRouteInfo], Field(min_length=1)]",
        "ipv6FrameRouteList": "Annotated[list[FrameRouteInfo], Field(min_length=1)]",
        "atsssAllowed": "bool",
        "secondaryAuth": "bool",
        "uavSecondaryAuth": "bool",
        "dnAaaIpAddressAllocation": "bool",
        "dnAaaAddress": "IpAddress",
        "additionalDnAaaAddresses": "Annotated[list[IpAddress], Field(min_length=1)]",
        "dnAaaFqdn": "ts29571_commondata.Fqdn",
        "iptvAccCtrlInfo": "str",
        "ipv4Index": "IpIndex",
        "ipv6Index": "IpIndex",
        "ecsAddrConfigInfo": "nudm_pp.EcsAddrConfigInfo",
        "additionalEcsAddrConfigInfos": "Annotated[list[nudm_pp.EcsAddrConfigInfo], Field(min_length=1)]",
        "sharedEcsAddrConfigInfo": "SharedDataId",
        "additionalSharedEcsAddrConfigInfoIds": "Annotated[list[SharedDataId], Field(min_length=1)]",
        "easDiscoveryAuthorized": "bool",
        "onboardingInd": "bool",
        "aerialUeInd": "AerialUeIndication",
        "subscribedMaxIpv6PrefixSize": "int",
        "hrSboAuthorized": "bool",
    },
    total=False,
)


class DnnInfo(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]
    defaultDnnIndicator: DnnIndicator
    lboRoamingAllowed: LboRoamingAllowed
    iwkEpsInd: IwkEpsInd
    dnnBarred: bool
    invokeNefInd: bool
    smfList: Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    sameSmfInd: bool
    hrSboAllowed: bool


class DnnLadnServiceArea(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]
    ladnServiceArea: Required[Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]]


class DnnLadnServiceAreas(TypedDict, total=False):
    dnnLadnServiceAreas: Required[Annotated[list[DnnLadnServiceArea], Field(min_length=1)]]


@rules.require(rules.AnyOf("ecModeARestricted", "ecModeBRestricted"))
class EcRestrictionDataWb(TypedDict, total=False):
    ecModeARestricted: bool
    ecModeBRestricted: bool


class EdrxParameters(TypedDict, total=False):
    ratType: Required[ts29571_commondata.RatType]
    edrxValue: Required[Annotated[str, Field(pattern="^([0-1]{4})$")]]


@rules.require(rules.OneOf("pgwFqdn", "pgwIpAddress"))
class EmergencyInfo(TypedDict, total=False):
    pgwFqdn: ts29571_commondata.Fqdn
    pgwIpAddress: IpAddress
    smfInstanceId: ts29571_commondata.NfInstanceId
    epdgInd: bool
    plmnId: ts29571_commondata.PlmnId
    emergencyRegistrationTime: ts29571_commondata.DateTime


class ExpectedUeBehaviourData(TypedDict, total=False):
    stationaryIndication: ts29571_commondata.StationaryIndication
    communicationDurationTime: ts29571_commondata.DurationSec
    periodicTime: ts29571_commondata.DurationSec
    scheduledCommunicationTime: ts29571_commondata.ScheduledCommunicationTime
    scheduledCommunicationType: ts29571_commondata.ScheduledCommunicationType
    expectedUmts: Annotated[list[nudm_pp.LocationArea], Field(min_length=1)]
    trafficProfile: ts29571_commondata.TrafficProfile
    batteryIndication: ts29571_commondata.BatteryIndication
    validityTime: ts29571_commondata.DateTime
    confidenceLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}$|^1\\.00$")]
    accuracyLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}$|^1\\.00$")]


class ExpectedUeBehaviourThreshold(TypedDict, total=False):
    expectedUeBehaviourDatasets: Annotated[list[ExpectedUeBehaviourDataset], Field(min_length=1)]
    singleNssais: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    dnns: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    confidenceLevel: str
    accuracyLevel: str


class ExtendedSmSubsData(TypedDict, total=False):
    sharedSmSubsDataIds: Required[Annotated[list[SharedDataId], Field(min_length=1)]]
    individualSmSubsData: list[SessionManagementSubscriptionData]


class ExternalUnrelatedClass(TypedDict, total=False):
    lcsClientExternals: Annotated[list[LcsClientExternal], Field(min_length=1)]
    afExternals: Annotated[list[AfExternal], Field(min_length=1)]
    lcsClientGroupExternals: Annotated[list[LcsClientGroupExternal], Field(min_length=1)]


class FrameRouteInfo(TypedDict, total=False):
    ipv4Mask: ts29571_commondata.Ipv4AddrMask
    ipv6Prefix: ts29571_commondata.Ipv6Prefix


class GroupIdentifiers(TypedDict, total=False):
    extGroupId: ExtGroupId
    intGroupId: ts29571_commondata.GroupId
    ueIdList: Annotated[list[UeId], Field(min_length=1)]


class IdTranslationResult(TypedDict, total=False):
    supportedFeatures: ts29571_commondata.SupportedFeatures
    supi: Required[ts29571_commondata.Supi]
    gpsi: ts29571_commondata.Gpsi
    additionalSupis: Annotated[list[ts29571_commondata.Supi], Field(min_length=1)]
    additionalGpsis: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]


@rules.require(rules.OneOf("ipv4Addr", "ipv6Addr", "ipv6Prefix"))
class IpAddress(TypedDict, total=False):
    ipv4Addr: ts29571_commondata.Ipv4Addr
    ipv6Addr: ts29571_commondata.Ipv6Addr
    ipv6Prefix: ts29571_commondata.Ipv6Prefix


class LcsBroadcastAssistanceTypesData(TypedDict, total=False):
    locationAssistanceType: Required[ts29571_commondata.Bytes]


class LcsClientExternal(TypedDict, total=False):
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    privacyCheckRelatedAction: PrivacyCheckRelatedAction
    validTimePeriod: ValidTimePeriod


class LcsClientGroupExternal(TypedDict, total=False):
    lcsClientGroupId: ExtGroupId
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    privacyCheckRelatedAction: PrivacyCheckRelatedAction
    validTimePeriod: ValidTimePeriod


class LcsMoData(TypedDict, total=False):
    allowedServiceClasses: Required[Annotated[list[LcsMoServiceClass], Field(min_length=1)]]
    moAssistanceDataTypes: LcsBroadcastAssistanceTypesData


class LcsPrivacyData(TypedDict, total=False):
    lpi: Lpi
    unrelatedClass: UnrelatedClass
    plmnOperatorClasses: Annotated[list[PlmnOperatorClass], Field(min_length=1)]
    evtRptExpectedArea: nlmf_location.GeographicArea
    areaUsageInd: AreaUsageInd
    upLocRepIndAf: UpLocRepIndAf


class LcsSubscriptionData(TypedDict, total=False):
    configuredLmfId: nlmf_location.LMFIdentification
    pruInd: PruInd
    lpHapType: namf_location.LpHapType
    userPlanePosIndLmf: bool


class Lpi(TypedDict, total=False):
    locationPrivacyInd: Required[LocationPrivacyInd]
    validTimePeriod: ValidTimePeriod


class MbsSubscriptionData(TypedDict, total=False):
    mbsAllowed: bool
    mbsSessionIdList: Annotated[list[ts29571_commondata.MbsSessionId], Field(min_length=1)]
    ueMbsAssistanceInfo: Annotated[list[ts29571_commondata.MbsSessionId], Field(min_length=1)]


class MbsrLocationInfo(TypedDict, total=False):
    mbsrLocation: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    mbsrLocationAreas: Annotated[list[ts29571_commondata.AreaCode], Field(min_length=1)]


class MbsrOperationAllowed(TypedDict, total=False):
    mbsrOperationAllowedInd: bool
    mbsrLocationInfo: MbsrLocationInfo
    mbsrTimeInfo: MbsrTimeInfo


class MbsrTimeInfo(TypedDict, total=False):
    mbsrTimeWindow: Annotated[list[ValidTimePeriod], Field(min_length=1)]
    mbsrRecurTime: Annotated[list[RecurTime], Field(min_length=1)]


class ModificationNotification(TypedDict, total=False):
    notifyItems: Required[Annotated[list[ts29571_commondata.NotifyItem], Field(min_length=1)]]
    subscriptionId: str


class NiddInformation(TypedDict, total=False):
    afId: Required[str]
    gpsi: ts29571_commondata.Gpsi
    extGroupId: ts29571_commondata.ExternalGroupId


class Nssai(TypedDict, total=False):
    supportedFeatures: ts29571_commondata.SupportedFeatures
    defaultSingleNssais: Required[Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]]
    singleNssais: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    provisioningTime: ts29571_commondata.DateTime
    additionalSnssaiData: Annotated[dict[str, AdditionalSnssaiData], Field(min_length=1)]
    suppressNssrgInd: bool


class PcfSelectionAssistanceInfo(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn]
    singleNssai: Required[ts29571_commondata.Snssai]


class PduSession(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn]
    smfInstanceId: Required[ts29571_commondata.NfInstanceId]
    plmnId: Required[ts29571_commondata.PlmnId]
    singleNssai: ts29571_commondata.Snssai


class PduSessionTypes(TypedDict, total=False):
    defaultSessionType: ts29571_commondata.PduSessionType
    allowedSessionTypes: Annotated[list[ts29571_commondata.PduSessionType], Field(min_length=1)]


class PgwInfo(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn]
    pgwFqdn: Required[ts29571_commondata.Fqdn]
    pgwIpAddr: IpAddress
    plmnId: ts29571_commondata.PlmnId
    epdgInd: bool
    pcfId: ts29571_commondata.NfInstanceId
    registrationTime: ts29571_commondata.DateTime
    wildcardInd: bool


class PlmnOperatorClass(TypedDict, total=False):
    lcsClientClass: Required[LcsClientClass]
    lcsClientIds: Required[Annotated[list[LcsClientId], Field(min_length=1)]]


class PlmnRestriction(TypedDict, total=False):
    ratRestrictions: list[ts29571_commondata.RatType]
    forbiddenAreas: list[ts29571_commondata.Area]
    serviceAreaRestriction: ts29571_commondata.ServiceAreaRestriction
    coreNetworkTypeRestrictions: list[ts29571_commondata.CoreNetworkType]
    accessTypeRestrictions: Annotated[list[ts29571_commondata.AccessType], Field(max_length=2)]
    primaryRatRestrictions: list[ts29571_commondata.RatType]
    secondaryRatRestrictions: list[ts29571_commondata.RatType]


class ProSeAllowedPlmn(TypedDict, total=False):
    visitedPlmn: Required[ts29571_commondata.PlmnId]
    proseDirectAllowed: Annotated[list[ProseDirectAllowed], Field(min_length=1)]


class ProseSubscriptionData(TypedDict, total=False):
    proseServiceAuth: ts29571_commondata.ProseServiceAuth
    nrUePc5Ambr: ts29571_commondata.BitRate
    proseAllowedPlmn: Annotated[list[ProSeAllowedPlmn], Field(min_length=1)]


class PtwParameters(TypedDict, total=False):
    operationMode: Required[OperationMode]
    ptwValue: Required[Annotated[str, Field(pattern="^([0-1]{4})$")]]
    extendedPtwValue: Annotated[str, Field(pattern="^([0-1]{8})$")]


class RangingSlAfExternal(TypedDict, total=False):
    afId: AfId
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    rangingSlPrivacyCheckRelatedAction: RangingSlPrivacyCheckRelatedAction
    validTimePeriod: ValidTimePeriod


class RangingSlAppIDUnrelatedClass(TypedDict, total=False):
    rangingSlAppID: Required[ts29571_commondata.ApplicationId]
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    rangingSlPrivacyCheckRelatedAction: RangingSlPrivacyCheckRelatedAction
    codeWordInd: CodeWordInd
    validTimePeriod: ValidTimePeriod
    codeWordList: Annotated[list[CodeWord], Field(min_length=1)]


class RangingSlDefaultUnrelatedClass(TypedDict, total=False):
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    rangingSlPrivacyCheckRelatedAction: RangingSlPrivacyCheckRelatedAction
    codeWordInd: CodeWordInd
    validTimePeriod: ValidTimePeriod
    codeWordList: Annotated[list[CodeWord], Field(min_length=1)]


class RangingSlExternalUnrelatedClass(TypedDict, total=False):
    rangingSlLcsClientExternals: Annotated[list[RangingSlLcsClientExternal], Field(min_length=1)]
    rangingSlAfExternals: Annotated[list[RangingSlAfExternal], Field(min_length=1)]


class RangingSlLcsClientExternal(TypedDict, total=False):
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    rangingSlPrivacyCheckRelatedAction: RangingSlPrivacyCheckRelatedAction
    validTimePeriod: ValidTimePeriod


class RangingSlPlmnOperatorClass(TypedDict, total=False):
    rangingSlLcsClientClass: Required[LcsClientClass]
    lcsClientIds: Required[Annotated[list[LcsClientId], Field(min_length=1)]]


class RangingSlPrivacyData(TypedDict, total=False):
    rslppi: Rslppi
    rangingSlUnrelatedClass: RangingSlUnrelatedClass
    rangingSlPlmnOperatorClasses: Annotated[list[RangingSlPlmnOperatorClass], Field(min_length=1)]
    rangingSlEvtRptExpectedArea: nlmf_location.GeographicArea


class RangingSlUnrelatedClass(TypedDict, total=False):
    rangingSlDefaultUnrelatedClass: Required[RangingSlDefaultUnrelatedClass]
    rangingSlExternalUnrelatedClass: RangingSlExternalUnrelatedClass
    rangingSlAppIDUnrelatedClasses: Annotated[
        list[RangingSlAppIDUnrelatedClass], Field(min_length=1)
    ]


class RecurTime(TypedDict, total=False):
    recurTimeWindow: ValidTimePeriod
    recurType: RecurType
    recurMonth: Annotated[list[ts29571_commondata.MonthOfYear], Field(min_length=1)]
    recurWeek: Annotated[list[Annotated[int, Field(ge=1, le=64)]], Field(min_length=1)]
    recurDay: Annotated[list[ts29571_commondata.DayOfWeek], Field(min_length=1)]
    recurDate: Annotated[list[ts29571_commondata.DateTime], Field(min_length=1)]
    recurEndTime: ts29571_commondata.DateTime


class Rslppi(TypedDict, total=False):
    rangingSlPrivacyInd: Required[RangingSlPrivacyInd]
    validTimePeriod: ValidTimePeriod


class SdmSubscription(TypedDict, total=False):
    nfInstanceId: Required[ts29571_commondata.NfInstanceId]
    implicitUnsubscribe: bool
    expires: ts29571_commondata.DateTime
    callbackReference: Required[ts29571_commondata.Uri]
    amfServiceName: nnrf_nfmanagement.ServiceName
    monitoredResourceUris: Required[Annotated[list[ts29571_commondata.Uri], Field(min_length=1)]]
    singleNssai: ts29571_commondata.Snssai
    dnn: ts29571_commondata.Dnn
    subscriptionId: str
    plmnId: ts29571_commondata.PlmnId
    immediateReport: bool
    report: ImmediateReport
    supportedFeatures: ts29571_commondata.SupportedFeatures
    contextInfo: ContextInfo
    nfChangeFilter: bool
    uniqueSubscription: bool
    resetIds: Annotated[list[str], Field(min_length=1)]
    ueConSmfDataSubFilter: UeContextInSmfDataSubFilter
    adjacentPlmns: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    disasterRoamingInd: bool
    dataRestorationCallbackUri: ts29571_commondata.Uri
    udrRestartInd: bool
    expectedUeBehaviourThresholds: Annotated[
        dict[str, ExpectedUeBehaviourThreshold], Field(min_length=1)
    ]


class ServiceTypeUnrelatedClass(TypedDict, total=False):
    serviceType: Required[nlmf_location.LcsServiceType]
    allowedGeographicArea: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    privacyCheckRelatedAction: PrivacyCheckRelatedAction
    codeWordInd: CodeWordInd
    validTimePeriod: ValidTimePeriod
    codeWordList: Annotated[list[CodeWord], Field(min_length=1)]


SessionManagementSubscriptionData = TypedDict(
    "SessionManagementSubscriptionData",
    {
        "singleNssai": "Required[ts29571_commondata.Snssai]",
        "dnnConfigurations": "dict[str, DnnConfiguration]",
        "internalGroupIds": "Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]",
        "sharedVnGroupDataIds": "Annotated[dict[str, SharedDataId], Field(min_length=1)]",
        "sharedDnnConfigurationsId": "SharedDataId",
        "odbPacketServices": "ts29571_commondata.OdbPacketServices",
        "traceData": "ts29571_commondata.TraceData",
        "sharedTraceDataId": "SharedDataId",
        "expectedUeBehavioursList": "Annotated[dict[str, ExpectedUeBehaviourData], Field(min_length=1)]",
        "expectedUeBehaviourData": "Annotated[dict[str, Annotated[dict[str, ExpectedUeBehaviourData], Field(min_length=1)]], Field(min_length=1)]",
        "appSpecificExpectedUeBehaviourData": "Annotated[dict[str, Annotated[dict[str, AppSpecificExpectedUeBehaviourData], Field(min_length=1)]], Field(min_length=1)]",
        "suggestedPacketNumDlList": "Annotated[dict[str, SuggestedPacketNumDl], Field(min_length=1)]",
        "3gppChargingCharacteristics": "T3GppChargingCharacteristics",
        "nsacMode": "NsacAdmissionMode",
        "sessInactTimer": "ts29571_commondata.DurationSec",
        "supportedFeatures": "ts29571_commondata.SupportedFeatures",
        "additionalSharedDnnConfigurationsIds": "Annotated[list[SharedDataId], Field(min_length=1)]",
        "ueLevelMeasConfig": "ts29571_commondata.UeLevelMeasurementsConfiguration",
    },
    total=False,
)


class SharedData(TypedDict, total=False):
    sharedDataId: Required[SharedDataId]
    sharedAmData: AccessAndMobilitySubscriptionData
    sharedSmsSubsData: SmsSubscriptionData
    sharedSmsMngSubsData: SmsManagementSubscriptionData
    sharedDnnConfigurations: Annotated[dict[str, DnnConfiguration], Field(min_length=1)]
    sharedTraceData: ts29571_commondata.TraceData
    sharedSnssaiInfos: Annotated[dict[str, SnssaiInfo], Field(min_length=1)]
    sharedVnGroupDatas: Annotated[dict[str, VnGroupData], Field(min_length=1)]
    treatmentInstructions: Annotated[dict[str, SharedDataTreatmentInstruction], Field(min_length=1)]
    sharedSmSubsData: SessionManagementSubscriptionData
    sharedEcsAddrConfigInfo: nudm_pp.EcsAddrConfigInfo


class SmfSelectionSubscriptionData(TypedDict, total=False):
    supportedFeatures: ts29571_commondata.SupportedFeatures
    subscribedSnssaiInfos: dict[str, SnssaiInfo]
    sharedSnssaiInfosId: SharedDataId
    hssGroupId: ts29571_commondata.NfGroupId


class SmsManagementSubscriptionData(TypedDict, total=False):
    supportedFeatures: ts29571_commondata.SupportedFeatures
    mtSmsSubscribed: bool
    mtSmsBarringAll: bool
    mtSmsBarringRoaming: bool
    moSmsSubscribed: bool
    moSmsBarringAll: bool
    moSmsBarringRoaming: bool
    sharedSmsMngDataIds: Annotated[list[SharedDataId], Field(min_length=1)]
    traceData: ts29571_commondata.TraceData
    sharedTraceDataId: SharedDataId


class SmsSubscriptionData(TypedDict, total=False):
    smsSubscribed: SmsSubscribed
    sharedSmsSubsDataId: SharedDataId
    supportedFeatures: ts29571_commondata.SupportedFeatures


class SmsfInfo(TypedDict, total=False):
    smsfInstanceId: Required[ts29571_commondata.NfInstanceId]
    plmnId: Required[ts29571_commondata.PlmnId]
    smsfSetId: ts29571_commondata.NfSetId


class SnssaiInfo(TypedDict, total=False):
    dnnInfos: Required[Annotated[list[DnnInfo], Field(min_length=1)]]


class SorInfo(TypedDict, total=False):
    steeringContainer: SteeringContainer
    ackInd: Required[nausf_sorprotection.AckInd]
    sorMacIausf: nausf_sorprotection.SorMac
    countersor: nausf_sorprotection.CounterSor
    provisioningTime: Required[ts29571_commondata.DateTime]
    sorTransparentContainer: SorTransparentContainer
    sorCmci: SorCmci
    sorSnpnSi: SorSnpnSi
    sorSnpnSiLs: SorSnpnSiLs
    storeSorCmciInMe: bool
    usimSupportOfSorCmci: bool


class SscModes(TypedDict, total=False):
    defaultSscMode: Required[ts29571_commondata.SscMode]
    allowedSscModes: Annotated[list[ts29571_commondata.SscMode], Field(min_length=1, max_length=2)]


class SubscriptionDataSets(TypedDict, total=False):
    amData: AccessAndMobilitySubscriptionData
    smfSelData: SmfSelectionSubscriptionData
    uecAmfData: UeContextInAmfData
    uecSmfData: UeContextInSmfData
    uecSmsfData: UeContextInSmsfData
    smsSubsData: SmsSubscriptionData
    smData: SmSubsData
    traceData: ts29571_commondata.TraceData
    smsMngData: SmsManagementSubscriptionData
    lcsPrivacyData: LcsPrivacyData
    lcsMoData: LcsMoData
    lcsSubscriptionData: LcsSubscriptionData
    v2xData: V2xSubscriptionData
    lcsBroadcastAssistanceTypesData: LcsBroadcastAssistanceTypesData
    proseData: ProseSubscriptionData
    mbsData: MbsSubscriptionData
    ucData: UcSubscriptionData
    a2xData: A2xSubscriptionData
    rangingSlPrivacyData: RangingSlPrivacyData


class SuggestedPacketNumDl(TypedDict, total=False):
    suggestedPacketNumDl: Required[Annotated[int, Field(ge=1)]]
    validityTime: ts29571_commondata.DateTime


class TimeSyncData(TypedDict, total=False):
    authorized: Required[bool]
    uuTimeSyncErrBdgt: ts29571_commondata.Uinteger
    tempVals: Annotated[list[npcf_policyauthorization.TemporalValidity], Field(min_length=1)]
    coverageArea: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    clockQualityDetailLevel: ts29571_commondata.ClockQualityDetailLevel
    clockQualityAcceptanceCriterion: ts29571_commondata.ClockQualityAcceptanceCriterion


class UcSubscriptionData(TypedDict, total=False):
    userConsentPerPurposeList: Annotated[dict[str, UserConsent], Field(min_length=1)]


class UeContextInAmfData(TypedDict, total=False):
    epsInterworkingInfo: nudm_uecm.EpsInterworkingInfo
    amfInfo: Annotated[list[AmfInfo], Field(min_length=1, max_length=2)]


class UeContextInSmfData(TypedDict, total=False):
    pduSessions: dict[str, PduSession]
    pgwInfo: Annotated[list[PgwInfo], Field(min_length=1)]
    emergencyInfo: EmergencyInfo


class UeContextInSmfDataSubFilter(TypedDict, total=False):
    dnnList: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    snssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    emergencyInd: bool


class UeContextInSmsfData(TypedDict, total=False):
    smsfInfo3GppAccess: SmsfInfo
    smsfInfoNon3GppAccess: SmsfInfo


class UeId(TypedDict, total=False):
    supi: Required[ts29571_commondata.Supi]
    gpsiList: Annotated[list[ts29571_commondata.Gpsi], Field(min_length=1)]


class UnrelatedClass(TypedDict, total=False):
    defaultUnrelatedClass: Required[DefaultUnrelatedClass]
    externalUnrelatedClass: ExternalUnrelatedClass
    serviceTypeUnrelatedClasses: Annotated[list[ServiceTypeUnrelatedClass], Field(min_length=1)]


class UpuInfo(TypedDict, total=False):
    upuDataList: Annotated[list[nausf_upuprotection.UpuData], Field(min_length=1)]
    upuRegInd: UpuRegInd
    upuAckInd: nausf_upuprotection.UpuAckInd
    upuMacIausf: nausf_upuprotection.UpuMac
    counterUpu: nausf_upuprotection.CounterUpu
    provisioningTime: Required[ts29571_commondata.DateTime]
    upuTransparentContainer: UpuTransparentContainer


class V2xSubscriptionData(TypedDict, total=False):
    nrV2xServicesAuth: ts29571_commondata.NrV2xAuth
    lteV2xServicesAuth: ts29571_commondata.LteV2xAuth
    nrUePc5Ambr: ts29571_commondata.BitRate
    ltePc5Ambr: ts29571_commondata.BitRate


class ValidTimePeriod(TypedDict, total=False):
    startTime: ts29571_commondata.DateTime
    endTime: ts29571_commondata.DateTime


VnGroupData = TypedDict(
    "VnGroupData",
    {
        "pduSessionTypes": "PduSessionTypes",
        "dnn": "ts29571_commondata.Dnn",
        "singleNssai": "ts29571_commondata.Snssai",
        "appDescriptors": "Annotated[list[AppDescriptor], Field(min_length=1)]",
        "secondaryAuth": "bool",
        "dnAaaIpAddressAllocation": "bool",
        "dnAaaAddress": "IpAddress",
        "additionalDnAaaAddresses": "Annotated[list[IpAddress], Field(min_length=1)]",
        "dnAaaFqdn": "ts29571_commondata.Fqdn",
        "5gVnGroupCommunicationInd": "bool",
        "5gVnGroupCommunicationType": "nudm_pp.T5GVnGroupCommunicationType",
        "maxGroupDataRate": "nudm_pp.MaxGroupDataRate",
    },
    total=False,
)
