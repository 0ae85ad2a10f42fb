"""Generated from TS29509_Nausf_SoRProtection by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ts29571_commondata,
)

SecuredPacket: TypeAlias = str

AckInd: TypeAlias = bool

SorMac: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{32}$")]

CounterSor: TypeAlias = Annotated[str, Field(pattern="^[A-Fa-f0-9]{4}$")]

AccessTech: TypeAlias = str


class SteeringInfo(TypedDict, total=False):
    plmnId: Required[ts29571_commondata.PlmnId]
    accessTechList: Annotated[list[AccessTech], Field(min_length=1)]
