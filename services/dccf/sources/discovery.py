"""Which NF instances can serve an interest (TS 23.288 5A.2): by settings, NRF, UDM and BSF."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from dccf.settings import SourceSettings
from sbi_common.clients import adrf
from sbi_common.clients.names import name_of
from sbi_common.clients.nrf import Nrf, api_root_of, services_of
from sbi_common.clients.sources import PCF_BINDINGS
from sbi_common.clients.udm import AMF_REGISTRATION, SMF_REGISTRATION
from sbi_common.events.kinds import AMF, NRF, NWDAF, SMF, UPF, Kind
from sbi_common.http.client import Client, PeerError
from sbi_common.http.router import Resource
from sbi_common.protocol.codec import Json, canonical, only
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core, PeerSettings

_ANSWER_TTL = 10.0
_NO_ANSWER_TTL = 2.0
_TIMEOUT = 2.0
_AT_ONCE = 32
# What changes in a profile while the NF offers the same.
_VOLATILE = ("load", "loadTimeStamp", "heartBeatTimer", "nfServices", "nfServiceList")


@dataclass(frozen=True, slots=True)
class Source:
    id: str
    root: str
    # Changes when the NF restarts.
    epoch: str = ""
    sets: tuple[str, ...] = ()
    # Whether `id` is its NF instance ID, rather than one made from its address.
    identified: bool = True
    # The Analytics IDs that an NWDAF offers, if it says.
    analytics: tuple[str, ...] = ()
    # Whether it comes from the NRF.
    registered: bool = False
    name: str | None = None
    # A digest of its profile, which changes when it may have come to offer more.
    revision: str = ""
    # Whether it is an SMF that takes a subscription for its UPFs, which then report.
    for_upfs: bool = False

    @property
    def nf_instance_id(self) -> str | None:
        """That of the NF whose events these are, where it is known."""
        return self.id if self.identified and not self.for_upfs else None

    def is_named(self, id: str | None, set_id: str | None) -> bool:
        return (id is None or id.lower() == self.id) and (
            set_id is None or set_id.lower() in self.sets
        )

    @classmethod
    def at(cls, root: str, id: str | None = None, sets: Iterable[str] = ()) -> "Source":
        made = str(uuid5(NAMESPACE_URL, root))
        return cls((id or made).lower(), root, "", tuple(s.lower() for s in sets), bool(id))


@dataclass
class SourceDiscovery:
    configured: Sequence[SourceSettings]
    peers: PeerSettings
    core: Core
    nrf: Nrf | None
    client: Client
    clock: Clock
    _slots: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_AT_ONCE))
    _answers: dict[tuple[str, ...], tuple[float, Json]] = field(default_factory=dict)

    def fixed(self, kind: str) -> list[Source]:
        """Those in the settings."""
        sources = (source for source in self.configured if source.kind == kind)
        return [Source.at(s.api_root, s.nf_instance_id, s.nf_set_ids) for s in sources]

    async def every(self, kind: Kind) -> list[Source]:
        """Those in the settings, or else those in the NRF. Raises while the NRF fails."""
        if fixed := self.fixed(kind.name):
            return fixed
        if kind is NRF:
            return [Source.at(self.nrf.root)] if self.nrf else []
        anlf = self.anlf(kind)
        registered = await self.registered(kind.nf_type, kind.service)
        # Ours comes first, under its instance ID where the NRF knows that.
        ours = [source for source in registered if anlf and source.root == anlf[0].root] or anlf
        return ours + [source for source in registered if source not in ours]

    def anlf(self, kind: Kind) -> list[Source]:
        """Our AnLF, which needs no NRF to be found."""
        return [Source.at(self.peers.anlf)] if kind is NWDAF and self.peers.anlf else []

    async def registered(self, nf_type: str, service_name: str) -> list[Source]:
        try:
            profiles = await self.nrf.discover(nf_type) if self.nrf else []
        except PeerError as error:
            # These cores' NRFs refuse a type of NF that they do not know.
            if error.reply.status == 400 and self.core != "standard":
                return []
            raise
        ordered = sorted(profiles, key=lambda p: (p.get("priority", 0), p["nfInstanceId"]))
        return [source for p in ordered if (source := _source(p, service_name, profiles))]

    async def adrf(self, id: str | None, set_id: str | None) -> str | None:
        """The API root of the ADRF that is named, or of any if none is."""
        configured = self.peers.adrf
        # Without an NRF nothing maps an ID to an address: the configured one is the one meant.
        if configured and not (self.nrf and (id or set_id)):
            return configured
        adrfs = await self.registered("ADRF", adrf.DATA_MANAGEMENT.name)
        return next((source.root for source in adrfs if source.is_named(id, set_id)), None)

    async def supi_at(self, address: Json) -> str | None:
        """The UE that has an IpAddr, as the BSF has bound it."""
        query = only(address, "ipv4Addr", "ipv6Prefix")
        if "ipv6Addr" in address:
            query["ipv6Prefix"] = f"{address['ipv6Addr']}/128"
        binding = await self._ask("BSF", PCF_BINDINGS, query)
        return binding["supi"] if isinstance(binding.get("supi"), str) else None

    async def serving(self, kind: Kind, subscription: Json) -> set[str]:
        """The IDs of the instances that serve its UE or its DNN; none if nobody can say."""
        supi = subscription.get("supi")
        if kind is AMF and supi:
            registration = await self._ask("UDM", AMF_REGISTRATION, {}, supi=supi)
            return {str(registration.get("amfInstanceId")).lower()}
        # A UE's next session may be on any SMF, so only a named session narrows the choice.
        if kind is SMF and supi and "pduSeId" in subscription:
            session = subscription["pduSeId"]
            registration = await self._ask("UDM", SMF_REGISTRATION, {}, supi=supi, session=session)
            return {str(registration.get("smfInstanceId")).lower()}
        if kind is UPF and "dnn" in subscription:
            return await self._upfs_for(subscription["dnn"])
        return set()

    async def _upfs_for(self, dnn: str) -> set[str]:
        try:
            profiles = await self.nrf.discover("UPF") if self.nrf else []
        except Problem:
            return set()
        return {
            p["nfInstanceId"].lower() for p in profiles if _dnns(p) & {dnn, "*"} or not _dnns(p)
        }

    async def _ask(self, nf_type: str, resource: Resource, query: Json, **names: object) -> Json:
        """The first instance's answer that has one, a few seconds old at most."""
        api, path = resource.api.name, resource.url("", **names)
        key, now = (path, *map(str, query.values())), self.clock.now()
        until, answer = self._answers.get(key, (0.0, {}))
        if now < until:
            return answer
        # If it fails, what it said last is the best that we know.
        with suppress(Problem, TimeoutError):
            async with self._slots, asyncio.timeout(_TIMEOUT):
                answer = await self._first_answer(nf_type, api, path, query)
        if len(self._answers) > 100_000:
            self._answers.clear()
        self._answers[key] = (now + (_ANSWER_TTL if answer else _NO_ANSWER_TTL), answer)
        return answer

    async def _first_answer(self, nf_type: str, api: str, path: str, query: Json) -> Json:
        for source in self.fixed(nf_type.lower()) or await self.registered(nf_type, api):
            reply = await self.client.get(source.root + path, query)
            if reply.status not in (204, 404) and isinstance(body := reply.json(), dict):
                return body
        return {}


