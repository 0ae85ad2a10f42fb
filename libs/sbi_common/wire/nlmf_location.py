"""Generated from TS29572_Nlmf_Location by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Literal, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sbi_common.wire import (
    ts29571_commondata,
)

GeographicArea = TypeAliasType(
    "GeographicArea",
    "Point | PointUncertaintyCircle | PointUncertaintyEllipse | Polygon | PointAltitude | PointAltitudeUncertainty | EllipsoidArc",
)

LocalArea = TypeAliasType(
    "LocalArea", "Local2dPointUncertaintyEllipse | Local3dPointUncertaintyEllipsoid"
)

AgeOfLocationEstimate: TypeAlias = Annotated[int, Field(ge=0, le=32767)]

AccuracyFulfilmentIndicator: TypeAlias = str

VelocityEstimate = TypeAliasType(
    "VelocityEstimate",
    "HorizontalVelocity | HorizontalWithVerticalVelocity | HorizontalVelocityWithUncertainty | HorizontalWithVerticalVelocityAndUncertainty",
)

LdrReference: TypeAlias = Annotated[str, Field(min_length=2, max_length=510)]

Altitude: TypeAlias = Annotated[float, Field(ge=-32767, le=32767)]

LMFIdentification: TypeAlias = str

LosNlosMeasureInd: TypeAlias = str

IndoorOutdoorInd: TypeAlias = str

Uncertainty: TypeAlias = Annotated[float, Field(ge=0)]

Angle: TypeAlias = Annotated[int, Field(ge=0, le=360)]

FixType: TypeAlias = str

ReportingAmount: TypeAlias = Annotated[int, Field(ge=1, le=8639999)]

ReportingInterval: TypeAlias = Annotated[int, Field(ge=1, le=8639999)]

ReportingIntervalMs: TypeAlias = Annotated[int, Field(ge=1, le=999)]

Accuracy: TypeAlias = Annotated[float, Field(ge=0)]

HorizontalSpeed: TypeAlias = Annotated[float, Field(ge=0, le=2047)]

VerticalSpeed: TypeAlias = Annotated[float, Field(ge=0, le=255)]

VerticalDirection: TypeAlias = Literal["UPWARD", "DOWNWARD"]

SpeedUncertainty: TypeAlias = Annotated[float, Field(ge=0, le=255)]

PositioningMode: TypeAlias = str

GnssId: TypeAlias = str

Usage: TypeAlias = str

PositioningMethod: TypeAlias = str

SupportedGADShapes: TypeAlias = str

Confidence: TypeAlias = Annotated[int, Field(ge=0, le=100)]

Orientation: TypeAlias = Annotated[int, Field(ge=0, le=180)]

InnerRadius: TypeAlias = Annotated[int, Field(ge=0, le=327675)]

PointList = TypeAliasType(
    "PointList", "Annotated[list[GeographicalCoordinates], Field(min_length=3, max_length=15)]"
)

LcsServiceType: TypeAlias = Annotated[int, Field(ge=0, le=127)]

TerminationCause: TypeAlias = str

ExternalClientType: TypeAlias = str

LdrType: TypeAlias = str

VelocityRequested: TypeAlias = str

LcsPriority: TypeAlias = str

RangingSlResult: TypeAlias = str

RelatedUEType: TypeAlias = str

LinearDistance: TypeAlias = Annotated[int, Field(ge=1, le=10000)]

OccurrenceInfo: TypeAlias = str

MinimumInterval: TypeAlias = Annotated[int, Field(ge=1, le=32767)]

MaximumInterval: TypeAlias = Annotated[int, Field(ge=1, le=86400)]

SamplingInterval: TypeAlias = Annotated[int, Field(ge=1, le=3600)]

ReportingDuration: TypeAlias = Annotated[int, Field(ge=1, le=8640000)]

ReportingAreaType: TypeAlias = str

ResponseTime: TypeAlias = str

LcsQosClass: TypeAlias = str


class CivicAddress(TypedDict, total=False):
    country: str
    A1: str
    A2: str
    A3: str
    A4: str
    A5: str
    A6: str
    PRD: str
    POD: str
    STS: str
    HNO: str
    HNS: str
    LMK: str
    LOC: str
    NAM: str
    PC: str
    BLD: str
    UNIT: str
    FLR: str
    ROOM: str
    PLC: str
    PCN: str
    POBOX: str
    ADDCODE: str
    SEAT: str
    RD: str
    RDSEC: str
    RDBR: str
    RDSUBBR: str
    PRM: str
    POM: str
    usageRules: str
    method: str
    providedBy: str


class EllipsoidArc(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]
    innerRadius: Required[InnerRadius]
    uncertaintyRadius: Required[Uncertainty]
    offsetAngle: Required[Angle]
    includedAngle: Required[Angle]
    confidence: Required[Confidence]


class GeographicalCoordinates(TypedDict, total=False):
    lon: Required[Annotated[float, Field(ge=-180, le=180)]]
    lat: Required[Annotated[float, Field(ge=-90, le=90)]]


class GnssPositioningMethodAndUsage(TypedDict, total=False):
    mode: Required[PositioningMode]
    gnss: Required[GnssId]
    usage: Required[Usage]


class HighAccuracyGnssMetrics(TypedDict, total=False):
    nrOfUsedSatellites: Annotated[int, Field(ge=0, le=64)]
    hdopi: Annotated[int, Field(ge=1, le=256)]
    pdopi: Annotated[int, Field(ge=1, le=256)]
    age: Annotated[int, Field(ge=0, le=99)]
    fixType: FixType


class HorizontalVelocity(TypedDict, total=False):
    hSpeed: Required[HorizontalSpeed]
    bearing: Required[Angle]


class HorizontalVelocityWithUncertainty(TypedDict, total=False):
    hSpeed: Required[HorizontalSpeed]
    bearing: Required[Angle]
    hUncertainty: Required[SpeedUncertainty]


class HorizontalWithVerticalVelocity(TypedDict, total=False):
    hSpeed: Required[HorizontalSpeed]
    bearing: Required[Angle]
    vSpeed: Required[VerticalSpeed]
    vDirection: Required[VerticalDirection]


class HorizontalWithVerticalVelocityAndUncertainty(TypedDict, total=False):
    hSpeed: Required[HorizontalSpeed]
    bearing: Required[Angle]
    vSpeed: Required[VerticalSpeed]
    vDirection: Required[VerticalDirection]
    hUncertainty: Required[SpeedUncertainty]
    vUncertainty: Required[SpeedUncertainty]


class Local2dPointUncertaintyEllipse(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    localOrigin: Required[LocalOrigin]
    point: Required[RelativeCartesianLocation]
    uncertaintyEllipse: Required[UncertaintyEllipse]
    confidence: Required[Confidence]


class Local3dPointUncertaintyEllipsoid(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    localOrigin: Required[LocalOrigin]
    point: Required[RelativeCartesianLocation]
    uncertaintyEllipsoid: Required[UncertaintyEllipsoid]
    confidence: Required[Confidence]


class LocalOrigin(TypedDict, total=False):
    coordinateId: str
    point: GeographicalCoordinates


class LocationQoS(TypedDict, total=False):
    hAccuracy: Accuracy
    vAccuracy: Accuracy
    verticalRequested: bool
    responseTime: ResponseTime
    minorLocQoses: Annotated[list[MinorLocationQoS], Field(min_length=1, max_length=2)]
    lcsQosClass: LcsQosClass


class MappedLocationQoSEps(TypedDict, total=False):
    hAccuracy: Required[Accuracy]
    vAccuracy: Accuracy


class MinorLocationQoS(TypedDict, total=False):
    hAccuracy: Accuracy
    vAccuracy: Accuracy


class MotionEventInfo(TypedDict, total=False):
    linearDistance: Required[LinearDistance]
    occurrenceInfo: OccurrenceInfo
    minimumInterval: MinimumInterval
    maximumInterval: MaximumInterval
    samplingInterval: SamplingInterval
    reportingDuration: ReportingDuration
    reportingLocationReq: bool


class PeriodicEventInfo(TypedDict, total=False):
    reportingAmount: Required[ReportingAmount]
    reportingInterval: Required[ReportingInterval]
    reportingInfiniteInd: Literal[True]
    reportingIntervalMs: ReportingIntervalMs


class Point(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]


class PointAltitude(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]
    altitude: Required[Altitude]


class PointAltitudeUncertainty(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]
    altitude: Required[Altitude]
    uncertaintyEllipse: Required[UncertaintyEllipse]
    uncertaintyAltitude: Required[Uncertainty]
    confidence: Required[Confidence]


class PointUncertaintyCircle(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]
    uncertainty: Required[Uncertainty]


class PointUncertaintyEllipse(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    point: Required[GeographicalCoordinates]
    uncertaintyEllipse: Required[UncertaintyEllipse]
    confidence: Required[Confidence]


class Polygon(TypedDict, total=False):
    shape: Required[SupportedGADShapes]
    pointList: Required[PointList]


class PositioningMethodAndUsage(TypedDict, total=False):
    method: Required[PositioningMethod]
    mode: Required[PositioningMode]
    usage: Required[Usage]
    methodCode: Annotated[int, Field(ge=16, le=31)]


class RangeDirection(TypedDict, total=False):
    range: float
    azimuthDirection: Angle
    elevationDirection: Angle


class RelatedUE(TypedDict, total=False):
    applicationlayerId: Required[ts29571_commondata.ApplicationlayerId]
    relatedUEType: Required[RelatedUEType]


class RelativeCartesianLocation(TypedDict, total=False):
    x: Required[ts29571_commondata.Float]
    y: Required[ts29571_commondata.Float]
    z: ts29571_commondata.Float


class ReportingArea(TypedDict, total=False):
    areaType: Required[ReportingAreaType]
    tai: ts29571_commondata.Tai
    ecgi: ts29571_commondata.Ecgi
    ncgi: ts29571_commondata.Ncgi


class T2DRelativeLocation(TypedDict, total=False):
    semiMinor: Uncertainty
    semiMajor: Uncertainty
    orientationAngle: Angle


class T3DRelativeLocation(TypedDict, total=False):
    semiMinor: Uncertainty
    semiMajor: Uncertainty
    verticalUncertainty: Uncertainty
    orientationAngle: Angle


class UncertaintyEllipse(TypedDict, total=False):
    semiMajor: Required[Uncertainty]
    semiMinor: Required[Uncertainty]
    orientationMajor: Required[Orientation]


class UncertaintyEllipsoid(TypedDict, total=False):
    semiMajor: Required[Uncertainty]
    semiMinor: Required[Uncertainty]
    vertical: Required[Uncertainty]
    orientationMajor: Required[Orientation]
