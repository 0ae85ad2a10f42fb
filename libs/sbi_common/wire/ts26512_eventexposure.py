"""Generated from TS26512_EventExposure by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Any, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    ndcaf_datareportingprovisioning,
    ts26512_commondata,
    ts29571_commondata,
)


class ConsumptionReportingUnitsCollection(TypedDict, total=False):
    collectionTimestamp: Required[ts29571_commondata.DateTime]
    startTimestamp: Required[ts29571_commondata.DateTime]
    endTimestamp: Required[ts29571_commondata.DateTime]
    sampleCount: Required[Annotated[int, Field(ge=1)]]
    streamingDirection: Required[ts26512_commondata.ProvisioningSessionType]
    summarisations: Required[
        Annotated[
            list[ndcaf_datareportingprovisioning.DataAggregationFunctionType], Field(min_length=1)
        ]
    ]
    records: Required[Annotated[list[Any], Field(min_length=0)]]


class DynamicPolicyInvocationsCollection(TypedDict, total=False):
    collectionTimestamp: Required[ts29571_commondata.DateTime]
    startTimestamp: Required[ts29571_commondata.DateTime]
    endTimestamp: Required[ts29571_commondata.DateTime]
    sampleCount: Required[Annotated[int, Field(ge=1)]]
    streamingDirection: Required[ts26512_commondata.ProvisioningSessionType]
    summarisations: Required[
        Annotated[
            list[ndcaf_datareportingprovisioning.DataAggregationFunctionType], Field(min_length=1)
        ]
    ]
    records: Required[Annotated[list[Any], Field(min_length=0)]]


class MediaStreamingAccessesCollection(TypedDict, total=False):
    collectionTimestamp: Required[ts29571_commondata.DateTime]
    startTimestamp: Required[ts29571_commondata.DateTime]
    endTimestamp: Required[ts29571_commondata.DateTime]
    sampleCount: Required[Annotated[int, Field(ge=1)]]
    streamingDirection: Required[ts26512_commondata.ProvisioningSessionType]
    summarisations: Required[
        Annotated[
            list[ndcaf_datareportingprovisioning.DataAggregationFunctionType], Field(min_length=1)
        ]
    ]
    records: Required[Annotated[list[Any], Field(min_length=0)]]


class NetworkAssistanceInvocationsCollection(TypedDict, total=False):
    collectionTimestamp: Required[ts29571_commondata.DateTime]
    startTimestamp: Required[ts29571_commondata.DateTime]
    endTimestamp: Required[ts29571_commondata.DateTime]
    sampleCount: Required[Annotated[int, Field(ge=1)]]
    streamingDirection: Required[ts26512_commondata.ProvisioningSessionType]
    summarisations: Required[
        Annotated[
            list[ndcaf_datareportingprovisioning.DataAggregationFunctionType], Field(min_length=1)
        ]
    ]
    records: Required[Annotated[list[Any], Field(min_length=0)]]


class QoEMetricsCollection(TypedDict, total=False):
    collectionTimestamp: Required[ts29571_commondata.DateTime]
    startTimestamp: Required[ts29571_commondata.DateTime]
    endTimestamp: Required[ts29571_commondata.DateTime]
    sampleCount: Required[Annotated[int, Field(ge=1)]]
    streamingDirection: Required[ts26512_commondata.ProvisioningSessionType]
    summarisations: Required[
        Annotated[
            list[ndcaf_datareportingprovisioning.DataAggregationFunctionType], Field(min_length=1)
        ]
    ]
    records: Required[Annotated[list[Any], Field(min_length=0)]]
