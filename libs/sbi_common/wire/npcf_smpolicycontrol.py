"""Generated from TS29512_Npcf_SMPolicyControl by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Required, TypeAlias

from typing_extensions import TypeAliasType, TypedDict

from sbi_common.wire import (
    npcf_policyauthorization,
    ts29571_commondata,
)

FlowDescription: TypeAlias = str

FlowDirection: TypeAlias = str

FlowDirectionRm = TypeAliasType("FlowDirectionRm", "FlowDirection | ts29571_commondata.NullValue")

TsnPortNumber = TypeAliasType("TsnPortNumber", "ts29571_commondata.Uinteger")


class BridgeManagementContainer(TypedDict, total=False):
    bridgeManCont: Required[ts29571_commondata.Bytes]


class FlowInformation(TypedDict, total=False):
    flowDescription: FlowDescription
    ethFlowDescription: npcf_policyauthorization.EthFlowDescription
    packFiltId: str
    packetFilterUsage: bool
    tosTrafficClass: str
    spi: str
    flowLabel: str
    flowDirection: FlowDirectionRm


class PortManagementContainer(TypedDict, total=False):
    portManCont: Required[ts29571_commondata.Bytes]
    portNum: Required[TsnPortNumber]