def _source(profile: Json, service_name: str, others: list[Json]) -> Source | None:
    root = api_root_of(profile, service_name)
    if root is None:
        return None
    services = [s for s in services_of(profile) if s.get("serviceName") == service_name]
    restarts = [part["recoveryTime"] for part in (profile, *services) if "recoveryTime" in part]
    infos = [profile.get("nwdafInfo", {}), *profile.get("nwdafInfoList", {}).values()]
    return Source(
        profile["nfInstanceId"].lower(),
        root,
        " ".join(restarts),
        tuple(name.lower() for name in profile.get("nfSetIdList", ())),
        analytics=tuple(event for info in infos for event in info.get("nwdafEvents", ())),
        registered=True,
        name=name_of(profile, others),
        revision=_revision(profile, *services),
    )


def _revision(*parts: Json) -> str:
    lasting = [{name: part[name] for name in part if name not in _VOLATILE} for part in parts]
    return blake2b(canonical(lasting), digest_size=8).hexdigest()


def _dnns(profile: Json) -> set[str]:
    infos: list[Any] = [profile.get("upfInfo", {}), *profile.get("upfInfoList", {}).values()]
    slices = [item for info in infos for item in info.get("sNssaiUpfInfoList", ())]
    return {dnn["dnn"].lower() for item in slices for dnn in item.get("dnnUpfInfoList", ())}
