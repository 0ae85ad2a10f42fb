"""Generated from TS29503_Nudm_PP by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Required, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nlmf_location,
    ts29571_commondata,
)

EcsAuthMethod: TypeAlias = str

T5GVnGroupCommunicationType: TypeAlias = str


class EcsAddrConfigInfo(TypedDict, total=False):
    ecsServerAddr: ts29571_commondata.EcsServerAddr
    spatialValidityCond: ts29571_commondata.SpatialValidityCond
    dnn: ts29571_commondata.Dnn
    snssai: ts29571_commondata.Snssai
    ecsAuthMethods: Annotated[list[EcsAuthMethod], Field(min_length=1)]
    supportedPlmns: Annotated[list[SupportedPlmn], Field(min_length=1)]


class LocationArea(TypedDict, total=False):
    geographicAreas: Annotated[list[nlmf_location.GeographicArea], Field(min_length=0)]
    civicAddresses: Annotated[list[nlmf_location.CivicAddress], Field(min_length=0)]
    nwAreaInfo: NetworkAreaInfo
    umtTime: UmtTime


class MaxGroupDataRate(TypedDict, total=False):
    uplink: ts29571_commondata.BitRate
    downlink: ts29571_commondata.BitRate


class NetworkAreaInfo(TypedDict, total=False):
    ecgis: Annotated[list[ts29571_commondata.Ecgi], Field(min_length=1)]
    ncgis: Annotated[list[ts29571_commondata.Ncgi], Field(min_length=1)]
    gRanNodeIds: Annotated[list[ts29571_commondata.GlobalRanNodeId], Field(min_length=1)]
    tais: Annotated[list[ts29571_commondata.Tai], Field(min_length=1)]


class SupportedPlmn(TypedDict, total=False):
    plmnId: Required[ts29571_commondata.PlmnId]
    ecspIds: Annotated[list[str], Field(min_length=1)]


class UmtTime(TypedDict, total=False):
    timeOfDay: Required[ts29571_commondata.TimeOfDay]
    dayOfWeek: Required[ts29571_commondata.DayOfWeek]
