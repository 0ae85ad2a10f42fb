"""Tokens for both the AnLF and the MTLF from free5GC's NRF.

It grants only the scopes of the first NWDAF profile that it has stored. So each of the two also
lists the other's services, at the other's endpoints. It lists them as UNDISCOVERABLE: the check
of a scope passes over the status, while discovery by service and consumers' choice heed it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from sbi_common.clients.nrf import Nrf, api_root_of, services_of
from sbi_common.clients.peers import Peers, Role, service_of
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.registration.profile import nf_profile
from sbi_common.runtime.clock import Clock

SIBLINGS: dict[str, Role] = {"anlf": "mtlf", "mtlf": "anlf"}
_RETRY_SECONDS = 2
# When both start, the other needs this long to find us.
_GRACE_SECONDS = 10


@dataclass
class PeerNwdafServices:
    """The other half of this NWDAF, as the NRF has it."""

    role: Role
    nrf: Nrf
    peers: Peers
    offered: set[str]
    clock: Clock
    on_change: Callable[[], None]
    # For our profile. They outlast the other's profile, so we register again with them.
    services: list[Json] = field(default_factory=list)
    _errors: dict[str, str] = field(default_factory=dict)
    _errors_since: float = 0.0

    @property
    def errors(self) -> dict[str, str]:
        """Why consumers get no token for a service of ours, by scope."""
        return self._errors if self.clock.now() - self._errors_since >= _GRACE_SECONDS else {}

    async def refresh(self) -> float | None:
        try:
            profiles = await self.nrf.search("NWDAF")
        except Problem:
            return _RETRY_SECONDS  # The registration reports an NRF that fails.
        if not self._errors:
            self._errors_since = self.clock.now()
        self._errors = self._refused_scopes(profiles[0]) if profiles else {}
        services: list[Json] = []
        with suppress(Problem, OSError):
            services = self._services_at(await self._roots(), profiles)
        if services and services != self.services:
            self.services = services
            self.on_change()
        return None if services and not self._errors else _RETRY_SECONDS

    async def _roots(self) -> set[str]:
        """Its API root, and that as its profile has it, where a name may have become an address."""
        root, api = await self.peers.root(self.role), Api(service_of(self.role), "1")
        return {root, api_root_of(await nf_profile("", "NWDAF", root, [api]), api.name) or root}

    def _services_at(self, roots: set[str], profiles: list[Json]) -> list[Json]:
        """Those of the last profile that leads there: earlier ones were left by a crash."""
        name = service_of(self.role)
        matching = [profile for profile in profiles if api_root_of(profile, name) in roots]
        return [
            service | {"nfServiceStatus": "UNDISCOVERABLE"}
            for service in (services_of(matching[-1]) if matching else [])
            if service.get("nfServiceStatus") == "REGISTERED"
            and service.get("serviceName") not in (None, *self.offered)
        ]

    def _refused_scopes(self, first: Json) -> dict[str, str]:
        listed = {service.get("serviceName") for service in services_of(first)}
        return {
            scope: f"Consumers get no token for {scope}: the NRF looks only at its first NWDAF "
            f"profile, {first['nfInstanceId']}, which does not list it. Deregister that profile."
            for scope in sorted(self.offered - listed)
        }
