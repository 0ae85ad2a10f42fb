"""Generated from TS29509_Nausf_UPUProtection by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nausf_sorprotection,
    nspaf_securedpacket,
    ts29571_commondata,
)

UpuAckInd: TypeAlias = bool

UpuMac: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{32}$")]

CounterUpu: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]


class UpuData(TypedDict, total=False):
    secPacket: nausf_sorprotection.SecuredPacket
    defaultConfNssai: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    routingId: nspaf_securedpacket.RoutingId
