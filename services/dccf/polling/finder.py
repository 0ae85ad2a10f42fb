"""Which sources there are to poll, for this core and these settings."""

from functools import partial
from hashlib import blake2b
from typing import Any
from urllib.parse import urlsplit

import aiohttp

from dccf.polling.free5gc_sources import Free5gcSources
from dccf.polling.inventory import NfInstanceStore
from dccf.polling.open5gs import Open5gsAmf, Open5gsSmf
from dccf.polling.ready import ready_rules, ready_scrape, ready_targets
from dccf.polling.registry import NrfSource
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PolledSource
from dccf.polling.targets import ScrapeEndpoint, endpoints
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json
from sbi_common.service import Service
from sbi_common.settings import SettingsError

# Of a listing of the NRF, which the kinds that are polled at one type of NF share.
_MAX_AGE = 1.0


class PolledSourceDiscovery:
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
        self._free5gc = Free5gcSources(service, settings)
        self.registry: NrfSource | None = None
        # Each kind that is polled, with each type of NF that it is polled at.
        self.groups = {("oam", target.nf_type) for target in self._targets}
        self.inventory: NfInstanceStore | None = None
        if service.nrf and core != "standard":
            expire = core != "free5gc"
            self.inventory = NfInstanceStore(service.database, service.nrf, service.clock, expire)
        if service.nrf:
            self.registry = NrfSource(
                "nrf",
                "NRF",
                None,
                service.nrf,
                core,
                settings.interval,
                self.inventory,
                name=f"nrf@{urlsplit(service.nrf.root).hostname}",
                address=origin(service.nrf.root),
            )
            self.groups.add(("nrf", "NRF"))
        if service.nrf and core == "free5gc":
            self.groups |= {("amf", "AMF"), ("oam", "AMF")}
            # An SMF that the operator names is one that can be subscribed to.
            if all(source.kind != "smf" for source in getattr(service.settings, "sources", ())):
                self.groups.add(("smf", "AMF"))
        if core == "open5gs":
            own = {target.nf_type for target in self._targets if not target.measurements}
            self.groups |= {(nf_type.lower(), nf_type) for nf_type in own & {"AMF", "SMF"}}

    async def profiles(self, kind: str, nf_type: str) -> list[Json]:
        """Those of the NFs to poll. Raises while the NRF fails."""
        nrf = self._service.nrf
        if not nrf or kind == "nrf":
            return []
        if not self.inventory:
            return await nrf.discover(nf_type)
        # free5GC's sessions are listed by the AMF, and their addresses by the SMF.
        for wanted in {nf_type, "SMF"} if kind == "smf" else {nf_type}:
            await self.inventory.refresh(wanted, min(_MAX_AGE, self._settings.interval / 2))
        return self.inventory.profiles(nf_type) or []

    def sources(
        self, kind: str, nf_type: str, profiles: list[Json] | None, session: aiohttp.ClientSession
    ) -> list[PolledSource]:
        """With no profiles known, only those whose identity does not depend on the NRF."""
        if self.registry and kind == "nrf":
            return [self.registry]
        if kind == "oam":
            interval = self._settings.interval
            scraped = self._endpoints(nf_type, profiles, own_rules=True)
            listed = (self._core, nf_type) == ("free5gc", "AMF")
            return (self._free5gc.counts(profiles or [], scraped) if listed else []) + [
                ready_scrape(self._core, nf_type, found, self._settings)(
                    _key(found),
                    nf_type,
                    found.nf_instance_id,
                    found,
                    session,
                    found.interval or interval,
                    **_described(found),
                )
                for found in scraped
            ]
        if self._core == "open5gs":
            ids = {e.nf_instance_id: e for e in self._endpoints(nf_type, profiles, own_rules=False)}
            amf = partial(Open5gsAmf, clock=self._service.clock)
            lists = amf if nf_type == "AMF" else partial(Open5gsSmf, amfs=self._amfs)
            return [
                lists(f"{kind} {i}", nf_type, i, e, session, **_described(e))
                for i, e in ids.items()
            ]
        if kind == "amf":
            return self._free5gc.reports(profiles or [])
        assert self.inventory
        return self._free5gc.sessions(profiles or [], self.inventory.profiles("SMF") or [])

    async def _amfs(self) -> list[ScrapeEndpoint]:
        return self._endpoints("AMF", await self.profiles("amf", "AMF"), own_rules=False)

    def _endpoints(
        self, nf_type: str, profiles: list[Json] | None, own_rules: bool
    ) -> list[ScrapeEndpoint]:
        targets = [
            target
            for target in self._targets
            if target.nf_type == nf_type
            and (own_rules or not target.measurements)
            and (profiles is not None or target.nf_instance_id)
        ]
        return endpoints(targets, profiles or [], ready_rules(self._core, nf_type, self._settings))


def _described(endpoint: ScrapeEndpoint) -> dict[str, Any]:
    address = None if endpoint.fault else origin(endpoint.url)
    return {"name": endpoint.labels.get("name"), "address": address}


def _key(endpoint: ScrapeEndpoint) -> str:
    url = urlsplit(endpoint.url)
    place = (url.netloc.rpartition("@")[2], url.path, url.query)
    parts = (place, sorted(endpoint.rules), sorted(endpoint.labels.items()))
    digest = blake2b(repr(parts).encode(), digest_size=8).hexdigest()
    return f"oam {endpoint.nf_instance_id} {digest}"
