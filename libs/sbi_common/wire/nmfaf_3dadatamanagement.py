"""Generated from TS29576_Nmfaf_3daDataManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ndccf_datamanagement,
    ts29571_commondata,
)


class MessageConfiguration(TypedDict, total=False):
    correId: Required[str]
    formatInstruct: ndccf_datamanagement.FormattingInstruction
    mfafNotiInfo: MfafNotiInfo
    notificationURI: Required[ts29571_commondata.Uri]
    notifEndpoints: Annotated[list[ndccf_datamanagement.NotifyEndpoint], Field(min_length=1)]
    procInstruct: ndccf_datamanagement.ProcessingInstruction
    multiProcInstructs: Annotated[
        list[ndccf_datamanagement.ProcessingInstruction], Field(min_length=1)
    ]
    adrfId: ts29571_commondata.NfInstanceId
    suppFeat: ts29571_commondata.SupportedFeatures


class MfafConfiguration(TypedDict, total=False):
    messageConfigurations: Required[Annotated[list[MessageConfiguration], Field(min_length=1)]]


class MfafNotiInfo(TypedDict, total=False):
    mfafNotifUri: Required[ts29571_commondata.Uri]
    mfafCorreId: Required[str]
