"""Generated from TS29514_Npcf_PolicyAuthorization by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    npcf_smpolicycontrol,
    ts29571_commondata,
)

FlowDescription: TypeAlias = str

TosTrafficClass: TypeAlias = str

MediaType: TypeAlias = str


class EthFlowDescription(TypedDict, total=False):
    destMacAddr: ts29571_commondata.MacAddr48
    ethType: Required[str]
    fDesc: FlowDescription
    fDir: npcf_smpolicycontrol.FlowDirection
    sourceMacAddr: ts29571_commondata.MacAddr48
    vlanTags: Annotated[list[str], Field(min_length=1, max_length=2)]
    srcMacAddrEnd: ts29571_commondata.MacAddr48
    destMacAddrEnd: ts29571_commondata.MacAddr48


class TemporalValidity(TypedDict, total=False):
    startTime: ts29571_commondata.DateTime
    stopTime: ts29571_commondata.DateTime
