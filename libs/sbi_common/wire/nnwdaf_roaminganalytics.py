"""Generated from TS29520_Nnwdaf_RoamingAnalytics by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nnwdaf_eventssubscription,
    npcf_eventexposure,
    ts29571_commondata,
)


class RoamingAnalyticsNotification(TypedDict, total=False):
    roamEventNotifs: Required[
        Annotated[list[nnwdaf_eventssubscription.EventNotification], Field(min_length=1)]
    ]
    notifCorrId: Required[str]
    termCause: nnwdaf_eventssubscription.TermCause


class RoamingAnalyticsSubscription(TypedDict, total=False):
    roamEventSubs: Required[
        Annotated[list[nnwdaf_eventssubscription.EventSubscription], Field(min_length=1)]
    ]
    evtReq: npcf_eventexposure.ReportingInformation
    notifUri: Required[ts29571_commondata.Uri]
    notifCorrId: Required[str]
    consPlmnId: Required[ts29571_commondata.PlmnId]
    roamEventNotifs: Annotated[
        list[nnwdaf_eventssubscription.EventNotification], Field(min_length=1)
    ]
    failEventReports: Annotated[
        list[nnwdaf_eventssubscription.FailureEventInfo], Field(min_length=1)
    ]
    suppFeat: ts29571_commondata.SupportedFeatures
