"""Generated from TS29122_MonitoringEvent by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.protocol import rules
from sbi_common.wire import (
    ts29571_commondata,
)


@rules.require(rules.AnyOf("ipv4Addrs", "ipv6Addrs", "fqdn"))
class UpLocRepAddrAfRm(TypedDict, total=False):
    ipv4Addrs: Annotated[list[ts29571_commondata.Ipv4Addr], Field(min_length=1)]
    ipv6Addrs: Annotated[list[ts29571_commondata.Ipv6Addr], Field(min_length=1)]
    fqdn: ts29571_commondata.Fqdn
