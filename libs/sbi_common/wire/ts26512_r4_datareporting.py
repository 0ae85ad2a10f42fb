"""Generated from TS26512_R4_DataReporting by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Required

from typing_extensions import TypedDict

from sbi_common.wire import (
    ts26512_commondata,
    ts29571_commondata,
)


class MediaStreamingAccessRecord(TypedDict, total=False):
    timestamp: Required[ts29571_commondata.DateTime]
    sessionId: Required[ts26512_commondata.MediaDeliverySessionId]
    mediaStreamHandlerEndpointAddress: Required[ts26512_commondata.EndpointAddress]
    applicationServerEndpointAddress: Required[ts26512_commondata.EndpointAddress]
    requestMessage: Required[MediaStreamingAccessRecordRequestmessage]
    cacheStatus: ts26512_commondata.CacheStatus
    responseMessage: Required[MediaStreamingAccessRecordResponsemessage]
    processingLatency: Required[ts29571_commondata.Float]
    connectionMetrics: MediaStreamingAccessRecordConnectionmetrics


class MediaStreamingAccessRecordConnectionmetrics(TypedDict, total=False):
    meanNetworkRoundTripTime: Required[ts29571_commondata.Float]
    networkRoundTripTimeVariation: Required[ts29571_commondata.Float]
    congestionWindowSize: Required[ts29571_commondata.Uinteger]


class MediaStreamingAccessRecordRequestmessage(TypedDict, total=False):
    method: Required[str]
    url: Required[ts26512_commondata.AbsoluteUrl]
    protocolVersion: Required[str]
    range: str
    size: Required[ts29571_commondata.Uinteger]
    bodySize: Required[ts29571_commondata.Uinteger]
    contentType: str
    userAgent: str
    userIdentity: str
    referer: ts26512_commondata.AbsoluteUrl


class MediaStreamingAccessRecordResponsemessage(TypedDict, total=False):
    responseCode: Required[ts29571_commondata.Uinteger]
    size: Required[ts29571_commondata.Uinteger]
    bodySize: Required[ts29571_commondata.Uinteger]
    contentType: str
