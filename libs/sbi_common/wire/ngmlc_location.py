"""Generated from TS29515_Ngmlc_Location by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    namf_location,
    nlmf_location,
    ts29122_monitoringevent,
    ts29571_commondata,
)

SuccessType: TypeAlias = str

EventNotifyDataType: TypeAlias = str

FailureCause: TypeAlias = str

ServiceIdentity: TypeAlias = str

E164CountryCodeOfGeographicArea: TypeAlias = str

ExternalClientIdentification: TypeAlias = str

LocationTypeRequested: TypeAlias = str

CodeWord: TypeAlias = str

ReportingInd: TypeAlias = str

TimeToAlert: TypeAlias = Annotated[int, Field(ge=1, le=300)]

TargetIntegrityRisk: TypeAlias = Annotated[int, Field(ge=10, le=90)]

HorizontalProtectionLevel: TypeAlias = Annotated[int, Field(ge=0, le=50000)]

VerticalProtectionLevel: TypeAlias = Annotated[int, Field(ge=0, le=50000)]


class AlertLimit(TypedDict, total=False):
    horizontalProtectionLevel: Required[HorizontalProtectionLevel]
    verticalProtectionLevel: VerticalProtectionLevel


class AreaEventInfoExt(TypedDict, total=False):
    areaDefinition: Required[
        Annotated[list[nlmf_location.ReportingArea], Field(min_length=1, max_length=250)]
    ]
    occurrenceInfo: nlmf_location.OccurrenceInfo
    minimumInterval: nlmf_location.MinimumInterval
    maximumInterval: nlmf_location.MaximumInterval
    samplingInterval: nlmf_location.SamplingInterval
    reportingDuration: nlmf_location.ReportingDuration
    reportingLocationReq: bool
    geoAreaList: Annotated[list[nlmf_location.GeographicArea], Field(min_length=1)]
    ignoreAreaDefInd: bool
    additionalCheckInd: bool


class CancelLocData(TypedDict, total=False):
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    extGroupId: ts29571_commondata.ExternalGroupId
    intGroupId: ts29571_commondata.GroupId
    hgmlcCallBackUri: Required[ts29571_commondata.Uri]
    ldrReference: Required[nlmf_location.LdrReference]
    lmfIdentification: nlmf_location.LMFIdentification
    amfId: ts29571_commondata.AmfId


EventNotifyData = TypedDict(
    "EventNotifyData",
    {
        "gpsi": "ts29571_commondata.Gpsi",
        "supi": "ts29571_commondata.Supi",
        "ldrReference": "Required[nlmf_location.LdrReference]",
        "eventNotifyDataType": "Required[EventNotifyDataType]",
        "locationEstimate": "nlmf_location.GeographicArea",
        "civicAddress": "nlmf_location.CivicAddress",
        "localLocationEstimate": "nlmf_location.LocalArea",
        "ageOfLocationEstimate": "nlmf_location.AgeOfLocationEstimate",
        "timestampOfLocationEstimate": "ts29571_commondata.DateTime",
        "positioningDataList": "Annotated[list[nlmf_location.PositioningMethodAndUsage], Field(min_length=1)]",
        "gnssPositioningDataList": "Annotated[list[nlmf_location.GnssPositioningMethodAndUsage], Field(min_length=1)]",
        "lmfIdentification": "nlmf_location.LMFIdentification",
        "amfId": "ts29571_commondata.AmfId",
        "terminationCause": "nlmf_location.TerminationCause",
        "velocityEstimate": "nlmf_location.VelocityEstimate",
        "altitude": "nlmf_location.Altitude",
        "targetNode": "ts29571_commondata.NfInstanceId",
        "accuracyFulfilmentIndicator": "nlmf_location.AccuracyFulfilmentIndicator",
        "failureCause": "FailureCause",
        "achievedQos": "nlmf_location.MinorLocationQoS",
        "haGnssMetrics": "nlmf_location.HighAccuracyGnssMetrics",
        "losNlosMeasureInd": "nlmf_location.LosNlosMeasureInd",
        "upLocRepStatAf": "int",
        "indoorOutdoorInd": "nlmf_location.IndoorOutdoorInd",
        "relatedApplicationlayerId": "str",
        "rangeDirection": "nlmf_location.RangeDirection",
        "2dRelativeLocation": "nlmf_location.T2DRelativeLocation",
        "3dRelativeLocation": "nlmf_location.T3DRelativeLocation",
        "relativeVelocity": "nlmf_location.VelocityEstimate",
    },
    total=False,
)


class InputData(TypedDict, total=False):
    gpsi: ts29571_commondata.Gpsi
    supi: ts29571_commondata.Supi
    extGroupId: ts29571_commondata.ExternalGroupId
    intGroupId: ts29571_commondata.GroupId
    externalClientType: Required[nlmf_location.ExternalClientType]
    locationQoS: nlmf_location.LocationQoS
    supportedGADShapes: Annotated[list[nlmf_location.SupportedGADShapes], Field(min_length=1)]
    serviceIdentity: ServiceIdentity
    serviceCoverage: Annotated[list[E164CountryCodeOfGeographicArea], Field(min_length=1)]
    ldrType: nlmf_location.LdrType
    periodicEventInfo: nlmf_location.PeriodicEventInfo
    areaEventInfo: AreaEventInfoExt
    motionEventInfo: nlmf_location.MotionEventInfo
    ldrReference: nlmf_location.LdrReference
    hgmlcCallBackUri: ts29571_commondata.Uri
    eventNotificationUri: ts29571_commondata.Uri
    externalClientIdentification: ExternalClientIdentification
    afId: str
    uePrivacyRequirements: UePrivacyRequirements
    lcsServiceType: nlmf_location.LcsServiceType
    velocityRequested: nlmf_location.VelocityRequested
    priority: nlmf_location.LcsPriority
    locationTypeRequested: LocationTypeRequested
    maximumAgeOfLocationEstimate: nlmf_location.AgeOfLocationEstimate
    amfId: ts29571_commondata.AmfId
    codeWord: CodeWord
    scheduledLocTime: ts29571_commondata.DateTime
    reliableLocReq: bool
    servingLmfId: nlmf_location.LMFIdentification
    lpHapType: namf_location.LpHapType
    evtRptExpectedArea: nlmf_location.GeographicArea
    reportingInd: ReportingInd
    integrityRequirements: IntegrityRequirements
    upLocRepInfoAf: UpLocRepInfoAf
    requestedRangingSlResult: Annotated[list[nlmf_location.RangingSlResult], Field(min_length=1)]
    relatedUEs: Annotated[list[nlmf_location.RelatedUE], Field(min_length=1)]
    mappedQoSEps: nlmf_location.MappedLocationQoSEps


class IntegrityRequirements(TypedDict, total=False):
    timeToAlert: TimeToAlert
    targetIntegrityRisk: TargetIntegrityRisk
    alertLimit: AlertLimit


LocationDataExt = TypedDict(
    "LocationDataExt",
    {
        "gpsi": "ts29571_commondata.Gpsi",
        "supi": "ts29571_commondata.Supi",
        "locationEstimate": "nlmf_location.GeographicArea",
        "civicAddress": "nlmf_location.CivicAddress",
        "localLocationEstimate": "nlmf_location.LocalArea",
        "ageOfLocationEstimate": "nlmf_location.AgeOfLocationEstimate",
        "timestampOfLocationEstimate": "ts29571_commondata.DateTime",
        "positioningDataList": "Annotated[list[nlmf_location.PositioningMethodAndUsage], Field(min_length=1)]",
        "gnssPositioningDataList": "Annotated[list[nlmf_location.GnssPositioningMethodAndUsage], Field(min_length=1)]",
        "accuracyFulfilmentIndicator": "nlmf_location.AccuracyFulfilmentIndicator",
        "ueVelocity": "nlmf_location.VelocityEstimate",
        "ldrReference": "nlmf_location.LdrReference",
        "altitude": "nlmf_location.Altitude",
        "servingLMFIdentification": "nlmf_location.LMFIdentification",
        "locationPrivacyVerResult": "namf_location.LocationPrivacyVerResult",
        "successType": "SuccessType",
        "achievedQos": "nlmf_location.MinorLocationQoS",
        "directReportInd": "bool",
        "acceptedPeriodicEventInfo": "nlmf_location.PeriodicEventInfo",
        "haGnssMetrics": "nlmf_location.HighAccuracyGnssMetrics",
        "losNlosMeasureInd": "nlmf_location.LosNlosMeasureInd",
        "indoorOutdoorInd": "nlmf_location.IndoorOutdoorInd",
        "relatedApplicationlayerId": "str",
        "rangeDirection": "nlmf_location.RangeDirection",
        "2dRelativeLocation": "nlmf_location.T2DRelativeLocation",
        "3dRelativeLocation": "nlmf_location.T3DRelativeLocation",
        "relativeVelocity": "nlmf_location.VelocityEstimate",
    },
    total=False,
)


class UePrivacyRequirements(TypedDict, total=False):
    lcsServiceAuthInfo: ts29571_commondata.LcsServiceAuth
    codeWordCheck: bool


class UpCumEvtRptCriteria(TypedDict, total=False):
    evtRptTimeCriteria: int
    evtRptCountCriteria: int


class UpLocRepInfoAf(TypedDict, total=False):
    upLocRepAfInd: Literal[True]
    upLocRepAddrAf: ts29122_monitoringevent.UpLocRepAddrAfRm
    upCumEvtRptCriteria: UpCumEvtRptCriteria
