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
        ours, theirs = self.network, other.network
        hosts = ours is None or (
            theirs is not None and theirs[0] in ours and theirs.prefixlen >= ours.prefixlen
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
    if not (match := _RULE.fullmatch(" ".join(rule.split()))):
        return None
    far, near = match.group(3, 4), match.group(5, 6)
    far, near = (far, near) if match[1] == "out" else (near, far)
    try:
        protocol = _PROTOCOLS[match[2]] if match[2] in _PROTOCOLS else _number(match[2], 255)
        sides = [FlowServer(protocol, _network(host), _ports(ports)) for host, ports in (far, near)]
        of_ue, first = _network(ue or "any"), sides[0].network
    except ValueError:
        return None
    return sides[far[0] == "assigned" or bool(of_ue and first and first[0] in of_ue)]


def _network(text: str) -> Network | None:
    return None if text in ("any", "assigned") else ip_network(text, strict=False)


def _ports(text: str | None) -> tuple[tuple[int, int], ...]:
    ranges = [part.split("-", 1) for part in text.split(",")] if text else []
    return tuple((_number(ends[0], 65535), _number(ends[-1], 65535)) for ends in ranges)


def _number(text: str, limit: int) -> int:
    if not 0 <= (number := int(text)) <= limit:
        raise ValueError(f"should be at most {limit}")
    return number
