"""Generated from TS29520_Nnwdaf_DataManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    ndccf_datamanagement,
    nmfaf_3cadatamanagement,
    nnwdaf_eventssubscription,
    ts29122_commondata,
    ts29571_commondata,
)

PendingNotificationCause: TypeAlias = str


@rules.require(rules.OneOf("dataNotification", "dataReports", "fetchInstruct"))
class NnwdafDataManagementNotif(TypedDict, total=False):
    dataNotification: nadrf_datamanagement.DataNotification
    dataReports: Annotated[list[ndccf_datamanagement.NotifSummaryReport], Field(min_length=1)]
    delAlert: ndccf_datamanagement.DeletionAlert
    notifCorrId: Required[str]
    terminationReq: str
    fetchInstruct: nmfaf_3cadatamanagement.FetchInstruction
    notifTimestamp: Required[ts29571_commondata.DateTime]
    pendNotifCause: PendingNotificationCause


@rules.require(rules.OneOf("anaSub", "dataSub"))
class NnwdafDataManagementSubsc(TypedDict, total=False):
    adrfId: ts29571_commondata.NfInstanceId
    adrfSetId: ts29571_commondata.NfSetId
    anaSub: nnwdaf_eventssubscription.NnwdafEventsSubscription
    dataCollectPurposes: Annotated[
        list[ndccf_datamanagement.DataCollectionPurpose], Field(min_length=1)
    ]
    checkedConsentInd: bool
    dataSub: nadrf_datamanagement.DataSubscription
    formatInstruct: ndccf_datamanagement.FormattingInstruction
    notifCorrId: Required[str]
    notificURI: Required[ts29571_commondata.Uri]
    notifEndpoints: Annotated[list[ndccf_datamanagement.NotifyEndpoint], Field(min_length=1)]
    procInstruct: ndccf_datamanagement.ProcessingInstruction
    multiProcInstructs: Annotated[
        list[ndccf_datamanagement.ProcessingInstruction], Field(min_length=1)
    ]
    suppFeat: ts29571_commondata.SupportedFeatures
    targetNfId: ts29571_commondata.NfInstanceId
    targetNfSetId: ts29571_commondata.NfSetId
    timePeriod: ts29122_commondata.TimeWindow
    immReport: NnwdafDataManagementNotif
    storeHandl: ndccf_datamanagement.StorageHandlingInformation
