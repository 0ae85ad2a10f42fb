"""Generated from TS29510_Nnrf_AccessToken by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, Literal, Required

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.wire import (
    nnrf_nfmanagement,
    nnwdaf_eventssubscription,
    ts29571_commondata,
)


class AccessTokenClaims(TypedDict, total=False):
    iss: Required[ts29571_commondata.NfInstanceId]
    sub: Required[ts29571_commondata.NfInstanceId]
    aud: Required[
        nnrf_nfmanagement.NFType
        | Annotated[list[ts29571_commondata.NfInstanceId], Field(min_length=1)]
    ]
    scope: Required[Annotated[str, Field(pattern="^([a-zA-Z0-9_:-]+)( [a-zA-Z0-9_:-]+)*$")]]
    exp: Required[int]
    consumerPlmnId: ts29571_commondata.PlmnId
    consumerSnpnId: ts29571_commondata.PlmnIdNid
    producerPlmnId: ts29571_commondata.PlmnId
    producerSnpnId: ts29571_commondata.PlmnIdNid
    producerSnssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    producerNsiList: Annotated[list[str], Field(min_length=1)]
    producerNfSetId: ts29571_commondata.NfSetId
    producerNfServiceSetId: ts29571_commondata.NfServiceSetId
    sourceNfInstanceId: ts29571_commondata.NfInstanceId
    analyticsIdList: Annotated[list[nnwdaf_eventssubscription.NwdafEvent], Field(min_length=1)]


class AccessTokenErr(TypedDict, total=False):
    error: Required[
        Literal[
            "invalid_request",
            "invalid_client",
            "invalid_grant",
            "unauthorized_client",
            "unsupported_grant_type",
            "invalid_scope",
        ]
    ]
    error_description: str
    error_uri: str


class AccessTokenReq(TypedDict, total=False):
    grant_type: Required[Literal["client_credentials"]]
    nfInstanceId: Required[ts29571_commondata.NfInstanceId]
    nfType: nnrf_nfmanagement.NFType
    targetNfType: nnrf_nfmanagement.NFType
    scope: Required[Annotated[str, Field(pattern="^([a-zA-Z0-9_:-]+)( [a-zA-Z0-9_:-]+)*$")]]
    targetNfInstanceId: ts29571_commondata.NfInstanceId
    requesterPlmn: ts29571_commondata.PlmnId
    requesterPlmnList: Annotated[list[ts29571_commondata.PlmnId], Field(min_length=2)]
    requesterSnssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    requesterFqdn: ts29571_commondata.Fqdn
    requesterSnpnList: Annotated[list[ts29571_commondata.PlmnIdNid], Field(min_length=1)]
    targetPlmn: ts29571_commondata.PlmnId
    targetSnpn: ts29571_commondata.PlmnIdNid
    targetSnssaiList: Annotated[list[ts29571_commondata.Snssai], Field(min_length=1)]
    targetNsiList: Annotated[list[str], Field(min_length=1)]
    targetNfSetId: ts29571_commondata.NfSetId
    targetNfServiceSetId: ts29571_commondata.NfServiceSetId
    hnrfAccessTokenUri: ts29571_commondata.Uri
    sourceNfInstanceId: ts29571_commondata.NfInstanceId
    vendorId: nnrf_nfmanagement.VendorId
    analyticsIds: Annotated[list[nnwdaf_eventssubscription.NwdafEvent], Field(min_length=1)]
    requesterInterIndList: Annotated[list[MlModelInterInd], Field(min_length=1)]
    sourceVendorId: nnrf_nfmanagement.VendorId


class AccessTokenRsp(TypedDict, total=False):
    access_token: Required[str]
    token_type: Required[Literal["Bearer"]]
    expires_in: int
    scope: Annotated[str, Field(pattern="^([a-zA-Z0-9_:-]+)( [a-zA-Z0-9_:-]+)*$")]


class MlModelInterInd(TypedDict, total=False):
    analyticsId: Required[nnwdaf_eventssubscription.NwdafEvent]
    vendorList: Required[Annotated[list[nnrf_nfmanagement.VendorId], Field(min_length=1)]]
