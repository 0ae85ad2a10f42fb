"""Which sources there are to poll, for this core and these settings."""

from collections.abc import Collection
from dataclasses import dataclass
from hashlib import blake2b
from urllib.parse import urlsplit

from aiohttp import ClientSession

from dccf.polling.default_rules import default_rules, default_targets, scrape_factory
from dccf.polling.free5gc.sources import Free5gcSources
from dccf.polling.nrf.source import NrfSource
from dccf.polling.nrf.store import NfInstanceStore
from dccf.polling.open5gs.events import Open5gsAmf, Open5gsSmf
from dccf.polling.prometheus.targets import ScrapeEndpoint, endpoints
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PolledSource
from sbi_common.clients.nrf import Nrf
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core, SettingsError

# Of a listing of the NRF, which the kinds that are polled at one type of NF share.
_MAX_AGE = 1.0


@dataclass(eq=False)
class PolledSourceDiscovery:
    settings: PollingSettings
    core: Core
    # The kinds of the sources that are at fixed addresses.
    configured: Collection[str]
    nrf: Nrf | None
    # None with a standard core, whose NRF is right about which NFs are alive.
    instances: NfInstanceStore | None
    free5gc: Free5gcSources
    clock: Clock

    def __post_init__(self) -> None:
        """Raises SettingsError for a target that could never give anything."""
        core, settings = self.core, self.settings
        for index, target in enumerate(settings.targets):
            at = f"setting dccf.polling.targets.{index}"
            if not target.measurements and not default_rules(core, target.nf_type, settings):
                reason = f"core {core} has no ready ones for {target.nf_type}"
                raise SettingsError(f"{at}.measurements: is required, since {reason}")
            if target.port and not self.nrf:
                raise SettingsError(f"{at}.port: finds NFs in the NRF, and no `nrf` is set")
        self._targets = settings.targets + (default_targets(core, settings) if self.nrf else [])
        # Each kind that is polled, with each type of NF that it is polled at.
        self.groups = {("oam", target.nf_type) for target in self._targets}
        self.nrf_source: NrfSource | None = None
        if nrf := self.nrf:
            source = NrfSource("nrf", "NRF", None, nrf, settings.interval, self.instances)
            source.name, source.address = f"nrf@{urlsplit(nrf.root).hostname}", origin(nrf.root)
            self.nrf_source = source
            self.groups.add(("nrf", "NRF"))
        if nrf and core == "free5gc":
            self.groups |= {("amf", "AMF"), ("oam", "AMF")}
            # An SMF that the operator names is one that can be subscribed to.
            if "smf" not in self.configured:
                self.groups.add(("smf", "AMF"))
        if core == "open5gs":
            listed = {target.nf_type for target in self._targets if not target.measurements}
            self.groups |= {(nf_type.lower(), nf_type) for nf_type in listed & {"AMF", "SMF"}}

    async def profiles(self, kind: str, nf_type: str) -> list[Json]:
        """Those of the NFs to poll. Raises while the NRF fails."""
        if not self.nrf or kind == "nrf":
            return []
        if not self.instances:
            return await self.nrf.discover(nf_type)
        # free5GC's sessions are listed by the AMF, and their addresses by the SMF.
        for needed in {nf_type, "SMF"} if kind == "smf" else {nf_type}:
            await self.instances.refresh(needed, min(_MAX_AGE, self.settings.interval / 2))
        return self.instances.profiles(nf_type) or []

    def sources(
        self, kind: str, nf_type: str, profiles: list[Json] | None, session: ClientSession
    ) -> list[PolledSource]:
        """With no profiles known, only those whose identity does not depend on the NRF."""
        if self.nrf_source and kind == "nrf":
            return [self.nrf_source]
        amfs = profiles if profiles and (self.core, nf_type) == ("free5gc", "AMF") else []
        if kind == "oam":
            scraped = self._endpoints(nf_type, profiles, custom_rules=True)
            counts = [self.free5gc.counts(amf, amfs, scraped) for amf in amfs]
            return counts + [self._scrape(nf_type, endpoint, session) for endpoint in scraped]
        if self.core == "open5gs":
            by_id = {e.nf_instance_id: e for e in self._endpoints(nf_type, profiles)}
            return [self._open5gs(nf_type, endpoint, session) for endpoint in by_id.values()]
        if kind == "amf":
            return [source for amf in amfs if (source := self.free5gc.reports(amf, amfs))]
        assert self.instances
        smfs = self.instances.profiles("SMF") or []
        return [self.free5gc.sessions(amf, amfs, smfs) for amf in amfs]

    def _scrape(self, nf_type: str, at: ScrapeEndpoint, session: ClientSession) -> PolledSource:
        scrape = scrape_factory(self.core, nf_type, at, self.settings)
        interval = at.interval or self.settings.interval
        return scrape(_key(at), nf_type, at.nf_instance_id, at, session, interval, **_described(at))

    def _open5gs(self, nf_type: str, at: ScrapeEndpoint, session: ClientSession) -> PolledSource:
        id = at.nf_instance_id
        if nf_type == "AMF":
            return Open5gsAmf(f"amf {id}", nf_type, id, at, session, self.clock, **_described(at))
        return Open5gsSmf(f"smf {id}", nf_type, id, at, session, self._amfs, **_described(at))

    async def _amfs(self) -> list[ScrapeEndpoint]:
        return self._endpoints("AMF", await self.profiles("amf", "AMF"))

    def _endpoints(
        self, nf_type: str, profiles: list[Json] | None, custom_rules: bool = False
    ) -> list[ScrapeEndpoint]:
        targets = [
            target
            for target in self._targets
            if target.nf_type == nf_type
            and (custom_rules or not target.measurements)
            and (profiles is not None or target.nf_instance_id)
        ]
        return endpoints(targets, profiles or [], default_rules(self.core, nf_type, self.settings))


def _described(endpoint: ScrapeEndpoint) -> dict[str, str | None]:
    address = None if endpoint.fault else origin(endpoint.url)
    return {"name": endpoint.labels.get("name"), "address": address}


def _key(endpoint: ScrapeEndpoint) -> str:
    url = urlsplit(endpoint.url)
    place = (url.netloc.rpartition("@")[2], url.path, url.query)
    parts = (place, sorted(endpoint.rules), sorted(endpoint.labels.items()))
    digest = blake2b(repr(parts).encode(), digest_size=8).hexdigest()
    return f"oam {endpoint.nf_instance_id} {digest}"
