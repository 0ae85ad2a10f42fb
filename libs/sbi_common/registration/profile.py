"""Our own profile in the NRF: registered, kept alive, and registered again if it is lost."""

import asyncio
import ipaddress
import socket
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from urllib.parse import urlsplit

from sbi_common.clients.nrf import INSTANCES, Nrf
from sbi_common.http.client import Client, Reply
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json, encode, parse
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.settings import Core

_HEARTBEAT = 10
_BEAT = [{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}]
_ESSENTIAL = ("nfInstanceId", "nfType", "nfStatus", "ipv4Addresses", "ipv6Addresses", "nfServices")


async def nf_profile(id: str, nf_type: str, api_root: str, apis: Iterable[Api]) -> Json:
    """A profile in the one form that Open5GS, free5GC and OAI all take."""
    root = urlsplit(api_root)
    host = root.hostname or ""
    profile: Json = {"nfInstanceId": id, "nfType": nf_type, "nfStatus": "REGISTERED"}
    profile["heartBeatTimer"] = _HEARTBEAT
    endpoint: Json = {"port": root.port or (443 if root.scheme == "https" else 80)}
    try:
        version = ipaddress.ip_address(host).version
    except ValueError:
        # Some cores read only addresses. The Fqdn type takes no name without a dot.
        resolved = await asyncio.get_running_loop().getaddrinfo(host, None, family=socket.AF_INET)
        profile |= {"fqdn": host} if "." in host else {}
        version, host = 4, str(resolved[0][4][0])
    profile[f"ipv{version}Addresses"] = [host]
    endpoint[f"ipv{version}Address"] = host
    named = {"fqdn": profile["fqdn"]} if "fqdn" in profile else {}
    services = [
        {
            "serviceInstanceId": api.name,
            "serviceName": api.name,
            "versions": [
                {"apiVersionInUri": api.root.rpartition("/")[2], "apiFullVersion": api.version}
            ],
            "scheme": root.scheme,
            "nfServiceStatus": "REGISTERED",
            "ipEndPoints": [endpoint],
            **named,
            **({"apiPrefix": root.path} if root.path else {}),
        }
        for api in apis
    ]
    return profile | {"nfServices": services} if services else profile


class NrfRegistration:
    def __init__(
        self, nrf: Nrf, client: Client, core: Core, profile: Json, details: Callable[[], Json]
    ) -> None:
        """`details` gives the rest of the profile. When that changes, the NRF is told."""
        self._client = client
        self._core = core
        self._profile = profile
        self._details = details
        self._url = f"{nrf.instances}/{profile['nfInstanceId']}"
        self._registered: Json | None = None
        self._timer = float(_HEARTBEAT)
        self._confirmed = 0.0
        # The attributes, and the services as "nfServices/NAME", that the NRF would not take.
        self.omitted: list[str] = []
        # Whether the NRF said that tokens are needed, as free5GC's does.
        self.oauth2 = False
        # How many times the NRF has taken the profile.
        self.count = 0

    @property
    def registered(self) -> bool:
        return self._registered is not None

    async def keep_alive(self) -> float:
        """Send what is due, and give the seconds from the start of this to the next heartbeat."""
        # A copy, made in one step: another thread may be changing the details.
        profile = parse(encode(self._profile | self._details()))
        if time.monotonic() - self._confirmed > self._timer:
            self._registered = None
        reply = await self._beat() if _without(profile, self.omitted) == self._registered else None
        reply = reply or await self._register(profile)
        self._confirmed = time.monotonic()
        timer = reply.problem.get("heartBeatTimer")
        if isinstance(timer, int) and timer > 0:
            self._timer = timer
        return self._timer / 2

    async def leave(self) -> None:
        if self.registered:
            with suppress(Problem):
                await self._client.request("DELETE", self._url, timeout=2)

    @property
    def _timeout(self) -> float | None:
        """Short enough to send a heartbeat again before the timer runs out."""
        return min(self._timer / 4, self._client.timeout) if self.registered else None

    async def _beat(self) -> Reply | None:
        """None if the whole profile has to be sent."""
        reply = await self._client.patch(self._url, _BEAT, timeout=self._timeout)
        # An NRF that has forgotten us gives us no token either.
        if reply.status in (401, 404):
            self._registered = None
            return None
        reply.checked()
        # Tokens may have been switched off. A heartbeat's answer has only the stored flag.
        tokens = self._client.tokens
        return None if self.oauth2 and tokens and INSTANCES.api.name in tokens.errors else reply

    async def _register(self, profile: Json) -> Reply:
        known = self.registered
        reply, omitted = await self._negotiate(profile, self.omitted if known else [])
        if self._core == "oai":
            # Its NRF stores our types as unknown, until a patch names them.
            repair = [{"op": "replace", "path": "/nfType", "value": profile["nfType"]}]
            await self._client.patch(self._url, repair, timeout=self._timeout)
        custom = reply.problem.get("customInfo")
        self.oauth2 = isinstance(custom, dict) and custom.get("oauth2") is True
        self._registered, self.omitted = _without(profile, omitted), omitted
        self.count += 1
        log.info("registered in the NRF", nfInstanceId=profile["nfInstanceId"], omitted=omitted)
        if tokens := self._client.tokens:
            tokens.registered(self.oauth2)
            if self.oauth2:
                # A refusal shows at once, and the first heartbeat need not wait.
                await tokens.get("NRF", INSTANCES.api.name)
        return reply

    async def _negotiate(self, profile: Json, refused: list[str]) -> tuple[Reply, list[str]]:
        """Register as much as the NRF takes, and give the parts that had to be left out.

        A 400 seldom names its cause. So all that is optional goes, and returns part by part.
        The services go last, since Open5GS tells its subscribers only of the first profile.
        """
        attributes, services = _optional_parts(profile)
        refused = [part for part in refused if part in attributes + services]
        attempts = [{*refused}, {*refused, *attributes}, {*attributes, *services}]
        for omitted in dict.fromkeys(map(frozenset, attempts)):
            if (reply := await self._put(profile, omitted)).status != 400:
                break
        reply.checked()
        for part in sorted(omitted - {*refused}):
            if (reply := await self._put(profile, omitted - {part})).status != 400:
                reply.checked()
                omitted -= {part}
        if not reply.ok:
            # Open5GS deletes a profile whose update it refuses.
            reply = (await self._put(profile, omitted)).checked()
        return reply, sorted(omitted)

    async def _put(self, profile: Json, omitted: Collection[str]) -> Reply:
        return await self._client.put(self._url, _without(profile, omitted), timeout=self._timeout)


def _optional_parts(profile: Json) -> tuple[list[str], list[str]]:
    """The attributes, and the services. Those that restrict who may use us are never left out."""
    attributes = [name for name in profile if not name.startswith((*_ESSENTIAL, "allowed"))]
    return attributes, [_part(service) for service in profile.get("nfServices", [])]


def _part(service: Json) -> str:
    return f"nfServices/{service['serviceName']}"


def _without(profile: Json, parts: Collection[str]) -> Json:
    kept = {name: value for name, value in profile.items() if name not in parts}
    services = [service for service in kept.pop("nfServices", []) if _part(service) not in parts]
    return kept | {"nfServices": services} if services else kept
