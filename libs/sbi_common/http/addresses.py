"""Where a URL that a peer gave us may lead."""

import asyncio
import socket
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import TypeAlias

from cachetools import LRUCache, TTLCache
from pyreqwest.http import Url

Address: TypeAlias = IPv4Address | IPv6Address
Resolver: TypeAlias = Callable[[str], Awaitable[list[str]]]

# Link-local, the clouds' other metadata addresses, and addresses that name no one host.
_SPECIAL = [
    ip_network(text)
    for text in (
        *("169.254.0.0/16", "fe80::/10", "100.100.100.200/32", "fd00:ec2::/32"),
        *("0.0.0.0/8", "::/128", "224.0.0.0/4", "255.255.255.255/32", "ff00::/8"),
    )
]
# IPv6 addresses that end in an IPv4 one: mapped, compatible, translated and NAT64.
_CARRYING = [
    ip_network(text)
    for text in ("::ffff:0:0/96", "::/96", "::ffff:0:0:0/96", "64:ff9b::/96", "64:ff9b:1::/48")
]
_LOOKUP_SECONDS = 5
_MAX_HOSTS = 10_000


class Forbidden(Exception):
    """The message says what is wrong with the URL, and does not say what it resolved to."""


def is_allowed(address: str, networks: Iterable[str]) -> bool:
    """A special address must be in a network that was named for it, not only in a wider one."""
    real = _unwrapped(ip_address(address))
    special = next((network for network in _SPECIAL if real in network), None)
    return any(
        real in network and (special is None or network.prefixlen >= special.prefixlen)
        for network in map(ip_network, networks)
    )


def _unwrapped(address: Address) -> Address:
    if isinstance(address, IPv4Address) or int(address) <= 1:
        return address
    if any(address in network for network in _CARRYING):
        return IPv4Address(address.packed[-4:])
    return address.sixtofour or address


@lru_cache(_MAX_HOSTS)
def host_of(url: str) -> str:
    """As the client reads it, so that `0x7f.1` is judged as the address that it is."""
    with suppress(ValueError):
        parsed = Url(url)
        scheme, _, rest = url.partition("://")
        plain = url.isprintable() and " " not in url and rest[:1] not in "/\\"
        if plain and scheme.lower() in ("http", "https") and parsed.host_str and parsed.port != 0:
            return parsed.host_str.strip("[]")
    raise Forbidden("should be an absolute http or https URL")


async def look_up(host: str) -> list[str]:
    if host.rstrip(".").endswith(".invalid"):  # RFC 6761 6.4
        raise socket.gaierror(f"{host} does not exist")
    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(_LOOKUP_SECONDS):
            infos = await loop.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except UnicodeError:
        raise socket.gaierror(f"{host} is not a host name") from None
    return list(dict.fromkeys(str(info[4][0]) for info in infos))


class Guard:
    def __init__(self, networks: Iterable[str], resolve: Resolver = look_up) -> None:
        self._networks = list(networks)
        self._resolve = resolve
        self._verdicts: LRUCache[str, bool] = LRUCache(_MAX_HOSTS)
        self._resolved: TTLCache[str, list[str]] = TTLCache(_MAX_HOSTS, _LOOKUP_SECONDS)

    async def pins(self, url: str) -> list[tuple[str, str]]:
        """The name with each address that it may be called at; none where the host is an address.

        The caller connects to these and does not resolve again, or the name could change between.
        """
        host = host_of(url)
        literal = ":" in host or host.replace(".", "").isdecimal()
        addresses = [host] if literal else self._resolved.get(host)
        if addresses is None:
            addresses = self._resolved[host] = await self._resolve(host)
        if not (allowed := [address for address in addresses if self._allows(address)]):
            raise Forbidden("is outside the networks that may be called")
        return [] if literal else [(host, address) for address in allowed]

    def _allows(self, address: str) -> bool:
        if (verdict := self._verdicts.get(address)) is None:
            verdict = self._verdicts[address] = is_allowed(address, self._networks)
        return verdict
