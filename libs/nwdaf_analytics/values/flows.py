"""The server's side of a flow, from an IPFilterRule (RFC 6733 4.3.1, TS 29.214 5.3.8)."""

import re
from functools import lru_cache
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import NamedTuple, TypeAlias

_END = r"(\S+)(?: (\d[\d,-]*))?"
_RULE = re.compile(rf"permit (in|out) (\w+) from {_END} to {_END}", re.ASCII)
_PROTOCOLS = {"ip": None, "any": None, "tcp": 6, "udp": 17}

Network: TypeAlias = IPv4Network | IPv6Network


class FlowServer(NamedTuple):
    """A 3-tuple. What is None or empty is any."""

    protocol: int | None
    network: Network | None
    # The first and last of each range.
    ports: tuple[tuple[int, int], ...]

    def covers(self, other: "FlowServer") -> bool:
        own, theirs = self.network, other.network
        hosts = own is None or (
            theirs is not None and theirs[0] in own and theirs.prefixlen >= own.prefixlen
        )
        ports = not self.ports or (
            bool(other.ports)
            and all(any(a <= c and d <= b for a, b in self.ports) for c, d in other.ports)
        )
        return self.protocol in (None, other.protocol) and hosts and ports

    def to_rule(self) -> str:
        host = self.network[0] if self.network and self.network.num_addresses == 1 else self.network
        ports = ",".join(str(a) if a == b else f"{a}-{b}" for a, b in self.ports)
        protocol = "ip" if self.protocol is None else self.protocol
        return f"permit out {protocol} from {host or 'any'} {ports}".rstrip() + " to any"


@lru_cache(4096)
def server_of(rule: str, ue: str | None = None) -> FlowServer | None:
    """None if unreadable. "out" is towards the UE, unless the UE's address says otherwise."""
    if not (found := _RULE.fullmatch(" ".join(rule.split()))):
        return None
    far, near = found.group(3, 4), found.group(5, 6)
    far, near = (far, near) if found[1] == "out" else (near, far)
    try:
        protocol = _PROTOCOLS[found[2]] if found[2] in _PROTOCOLS else _number(found[2], 255)
        sides = [FlowServer(protocol, _network(host), _ports(ports)) for host, ports in (far, near)]
        own, first = _network(ue or "any"), sides[0].network
    except ValueError:
        return None
    return sides[far[0] == "assigned" or bool(own and first and first[0] in own)]


def _network(text: str) -> Network | None:
    return None if text in ("any", "assigned") else ip_network(text, strict=False)


def _ports(text: str | None) -> tuple[tuple[int, int], ...]:
    ranges = [part.split("-", 1) for part in text.split(",")] if text else []
    return tuple((_number(ends[0], 65535), _number(ends[-1], 65535)) for ends in ranges)


def _number(text: str, most: int) -> int:
    if not 0 <= (number := int(text)) <= most:
        raise ValueError(f"should be at most {most}")
    return number
