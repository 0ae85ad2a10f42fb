"""Generated from TS29503_Nudm_UECM by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nnrf_nfmanagement,
    nnwdaf_analyticsinfo,
    nudm_sdm,
    ts29571_commondata,
)

RegistrationReason: TypeAlias = str

PurgeFlag: TypeAlias = bool

ImsVoPs: TypeAlias = str

DualRegistrationFlag: TypeAlias = bool

UeReachableInd: TypeAlias = str


class Amf3GppAccessRegistration(TypedDict, total=False):
    amfInstanceId: Required[ts29571_commondata.NfInstanceId]
    supportedFeatures: ts29571_commondata.SupportedFeatures
    purgeFlag: PurgeFlag
    pei: ts29571_commondata.Pei
    imsVoPs: ImsVoPs
    deregCallbackUri: Required[ts29571_commondata.Uri]
    amfServiceNameDereg: nnrf_nfmanagement.ServiceName
    pcscfRestorationCallbackUri: ts29571_commondata.Uri
    amfServiceNamePcscfRest: nnrf_nfmanagement.ServiceName
    initialRegistrationInd: bool
    emergencyRegistrationInd: bool
    guami: Required[ts29571_commondata.Guami]
    backupAmfInfo: Annotated[list[ts29571_commondata.BackupAmfInfo], Field(min_length=1)]
    drFlag: DualRegistrationFlag
    eps5GsMobilityWoN26: bool
    ratType: Required[ts29571_commondata.RatType]
    urrpIndicator: bool
    amfEeSubscriptionId: ts29571_commondata.Uri
    epsInterworkingInfo: EpsInterworkingInfo
    ueSrvccCapability: bool
    registrationTime: ts29571_commondata.DateTime
    vgmlcAddress: VgmlcAddress
    contextInfo: nudm_sdm.ContextInfo
    noEeSubscriptionInd: bool
    supi: ts29571_commondata.Supi
    ueReachableInd: UeReachableInd
    reRegistrationRequired: bool
    adminDeregSubWithdrawn: bool
    dataRestorationCallbackUri: ts29571_commondata.Uri
    resetIds: Annotated[list[str], Field(min_length=1)]
    disasterRoamingInd: bool
    ueMINTCapability: bool
    sorSnpnSiSupported: bool
    udrRestartInd: bool
    lastSynchronizationTime: ts29571_commondata.DateTime
    ueSnpnSubscriptionInd: bool


class EpsInterworkingInfo(TypedDict, total=False):
    epsIwkPgws: dict[str, EpsIwkPgw]
    registrationTime: ts29571_commondata.DateTime


class EpsIwkPgw(TypedDict, total=False):
    pgwFqdn: Required[ts29571_commondata.Fqdn]
    smfInstanceId: Required[ts29571_commondata.NfInstanceId]
    plmnId: ts29571_commondata.PlmnId


class NetworkNodeDiameterAddress(TypedDict, total=False):
    name: Required[ts29571_commondata.DiameterIdentity]
    realm: Required[ts29571_commondata.DiameterIdentity]


class NwdafRegistration(TypedDict, total=False):
    nwdafInstanceId: Required[ts29571_commondata.NfInstanceId]
    analyticsIds: Required[Annotated[list[nnwdaf_analyticsinfo.EventId], Field(min_length=1)]]
    nwdafSetId: ts29571_commondata.NfSetId
    registrationTime: ts29571_commondata.DateTime
    contextInfo: nudm_sdm.ContextInfo
    supportedFeatures: ts29571_commondata.SupportedFeatures
    resetIds: Annotated[list[str], Field(min_length=1)]


class SmfRegistration(TypedDict, total=False):
    smfInstanceId: Required[ts29571_commondata.NfInstanceId]
    smfSetId: ts29571_commondata.NfSetId
    supportedFeatures: ts29571_commondata.SupportedFeatures
    pduSessionId: Required[ts29571_commondata.PduSessionId]
    singleNssai: Required[ts29571_commondata.Snssai]
    dnn: ts29571_commondata.Dnn
    emergencyServices: bool
    pcscfRestorationCallbackUri: ts29571_commondata.Uri
    plmnId: Required[ts29571_commondata.PlmnId]
    pgwFqdn: ts29571_commondata.Fqdn
    pgwIpAddr: nudm_sdm.IpAddress
    epdgInd: bool
    deregCallbackUri: ts29571_commondata.Uri
    registrationReason: RegistrationReason
    registrationTime: ts29571_commondata.DateTime
    contextInfo: nudm_sdm.ContextInfo
    pcfId: ts29571_commondata.NfInstanceId
    dataRestorationCallbackUri: ts29571_commondata.Uri
    resetIds: Annotated[list[str], Field(min_length=1)]
    udrRestartInd: bool
    lastSynchronizationTime: ts29571_commondata.DateTime
    pduSessionReActivationRequired: bool
    staleCheckCallbackUri: ts29571_commondata.Uri
    udmStaleCheckCallbackUri: ts29571_commondata.Uri
    wildcardInd: bool


class SmfRegistrationInfo(TypedDict, total=False):
    smfRegistrationList: Required[Annotated[list[SmfRegistration], Field(min_length=1)]]


class VgmlcAddress(TypedDict, total=False):
    vgmlcAddressIpv4: ts29571_commondata.Ipv4Addr
    vgmlcAddressIpv6: ts29571_commondata.Ipv6Addr
    vgmlcFqdn: ts29571_commondata.Fqdn
