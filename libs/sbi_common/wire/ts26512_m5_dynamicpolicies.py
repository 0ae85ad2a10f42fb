"""Generated from TS26512_M5_DynamicPolicies by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Required

from typing_extensions import TypedDict

from sbi_common.wire import (
    npcf_policyauthorization,
    ts26512_commondata,
)


class DynamicPolicy(TypedDict, total=False):
    dynamicPolicyId: Required[ts26512_commondata.ResourceId]
    policyTemplateId: Required[ts26512_commondata.ResourceId]
    serviceDataFlowDescriptions: Required[list[ts26512_commondata.ServiceDataFlowDescription]]
    mediaType: npcf_policyauthorization.MediaType
    provisioningSessionId: Required[ts26512_commondata.ResourceId]
    qosSpecification: ts26512_commondata.M5QoSSpecification
    enforcementMethod: str
    enforcementBitRate: int
