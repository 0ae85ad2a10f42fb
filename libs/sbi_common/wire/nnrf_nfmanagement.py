"""Generated from TS29510_Nnrf_NFManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    naf_eventexposure,
    namf_communication,
    nlmf_location,
    nnwdaf_analyticsinfo,
    nnwdaf_eventssubscription,
    nudm_sdm,
    nudm_uecm,
    nupf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
    ts29573_n32_handshake,
)

NFType: TypeAlias = str

VendorId: TypeAlias = Annotated[str, Field(pattern="^[0-9]{6}$")]

TransportProtocol: TypeAlias = str

ServiceName: TypeAlias = str

NefId: TypeAlias = str

NotificationEventType: TypeAlias = str

ConditionEventType: TypeAlias = str

SubscrCond = TypeAliasType(
    "SubscrCond",
    "NfInstanceIdCond | NfInstanceIdListCond | NfTypeCond | ServiceNameCond | ServiceNameListCond | AmfCond | GuamiListCond | NetworkSliceCond | NfGroupCond | NfGroupListCond | NfSetCond | NfServiceSetCond | UpfCond | ScpDomainCond | NwdafCond | NefCond | DccfCond",
)

FlCapabilityType: TypeAlias = str

NFStatus: TypeAlias = str

SelectionConditions = TypeAliasType("SelectionConditions", "ConditionItem | ConditionGroup")

MediaCapability: TypeAlias = Annotated[str, Field(pattern="^[a-zA-Z0-9_]+$")]

ImsDomainName: TypeAlias = str

UPInterfaceType: TypeAlias = str

DnsSecurityProtocol: TypeAlias = str

IpReachability: TypeAlias = str

ScpCapability: TypeAlias = str

AnNodeType: TypeAlias = str

NotificationType: TypeAlias = str

NFServiceStatus: TypeAlias = str

WildcardDnai: TypeAlias = Annotated[str, Field(pattern="^[*]$")]

DataSetId: TypeAlias = str

RuleSetAction: TypeAlias = str

CollocatedNfType: TypeAlias = str

LocalityType: TypeAlias = str


class A2xCapability(TypedDict, total=False):
    lteA2x: bool
    nrA2x: bool


class AanfInfo(TypedDict, total=False):
    routingIndicators: Annotated[
        list[Annotated[str, Field(pattern="^[0-9]{1,4}$")]], Field(min_length=1)
    ]


class AdrfInfo(TypedDict, total=False):
    mlModelStorageInd: bool
    dataStorageInd: bool


class AfEventExposureData(TypedDict, total=False):
    afEvents: Required[Annotated[list[naf_eventexposure.AfEvent], Field(min_length=1)]]
    afIds: Annotated[list[str], Field(min_length=1)]
    appIds: Annotated[list[str], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]


@rules.require(rules.AnyOf("amfSetId", "amfRegionId"))
class AmfCond(TypedDict, total=False):
    amfSetId: ts29571_commondata.AmfSetId
    amfRegionId: ts29571_commondata.AmfRegionId


class AmfInfo(TypedDict, total=False):
    amfSetId: Required[ts29571_commondata.AmfSetId]
    amfRegionId: Required[ts29571_commondata.AmfRegionId]
    guamiList: Required[Annotated[list[ts29571_commondata.Guami], Field(min_length=1)]]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    backupInfoAmfFailure: Annotated[list[ts29571_commondata.Guami], Field(min_length=1)]
    backupInfoAmfRemoval: Annotated[list[ts29571_commondata.Guami], Field(min_length=1)]
    n2InterfaceAmfInfo: N2InterfaceAmfInfo
    amfOnboardingCapability: bool
    highLatencyCom: bool


class AusfInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    routingIndicators: Annotated[
        list[Annotated[str, Field(pattern="^[0-9]{1,4}$")]], Field(min_length=1)
    ]
    suciInfos: Annotated[list[SuciInfo], Field(min_length=1)]


class BsfInfo(TypedDict, total=False):
    dnnList: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    ipDomainList: Annotated[list[str], Field(min_length=1)]
    ipv4AddressRanges: Annotated[list[Ipv4AddressRange], Field(min_length=1)]
    ipv6PrefixRanges: Annotated[list[Ipv6PrefixRange], Field(min_length=1)]
    rxDiamHost: ts29571_commondata.DiameterIdentity
    rxDiamRealm: ts29571_commondata.DiameterIdentity
    groupId: ts29571_commondata.NfGroupId
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]


class CallbackUriPrefixItem(TypedDict, total=False):
    callbackUriPrefix: Required[str]
    notificationTypes: Required[list[str]]


@rules.require(rules.Not(rules.AllOf("primaryChfInstance", "secondaryChfInstance")))
class ChfInfo(TypedDict, total=False):
    supiRangeList: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRangeList: Annotated[list[IdentityRange], Field(min_length=1)]
    plmnRangeList: Annotated[list[PlmnRange], Field(min_length=1)]
    groupId: ts29571_commondata.NfGroupId
    primaryChfInstance: ts29571_commondata.NfInstanceId
    secondaryChfInstance: ts29571_commondata.NfInstanceId


class CollocatedNfInstance(TypedDict, total=False):
    nfInstanceId: Required[ts29571_commondata.NfInstanceId]
    nfType: Required[CollocatedNfType]


ConditionGroup = TypedDict(
    "ConditionGroup",
    {
        "and": "Annotated[list[SelectionConditions], Field(min_length=1)]",
        "or": "Annotated[list[SelectionConditions], Field(min_length=1)]",
    },
    total=False,
)
rules.require(rules.OneOf("and", "or"))(ConditionGroup)


@rules.require(rules.Not("and"), rules.Not("or"))
class ConditionItem(TypedDict, total=False):
    consumerNfTypes: Annotated[list[NFType], Field(min_length=1)]
    serviceFeature: Annotated[int, Field(ge=1)]
    vsServiceFeature: Annotated[int, Field(ge=1)]
    supiRangeList: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRangeList: Annotated[list[IdentityRange], Field(min_length=1)]
    impuRangeList: Annotated[list[IdentityRange], Field(min_length=1)]
    impiRangeList: Annotated[list[IdentityRange], Field(min_length=1)]
    peiList: Annotated[list[ts29571_commondata.Pei], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    dnnList: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]


class DccfCond(TypedDict, total=False):
    conditionType: Required[Literal["DCCF_COND"]]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    servingNfTypeList: Annotated[list[NFType], Field(min_length=1)]
    servingNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]


class DccfInfo(TypedDict, total=False):
    servingNfTypeList: Annotated[list[NFType], Field(min_length=1)]
    servingNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    dataSubsRelocInd: bool


class DcsfInfo(TypedDict, total=False):
    imsDomainNameList: Annotated[list[ImsDomainName], Field(min_length=1)]
    imsiRanges: Annotated[list[ImsiRange], Field(min_length=1)]
    imsPrivateIdentityRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    imsPublicIdentityRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    msisdnRanges: Annotated[list[IdentityRange], Field(min_length=1)]


class DefSubServiceInfo(TypedDict, total=False):
    versions: Annotated[list[str], Field(min_length=1)]
    supportedFeatures: ts29571_commondata.SupportedFeatures


class DefaultNotificationSubscription(TypedDict, total=False):
    notificationType: Required[NotificationType]
    callbackUri: Required[ts29571_commondata.Uri]
    interPlmnCallbackUri: ts29571_commondata.Uri
    n1MessageClass: namf_communication.N1MessageClass
    n2InformationClass: namf_communication.N2InformationClass
    versions: Annotated[list[str], Field(min_length=1)]
    binding: str
    acceptedEncoding: str
    supportedFeatures: ts29571_commondata.SupportedFeatures
    serviceInfoList: Annotated[dict[str, DefSubServiceInfo], Field(min_length=1)]
    callbackUriPrefix: str


class DnnEasdfInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]
    dnaiList: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]


class DnnInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]


class DnnMbSmfInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]


class DnnSmfInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]
    dnaiList: Annotated[list[ts29571_commondata.Dnai | WildcardDnai], Field(min_length=1)]
    uePlmnRangeList: Annotated[list[PlmnRange], Field(min_length=1)]


class DnnTsctsfInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn | ts29571_commondata.WildcardDnn]


@rules.require(rules.Not(rules.AllOf("networkInstance", "dnaiNwInstanceList")))
class DnnUpfInfoItem(TypedDict, total=False):
    dnn: Required[ts29571_commondata.Dnn]
    dnaiList: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    pduSessionTypes: Annotated[list[ts29571_commondata.PduSessionType], Field(min_length=1)]
    ipv4AddressRanges: Annotated[list[Ipv4AddressRange], Field(min_length=1)]
    ipv6PrefixRanges: Annotated[list[Ipv6PrefixRange], Field(min_length=1)]
    natedIpv4AddressRanges: Annotated[list[Ipv4AddressRange], Field(min_length=1)]
    natedIpv6PrefixRanges: Annotated[list[Ipv6PrefixRange], Field(min_length=1)]
    ipv4IndexList: Annotated[list[nudm_sdm.IpIndex], Field(min_length=1)]
    ipv6IndexList: Annotated[list[nudm_sdm.IpIndex], Field(min_length=1)]
    networkInstance: str
    dnaiNwInstanceList: Annotated[dict[str, str], Field(min_length=1)]
    interfaceUpfInfoList: Annotated[list[InterfaceUpfInfoItem], Field(min_length=1)]


class EasdfInfo(TypedDict, total=False):
    sNssaiEasdfInfoList: Annotated[list[SnssaiEasdfInfoItem], Field(min_length=1)]
    easdfN6IpAddressList: Annotated[list[ts29571_commondata.IpAddr], Field(min_length=1)]
    upfN6IpAddressList: Annotated[list[ts29571_commondata.IpAddr], Field(min_length=1)]
    n6TunnelInfoList: Annotated[dict[str, InterfaceUpfInfoItem], Field(min_length=1)]
    dnsSecurityProtocols: Annotated[list[DnsSecurityProtocol], Field(min_length=1)]


@rules.require(rules.AnyOf("ipv4EndpointAddresses", "ipv6EndpointAddresses"))
class EpdgInfo(TypedDict, total=False):
    ipv4EndpointAddresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]


class GmlcInfo(TypedDict, total=False):
    servingClientTypes: Annotated[list[nlmf_location.ExternalClientType], Field(min_length=1)]
    gmlcNumbers: Annotated[
        list[Annotated[str, Field(pattern="^[0-9]{5,15}$")]], Field(min_length=1)
    ]


class GuamiListCond(TypedDict, total=False):
    guamiList: Required[list[ts29571_commondata.Guami]]


class HssInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    imsiRanges: Annotated[list[ImsiRange], Field(min_length=1)]
    imsPrivateIdentityRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    imsPublicIdentityRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    msisdnRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    hssDiameterAddress: nudm_uecm.NetworkNodeDiameterAddress
    additionalDiamAddresses: Annotated[
        list[nudm_uecm.NetworkNodeDiameterAddress], Field(min_length=1)
    ]


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class IdentityRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^[0-9]+$")]
    end: Annotated[str, Field(pattern="^[0-9]+$")]
    pattern: str


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class ImsiRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^[0-9]+$")]
    end: Annotated[str, Field(pattern="^[0-9]+$")]
    pattern: str


@rules.require(rules.AnyOf("endpointFqdn", "ipv4EndpointAddresses", "ipv6EndpointAddresses"))
class InterfaceUpfInfoItem(TypedDict, total=False):
    interfaceType: Required[UPInterfaceType]
    ipv4EndpointAddresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    endpointFqdn: ts29571_commondata.Fqdn
    networkInstance: str
    portRangeList: Annotated[list[PortRange], Field(min_length=1)]


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class InternalGroupIdRange(TypedDict, total=False):
    start: ts29571_commondata.GroupId
    end: ts29571_commondata.GroupId
    pattern: str


@rules.require(rules.Not(rules.AllOf("ipv4Address", "ipv6Address")))
class IpEndPoint(TypedDict, total=False):
    ipv4Address: ts29571_commondata.Ipv4Addr
    ipv6Address: ts29571_commondata.Ipv6Addr
    transport: TransportProtocol
    port: Annotated[int, Field(ge=0, le=65535)]


class Ipv4AddressRange(TypedDict, total=False):
    start: ts29571_commondata.Ipv4Addr
    end: ts29571_commondata.Ipv4Addr


class Ipv6PrefixRange(TypedDict, total=False):
    start: ts29571_commondata.Ipv6Prefix
    end: ts29571_commondata.Ipv6Prefix


class IwmscInfo(TypedDict, total=False):
    msisdnRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    scNumber: Annotated[str, Field(pattern="^[0-9]{5,15}$")]


class LmfInfo(TypedDict, total=False):
    servingClientTypes: Annotated[list[nlmf_location.ExternalClientType], Field(min_length=1)]
    lmfId: nlmf_location.LMFIdentification
    servingAccessTypes: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]
    servingAnNodeTypes: Annotated[list[AnNodeType], Field(min_length=1)]
    servingRatTypes: Annotated[list[ts29571_commondata.RatType], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    supportedGADShapes: Annotated[list[nlmf_location.SupportedGADShapes], Field(min_length=1)]
    pruExistenceInfo: PruExistenceInfo
    pruSupportInd: bool
    rangingslposSupportInd: bool
    upPositioningInd: bool


class LocalityDescription(TypedDict, total=False):
    localityType: Required[LocalityType]
    localityValue: Required[str]
    addlLocDescrItems: Annotated[list[LocalityDescriptionItem], Field(min_length=1)]


class LocalityDescriptionItem(TypedDict, total=False):
    localityType: Required[LocalityType]
    localityValue: Required[str]


class MbSmfInfo(TypedDict, total=False):
    sNssaiInfoList: Annotated[dict[str, SnssaiMbSmfInfoItem], Field(min_length=1)]
    tmgiRangeList: Annotated[dict[str, TmgiRange], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    mbsSessionList: Annotated[dict[str, MbsSession], Field(min_length=1)]


class MbUpfInfo(TypedDict, total=False):
    sNssaiMbUpfInfoList: Required[Annotated[list[SnssaiUpfInfoItem], Field(min_length=1)]]
    mbSmfServingArea: Annotated[list[str], Field(min_length=1)]
    interfaceMbUpfInfoList: Annotated[list[InterfaceUpfInfoItem], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    priority: Annotated[int, Field(ge=0, le=65535)]
    supportedPfcpFeatures: str


class MbsSession(TypedDict, total=False):
    mbsSessionId: Required[ts29571_commondata.MbsSessionId]
    mbsAreaSessions: Annotated[
        dict[str, ts29571_commondata.MbsServiceAreaInfo], Field(min_length=1)
    ]


class MfInfo(TypedDict, total=False):
    mediaCapabilityList: Annotated[list[MediaCapability], Field(min_length=1)]


class MfafInfo(TypedDict, total=False):
    servingNfTypeList: Annotated[list[NFType], Field(min_length=1)]
    servingNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]


class MlAnalyticsInfo(TypedDict, total=False):
    mlAnalyticsIds: Annotated[list[nnwdaf_eventssubscription.NwdafEvent], Field(min_length=1)]
    snssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    trackingAreaList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    mlModelInterInfo: MlModelInterInfo
    flCapabilityType: FlCapabilityType
    flTimeInterval: ts29122_commondata.TimeWindow
    nfTypeList: Annotated[list[NFType], Field(min_length=1)]
    nfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]


class MlModelInterInfo(TypedDict, total=False):
    vendorList: Annotated[list[VendorId], Field(min_length=1)]


class MnpfInfo(TypedDict, total=False):
    msisdnRanges: Required[Annotated[list[IdentityRange], Field(min_length=1)]]


class MrfInfo(TypedDict, total=False):
    mediaCapabilityList: Annotated[list[MediaCapability], Field(min_length=1)]


class MrfpInfo(TypedDict, total=False):
    mediaCapabilityList: Annotated[list[MediaCapability], Field(min_length=1)]


@rules.require(rules.AnyOf("ipv4EndpointAddress", "ipv6EndpointAddress"))
class N2InterfaceAmfInfo(TypedDict, total=False):
    ipv4EndpointAddress: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddress: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    amfName: ts29571_commondata.AmfName


NFProfile = TypedDict(
    "NFProfile",
    {
        "nfInstanceId": "Required[ts29571_commondata.NfInstanceId]",
        "nfInstanceName": "str",
        "nfType": "Required[NFType]",
        "nfStatus": "Required[NFStatus]",
        "collocatedNfInstances": "Annotated[list[CollocatedNfInstance], Field(min_length=1)]",
        "heartBeatTimer": "Annotated[int, Field(ge=1)]",
        "plmnList": "Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]",
        "snpnList": "Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]",
        "sNssais": "Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]",
        "perPlmnSnssaiList": "Annotated[list[PlmnSnssai], Field(min_length=1)]",
        "nsiList": "Annotated[list[str], Field(min_length=1)]",
        "fqdn": "ts29571_commondata.Fqdn",
        "interPlmnFqdn": "ts29571_commondata.Fqdn",
        "ipv4Addresses": "Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]",
        "ipv6Addresses": "Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]",
        "allowedPlmns": "Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]",
        "allowedSnpns": "Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]",
        "allowedNfTypes": "Annotated[list[NFType], Field(min_length=1)]",
        "allowedNfDomains": "Annotated[list[str], Field(min_length=1)]",
        "allowedNssais": "Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]",
        "allowedRuleSet": "Annotated[dict[str, RuleSet], Field(min_length=1)]",
        "priority": "Annotated[int, Field(ge=0, le=65535)]",
        "capacity": "Annotated[int, Field(ge=0, le=65535)]",
        "load": "Annotated[int, Field(ge=0, le=100)]",
        "loadTimeStamp": "ts29571_commondata.DateTime",
        "locality": "str",
        "extLocality": "Annotated[dict[str, str], Field(min_length=1)]",
        "udrInfo": "UdrInfo",
        "udrInfoList": "Annotated[dict[str, UdrInfo], Field(min_length=1)]",
        "udmInfo": "UdmInfo",
        "udmInfoList": "Annotated[dict[str, UdmInfo], Field(min_length=1)]",
        "ausfInfo": "AusfInfo",
        "ausfInfoList": "Annotated[dict[str, AusfInfo], Field(min_length=1)]",
        "amfInfo": "AmfInfo",
        "amfInfoList": "Annotated[dict[str, AmfInfo], Field(min_length=1)]",
        "smfInfo": "SmfInfo",
        "smfInfoList": "Annotated[dict[str, SmfInfo], Field(min_length=1)]",
        "upfInfo": "UpfInfo",
        "upfInfoList": "Annotated[dict[str, UpfInfo], Field(min_length=1)]",
        "pcfInfo": "PcfInfo",
        "pcfInfoList": "Annotated[dict[str, PcfInfo], Field(min_length=1)]",
        "bsfInfo": "BsfInfo",
        "bsfInfoList": "Annotated[dict[str, BsfInfo], Field(min_length=1)]",
        "chfInfo": "ChfInfo",
        "chfInfoList": "Annotated[dict[str, ChfInfo], Field(min_length=1)]",
        "nefInfo": "NefInfo",
        "nrfInfo": "NrfInfo",
        "udsfInfo": "UdsfInfo",
        "udsfInfoList": "Annotated[dict[str, UdsfInfo], Field(min_length=1)]",
        "nwdafInfo": "NwdafInfo",
        "nwdafInfoList": "Annotated[dict[str, NwdafInfo], Field(min_length=1)]",
        "pcscfInfoList": "Annotated[dict[str, PcscfInfo], Field(min_length=1)]",
        "hssInfoList": "Annotated[dict[str, HssInfo], Field(min_length=1)]",
        "customInfo": "dict[str, Any]",
        "recoveryTime": "ts29571_commondata.DateTime",
        "nfServicePersistence": "bool",
        "nfServices": "Annotated[list[NFService], Field(min_length=1)]",
        "nfServiceList": "Annotated[dict[str, NFService], Field(min_length=1)]",
        "nfProfileChangesSupportInd": "bool",
        "nfProfilePartialUpdateChangesSupportInd": "bool",
        "nfProfileChangesInd": "bool",
        "defaultNotificationSubscriptions": "list[DefaultNotificationSubscription]",
        "lmfInfo": "LmfInfo",
        "gmlcInfo": "GmlcInfo",
        "nfSetIdList": "Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]",
        "servingScope": "Annotated[list[str], Field(min_length=1)]",
        "lcHSupportInd": "bool",
        "olcHSupportInd": "bool",
        "nfSetRecoveryTimeList": "Annotated[dict[str, ts29571_commondata.DateTime], Field(min_length=1)]",
        "serviceSetRecoveryTimeList": "Annotated[dict[str, ts29571_commondata.DateTime], Field(min_length=1)]",
        "scpDomains": "Annotated[list[str], Field(min_length=1)]",
        "scpInfo": "ScpInfo",
        "seppInfo": "SeppInfo",
        "vendorId": "VendorId",
        "supportedVendorSpecificFeatures": "Annotated[dict[str, Annotated[list[VendorSpecificFeature], Field(min_length=1)]], Field(min_length=1)]",
        "aanfInfoList": "Annotated[dict[str, AanfInfo], Field(min_length=1)]",
        "5gDdnmfInfo": "T5GDdnmfInfo",
        "mfafInfo": "MfafInfo",
        "easdfInfoList": "Annotated[dict[str, EasdfInfo], Field(min_length=1)]",
        "dccfInfo": "DccfInfo",
        "nsacfInfoList": "Annotated[dict[str, NsacfInfo], Field(min_length=1)]",
        "mbSmfInfoList": "Annotated[dict[str, MbSmfInfo], Field(min_length=1)]",
        "tsctsfInfoList": "Annotated[dict[str, TsctsfInfo], Field(min_length=1)]",
        "mbUpfInfoList": "Annotated[dict[str, MbUpfInfo], Field(min_length=1)]",
        "trustAfInfo": "TrustAfInfo",
        "nssaafInfo": "NssaafInfo",
        "hniList": "Annotated[list[ts29571_commondata.Fqdn], Field(min_length=1)]",
        "iwmscInfo": "IwmscInfo",
        "mnpfInfo": "MnpfInfo",
        "smsfInfo": "SmsfInfo",
        "dcsfInfoList": "Annotated[dict[str, DcsfInfo], Field(min_length=1)]",
        "mrfInfoList": "Annotated[dict[str, MrfInfo], Field(min_length=1)]",
        "mrfpInfoList": "Annotated[dict[str, MrfpInfo], Field(min_length=1)]",
        "mfInfoList": "Annotated[dict[str, MfInfo], Field(min_length=1)]",
        "adrfInfoList": "Annotated[dict[str, AdrfInfo], Field(min_length=1)]",
        "selectionConditions": "SelectionConditions",
        "canaryRelease": "bool",
        "exclusiveCanaryReleaseSelection": "bool",
        "sharedProfileDataId": "rules.Uuid",
    },
    total=False,
)
rules.require(rules.AnyOf("fqdn", "ipv4Addresses", "ipv6Addresses"))(NFProfile)


class NFService(TypedDict, total=False):
    serviceInstanceId: Required[str]
    serviceName: Required[ServiceName]
    versions: Required[Annotated[list[NFServiceVersion], Field(min_length=1)]]
    scheme: Required[ts29571_commondata.UriScheme]
    nfServiceStatus: Required[NFServiceStatus]
    fqdn: ts29571_commondata.Fqdn
    interPlmnFqdn: ts29571_commondata.Fqdn
    ipEndPoints: Annotated[list[IpEndPoint], Field(min_length=1)]
    apiPrefix: str
    callbackUriPrefixList: Annotated[list[CallbackUriPrefixItem], Field(min_length=1)]
    defaultNotificationSubscriptions: Annotated[
        list[DefaultNotificationSubscription], Field(min_length=1)
    ]
    allowedPlmns: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    allowedSnpns: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    allowedNfTypes: Annotated[list[NFType], Field(min_length=1)]
    allowedNfDomains: Annotated[list[str], Field(min_length=1)]
    allowedNssais: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    allowedOperationsPerNfType: Annotated[
        dict[str, Annotated[list[str], Field(min_length=1)]], Field(min_length=1)
    ]
    allowedOperationsPerNfInstance: Annotated[
        dict[str, Annotated[list[str], Field(min_length=1)]], Field(min_length=1)
    ]
    allowedOperationsPerNfInstanceOverrides: bool
    allowedScopesRuleSet: Annotated[dict[str, RuleSet], Field(min_length=1)]
    priority: Annotated[int, Field(ge=0, le=65535)]
    capacity: Annotated[int, Field(ge=0, le=65535)]
    load: Annotated[int, Field(ge=0, le=100)]
    loadTimeStamp: ts29571_commondata.DateTime
    recoveryTime: ts29571_commondata.DateTime
    supportedFeatures: ts29571_commondata.SupportedFeatures
    nfServiceSetIdList: Annotated[list[ts29571_commondata.NfServiceSetId], Field(min_length=1)]
    sNssais: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    perPlmnSnssaiList: Annotated[list[PlmnSnssai], Field(min_length=1)]
    vendorId: VendorId
    supportedVendorSpecificFeatures: Annotated[
        dict[str, Annotated[list[VendorSpecificFeature], Field(min_length=1)]], Field(min_length=1)
    ]
    oauth2Required: bool
    perPlmnOauth2ReqList: PlmnOauth2
    selectionConditions: SelectionConditions
    canaryRelease: bool
    exclusiveCanaryReleaseSelection: bool
    sharedServiceDataId: rules.Uuid


class NFServiceVersion(TypedDict, total=False):
    apiVersionInUri: Required[str]
    apiFullVersion: Required[str]
    expiry: ts29571_commondata.DateTime


class NefCond(TypedDict, total=False):
    conditionType: Required[Literal["NEF_COND"]]
    afEvents: Annotated[list[naf_eventexposure.AfEvent], Field(min_length=1)]
    snssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    pfdData: PfdData
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    servedFqdnList: Annotated[list[str], Field(min_length=1)]


class NefInfo(TypedDict, total=False):
    nefId: NefId
    pfdData: PfdData
    afEeData: AfEventExposureData
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    servedFqdnList: Annotated[list[str], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    dnaiList: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    unTrustAfInfoList: Annotated[list[UnTrustAfInfo], Field(min_length=1)]
    uasNfFunctionalityInd: bool
    multiMemAfSessQosInd: bool
    memberUESelAssistInd: bool


class NetworkSliceCond(TypedDict, total=False):
    snssaiList: Required[list[ts29571_commondata.Snssai]]
    nsiList: list[str]


class NfGroupCond(TypedDict, total=False):
    nfType: Required[Literal["UDM", "AUSF", "UDR", "PCF", "CHF", "HSS", "BSF", "UDSF"]]
    nfGroupId: Required[ts29571_commondata.NfGroupId]


class NfGroupListCond(TypedDict, total=False):
    conditionType: Required[Literal["NF_GROUP_LIST_COND"]]
    nfType: Required[Literal["UDM", "AUSF", "UDR", "PCF", "CHF", "HSS", "BSF", "UDSF"]]
    nfGroupIdList: Required[Annotated[list[ts29571_commondata.NfGroupId], Field(min_length=1)]]


class NfInfo(TypedDict, total=False):
    nfType: NFType


class NfInstanceIdCond(TypedDict, total=False):
    nfInstanceId: Required[ts29571_commondata.NfInstanceId]


class NfInstanceIdListCond(TypedDict, total=False):
    nfInstanceIdList: Required[
        Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    ]


class NfServiceSetCond(TypedDict, total=False):
    nfServiceSetId: Required[ts29571_commondata.NfServiceSetId]
    nfSetId: ts29571_commondata.NfSetId


class NfSetCond(TypedDict, total=False):
    nfSetId: Required[ts29571_commondata.NfSetId]


@rules.require(rules.Not("nfGroupId"), rules.Not(rules.AllOf("conditionType", "nfGroupIdList")))
class NfTypeCond(TypedDict, total=False):
    nfType: Required[NFType]


@rules.require(rules.Not(rules.AllOf("monitoredAttributes", "unmonitoredAttributes")))
class NotifCondition(TypedDict, total=False):
    monitoredAttributes: Annotated[list[str], Field(min_length=1)]
    unmonitoredAttributes: Annotated[list[str], Field(min_length=1)]


@rules.require(
    rules.AnyOf(
        rules.Not(rules.Is("event", "NF_PROFILE_CHANGED")),
        rules.OneOf("nfProfile", "profileChanges", "completeNfProfile"),
    ),
    rules.AnyOf(
        rules.Not(rules.Is("event", "NF_REGISTERED")), rules.OneOf("nfProfile", "completeNfProfile")
    ),
    rules.AnyOf(rules.Not(rules.Is("event", "SHARED_DATA_CHANGED")), "sharedDataChanges"),
)
class NotificationData(TypedDict, total=False):
    event: Required[NotificationEventType]
    nfInstanceUri: Required[ts29571_commondata.Uri]
    nfProfile: NFProfile
    profileChanges: Annotated[list[ts29571_commondata.ChangeItem], Field(min_length=1)]
    sharedDataChanges: Annotated[list[ts29571_commondata.ChangeItem], Field(min_length=1)]
    conditionEvent: ConditionEventType
    subscriptionContext: SubscriptionContext
    completeNfProfile: NFProfile


class NrfInfo(TypedDict, total=False):
    servedUdrInfo: Annotated[
        dict[str, UdrInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedUdrInfoList: Annotated[
        dict[
            str, Annotated[dict[str, UdrInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedUdmInfo: Annotated[
        dict[str, UdmInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedUdmInfoList: Annotated[
        dict[
            str, Annotated[dict[str, UdmInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedAusfInfo: Annotated[
        dict[str, AusfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedAusfInfoList: Annotated[
        dict[
            str,
            Annotated[dict[str, AusfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)],
        ],
        Field(min_length=1),
    ]
    servedAmfInfo: Annotated[
        dict[str, AmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedAmfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, AmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedSmfInfo: Annotated[
        dict[str, SmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedSmfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, SmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedUpfInfo: Annotated[
        dict[str, UpfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedUpfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, UpfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedPcfInfo: Annotated[
        dict[str, PcfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedPcfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, PcfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedBsfInfo: Annotated[
        dict[str, BsfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedBsfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, BsfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedChfInfo: Annotated[
        dict[str, ChfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedChfInfoList: Annotated[
        dict[
            str, Annotated[dict[str, ChfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedNefInfo: Annotated[
        dict[str, NefInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedNwdafInfo: Annotated[
        dict[str, NwdafInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedNwdafInfoList: Annotated[
        dict[str, Annotated[dict[str, NwdafInfo], Field(min_length=1)]], Field(min_length=1)
    ]
    servedPcscfInfoList: Annotated[
        dict[
            str,
            Annotated[dict[str, PcscfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)],
        ],
        Field(min_length=1),
    ]
    servedGmlcInfo: Annotated[
        dict[str, GmlcInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedLmfInfo: Annotated[
        dict[str, LmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedNfInfo: Annotated[dict[str, NfInfo], Field(min_length=1)]
    servedHssInfoList: Annotated[
        dict[
            str, Annotated[dict[str, HssInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
        ],
        Field(min_length=1),
    ]
    servedUdsfInfo: Annotated[
        dict[str, UdsfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedUdsfInfoList: Annotated[
        dict[
            str,
            Annotated[dict[str, UdsfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)],
        ],
        Field(min_length=1),
    ]
    servedScpInfoList: Annotated[
        dict[str, ScpInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedSeppInfoList: Annotated[
        dict[str, SeppInfo | ts29571_commondata.EmptyObject], Field(min_length=1)
    ]
    servedAanfInfoList: dict[
        str, Annotated[dict[str, AanfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)]
    ]
    served5gDdnmfInfo: Annotated[dict[str, T5GDdnmfInfo], Field(min_length=1)]
    servedMfafInfoList: Annotated[dict[str, MfafInfo], Field(min_length=1)]
    servedEasdfInfoList: dict[str, Annotated[dict[str, EasdfInfo], Field(min_length=1)]]
    servedDccfInfoList: Annotated[dict[str, DccfInfo], Field(min_length=1)]
    servedMbSmfInfoList: Annotated[
        dict[
            str,
            Annotated[dict[str, MbSmfInfo | ts29571_commondata.EmptyObject], Field(min_length=1)],
        ],
        Field(min_length=1),
    ]
    servedTsctsfInfoList: Annotated[
        dict[str, Annotated[dict[str, TsctsfInfo], Field(min_length=1)]], Field(min_length=1)
    ]
    servedMbUpfInfoList: Annotated[
        dict[str, Annotated[dict[str, MbUpfInfo], Field(min_length=1)]], Field(min_length=1)
    ]
    servedTrustAfInfo: Annotated[dict[str, TrustAfInfo], Field(min_length=1)]
    servedNssaafInfo: Annotated[dict[str, NssaafInfo], Field(min_length=1)]
    servedDcsfInfo: Annotated[dict[str, DcsfInfo], Field(min_length=1)]
    servedMfInfo: Annotated[dict[str, MfInfo], Field(min_length=1)]
    servedMrfInfo: Annotated[dict[str, MrfInfo], Field(min_length=1)]
    servedMrfpInfo: Annotated[dict[str, MrfpInfo], Field(min_length=1)]


class NsacfCapability(TypedDict, total=False):
    supportUeSAC: bool
    supportPduSAC: bool
    supportUeWithPduSAC: bool


class NsacfInfo(TypedDict, total=False):
    nsacfCapability: Required[NsacfCapability]
    snssaiListForEntirePlmn: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    nsacSaiList: Annotated[list[ts29571_commondata.NsacSai], Field(min_length=1)]


class NssaafInfo(TypedDict, total=False):
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    internalGroupIdentifiersRanges: Annotated[list[InternalGroupIdRange], Field(min_length=1)]


class NwdafCapability(TypedDict, total=False):
    analyticsAggregation: bool
    analyticsMetadataProvisioning: bool
    mlModelAccuracyChecking: bool
    analyticsAccuracyChecking: bool
    roamingExchange: bool


class NwdafCond(TypedDict, total=False):
    conditionType: Required[Literal["NWDAF_COND"]]
    analyticsIds: Annotated[list[str], Field(min_length=1)]
    snssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    servingNfTypeList: Annotated[list[NFType], Field(min_length=1)]
    servingNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    mlAnalyticsList: Annotated[list[MlAnalyticsInfo], Field(min_length=1)]


class NwdafInfo(TypedDict, total=False):
    eventIds: Annotated[list[nnwdaf_analyticsinfo.EventId], Field(min_length=1)]
    nwdafEvents: Annotated[list[nnwdaf_eventssubscription.NwdafEvent], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    nwdafCapability: NwdafCapability
    analyticsDelay: ts29571_commondata.DurationSec
    servingNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    servingNfTypeList: Annotated[list[NFType], Field(min_length=1)]
    mlAnalyticsList: Annotated[list[MlAnalyticsInfo], Field(min_length=1)]


class PcfInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    dnnList: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    rxDiamHost: ts29571_commondata.DiameterIdentity
    rxDiamRealm: ts29571_commondata.DiameterIdentity
    v2xSupportInd: bool
    proseSupportInd: bool
    proseCapability: ProSeCapability
    v2xCapability: V2xCapability
    a2xSupportInd: bool
    a2xCapability: A2xCapability
    rangingSlPosSupportInd: bool
    urspEpsSupport: bool


class PcscfInfo(TypedDict, total=False):
    accessType: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]
    dnnList: Annotated[list[ts29571_commondata.Dnn], Field(min_length=1)]
    gmFqdn: ts29571_commondata.Fqdn
    gmIpv4Addresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    gmIpv6Addresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    mwFqdn: ts29571_commondata.Fqdn
    mwIpv4Addresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    mwIpv6Addresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    servedIpv4AddressRanges: Annotated[list[Ipv4AddressRange], Field(min_length=1)]
    servedIpv6PrefixRanges: Annotated[list[Ipv6PrefixRange], Field(min_length=1)]


class PfdData(TypedDict, total=False):
    appIds: Annotated[list[str], Field(min_length=1)]
    afIds: Annotated[list[str], Field(min_length=1)]


class PlmnOauth2(TypedDict, total=False):
    oauth2RequiredPlmnIdList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    oauth2NotRequiredPlmnIdList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class PlmnRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^[0-9]{3}[0-9]{2,3}$")]
    end: Annotated[str, Field(pattern="^[0-9]{3}[0-9]{2,3}$")]
    pattern: str


class PlmnSnssai(TypedDict, total=False):
    plmnId: Required[ts29571_commondata.PlmnId]
    sNssaiList: Required[Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]]
    nid: ts29571_commondata.Nid


class PortRange(TypedDict, total=False):
    start: Required[Annotated[int, Field(ge=0, le=65535)]]
    end: Required[Annotated[int, Field(ge=0, le=65535)]]


class ProSeCapability(TypedDict, total=False):
    proseDirectDiscovey: bool
    proseDirectCommunication: bool
    proseL2UetoNetworkRelay: bool
    proseL3UetoNetworkRelay: bool
    proseL2RemoteUe: bool
    proseL3RemoteUe: bool
    proseL2UetoUeRelay: bool
    proseL3UetoUeRelay: bool
    proseL2EndUe: bool
    proseL3EndUe: bool


class PruExistenceInfo(TypedDict, total=False):
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]


class RuleSet(TypedDict, total=False):
    priority: Required[Annotated[int, Field(ge=0, le=65535)]]
    plmns: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    snpns: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    nfTypes: Annotated[list[NFType], Field(min_length=1)]
    nfDomains: Annotated[list[str], Field(min_length=1)]
    nssais: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    nfInstances: list[ts29571_commondata.NfInstanceId]
    scopes: Annotated[list[str], Field(min_length=1)]
    action: Required[RuleSetAction]


class ScpDomainCond(TypedDict, total=False):
    scpDomains: Required[Annotated[list[str], Field(min_length=1)]]
    nfTypeList: Annotated[list[NFType], Field(min_length=1)]


class ScpDomainInfo(TypedDict, total=False):
    scpFqdn: ts29571_commondata.Fqdn
    scpIpEndPoints: Annotated[list[IpEndPoint], Field(min_length=1)]
    scpPrefix: str
    scpPorts: Annotated[dict[str, Annotated[int, Field(ge=0, le=65535)]], Field(min_length=1)]


class ScpInfo(TypedDict, total=False):
    scpDomainInfoList: Annotated[dict[str, ScpDomainInfo], Field(min_length=1)]
    scpPrefix: str
    scpPorts: Annotated[dict[str, Annotated[int, Field(ge=0, le=65535)]], Field(min_length=1)]
    addressDomains: Annotated[list[str], Field(min_length=1)]
    ipv4Addresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6Prefixes: Annotated[list[ts29571_commondata.Ipv6Prefix], Field(min_length=1)]
    ipv4AddrRanges: Annotated[list[Ipv4AddressRange], Field(min_length=1)]
    ipv6PrefixRanges: Annotated[list[Ipv6PrefixRange], Field(min_length=1)]
    servedNfSetIdList: Annotated[list[ts29571_commondata.NfSetId], Field(min_length=1)]
    remotePlmnList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    remoteSnpnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    ipReachability: IpReachability
    scpCapabilities: list[ScpCapability]


class SeppInfo(TypedDict, total=False):
    seppPrefix: str
    seppPorts: Annotated[dict[str, Annotated[int, Field(ge=0, le=65535)]], Field(min_length=1)]
    remotePlmnList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    remoteSnpnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    n32Purposes: Annotated[list[ts29573_n32_handshake.N32Purpose], Field(min_length=1)]


class ServiceNameCond(TypedDict, total=False):
    serviceName: Required[ServiceName]


class ServiceNameListCond(TypedDict, total=False):
    conditionType: Required[Literal["SERVICE_NAME_LIST_COND"]]
    serviceNameList: Required[Annotated[list[ServiceName], Field(min_length=1)]]


class SharedDataIdRange(TypedDict, total=False):
    pattern: str


class SmfInfo(TypedDict, total=False):
    sNssaiSmfInfoList: Required[Annotated[list[SnssaiSmfInfoItem], Field(min_length=1)]]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    pgwFqdn: ts29571_commondata.Fqdn
    pgwIpAddrList: Annotated[list[ts29571_commondata.IpAddr], Field(min_length=1)]
    accessType: Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]
    priority: Annotated[int, Field(ge=0, le=65535)]
    vsmfSupportInd: bool
    pgwFqdnList: Annotated[list[ts29571_commondata.Fqdn], Field(min_length=1)]
    smfOnboardingCapability: bool
    ismfSupportInd: bool
    smfUPRPCapability: bool


class SmsfInfo(TypedDict, total=False):
    roamingUeInd: bool
    remotePlmnRangeList: Annotated[list[PlmnRange], Field(min_length=1)]


class SnssaiEasdfInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnEasdfInfoList: Required[Annotated[list[DnnEasdfInfoItem], Field(min_length=1)]]


class SnssaiInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnInfoList: Required[Annotated[list[DnnInfoItem], Field(min_length=1)]]


class SnssaiMbSmfInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnInfoList: Required[Annotated[list[DnnMbSmfInfoItem], Field(min_length=1)]]


@rules.require(rules.AnyOf("dnnSmfInfoList", "dnnSmfInfoListId"))
class SnssaiSmfInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnSmfInfoList: Annotated[list[DnnSmfInfoItem], Field(min_length=1)]
    dnnSmfInfoListId: int


class SnssaiTsctsfInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnInfoList: Required[Annotated[list[DnnTsctsfInfoItem], Field(min_length=1)]]


@rules.require(rules.AnyOf("dnnUpfInfoList", "dnnUpfInfoListId"))
class SnssaiUpfInfoItem(TypedDict, total=False):
    sNssai: Required[ts29571_commondata.ExtSnssai]
    dnnUpfInfoList: Annotated[list[DnnUpfInfoItem], Field(min_length=1)]
    redundantTransport: bool
    interfaceUpfInfoList: Annotated[list[InterfaceUpfInfoItem], Field(min_length=1)]
    dnnUpfInfoListId: int


class SubscriptionContext(TypedDict, total=False):
    subscriptionId: Required[str]
    subscrCond: SubscrCond


class SubscriptionData(TypedDict, total=False):
    nfStatusNotificationUri: Required[str]
    reqNfInstanceId: ts29571_commondata.NfInstanceId
    sharedDataIds: Annotated[list[str], Field(min_length=1)]
    subscrCond: SubscrCond
    subscriptionId: Annotated[
        str, Field(pattern="^([0-9]{5,6}-(x3Lf57A:nid=[A-Fa-f0-9]{11}:)?)?[^-]+$")
    ]
    validityTime: ts29571_commondata.DateTime
    reqNotifEvents: Annotated[list[NotificationEventType], Field(min_length=1)]
    plmnId: ts29571_commondata.PlmnId
    nid: ts29571_commondata.Nid
    notifCondition: NotifCondition
    reqNfType: NFType
    reqNfFqdn: ts29571_commondata.Fqdn
    reqSnssais: Annotated[list[ts29571_commondata.ExtSnssai], Field(min_length=1)]
    reqPerPlmnSnssais: Annotated[list[PlmnSnssai], Field(min_length=1)]
    reqPlmnList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=1)]
    reqSnpnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    servingScope: Annotated[list[str], Field(min_length=1)]
    requesterFeatures: ts29571_commondata.SupportedFeatures
    nrfSupportedFeatures: ts29571_commondata.SupportedFeatures
    hnrfUri: ts29571_commondata.Uri
    onboardingCapability: bool
    targetHni: ts29571_commondata.Fqdn
    preferredLocality: str
    extPreferredLocality: Annotated[
        dict[str, Annotated[list[LocalityDescription], Field(min_length=1)]], Field(min_length=1)
    ]
    completeProfileSubscription: bool


class SuciInfo(TypedDict, total=False):
    routingInds: Annotated[list[Annotated[str, Field(pattern="^[0-9]{1,4}$")]], Field(min_length=1)]
    hNwPubKeyIds: Annotated[list[int], Field(min_length=1)]


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class SupiRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^[0-9]+$")]
    end: Annotated[str, Field(pattern="^[0-9]+$")]
    pattern: str


class T5GDdnmfInfo(TypedDict, total=False):
    plmnId: Required[ts29571_commondata.PlmnId]


@rules.require(rules.OneOf(rules.AllOf("start", "end"), "pattern"))
class TacRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^([A-Fa-f0-9]{4}|[A-Fa-f0-9]{6})$")]
    end: Annotated[str, Field(pattern="^([A-Fa-f0-9]{4}|[A-Fa-f0-9]{6})$")]
    pattern: str


class TaiRange(TypedDict, total=False):
    plmnId: Required[ts29571_commondata.PlmnId]
    tacRangeList: Required[Annotated[list[TacRange], Field(min_length=1)]]
    nid: ts29571_commondata.Nid


class TmgiRange(TypedDict, total=False):
    mbsServiceIdStart: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]]
    mbsServiceIdEnd: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]]
    plmnId: Required[ts29571_commondata.PlmnId]
    nid: ts29571_commondata.Nid


@rules.require(rules.AnyOf("endpointFqdn", "ipv4EndpointAddresses", "ipv6EndpointAddresses"))
class TngfInfo(TypedDict, total=False):
    ipv4EndpointAddresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    endpointFqdn: ts29571_commondata.Fqdn


class TrustAfInfo(TypedDict, total=False):
    sNssaiInfoList: Annotated[list[SnssaiInfoItem], Field(min_length=1)]
    afEvents: Annotated[list[naf_eventexposure.AfEvent], Field(min_length=1)]
    appIds: Annotated[list[str], Field(min_length=1)]
    internalGroupId: Annotated[list[ts29571_commondata.GroupId], Field(min_length=1)]
    mappingInd: bool
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]


class TsctsfInfo(TypedDict, total=False):
    sNssaiInfoList: Annotated[dict[str, SnssaiTsctsfInfoItem], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    internalGroupIdentifiersRanges: Annotated[list[InternalGroupIdRange], Field(min_length=1)]


@rules.require(rules.AnyOf("endpointFqdn", "ipv4EndpointAddresses", "ipv6EndpointAddresses"))
class TwifInfo(TypedDict, total=False):
    ipv4EndpointAddresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    endpointFqdn: ts29571_commondata.Fqdn


class UdmInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    routingIndicators: Annotated[
        list[Annotated[str, Field(pattern="^[0-9]{1,4}$")]], Field(min_length=1)
    ]
    internalGroupIdentifiersRanges: Annotated[list[InternalGroupIdRange], Field(min_length=1)]
    suciInfos: Annotated[list[SuciInfo], Field(min_length=1)]


class UdrInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    gpsiRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    externalGroupIdentifiersRanges: Annotated[list[IdentityRange], Field(min_length=1)]
    supportedDataSets: Annotated[list[DataSetId], Field(min_length=1)]
    sharedDataIdRanges: Annotated[list[SharedDataIdRange], Field(min_length=1)]


class UdsfInfo(TypedDict, total=False):
    groupId: ts29571_commondata.NfGroupId
    supiRanges: Annotated[list[SupiRange], Field(min_length=1)]
    storageIdRanges: Annotated[
        dict[str, Annotated[list[IdentityRange], Field(min_length=1)]], Field(min_length=1)
    ]


class UnTrustAfInfo(TypedDict, total=False):
    afId: Required[str]
    sNssaiInfoList: Annotated[list[SnssaiInfoItem], Field(min_length=1)]
    mappingInd: bool


class UpfCond(TypedDict, total=False):
    conditionType: Required[Literal["UPF_COND"]]
    smfServingArea: Annotated[list[str], Field(min_length=1)]
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]


class UpfInfo(TypedDict, total=False):
    sNssaiUpfInfoList: Required[Annotated[list[SnssaiUpfInfoItem], Field(min_length=1)]]
    smfServingArea: Annotated[list[str], Field(min_length=1)]
    interfaceUpfInfoList: Annotated[list[InterfaceUpfInfoItem], Field(min_length=1)]
    n6TunnelInfoList: Annotated[dict[str, InterfaceUpfInfoItem], Field(min_length=1)]
    iwkEpsInd: bool
    sxaInd: bool
    pduSessionTypes: Annotated[list[ts29571_commondata.PduSessionType], Field(min_length=1)]
    atsssCapability: ts29571_commondata.AtsssCapability
    ueIpAddrInd: bool
    taiList: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
    taiRangeList: Annotated[list[TaiRange], Field(min_length=1)]
    wAgfInfo: WAgfInfo
    tngfInfo: TngfInfo
    twifInfo: TwifInfo
    preferredEpdgInfoList: Annotated[list[EpdgInfo], Field(min_length=1)]
    preferredWAgfInfoList: Annotated[list[WAgfInfo], Field(min_length=1)]
    preferredTngfInfoList: Annotated[list[TngfInfo], Field(min_length=1)]
    preferredTwifInfoList: Annotated[list[TwifInfo], Field(min_length=1)]
    priority: Annotated[int, Field(ge=0, le=65535)]
    redundantGtpu: bool
    ipups: bool
    dataForwarding: bool
    supportedPfcpFeatures: str
    upfEvents: Annotated[list[nupf_eventexposure.EventType], Field(min_length=1)]


class V2xCapability(TypedDict, total=False):
    lteV2x: bool
    nrV2x: bool


class VendorSpecificFeature(TypedDict, total=False):
    featureName: Required[str]
    featureVersion: Required[str]


@rules.require(rules.AnyOf("endpointFqdn", "ipv4EndpointAddresses", "ipv6EndpointAddresses"))
class WAgfInfo(TypedDict, total=False):
    ipv4EndpointAddresses: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6EndpointAddresses: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    endpointFqdn: ts29571_commondata.Fqdn
