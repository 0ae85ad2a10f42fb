"""Generated from TS29571_CommonData by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nlmf_location,
    nnrf_accesstoken,
    nnrf_nfdiscovery,
)

Uri: TypeAlias = str

SupportedFeatures: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]*$")]

Fqdn: TypeAlias = Annotated[
    str,
    Field(min_length=4, max_length=253),
    Field(pattern="^([0-9A-Za-z]([-0-9A-Za-z]{0,61}[0-9A-Za-z])?\\.)+[A-Za-z]{2,63}\\.?$"),
]

NfInstanceId: TypeAlias = rules.Uuid

NfSetId: TypeAlias = str

NfServiceSetId: TypeAlias = str

Mcc: TypeAlias = Annotated[str, Field(pattern="^[0-9]{3}$")]

Mnc: TypeAlias = Annotated[str, Field(pattern="^[0-9]{2,3}$")]

Nid: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{11}$")]

PatchOperation: TypeAlias = str

Ipv4Addr: TypeAlias = Annotated[
    str,
    Field(
        pattern="^(([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])\\.){3}([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])$"
    ),
]

Ipv6Prefix: TypeAlias = Annotated[
    str,
    Field(
        pattern="^((:|(0?|([1-9a-f][0-9a-f]{0,3}))):)((0?|([1-9a-f][0-9a-f]{0,3})):){0,6}(:|(0?|([1-9a-f][0-9a-f]{0,3})))(\\/(([0-9])|([0-9]{2})|(1[0-1][0-9])|(12[0-8])))$"
    ),
    rules.matching("^((([^:]+:){7}([^:]+))|((([^:]+:)*[^:]+)?::(([^:]+:)*[^:]+)?))(\\/.+)$"),
]

MacAddr48: TypeAlias = Annotated[str, Field(pattern="^([0-9a-fA-F]{2})((-[0-9a-fA-F]{2}){5})$")]

Dnn: TypeAlias = str

Gpsi: TypeAlias = Annotated[str, Field(pattern="^(msisdn-[0-9]{5,15}|extid-[^@]+@[^@]+|.+)$")]

Supi: TypeAlias = Annotated[str, Field(pattern="^(imsi-[0-9]{5,15}|nai-.+|gci-.+|gli-.+|.+)$")]

DateTime: TypeAlias = rules.DateTime

ApplicationId: TypeAlias = str

BitRate: TypeAlias = Annotated[str, Field(pattern="^[0-9]+(\\.[0-9]+)? (bps|Kbps|Mbps|Gbps|Tbps)$")]

PacketRate: TypeAlias = Annotated[
    str, Field(pattern="^[0-9]+(\\.[0-9]+)? (pps|kpps|Mpps|Gpps|Tpps)$")
]

TrafficVolume: TypeAlias = Annotated[str, Field(pattern="^[0-9]+(\\.[0-9]+)? (B|kB|MB|GB|TB)$")]

Uint64: TypeAlias = Annotated[int, Field(ge=0, le=18446744073709551615)]

NullValue: TypeAlias = Literal[None]

Bytes: TypeAlias = str

Uinteger: TypeAlias = Annotated[int, Field(ge=0)]

Uint32: TypeAlias = Annotated[int, Field(ge=0, le=4294967295)]

Ipv6Addr: TypeAlias = Annotated[
    str,
    Field(
        pattern="^((:|(0?|([1-9a-f][0-9a-f]{0,3}))):)((0?|([1-9a-f][0-9a-f]{0,3})):){0,6}(:|(0?|([1-9a-f][0-9a-f]{0,3})))$"
    ),
    rules.matching("^((([^:]+:){7}([^:]+))|((([^:]+:)*[^:]+)?::(([^:]+:)*[^:]+)?))$"),
]

DurationSec: TypeAlias = int

SamplingRatio: TypeAlias = Annotated[int, Field(ge=1, le=100)]

PartitioningCriteria: TypeAlias = str

NotificationFlag: TypeAlias = str

BufferedNotificationsAction: TypeAlias = str

SubscriptionAction: TypeAlias = str

DiameterIdentity = TypeAliasType("DiameterIdentity", "Fqdn")

Ipv4AddrMask: TypeAlias = Annotated[
    str,
    Field(
        pattern="^(([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])\\.){3}([0-9]|[1-9][0-9]|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\\/([0-9]|[1-2][0-9]|3[0-2]))$"
    ),
]

Pei: TypeAlias = Annotated[
    str,
    Field(
        pattern="^(imei-[0-9]{15}|imeisv-[0-9]{16}|mac((-[0-9a-fA-F]{2}){6})(-untrusted)?|eui((-[0-9a-fA-F]{2}){8})|.+)$"
    ),
]

TimeZone: TypeAlias = str

AccessType: TypeAlias = Literal["3GPP_ACCESS", "NON_3GPP_ACCESS"]

TransportProtocol: TypeAlias = str

Gli = TypeAliasType("Gli", "Bytes")

LineType: TypeAlias = str

Gci: TypeAlias = str

HfcNId: TypeAlias = Annotated[str, Field(max_length=6)]

EutraCellId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{7}$")]

NrCellId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{9}$")]

Tac: TypeAlias = Annotated[str, Field(pattern="(^[A-Fa-f0-9]{4}$)|(^[A-Fa-f0-9]{6}$)")]

Float: TypeAlias = float

N3IwfId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]

NgeNbId: TypeAlias = Annotated[
    str,
    Field(
        pattern="^(MacroNGeNB-[A-Fa-f0-9]{5}|LMacroNGeNB-[A-Fa-f0-9]{6}|SMacroNGeNB-[A-Fa-f0-9]{5})$"
    ),
]

WAgfId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]

TngfId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]

ENbId: TypeAlias = Annotated[
    str,
    Field(
        pattern="^(MacroeNB-[A-Fa-f0-9]{5}|LMacroeNB-[A-Fa-f0-9]{6}|SMacroeNB-[A-Fa-f0-9]{5}|HomeeNB-[A-Fa-f0-9]{7})$"
    ),
]

PresenceState: TypeAlias = str

GroupId: TypeAlias = Annotated[
    str, Field(pattern="^[A-Fa-f0-9]{8}-[0-9]{3}-[0-9]{2,3}-([A-Fa-f0-9][A-Fa-f0-9]){1,10}$")
]

AmfId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]

ExternalGroupId: TypeAlias = Annotated[str, Field(pattern="^extgroupid-[^@]+@[^@]+$")]

PduSessionId: TypeAlias = Annotated[int, Field(ge=0, le=255)]

RatType: TypeAlias = str

AmfName = TypeAliasType("AmfName", "Fqdn")

OdbPacketServices = TypeAliasType("OdbPacketServices", "str | NullValue")

JobType: TypeAlias = str

MeasurementType: TypeAlias = str

StationaryIndication: TypeAlias = str

ScheduledCommunicationType: TypeAlias = str

TrafficProfile: TypeAlias = str

TimeOfDay: TypeAlias = str

DayOfWeek: TypeAlias = Annotated[int, Field(ge=1, le=7)]

PduSessionType: TypeAlias = str

WildcardDnn: TypeAlias = Annotated[str, Field(pattern="^[*]$")]

TraceDepth: TypeAlias = str

UpIntegrity: TypeAlias = str

UpConfidentiality: TypeAlias = str

T5Qi: TypeAlias = Annotated[int, Field(ge=0, le=255)]

T5QiPriorityLevel: TypeAlias = Annotated[int, Field(ge=1, le=127)]

ArpPriorityLevel: TypeAlias = Annotated[int, Field(ge=1, le=15)]

PreemptionCapability: TypeAlias = str

PreemptionVulnerability: TypeAlias = str

SscMode: TypeAlias = str

NfGroupId: TypeAlias = str

AmbrRm = TypeAliasType("AmbrRm", "Ambr | NullValue")

CoreNetworkType: TypeAlias = str

RfspIndexRm: TypeAlias = Annotated[int, Field(ge=1, le=256)]

DurationSecRm: TypeAlias = int

StnSr: TypeAlias = str

CMsisdn: TypeAlias = Annotated[str, Field(pattern="^[0-9]{5,15}$")]

RgWirelineCharacteristics = TypeAliasType("RgWirelineCharacteristics", "Bytes")

MonthOfYear: TypeAlias = Annotated[int, Field(ge=1, le=12)]

AreaCode: TypeAlias = str

QoeReference: TypeAlias = Annotated[str, Field(pattern="^[0-9]{3}-[0-9]{2,3}-[A-Fa-f0-9]{6}$")]

QoeServiceType: TypeAlias = str

MdtAlignmentInfo: TypeAlias = Any

AvailableRanVisibleQoeMetric: TypeAlias = str

MbsServiceType: TypeAlias = str

Imsi: TypeAlias = Annotated[str, Field(pattern="^[0-9]{5,15}$")]

ClockQualityDetailLevel: TypeAlias = str

SynchronizationState: TypeAlias = str

TimeSource: TypeAlias = str

Uint16: TypeAlias = Annotated[int, Field(ge=0, le=65535)]

RestrictionType: TypeAlias = str

CagId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{8}$")]

ReportTypeMdt: TypeAlias = str

MeasurementLteForMdt: TypeAlias = str

MeasurementNrForMdt: TypeAlias = str

SensorMeasurement: TypeAlias = str

ReportingTrigger: TypeAlias = str

ReportIntervalMdt: TypeAlias = str

ReportIntervalNrMdt: TypeAlias = str

ReportAmountMdt: TypeAlias = str

EventForMdt: TypeAlias = str

LoggingIntervalMdt: TypeAlias = str

LoggingIntervalNrMdt: TypeAlias = str

LoggingDurationMdt: TypeAlias = str

LoggingDurationNrMdt: TypeAlias = str

PositioningMethodMdt: TypeAlias = str

CollectionPeriodRmmLteMdt: TypeAlias = str

CollectionPeriodRmmNrMdt: TypeAlias = str

MeasurementPeriodLteMdt: TypeAlias = str

ArfcnValueNR: TypeAlias = Annotated[int, Field(ge=0, le=3279165)]

PhysCellId: TypeAlias = Annotated[int, Field(ge=0, le=1007)]

SliceMbrRm = TypeAliasType("SliceMbrRm", "SliceMbr | NullValue")

NsSrg: TypeAlias = str

UeAuth: TypeAlias = str

ChangeType: TypeAlias = str

MtcProviderInformation: TypeAlias = str

DlDataDeliveryStatus: TypeAlias = str

Binary: TypeAlias = str

AmfSetId: TypeAlias = Annotated[str, Field(pattern="^[0-3][A-Fa-f0-9]{2}$")]

AmfRegionId: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{2}$")]

Dnai: TypeAlias = str

AreaSessionId = TypeAliasType("AreaSessionId", "Uint16")

NsacSai: TypeAlias = str

UriScheme: TypeAlias = str

EmptyObject: TypeAlias = dict[str, Any]

PacketDelBudget: TypeAlias = Annotated[int, Field(ge=1)]

PacketLossRate: TypeAlias = Annotated[int, Field(ge=0, le=1000)]

DnaiChangeType: TypeAlias = str

Qfi: TypeAlias = Annotated[int, Field(ge=0, le=63)]

SatelliteBackhaulCategory: TypeAlias = str

ApplicationlayerId: TypeAlias = str

LcsServiceAuth: TypeAlias = str

QosResourceType: TypeAlias = str

PacketErrRate: TypeAlias = Annotated[str, Field(pattern="^([0-9]E-[0-9])$")]


class AcsInfo(TypedDict, total=False):
    acsUrl: Uri
    acsIpv4Addr: Ipv4Addr
    acsIpv6Addr: Ipv6Addr


class Ambr(TypedDict, total=False):
    uplink: Required[BitRate]
    downlink: Required[BitRate]


@rules.require(rules.OneOf("tacs", "areaCode"))
class Area(TypedDict, total=False):
    tacs: Annotated[list[Tac], Field(min_length=1)]
    areaCode: AreaCode


class AreaScope(TypedDict, total=False):
    eutraCellIdList: Annotated[list[EutraCellId], Field(min_length=1)]
    nrCellIdList: Annotated[list[NrCellId], Field(min_length=1)]
    tacList: Annotated[list[Tac], Field(min_length=1)]
    tacInfoPerPlmn: Annotated[dict[str, TacInfo], Field(min_length=1)]
    cagInfoPerPlmn: Annotated[dict[str, CagInfo], Field(min_length=1)]
    nidInfoPerPlmn: Annotated[dict[str, NidInfo], Field(min_length=1)]
    cellIdNidInfoPerPlmn: Annotated[dict[str, CellIdNidInfo], Field(min_length=1)]
    tacNidInfoPerPlmn: Annotated[dict[str, TacNidInfo], Field(min_length=1)]
    cagList: Annotated[list[CagId], Field(min_length=1)]


class Arp(TypedDict, total=False):
    priorityLevel: Required[ArpPriorityLevel]
    preemptCap: Required[PreemptionCapability]
    preemptVuln: Required[PreemptionVulnerability]


class AtsssCapability(TypedDict, total=False):
    atsssLL: bool
    mptcp: bool
    mpquic: bool
    rttWithoutPmf: bool


class BackupAmfInfo(TypedDict, total=False):
    backupAmf: Required[AmfName]
    guamiList: Annotated[list[Guami], Field(min_length=1)]


class BatteryIndication(TypedDict, total=False):
    batteryInd: bool
    replaceableInd: bool
    rechargeableInd: bool


class CagInfo(TypedDict, total=False):
    cagList: Required[Annotated[list[CagId], Field(min_length=1)]]


class CellGlobalId(TypedDict, total=False):
    plmnId: Required[PlmnId]
    lac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]
    cellId: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]


class CellIdNid(TypedDict, total=False):
    cellId: Required[NrCellId]
    nid: Required[Nid]


class CellIdNidInfo(TypedDict, total=False):
    cellIdNidList: Required[Annotated[list[CellIdNid], Field(min_length=1)]]


ChangeItem = TypedDict(
    "ChangeItem",
    {
        "op": "Required[ChangeType]",
        "path": "Required[str]",
        "from": "str",
        "origValue": "Any",
        "newValue": "Any",
    },
    total=False,
)


class ClockQuality(TypedDict, total=False):
    traceabilityToGnss: bool
    traceabilityToUtc: bool
    frequencyStability: Uint16
    clockAccuracyIndex: Annotated[str, Field(pattern="^[A-Fa-f0-9]{2}$")]
    clockAccuracyValue: Annotated[int, Field(ge=1, le=40000000)]


class ClockQualityAcceptanceCriterion(TypedDict, total=False):
    synchronizationState: Annotated[list[SynchronizationState], Field(min_length=1)]
    clockQuality: ClockQuality
    parentTimeSource: Annotated[list[TimeSource], Field(min_length=1)]


class CombGciAndHfcNIds(TypedDict, total=False):
    globalCableId: Gci
    hfcNId: HfcNId


class DddTrafficDescriptor(TypedDict, total=False):
    ipv4Addr: Ipv4Addr
    ipv6Addr: Ipv6Addr
    portNumber: Uinteger
    macAddr: MacAddr48


class Ecgi(TypedDict, total=False):
    plmnId: Required[PlmnId]
    eutraCellId: Required[EutraCellId]
    nid: Nid


class EcsServerAddr(TypedDict, total=False):
    ecsFqdnList: Annotated[list[Fqdn], Field(min_length=1)]
    ecsIpAddressList: Annotated[list[IpAddr], Field(min_length=1)]
    ecsUriList: Annotated[list[Uri], Field(min_length=1)]
    ecsProviderId: str


class EutraLocation(TypedDict, total=False):
    tai: Required[Tai]
    ignoreTai: bool
    ecgi: Required[Ecgi]
    ignoreEcgi: bool
    ageOfLocationInformation: Annotated[int, Field(ge=0, le=32767)]
    ueLocationTimestamp: DateTime
    geographicalInformation: Annotated[str, Field(pattern="^[0-9A-F]{16}$")]
    geodeticInformation: Annotated[str, Field(pattern="^[0-9A-F]{20}$")]
    globalNgenbId: GlobalRanNodeId
    globalENbId: GlobalRanNodeId


@rules.require(rules.Not(rules.AllOf("sdRanges", "wildcardSd")))
class ExtSnssai(TypedDict, total=False):
    sst: Required[Annotated[int, Field(ge=0, le=255)]]
    sd: Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]
    sdRanges: Annotated[list[SdRange], Field(min_length=1)]
    wildcardSd: Literal[True]


class GNbId(TypedDict, total=False):
    bitLength: Required[Annotated[int, Field(ge=22, le=32)]]
    gNBValue: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{6,8}$")]]


class GeoServiceArea(TypedDict, total=False):
    geographicAreaList: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    civicAddressList: Annotated[list[nlmf_location.CivicAddress], Field(min_length=1)]


@rules.require(rules.OneOf("cgi", "sai", "lai"))
class GeraLocation(TypedDict, total=False):
    locationNumber: str
    cgi: CellGlobalId
    sai: ServiceAreaId
    lai: LocationAreaId
    rai: RoutingAreaId
    vlrNumber: str
    mscNumber: str
    ageOfLocationInformation: Annotated[int, Field(ge=0, le=32767)]
    ueLocationTimestamp: DateTime
    geographicalInformation: Annotated[str, Field(pattern="^[0-9A-F]{16}$")]
    geodeticInformation: Annotated[str, Field(pattern="^[0-9A-F]{20}$")]


@rules.require(rules.OneOf("n3IwfId", "gNbId", "ngeNbId", "wagfId", "tngfId", "eNbId"))
class GlobalRanNodeId(TypedDict, total=False):
    plmnId: Required[PlmnId]
    n3IwfId: N3IwfId
    gNbId: GNbId
    ngeNbId: NgeNbId
    wagfId: WAgfId
    tngfId: TngfId
    nid: Nid
    eNbId: ENbId


class Guami(TypedDict, total=False):
    plmnId: Required[PlmnIdNid]
    amfId: Required[AmfId]


class HfcNodeId(TypedDict, total=False):
    hfcNId: Required[HfcNId]


class InterFreqTargetInfo(TypedDict, total=False):
    dlCarrierFreq: Required[ArfcnValueNR]
    cellIdList: Annotated[list[PhysCellId], Field(min_length=1, max_length=32)]


class InvalidParam(TypedDict, total=False):
    param: Required[str]
    reason: str


@rules.require(rules.OneOf("ipv4Addr", "ipv6Addr", "ipv6Prefix"))
class IpAddr(TypedDict, total=False):
    ipv4Addr: Ipv4Addr
    ipv6Addr: Ipv6Addr
    ipv6Prefix: Ipv6Prefix


class LocationAreaId(TypedDict, total=False):
    plmnId: Required[PlmnId]
    lac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]


class LteA2xAuth(TypedDict, total=False):
    uavUeAuth: UeAuth


class LteV2xAuth(TypedDict, total=False):
    vehicleUeAuth: UeAuth
    pedestrianUeAuth: UeAuth


@rules.require(rules.AnyOf("ncgiList", "taiList"))
class MbsServiceArea(TypedDict, total=False):
    ncgiList: Annotated[list[NcgiTai], Field(min_length=1)]
    taiList: Annotated[list[Tai], Field(min_length=1)]


class MbsServiceAreaInfo(TypedDict, total=False):
    areaSessionId: Required[AreaSessionId]
    mbsServiceArea: Required[MbsServiceArea]


@rules.require(rules.AnyOf("tmgi", "ssm"))
class MbsSessionId(TypedDict, total=False):
    tmgi: Tmgi
    ssm: Ssm
    nid: Nid


class MbsfnArea(TypedDict, total=False):
    mbsfnAreaId: Annotated[int, Field(ge=0, le=255)]
    carrierFrequency: Annotated[int, Field(ge=0, le=262143)]


class MdtConfiguration(TypedDict, total=False):
    jobType: Required[JobType]
    reportType: ReportTypeMdt
    areaScope: AreaScope
    measurementLteList: list[MeasurementLteForMdt]
    measurementNrList: Annotated[list[MeasurementNrForMdt], Field(min_length=1)]
    sensorMeasurementList: Annotated[list[SensorMeasurement], Field(min_length=1)]
    reportingTriggerList: Annotated[list[ReportingTrigger], Field(min_length=1)]
    reportInterval: ReportIntervalMdt
    reportIntervalNr: ReportIntervalNrMdt
    reportAmount: ReportAmountMdt
    reportAmountPerMeasurementLte: Annotated[dict[str, ReportAmountMdt], Field(min_length=1)]
    reportAmountPerMeasurementNr: Annotated[dict[str, ReportAmountMdt], Field(min_length=1)]
    eventThresholdRsrp: Annotated[int, Field(ge=0, le=97)]
    mnOnlyInd: bool
    eventThresholdRsrpNr: Annotated[int, Field(ge=0, le=127)]
    eventThresholdRsrq: Annotated[int, Field(ge=0, le=34)]
    eventThresholdRsrqNr: Annotated[int, Field(ge=0, le=127)]
    eventList: Annotated[list[EventForMdt], Field(min_length=1)]
    loggingInterval: LoggingIntervalMdt
    loggingIntervalNr: LoggingIntervalNrMdt
    loggingDuration: LoggingDurationMdt
    loggingDurationNr: LoggingDurationNrMdt
    positioningMethod: PositioningMethodMdt
    addPositioningMethodList: Annotated[list[PositioningMethodMdt], Field(min_length=1)]
    collectionPeriodRmmLte: CollectionPeriodRmmLteMdt
    collectionPeriodRmmNr: CollectionPeriodRmmNrMdt
    measurementPeriodLte: MeasurementPeriodLteMdt
    mdtAllowedPlmnIdList: Annotated[list[PlmnId], Field(min_length=1, max_length=16)]
    mbsfnAreaList: Annotated[list[MbsfnArea], Field(min_length=1, max_length=8)]
    interFreqTargetList: Annotated[list[InterFreqTargetInfo], Field(min_length=1, max_length=8)]


class MutingExceptionInstructions(TypedDict, total=False):
    bufferedNotifs: BufferedNotificationsAction
    subscription: SubscriptionAction


class MutingNotificationsSettings(TypedDict, total=False):
    maxNoOfNotif: int
    durationBufferedNotif: DurationSec


class N3gaLocation(TypedDict, total=False):
    n3gppTai: Tai
    n3IwfId: Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]
    ueIpv4Addr: Ipv4Addr
    ueIpv6Addr: Ipv6Addr
    portNumber: Uinteger
    protocol: TransportProtocol
    tnapId: TnapId
    twapId: TwapId
    hfcNodeId: HfcNodeId
    gli: Gli
    w5gbanLineType: LineType
    gci: Gci


class Ncgi(TypedDict, total=False):
    plmnId: Required[PlmnId]
    nrCellId: Required[NrCellId]
    nid: Nid


class NcgiTai(TypedDict, total=False):
    tai: Required[Tai]
    cellList: Required[Annotated[list[Ncgi], Field(min_length=1)]]


class NgApCause(TypedDict, total=False):
    group: Required[Uinteger]
    value: Required[Uinteger]


class NidInfo(TypedDict, total=False):
    nidList: Required[Annotated[list[Nid], Field(min_length=1)]]


class NotifyItem(TypedDict, total=False):
    resourceId: Required[Uri]
    changes: Required[Annotated[list[ChangeItem], Field(min_length=1)]]


class NrA2xAuth(TypedDict, total=False):
    uavUeAuth: UeAuth


class NrLocation(TypedDict, total=False):
    tai: Required[Tai]
    ncgi: Required[Ncgi]
    ignoreNcgi: bool
    ageOfLocationInformation: Annotated[int, Field(ge=0, le=32767)]
    ueLocationTimestamp: DateTime
    geographicalInformation: Annotated[str, Field(pattern="^[0-9A-F]{16}$")]
    geodeticInformation: Annotated[str, Field(pattern="^[0-9A-F]{20}$")]
    globalGnbId: GlobalRanNodeId
    ntnTaiInfo: NtnTaiInfo


class NrV2xAuth(TypedDict, total=False):
    vehicleUeAuth: UeAuth
    pedestrianUeAuth: UeAuth


class NtnTaiInfo(TypedDict, total=False):
    plmnId: Required[PlmnIdNid]
    tacList: Required[Annotated[list[Tac], Field(min_length=1)]]
    derivedTac: Tac


PatchItem = TypedDict(
    "PatchItem",
    {
        "op": "Required[PatchOperation]",
        "path": "Required[str]",
        "from": "str",
        "value": "Any",
    },
    total=False,
)


class PlmnId(TypedDict, total=False):
    mcc: Required[Mcc]
    mnc: Required[Mnc]


class PlmnIdNid(TypedDict, total=False):
    mcc: Required[Mcc]
    mnc: Required[Mnc]
    nid: Nid


class PresenceInfo(TypedDict, total=False):
    praId: str
    additionalPraId: str
    presenceState: PresenceState
    trackingAreaList: Annotated[list[Tai], Field(min_length=1)]
    ecgiList: Annotated[list[Ecgi], Field(min_length=1)]
    ncgiList: Annotated[list[Ncgi], Field(min_length=1)]
    globalRanNodeIdList: Annotated[list[GlobalRanNodeId], Field(min_length=1)]
    globaleNbIdList: Annotated[list[GlobalRanNodeId], Field(min_length=1)]


class ProblemDetails(TypedDict, total=False):
    type: Uri
    title: str
    status: int
    detail: str
    instance: Uri
    cause: str
    invalidParams: Annotated[list[InvalidParam], Field(min_length=1)]
    supportedFeatures: SupportedFeatures
    accessTokenError: nnrf_accesstoken.AccessTokenErr
    accessTokenRequest: nnrf_accesstoken.AccessTokenReq
    nrfId: Fqdn
    supportedApiVersions: Annotated[list[str], Field(min_length=1)]
    noProfileMatchInfo: nnrf_nfdiscovery.NoProfileMatchInfo


class ProseServiceAuth(TypedDict, total=False):
    proseDirectDiscoveryAuth: UeAuth
    proseDirectCommunicationAuth: UeAuth
    proseL2RelayAuth: UeAuth
    proseL3RelayAuth: UeAuth
    proseL2RemoteAuth: UeAuth
    proseL3RemoteAuth: UeAuth
    proseMultipathComL2RemoteAuth: UeAuth
    proseL2UeRelayAuth: UeAuth
    proseL3UeRelayAuth: UeAuth
    proseL2EndAuth: UeAuth
    proseL3EndAuth: UeAuth


class QmcAreaScope(TypedDict, total=False):
    nrCellIdList: Annotated[list[NrCellId], Field(min_length=1)]
    tacList: Annotated[list[Tac], Field(min_length=1)]
    taiList: Annotated[list[Tai], Field(min_length=1)]
    plmnList: Annotated[list[PlmnId], Field(min_length=1)]


class QmcConfigInfo(TypedDict, total=False):
    qoeReference: Required[QoeReference]
    serviceType: QoeServiceType
    sliceScope: Annotated[list[Snssai], Field(min_length=1)]
    areaScope: QmcAreaScope
    qoeCollectionEntityAddress: IpAddr
    qoeTarget: QoeTarget
    mdtAlignmentInfo: MdtAlignmentInfo
    availableRanVisibleQoeMetrics: Annotated[
        list[AvailableRanVisibleQoeMetric], Field(min_length=1)
    ]
    containerForAppLayerMeasConfig: Bytes
    mbsCommunicationServiceType: MbsServiceType


class QoeTarget(TypedDict, total=False):
    supi: Supi
    imsi: Imsi


class RoamingRestrictions(TypedDict, total=False):
    accessAllowed: bool


class RouteInformation(TypedDict, total=False):
    ipv4Addr: Ipv4Addr
    ipv6Addr: Ipv6Addr
    portNumber: Required[Uinteger]


@rules.require(rules.AnyOf("routeInfo", "routeProfId"))
class RouteToLocation(TypedDict, total=False):
    dnai: Required[Dnai]
    routeInfo: RouteInformation
    routeProfId: str


class RoutingAreaId(TypedDict, total=False):
    plmnId: Required[PlmnId]
    lac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]
    rac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{2}$")]]


class SACEventStatus(TypedDict, total=False):
    reachedNumUes: SACInfo
    reachedNumPduSess: SACInfo


class SACInfo(TypedDict, total=False):
    numericValNumUes: int
    numericValNumPduSess: int
    percValueNumUes: Annotated[int, Field(ge=0, le=100)]
    percValueNumPduSess: Annotated[int, Field(ge=0, le=100)]
    uesWithPduSessionInd: bool


class ScheduledCommunicationTime(TypedDict, total=False):
    daysOfWeek: Annotated[list[DayOfWeek], Field(min_length=1, max_length=6)]
    timeOfDayStart: TimeOfDay
    timeOfDayEnd: TimeOfDay


class SdRange(TypedDict, total=False):
    start: Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]
    end: Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]


class ServiceAreaId(TypedDict, total=False):
    plmnId: Required[PlmnId]
    lac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]
    sac: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]]


@rules.require(
    rules.OneOf(rules.Not("restrictionType"), "areas"),
    rules.AnyOf(
        rules.Not(rules.AllOf("restrictionType", rules.Is("restrictionType", "NOT_ALLOWED_AREAS"))),
        rules.Not("maxNumOfTAs"),
    ),
    rules.AnyOf(
        rules.Not(rules.AllOf("restrictionType", rules.Is("restrictionType", "ALLOWED_AREAS"))),
        rules.Not("maxNumOfTAsForNotAllowedAreas"),
    ),
)
class ServiceAreaRestriction(TypedDict, total=False):
    restrictionType: RestrictionType
    areas: list[Area]
    maxNumOfTAs: Uinteger
    maxNumOfTAsForNotAllowedAreas: Uinteger


class SliceMbr(TypedDict, total=False):
    uplink: Required[BitRate]
    downlink: Required[BitRate]


class Snssai(TypedDict, total=False):
    sst: Required[Annotated[int, Field(ge=0, le=255)]]
    sd: Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]


@rules.require(rules.AnyOf("snssaiList", "dnnList"))
class SnssaiDnnItem(TypedDict, total=False):
    snssaiList: Annotated[list[ExtSnssai], Field(min_length=1)]
    dnnList: Annotated[list[Dnn], Field(min_length=1)]


class SpatialValidityCond(TypedDict, total=False):
    trackingAreaList: Annotated[list[Tai], Field(min_length=1)]
    countries: Annotated[list[Mcc], Field(min_length=1)]
    geographicalServiceArea: GeoServiceArea


class Ssm(TypedDict, total=False):
    sourceIpAddr: Required[IpAddr]
    destIpAddr: Required[IpAddr]


SubscribedDefaultQos = TypedDict(
    "SubscribedDefaultQos",
    {
        "5qi": "Required[T5Qi]",
        "arp": "Required[Arp]",
        "priorityLevel": "T5QiPriorityLevel",
    },
    total=False,
)


class TacInfo(TypedDict, total=False):
    tacList: Required[Annotated[list[Tac], Field(min_length=1)]]


class TacNid(TypedDict, total=False):
    tac: Required[Tac]
    nid: Required[Nid]


class TacNidInfo(TypedDict, total=False):
    tacNidList: Required[Annotated[list[TacNid], Field(min_length=1)]]


class Tai(TypedDict, total=False):
    plmnId: Required[PlmnId]
    tac: Required[Tac]
    nid: Nid


class Tmgi(TypedDict, total=False):
    mbsServiceId: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]{6}$")]]
    plmnId: Required[PlmnId]


class TnapId(TypedDict, total=False):
    ssId: str
    bssId: str
    civicAddress: Bytes


class TraceData(TypedDict, total=False):
    traceRef: Required[Annotated[str, Field(pattern="^[0-9]{3}[0-9]{2,3}-[A-Fa-f0-9]{6}$")]]
    traceDepth: Required[TraceDepth]
    neTypeList: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]]
    eventList: Required[Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]]
    collectionEntityIpv4Addr: Ipv4Addr
    collectionEntityIpv6Addr: Ipv6Addr
    traceReportingConsumerUri: Uri
    interfaceList: Annotated[str, Field(pattern="^[A-Fa-f0-9]+$")]
    jobType: JobType


class TwapId(TypedDict, total=False):
    ssId: Required[str]
    bssId: str
    civicAddress: Bytes


class UeLevelMeasurementsConfiguration(TypedDict, total=False):
    jobType: Required[JobType]
    ueLevelMeasurementsList: Required[Annotated[list[MeasurementType], Field(min_length=1)]]
    granularityPeriod: DurationSec


class UpSecurity(TypedDict, total=False):
    upIntegr: Required[UpIntegrity]
    upConfid: Required[UpConfidentiality]


class UserLocation(TypedDict, total=False):
    eutraLocation: EutraLocation
    nrLocation: NrLocation
    n3gaLocation: N3gaLocation
    utraLocation: UtraLocation
    geraLocation: GeraLocation


@rules.require(rules.OneOf("cgi", "sai", "rai"))
class UtraLocation(TypedDict, total=False):
    cgi: CellGlobalId
    sai: ServiceAreaId
    lai: LocationAreaId
    rai: RoutingAreaId
    ageOfLocationInformation: Annotated[int, Field(ge=0, le=32767)]
    ueLocationTimestamp: DateTime
    geographicalInformation: Annotated[str, Field(pattern="^[0-9A-F]{16}$")]
    geodeticInformation: Annotated[str, Field(pattern="^[0-9A-F]{20}$")]


class VarRepPeriod(TypedDict, total=False):
    repPeriod: Required[DurationSec]
    percValueNfLoad: Uinteger


class WirelineArea(TypedDict, total=False):
    globalLineIds: Annotated[list[Gli], Field(min_length=1)]
    hfcNIds: Annotated[list[HfcNId], Field(min_length=1)]
    areaCodeB: AreaCode
    areaCodeC: AreaCode
    combGciAndHfcNIds: Annotated[list[CombGciAndHfcNIds], Field(min_length=1)]


class WirelineServiceAreaRestriction(TypedDict, total=False):
    restrictionType: RestrictionType
    areas: list[WirelineArea]
