"""Generated from TS29122_CommonData by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nlmf_location,
    npcf_bdtpolicycontrol,
    npcf_policyauthorization,
)

DateTime: TypeAlias = rules.DateTime

Volume: TypeAlias = Annotated[int, Field(ge=0)]

DurationSec: TypeAlias = Annotated[int, Field(ge=0)]

Link: TypeAlias = str

DayOfWeek: TypeAlias = Annotated[int, Field(ge=1, le=7)]

TimeOfDay: TypeAlias = str


class FlowInfo(TypedDict, total=False):
    flowId: Required[int]
    flowDescriptions: Annotated[list[str], Field(min_length=1, max_length=2)]
    tosTC: npcf_policyauthorization.TosTrafficClass


class LocationArea5G(TypedDict, total=False):
    geographicAreas: Annotated[list[nlmf_location.GeographicArea], Field(min_length=0)]
    civicAddresses: Annotated[list[nlmf_location.CivicAddress], Field(min_length=0)]
    nwAreaInfo: npcf_bdtpolicycontrol.NetworkAreaInfo


class TimeWindow(TypedDict, total=False):
    startTime: Required[DateTime]
    stopTime: Required[DateTime]


class UsageThreshold(TypedDict, total=False):
    duration: DurationSec
    totalVolume: Volume
    downlinkVolume: Volume
    uplinkVolume: Volume
