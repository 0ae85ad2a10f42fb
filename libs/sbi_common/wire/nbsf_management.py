"""Generated from TS29521_Nbsf_Management by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nnrf_nfmanagement,
    ts29571_commondata,
)

BindingLevel: TypeAlias = str


class ParameterCombination(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai


class PcfBinding(TypedDict, total=False):
    supi: ts29571_commondata.Supi
    gpsi: ts29571_commondata.Gpsi
    ipv4Addr: ts29571_commondata.Ipv4Addr
    ipv6Prefix: ts29571_commondata.Ipv6Prefix
    addIpv6Prefixes: Annotated[list[ts29571_commondata.Ipv6Prefix], Field(min_length=1)]
    ipDomain: str
    macAddr48: ts29571_commondata.MacAddr48
    addMacAddrs: Annotated[list[ts29571_commondata.MacAddr48], Field(min_length=1)]
    dnn: Required[ts29571_commondata.Dnn]
    pcfFqdn: ts29571_commondata.Fqdn
    pcfIpEndPoints: Annotated[list[nnrf_nfmanagement.IpEndPoint], Field(min_length=1)]
    pcfDiamHost: ts29571_commondata.DiameterIdentity
    pcfDiamRealm: ts29571_commondata.DiameterIdentity
    pcfSmFqdn: ts29571_commondata.Fqdn
    pcfSmIpEndPoints: Annotated[list[nnrf_nfmanagement.IpEndPoint], Field(min_length=1)]
    snssai: Required[ts29571_commondata.Snssai]
    suppFeat: ts29571_commondata.SupportedFeatures
    pcfId: ts29571_commondata.NfInstanceId
    pcfSetId: ts29571_commondata.NfSetId
    recoveryTime: ts29571_commondata.DateTime
    paraCom: ParameterCombination
    bindLevel: BindingLevel
    ipv4FrameRouteList: Annotated[list[ts29571_commondata.Ipv4AddrMask], Field(min_length=1)]
    ipv6FrameRouteList: Annotated[list[ts29571_commondata.Ipv6Prefix], Field(min_length=1)]
