"""Generated from TS29508_Nsmf_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    naf_eventexposure,
    namf_eventexposure,
    nnrf_nfmanagement,
    npcf_bdtpolicycontrol,
    npcf_policyauthorization,
    nupf_eventexposure,
    ts29122_commondata,
    ts29571_commondata,
)

SmfEvent: TypeAlias = str

PduSessionStatus: TypeAlias = str

AppliedSmccType: TypeAlias = str

TransactionMetric: TypeAlias = str

NotificationMethod: TypeAlias = str

SubId: TypeAlias = str

EventNotification = TypedDict(
    "EventNotification",
    {
        "event": "Required[SmfEvent]",
        "timeStamp": "Required[ts29571_commondata.DateTime]",
        "supi": "ts29571_commondata.Supi",
        "gpsi": "ts29571_commondata.Gpsi",
        "ueIpAddr": "ts29571_commondata.IpAddr",
        "transacInfos": "Annotated[list[TransactionInfo], Field(min_length=1)]",
        "sourceDnai": "ts29571_commondata.Dnai",
        "targetDnai": "ts29571_commondata.Dnai",
        "dnaiChgType": "ts29571_commondata.DnaiChangeType",
        "candidateDnais": "Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]",
        "candDnaisPrioInd": "bool",
        "easRediscoverInd": "bool",
        "trafCorreInfo": "TrafficCorrelationNotification",
        "sourceUeIpv4Addr": "ts29571_commondata.Ipv4Addr",
        "sourceUeIpv6Prefix": "ts29571_commondata.Ipv6Prefix",
        "targetUeIpv4Addr": "ts29571_commondata.Ipv4Addr",
        "targetUeIpv6Prefix": "ts29571_commondata.Ipv6Prefix",
        "sourceTraRouting": "ts29571_commondata.RouteToLocation",
        "targetTraRouting": "ts29571_commondata.RouteToLocation",
        "ueMac": "ts29571_commondata.MacAddr48",
        "adIpv4Addr": "ts29571_commondata.Ipv4Addr",
        "adIpv6Prefix": "ts29571_commondata.Ipv6Prefix",
        "reIpv4Addr": "ts29571_commondata.Ipv4Addr",
        "reIpv6Prefix": "ts29571_commondata.Ipv6Prefix",
        "plmnId": "ts29571_commondata.PlmnIdNid",
        "accType": "ts29571_commondata.AccessType",
        "pduAccTypes": "Annotated[list[ts29571_commondata.AccessType], Field(min_length=1)]",
        "pduSeId": "ts29571_commondata.PduSessionId",
        "ratType": "ts29571_commondata.RatType",
        "dddStatus": "ts29571_commondata.DlDataDeliveryStatus",
        "dddTraDescriptor": "ts29571_commondata.DddTrafficDescriptor",
        "maxWaitTime": "ts29571_commondata.DateTime",
        "commFailure": "namf_eventexposure.CommunicationFailure",
        "ipv4Addr": "ts29571_commondata.Ipv4Addr",
        "ipv6Prefixes": "Annotated[list[ts29571_commondata.Ipv6Prefix], Field(min_length=1)]",
        "ipv6Addrs": "Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]",
        "pduSessType": "ts29571_commondata.PduSessionType",
        "sscMode": "ts29571_commondata.SscMode",
        "qfi": "ts29571_commondata.Qfi",
        "appId": "ts29571_commondata.ApplicationId",
        "ethFlowDescs": "Annotated[list[npcf_policyauthorization.EthFlowDescription], Field(min_length=1)]",
        "ethfDescs": "Annotated[list[npcf_policyauthorization.EthFlowDescription], Field(min_length=1, max_length=2)]",
        "flowDescs": "Annotated[list[npcf_policyauthorization.FlowDescription], Field(min_length=1)]",
        "fDescs": "Annotated[list[npcf_policyauthorization.FlowDescription], Field(min_length=1, max_length=2)]",
        "dnn": "ts29571_commondata.Dnn",
        "snssai": "ts29571_commondata.Snssai",
        "ulDelays": "Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]",
        "dlDelays": "Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]",
        "rtDelays": "Annotated[list[ts29571_commondata.Uinteger], Field(min_length=1)]",
        "ulCongInfo": "ts29571_commondata.Uinteger",
        "dlCongInfo": "ts29571_commondata.Uinteger",
        "ulDataRate": "ts29571_commondata.BitRate",
        "dlDataRate": "ts29571_commondata.BitRate",
        "timeWindow": "ts29122_commondata.TimeWindow",
        "smNasFromUe": "SmNasFromUe",
        "smNasFromSmf": "SmNasFromSmf",
        "upRedTrans": "bool",
        "ssId": "str",
        "bssId": "str",
        "startWlan": "ts29571_commondata.DateTime",
        "endWlan": "ts29571_commondata.DateTime",
        "pduSessInfos": "Annotated[list[PduSessionInformation], Field(min_length=1)]",
        "upfInfo": "UpfInformation",
        "pdmf": "bool",
        "satBackhaulCat": "ts29571_commondata.SatelliteBackhaulCategory",
        "supportedFeatures": "ts29571_commondata.SupportedFeatures",
        "targetAfId": "str",
        "5qi": "ts29571_commondata.T5Qi",
    },
    total=False,
)
rules.require(rules.Not(rules.AllOf("ipv6Prefixes", "ipv6Addrs")))(EventNotification)


class EventSubscription(TypedDict, total=False):
    event: Required[SmfEvent]
    dnaiChgType: ts29571_commondata.DnaiChangeType
    dddTraDescriptors: Annotated[list[ts29571_commondata.DddTrafficDescriptor], Field(min_length=1)]
    dddStati: Annotated[list[ts29571_commondata.DlDataDeliveryStatus], Field(min_length=1)]
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    networkArea: npcf_bdtpolicycontrol.NetworkAreaInfo
    targetPeriod: ts29122_commondata.TimeWindow
    transacDispInd: bool
    transacMetrics: Annotated[list[TransactionMetric], Field(min_length=1)]
    ueIpAddr: ts29571_commondata.IpAddr
    upfEvents: Annotated[list[nupf_eventexposure.UpfEvent], Field(min_length=1)]


class NsmfEventExposure(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    anyUeInd: bool
    groupId: ts29571_commondata.GroupId
    pduSeId: ts29571_commondata.PduSessionId
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    dnai: ts29571_commondata.Dnai
    ssId: str
    bssId: str
    upfId: str
    nfId: ts29571_commondata.NfInstanceId
    subId: SubId
    notifId: Required[str]
    notifUri: Required[ts29571_commondata.Uri]
    altNotifIpv4Addrs: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    altNotifIpv6Addrs: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    altNotifFqdns: Annotated[list[ts29571_commondata.Fqdn], Field(min_length=1)]
    eventSubs: Required[Annotated[list[EventSubscription], Field(min_length=1)]]
    eventNotifs: Annotated[list[EventNotification], Field(min_length=1)]
    ImmeRep: bool
    notifMethod: NotificationMethod
    maxReportNbr: ts29571_commondata.Uinteger
    expiry: ts29571_commondata.DateTime
    repPeriod: ts29571_commondata.DurationSec
    guami: ts29571_commondata.Guami
    serviveName: nnrf_nfmanagement.ServiceName
    supportedFeatures: ts29571_commondata.SupportedFeatures
    sampRatio: ts29571_commondata.SamplingRatio
    partitionCriteria: Annotated[list[ts29571_commondata.PartitioningCriteria], Field(min_length=1)]
    grpRepTime: ts29571_commondata.DurationSec
    notifFlag: ts29571_commondata.NotificationFlag
    notifFlagInstruct: ts29571_commondata.MutingExceptionInstructions
    mutingSetting: ts29571_commondata.MutingNotificationsSettings
    defQosSupp: bool
    qosMonPending: bool


class NsmfEventExposureNotification(TypedDict, total=False):
    notifId: Required[str]
    eventNotifs: Required[Annotated[list[EventNotification], Field(min_length=1)]]
    ackUri: ts29571_commondata.Uri


class PduSessionInfo(TypedDict, total=False):
    n4SessId: str
    sessInactiveTimer: ts29571_commondata.DurationSec
    pduSessStatus: PduSessionStatus


class PduSessionInformation(TypedDict, total=False):
    pduSessId: ts29571_commondata.PduSessionId
    sessInfo: PduSessionInfo


class SmNasFromSmf(TypedDict, total=False):
    smNasType: Required[str]
    timeStamp: Required[ts29571_commondata.DateTime]
    backoffTimer: Required[ts29571_commondata.DurationSec]
    appliedSmccType: Required[AppliedSmccType]


class SmNasFromUe(TypedDict, total=False):
    smNasType: Required[str]
    timeStamp: Required[ts29571_commondata.DateTime]


@rules.require(rules.AnyOf("dnais", rules.OneOf("easFqdn", "easIpAddr")))
class TrafficCorrelationNotification(TypedDict, total=False):
    smfId: Required[ts29571_commondata.NfInstanceId]
    tfcCorrId: Required[str]
    dnais: Annotated[list[ts29571_commondata.Dnai], Field(min_length=1)]
    easFqdn: ts29571_commondata.Fqdn
    easIpAddr: ts29571_commondata.IpAddr
    pduSessionNbr: Required[ts29571_commondata.Uinteger]


class TransactionInfo(TypedDict, total=False):
    transaction: Required[ts29571_commondata.Uinteger]
    snssai: ts29571_commondata.Snssai
    appIds: Annotated[list[ts29571_commondata.ApplicationId], Field(min_length=1)]
    transacMetrics: Annotated[list[TransactionMetric], Field(min_length=1)]


class UpfInformation(TypedDict, total=False):
    upfId: str
    upfAddr: naf_eventexposure.AddrFqdn
