"""Our own profile in the NRF: registered, kept alive, and registered again if it is lost."""

import asyncio
import ipaddress
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from urllib.parse import urlsplit

from sbi_common.client import Client
from sbi_common.codec import Json
from sbi_common.logs import log
from sbi_common.nrf import Nrf
from sbi_common.problems import Problem
from sbi_common.router import Api
from sbi_common.settings import Core

_HEARTBEAT = 10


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


class Registration:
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

    @property
    def registered(self) -> bool:
        return self._registered is not None

    async def keep_alive(self) -> float:
        """Send what is due, and give the seconds until the next heartbeat."""
        profile = self._profile | self._details()
        if profile == self._registered:
            beat = [{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}]
            reply = await self._client.patch(self._url, beat)
            # An NRF that has forgotten us gives us no token either.
            if reply.status in (401, 404):
                self._registered = None
        if profile != self._registered:
            reply = (await self._client.put(self._url, profile)).checked()
            if self._core == "oai":
                # Its NRF stores our types as unknown, until a patch names them.
                repair = [{"op": "replace", "path": "/nfType", "value": profile["nfType"]}]
                await self._client.patch(self._url, repair)
            self._registered = profile
            log.info("registered in the NRF", nfInstanceId=profile["nfInstanceId"])
        answer = reply.json() if reply.checked().body else None
        timer = answer.get("heartBeatTimer") if isinstance(answer, dict) else None
        if isinstance(timer, int) and timer > 0:
            self._timer = timer
        # Open5GS allows one second of grace.
        return self._timer * 0.8

    async def leave(self) -> None:
        if self.registered:
            with suppress(Problem):
                await self._client.request("DELETE", self._url, timeout=2)
