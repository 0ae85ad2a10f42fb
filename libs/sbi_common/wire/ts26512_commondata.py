"""Generated from TS26512_CommonData by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ts29571_commondata,
)

ProvisioningSessionType: TypeAlias = str

MediaDeliverySessionId: TypeAlias = str

AbsoluteUrl: TypeAlias = str

CacheStatus: TypeAlias = str

ResourceId: TypeAlias = str


class EndpointAddress(TypedDict, total=False):
    hostname: str
    ipv4Addr: ts29571_commondata.Ipv4Addr
    ipv6Addr: ts29571_commondata.Ipv6Addr
    portNumber: Required[ts29571_commondata.Uint16]


class IpPacketFilterSet(TypedDict, total=False):
    srcIp: str
    dstIp: str
    protocol: int
    srcPort: int
    dstPort: int
    toSTc: str
    flowLabel: int
    spi: int
    direction: Required[str]


class M5QoSSpecification(TypedDict, total=False):
    marBwDlBitRate: Required[ts29571_commondata.BitRate]
    marBwUlBitRate: Required[ts29571_commondata.BitRate]
    minDesBwDlBitRate: ts29571_commondata.BitRate
    minDesBwUlBitRate: ts29571_commondata.BitRate
    mirBwDlBitRate: Required[ts29571_commondata.BitRate]
    mirBwUlBitRate: Required[ts29571_commondata.BitRate]
    desLatency: Annotated[int, Field(ge=0)]
    desLoss: Annotated[int, Field(ge=0)]


class ServiceDataFlowDescription(TypedDict, total=False):
    flowDescription: IpPacketFilterSet
    domainName: str
