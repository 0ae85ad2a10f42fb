"""A service's registration in the NRF, as the service's own event loop sees it."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from sbi_common.clients.nrf import Nrf
from sbi_common.clients.peers import Peers
from sbi_common.http.client import Client, origin
from sbi_common.http.router import Api
from sbi_common.http.tokens import Tokens
from sbi_common.protocol.codec import Json
from sbi_common.registration.free5gc import SIBLINGS, PeerNwdafServices
from sbi_common.registration.heartbeat import Heartbeat, RegistrationState
from sbi_common.registration.profile import NrfRegistration, nf_profile
from sbi_common.runtime.clock import Clock


@dataclass
class Registrar:
    name: str
    nf_type: str
    nf_instance_id: str
    api_root: str
    nrf: Nrf
    # Those of the service's calls, which a new registration may make available.
    tokens: Tokens
    clock: Clock
    state: RegistrationState = field(default_factory=RegistrationState)
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    heartbeat: Heartbeat | None = None
    sibling: PeerNwdafServices | None = None

    def start(
        self, client: Client, peers: Peers, apis: list[Api], additions: Callable[[], Json]
    ) -> None:
        """`client` becomes the heartbeat's. `additions` to the profile may change at any time."""

        async def registration() -> NrfRegistration:
            profile = await nf_profile(self.nf_instance_id, self.nf_type, self.api_root, apis)
            profile["nfInstanceName"] = f"{self.name}@{urlsplit(self.api_root).hostname}"

            def details() -> Json:
                listed = self.sibling.services if self.sibling else []
                return additions() | {"nfServices": profile.get("nfServices", []) + listed}

            return NrfRegistration(self.nrf, client, self.nrf.core, profile, details)

        self.heartbeat = Heartbeat(client, registration, self._follow, self.clock)
        self.heartbeat.start()
        if self.nrf.core == "free5gc" and (role := SIBLINGS.get(self.name)):
            names, wake = {api.name for api in apis}, self.heartbeat.wake
            self.sibling = PeerNwdafServices(role, self.nrf, peers, names, self.clock, wake)

    async def raise_failure(self) -> None:
        """So it is logged, counted and shown as that of any other background work is."""
        if failure := self.state.failure:
            raise failure

    def status(self) -> Json:
        holders = (self.heartbeat and self.heartbeat.client.tokens, self.tokens, self.sibling)
        return {
            "root": origin(self.nrf.root) + urlsplit(self.nrf.root).path,
            "registered": self.state.registered,
            "error": self.state.error,
            "omitted": list(self.state.omitted),
            "tokensRequired": self.tokens.required,
            "tokenErrors": {k: v for holder in holders if holder for k, v in holder.errors.items()},
        }

    def _follow(self, state: RegistrationState) -> None:
        if state.count != self.state.count:
            self.tokens.registered(state.oauth2)
        self.state = state
        self.changed.set()
