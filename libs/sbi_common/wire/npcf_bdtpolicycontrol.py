"""Generated from TS29554_Npcf_BDTPolicyControl by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ts29571_commondata,
)


class NetworkAreaInfo(TypedDict, total=False):
    ecgis: Annotated[list[ts29571_commondata.Ecgi], Field(min_length=1)]
    ncgis: Annotated[list[ts29571_commondata.Ncgi], Field(min_length=1)]
    gRanNodeIds: Annotated[list[ts29571_commondata.GlobalRanNodeId], Field(min_length=1)]
    tais: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]
