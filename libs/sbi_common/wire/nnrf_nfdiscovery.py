"""Generated from TS29510_Nnrf_NFDiscovery by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

NoProfileMatchReason: TypeAlias = str


class NoProfileMatchInfo(TypedDict, total=False):
    reason: Required[NoProfileMatchReason]
    queryParamCombinationList: Annotated[list[QueryParamCombination], Field(min_length=1)]


class QueryParamCombination(TypedDict, total=False):
    queryParams: Required[Annotated[list[QueryParameter], Field(min_length=1)]]


class QueryParameter(TypedDict, total=False):
    name: Required[str]
    value: Required[str]
