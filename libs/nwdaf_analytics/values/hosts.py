"""Addresses of UEs and servers, in one spelling whatever the wire's."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import ip_interface
from typing import Any, Self

from sbi_common.wire.naf_eventexposure import AddrFqdn

_UE_PREFIX = 64


def ue_address(text: str) -> str:
    """An IPv4 address, or the prefix that a UE's IPv6 addresses share (TS 23.501 5.8.2.2.3)."""
    if ":" not in text:
        return text
    return str(ip_interface(f"{text.partition('/')[0]}/{_UE_PREFIX}").network)


def ip_of(address: Mapping[str, Any]) -> str | None:
    """The text of an IpAddr."""
    return address.get("ipv4Addr") or address.get("ipv6Addr") or address.get("ipv6Prefix")


@dataclass(frozen=True, slots=True)
class Host:
    """An AddrFqdn."""

    ip: str | None = None
    fqdn: str | None = None

    @classmethod
    def from_wire(cls, host: Mapping[str, Any]) -> Self | None:
        ip, fqdn = ip_of(host.get("ipAddr", {})), host.get("fqdn", "").lower().rstrip(".")
        return cls(ip, fqdn or None) if ip or fqdn else None

    @property
    def names(self) -> set[str]:
        """Two hosts are the same if they share one."""
        return {name for name in (self.ip, self.fqdn) if name}

    def to_wire(self) -> AddrFqdn:
        host: AddrFqdn = {"fqdn": self.fqdn} if self.fqdn else {}
        if (ip := self.ip) and "/" in ip:
            host["ipAddr"] = {"ipv6Prefix": ip}
        elif ip:
            host["ipAddr"] = {"ipv6Addr": ip} if ":" in ip else {"ipv4Addr": ip}
        return host
