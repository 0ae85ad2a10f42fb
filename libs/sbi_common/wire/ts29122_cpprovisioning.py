"""Generated from TS29122_CpProvisioning by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nlmf_location,
    npcf_bdtpolicycontrol,
    ts29122_commondata,
)

CommunicationIndicator: TypeAlias = str

ScheduledCommunicationType: TypeAlias = str

StationaryIndication: TypeAlias = str

BatteryIndication: TypeAlias = str

TrafficProfile: TypeAlias = str

CpFailureCode: TypeAlias = str


@rules.require(rules.OneOf("appId", "flowDescriptions"))
class AppExpUeBehaviour(TypedDict, total=False):
    appId: str
    expPduSesInacTm: ts29122_commondata.TimeWindow
    flowDescriptions: Annotated[list[str], Field(min_length=1)]
    confidenceLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}|[1.00]$")]
    accuracyLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}|[1.00]$")]
    failureCode: CpFailureCode
    validityTime: ts29122_commondata.DateTime


class CpParameterSet(TypedDict, total=False):
    setId: Required[str]
    self: ts29122_commondata.Link
    validityTime: ts29122_commondata.DateTime
    periodicCommunicationIndicator: CommunicationIndicator
    communicationDurationTime: ts29122_commondata.DurationSec
    periodicTime: ts29122_commondata.DurationSec
    scheduledCommunicationTime: ScheduledCommunicationTime
    scheduledCommunicationType: ScheduledCommunicationType
    stationaryIndication: StationaryIndication
    batteryInds: Annotated[list[BatteryIndication], Field(min_length=1)]
    trafficProfile: TrafficProfile
    expectedUmts: Annotated[list[UmtLocationArea5G], Field(min_length=1)]
    expectedUmtDays: ts29122_commondata.DayOfWeek
    expectedUmtDaysAdd: Annotated[
        list[ts29122_commondata.DayOfWeek], Field(min_length=1, max_length=5)
    ]
    appExpUeBehv: AppExpUeBehaviour
    confidenceLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}|[1.00]$")]
    accuracyLevel: Annotated[str, Field(pattern="^[0]\\.[0-9]{2}|[1.00]$")]


class ScheduledCommunicationTime(TypedDict, total=False):
    daysOfWeek: Annotated[list[ts29122_commondata.DayOfWeek], Field(min_length=1, max_length=6)]
    timeOfDayStart: ts29122_commondata.TimeOfDay
    timeOfDayEnd: ts29122_commondata.TimeOfDay


class UmtLocationArea5G(TypedDict, total=False):
    geographicAreas: Annotated[list[nlmf_location.GeographicArea], Field(min_length=0)]
    civicAddresses: Annotated[list[nlmf_location.CivicAddress], Field(min_length=0)]
    nwAreaInfo: npcf_bdtpolicycontrol.NetworkAreaInfo
    umtTime: ts29122_commondata.TimeOfDay
    umtDuration: ts29122_commondata.DurationSec
