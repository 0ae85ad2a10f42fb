"""Generated from TS29523_Npcf_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nsmf_eventexposure,
    ts29571_commondata,
)


class ReportingInformation(TypedDict, total=False):
    immRep: bool
    notifMethod: nsmf_eventexposure.NotificationMethod
    maxReportNbr: ts29571_commondata.Uinteger
    monDur: ts29571_commondata.DateTime
    repPeriod: ts29571_commondata.DurationSec
    sampRatio: ts29571_commondata.SamplingRatio
    partitionCriteria: Annotated[list[ts29571_commondata.PartitioningCriteria], Field(min_length=1)]
    grpRepTime: ts29571_commondata.DurationSec
    notifFlag: ts29571_commondata.NotificationFlag
    notifFlagInstruct: ts29571_commondata.MutingExceptionInstructions
    mutingSetting: ts29571_commondata.MutingNotificationsSettings
