"""Which sources there are to poll, for this core and these settings."""

from hashlib import blake2b
from typing import Any
from urllib.parse import urlsplit

import aiohttp

from dccf.polling.prometheus import Scrape
from dccf.polling.ready import ready_rules, ready_targets
from dccf.polling.registry import Registry
from dccf.polling.settings import PollingSettings
from dccf.polling.source import Source
from dccf.polling.targets import Endpoint, endpoints
from sbi_common.codec import Json
from sbi_common.service import Service
from sbi_common.settings import SettingsError


class Finder:
    def __init__(self, service: Service[Any], settings: PollingSettings) -> None:
        self._service = service
        self._settings = settings
        self._core = core = service.settings.core
        for index, target in enumerate(settings.targets):
            at = f"setting dccf.polling.targets.{index}"
            if not target.measurements and not ready_rules(core, target.nf_type, settings):
                reason = f"core {core} has no ready ones for {target.nf_type}"
                raise SettingsError(f"{at}.measurements: is required, since {reason}")
            if target.port and not service.nrf:
                raise SettingsError(f"{at}.port: finds NFs in the NRF, and no `nrf` is set")
        self._targets = [*settings.targets, *(ready_targets(core, settings) if service.nrf else ())]
        self.registry = service.nrf and Registry(
            "nrf", "NRF", None, service.nrf, core, settings.interval
        )
        # Each kind that is polled, with each type of NF that it is polled at.
        self.groups = {("oam", target.nf_type) for target in self._targets}
        self.groups |= {("nrf", "NRF")} if self.registry else set()

    async def profiles(self, kind: str, nf_type: str) -> list[Json]:
        nrf = self._service.nrf
        return await nrf.discover(nf_type) if nrf and kind != "nrf" else []

    def sources(
        self, kind: str, nf_type: str, profiles: list[Json] | None, session: aiohttp.ClientSession
    ) -> list[Source]:
        """With no profiles known, only those whose identity does not depend on the NRF."""
        if self.registry and kind == "nrf":
            return [self.registry]
        interval = self._settings.interval
        return [
            Scrape(_key(kind, found), nf_type, found.nf_instance_id, found, session, interval)
            for found in self._endpoints(nf_type, profiles)
        ]

    def _endpoints(self, nf_type: str, profiles: list[Json] | None) -> list[Endpoint]:
        targets = [target for target in self._targets if target.nf_type == nf_type]
        if profiles is None:
            targets = [target for target in targets if target.nf_instance_id]
        return endpoints(targets, profiles or [], self._core, self._settings)


def _key(kind: str, endpoint: Endpoint) -> str:
    url = urlsplit(endpoint.url)
    parts = (url.hostname, url.port, url.path, url.query, sorted(endpoint.rules), endpoint.labels)
    digest = blake2b(repr(parts).encode(), digest_size=8).hexdigest()
    return f"{kind} {endpoint.nf_instance_id} {digest}"
