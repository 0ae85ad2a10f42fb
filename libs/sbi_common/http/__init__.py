"""HTTP/2 and HTTP/1.1 as the service-based interface uses them (TS 29.500)."""

from sbi_common.http.client import (
    REFUSALS,
    Client,
    PeerError,
    Reply,
    Unreachable,
    is_refusal,
    origin,
)
from sbi_common.http.messages import Handler, Headers, Request, Response, created, no_content, ok
from sbi_common.http.router import Api, Resource, Route, Router

__all__ = [
    "REFUSALS", "Api", "Client", "Handler", "Headers", "PeerError", "Reply", "Request",
    "Resource", "Response", "Route", "Router", "Unreachable", "created", "is_refusal",
    "no_content", "ok", "origin",
]  # fmt: skip
