"""Generated from TS29536_Nnsacf_SliceEventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ts29571_commondata,
)

SACEventType: TypeAlias = str

SACEventTrigger: TypeAlias = str


class CreatedSACEventSubscription(TypedDict, total=False):
    subscription: Required[SACEventSubscription]
    subscriptionId: Required[str]
    report: SACEventReportItem
    supportedFeatures: ts29571_commondata.SupportedFeatures


class SACEvent(TypedDict, total=False):
    eventType: Required[SACEventType]
    eventTrigger: SACEventTrigger
    eventFilter: Required[Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]]
    notificationPeriod: ts29571_commondata.DurationSec
    notifThreshold: ts29571_commondata.SACInfo
    immediateFlag: bool
    varRepPeriodInfo: Annotated[list[ts29571_commondata.VarRepPeriod], Field(min_length=1)]


class SACEventReport(TypedDict, total=False):
    report: Required[SACEventReportItem]
    notifyCorrelationId: str


class SACEventReportItem(TypedDict, total=False):
    eventType: Required[SACEventType]
    eventState: Required[SACEventState]
    timeStamp: Required[ts29571_commondata.DateTime]
    eventFilter: Required[ts29571_commondata.Snssai]
    sliceStautsInfo: ts29571_commondata.SACEventStatus


class SACEventState(TypedDict, total=False):
    active: Required[bool]
    remainReports: int
    remainDuration: ts29571_commondata.DurationSec


class SACEventSubscription(TypedDict, total=False):
    event: Required[SACEvent]
    eventNotifyUri: Required[ts29571_commondata.Uri]
    nfId: Required[ts29571_commondata.NfInstanceId]
    notifyCorrelationId: str
    maxReports: int
    expiry: ts29571_commondata.DateTime
    notifFlag: ts29571_commondata.NotificationFlag
    mutingExcInstructions: ts29571_commondata.MutingExceptionInstructions
    mutingNotSettings: ts29571_commondata.MutingNotificationsSettings
    supportedFeatures: ts29571_commondata.SupportedFeatures
