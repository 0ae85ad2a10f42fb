"""Generated from TS26512_M5_NetworkAssistance by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    npcf_policyauthorization,
    ts26512_commondata,
)


class NetworkAssistanceSession(TypedDict, total=False):
    naSessionId: Required[ts26512_commondata.ResourceId]
    provisioningSessionId: Required[ts26512_commondata.ResourceId]
    serviceDataFlowDescriptions: Required[
        Annotated[list[ts26512_commondata.ServiceDataFlowDescription], Field(min_length=1)]
    ]
    mediaType: npcf_policyauthorization.MediaType
    policyTemplateId: ts26512_commondata.ResourceId
    requestedQoS: ts26512_commondata.M5QoSSpecification
    recommendedQoS: ts26512_commondata.M5QoSSpecification
    notficationURL: ts26512_commondata.AbsoluteUrl
