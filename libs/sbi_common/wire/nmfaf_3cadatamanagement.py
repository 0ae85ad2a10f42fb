"""Generated from TS29576_Nmfaf_3caDataManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    nnwdaf_eventssubscription,
    ts29571_commondata,
)


class FetchInstruction(TypedDict, total=False):
    fetchUri: Required[ts29571_commondata.Uri]
    fetchCorrIds: Required[Annotated[list[str], Field(min_length=1)]]
    expiry: ts29571_commondata.DateTime


@rules.require(rules.OneOf("anaNotifications", "dataNotif"))
class NmfafDataAnaNotification(TypedDict, total=False):
    anaNotifications: Annotated[
        list[nnwdaf_eventssubscription.NnwdafEventsSubscriptionNotification], Field(min_length=1)
    ]
    dataNotif: nadrf_datamanagement.DataNotification


@rules.require(rules.OneOf("dataAnaNotif", "fetchInstruction"))
class NmfafDataRetrievalNotification(TypedDict, total=False):
    correId: Required[str]
    dataAnaNotif: NmfafDataAnaNotification
    fetchInstruction: FetchInstruction
