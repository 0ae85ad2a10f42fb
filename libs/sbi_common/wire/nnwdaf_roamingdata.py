"""Generated from TS29520_Nnwdaf_RoamingData by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    ndccf_datamanagement,
    nnwdaf_datamanagement,
    nnwdaf_eventssubscription,
    ts29122_commondata,
    ts29571_commondata,
)


@rules.require(rules.OneOf("anaSub", "dataSub"))
class RoamingDataSub(TypedDict, total=False):
    notificationUri: Required[ts29571_commondata.Uri]
    notifCorrId: Required[str]
    plmnId: Required[ts29571_commondata.PlmnId]
    dataSub: nadrf_datamanagement.DataSubscription
    anaSub: nnwdaf_eventssubscription.NnwdafEventsSubscription
    formatInstruct: ndccf_datamanagement.FormattingInstruction
    procInstructs: Annotated[list[ndccf_datamanagement.ProcessingInstruction], Field(min_length=1)]
    timePeriod: ts29122_commondata.TimeWindow
    targetNfId: ts29571_commondata.NfInstanceId
    targetNfSetId: ts29571_commondata.NfSetId
    immReport: nnwdaf_datamanagement.NnwdafDataManagementNotif
    suppFeat: ts29571_commondata.SupportedFeatures
