"""Generated from TS29574_Ndccf_ContextManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    nadrf_datamanagement,
    nnwdaf_eventssubscription,
    ts29571_commondata,
)


@rules.require(
    rules.OneOf("anaSub", "dataSub"), rules.OneOf("nwdafId", "adrfId", "nwdafSetId", "adrfSetId")
)
class NdccfDataCollectionProfile(TypedDict, total=False):
    anaSub: nnwdaf_eventssubscription.NnwdafEventsSubscription
    dataSub: nadrf_datamanagement.DataSubscription
    nwdafId: ts29571_commondata.NfInstanceId
    nwdafSetId: ts29571_commondata.NfSetId
    adrfId: ts29571_commondata.NfInstanceId
    adrfSetId: ts29571_commondata.NfSetId
    suppFeat: ts29571_commondata.SupportedFeatures
