"""Finding NFs through the NRF (TS 29.510), with the habits of real cores allowed for."""

import asyncio
from typing import Any

from sbi_common.events.kinds import NRF
from sbi_common.http.client import Client, PeerError
from sbi_common.http.router import Api, Resource
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core

INSTANCES = Resource(Api(NRF.service, "1"), "/nf-instances")
_DISCOVERY = Resource(Api("nnrf-disc", "1"), "/nf-instances")
_AT_ONCE = 16
_CACHE_SECONDS = 10.0


class Nrf:
    def __init__(self, root: str, core: Core, nf_type: str, client: Client, clock: Clock) -> None:
        self.root = root
        self.instances = INSTANCES.url(root)
        self.core = core
        self._nf_type = nf_type
        self._client = client
        self._clock = clock
        self._cache: dict[str, tuple[float, list[Json]]] = {}

    async def discover(self, nf_type: str) -> list[Json]:
        """The profiles of the registered NFs of a type, no more than a few seconds old."""
        until, profiles = self._cache.get(nf_type, (0.0, []))
        if self._clock.now() >= until:
            profiles = [p for p in await self.search(nf_type) if p.get("nfStatus") == "REGISTERED"]
            # An NF that is missing may be starting now.
            lifetime = _CACHE_SECONDS if profiles else 1
            self._cache[nf_type] = self._clock.now() + lifetime, profiles
        return profiles

    def forget(self) -> None:
        """Have the next discovery ask the NRF."""
        self._cache.clear()

    async def profiles(self, nf_type: str | None = None) -> list[Json]:
        """Every profile that the NRF lists, whatever its status and whomever it is offered to."""
        listing = await self._client.get(self.instances, {"nf-type": nf_type} if nf_type else None)
        body = listing.json() if listing.checked().body else {}
        try:
            # free5GC spells it "_link".
            items = (body.get("_links") or body.get("_link") or {}).get("item", [])
            ids = [item["href"].rstrip("/").rpartition("/")[2] for item in as_list(items)]
        except (AttributeError, KeyError, TypeError):
            raise PeerError(listing, "answered with no list of NF instances") from None
        slots = asyncio.Semaphore(_AT_ONCE)

        async def fetch(id: str) -> Any:
            async with slots:
                return await self.profile(id)

        return [profile for profile in await asyncio.gather(*map(fetch, ids)) if profile]

    async def profile(self, nf_instance_id: str) -> Json | None:
        reply = await self._client.get(f"{self.instances}/{nf_instance_id}")
        if reply.status == 404:
            return None
        if not _is_profile(profile := reply.json()):
            raise PeerError(reply, "answered with no NF profile")
        return dict(profile)

    async def search(self, nf_type: str) -> list[Json]:
        """What the NRF has of a type just now, whatever its status."""
        if self.core == "open5gs":
            # Its NFs do not offer themselves to an NWDAF; the operator chose to look anyway.
            return await self.profiles(nf_type)
        # These NRFs refuse a DCCF, MFAF or ADRF as the requester.
        requester = self._nf_type if self.core == "standard" else "NWDAF"
        query = {"target-nf-type": nf_type, "requester-nf-type": requester}
        reply = await self._client.get(_DISCOVERY.url(self.root), query)
        result = reply.json()
        if not isinstance(result, dict):
            raise PeerError(reply, "answered a discovery with no search result")
        return [profile for profile in result.get("nfInstances", []) if _is_profile(profile)]


def _is_profile(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("nfInstanceId"), str)


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def services_of(profile: Json) -> list[Json]:
    return [*profile.get("nfServiceList", {}).values()] or list(profile.get("nfServices", []))


def api_root_of(profile: Json, service_name: str) -> str | None:
    """Where the NF serves an API (TS 29.501 4.4.1); None if it does not."""
    for service in services_of(profile):
        status = service.get("nfServiceStatus", "REGISTERED")
        if service.get("serviceName") != service_name or status != "REGISTERED":
            continue
        prefix = service.get("apiPrefix", "").rstrip("/")
        if "://" in prefix:
            return str(prefix)  # free5GC puts the whole root there.
        endpoint = (service.get("ipEndPoints") or [{}])[0]
        ipv6 = [endpoint.get("ipv6Address"), *profile.get("ipv6Addresses", [])]
        hosts = [service.get("fqdn"), endpoint.get("ipv4Address"), ipv6[0] and f"[{ipv6[0]}]"]
        hosts += [profile.get("fqdn"), *profile.get("ipv4Addresses", [])]
        hosts += [f"[{address}]" for address in ipv6[1:]]
        if host := next(filter(None, hosts), None):
            port = f":{endpoint['port']}" if "port" in endpoint else ""
            path = f"/{prefix.lstrip('/')}" if prefix else ""
            return f"{service.get('scheme', 'http')}://{host}{port}{path}"
    return None
