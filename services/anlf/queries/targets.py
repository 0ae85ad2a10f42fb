"""Which UEs an answer is about: those the target names, sampled, and only with their consent."""

import zlib
from collections.abc import Awaitable, Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from cachetools import TTLCache

from anlf.ingest.identities import can_translate
from anlf.storage.gpsis import GpsiStore
from nwdaf_analytics.query import Query
from sbi_common.runtime.clock import Clock
from sbi_common.security.consent import ANALYTICS, Consent
from sbi_common.settings import Core

_REMEMBERED_SECONDS = 30
_Supis = frozenset[str]


@dataclass(frozen=True)
class Ues:
    consent: Consent
    # None for any UE.
    named: frozenset[str] | None = None
    groups: Mapping[str, frozenset[str]] = field(default_factory=dict)
    percent: int = 100
    # Named one by one, and so in every sample.
    singled: frozenset[str] = frozenset()
    excluded: frozenset[str] = frozenset()
    # Their consent is not ours to check.
    vouched: frozenset[str] = frozenset()

    @property
    def takes_everyone(self) -> bool:
        chooses = self.named is not None or self.percent < 100
        return not (chooses or self.excluded or self.consent.required)

    def without_target(self) -> Self:
        return replace(self, named=None)

    async def admitted(self, supis: Collection[str]) -> set[str]:
        # By a hash, so that a UE is in every report's sample or in none.
        chosen = {
            supi
            for supi in supis
            if (self.named is None or supi in self.named)
            and supi not in self.excluded
            and (supi in self.singled or zlib.crc32(supi.encode()) % 100 < self.percent)
        }
        return chosen & self.vouched | await self.consent.granted(
            chosen - self.vouched, [ANALYTICS]
        )


@dataclass
class Targets:
    consent: Consent
    learnt: GpsiStore
    core: Core
    clock: Clock

    def __post_init__(self) -> None:
        self._members = TTLCache[str, frozenset[str]](10_000, _REMEMBERED_SECONDS, self.clock.now)

    async def resolve(self, query: Query) -> Ues:
        """Raises 403 if the target names single UEs and none of them has consented."""
        target, percent = query.target, query.requirements.get("sampRatio", 100)
        if not target:
            return Ues(self.consent, percent=percent)
        named = set(target.get("supis", ()))
        named |= await self._translate(target["gpsis"]) if "gpsis" in target else set()
        ids = target.get("intGroupIds", ())
        groups = {id: await self._ask(id, self._members_of) for id in ids}
        if not (groups or query.vouched):
            await self.consent.require(named, [ANALYTICS])
        everyone = frozenset(named.union(*groups.values()))
        return Ues(self.consent, everyone, groups, percent, frozenset(named), vouched=query.vouched)

    async def _translate(self, gpsis: Collection[str]) -> set[str]:
        """By a UDM where there is one, and else by what the core's reports have said."""
        if not await can_translate(self.consent.udm, self.core):
            learnt = await self.learnt.supis(gpsis)
            # Open5GS's reports name every UE's GPSI. Of another core's, an unknown one needs a UDM.
            if learnt.keys() == set(gpsis) or self.core == "open5gs":
                return set(learnt.values())
        return {supi for gpsi in gpsis for supi in await self._ask(gpsi, self._supis_of)}

    async def _ask(self, name: str, ask: Callable[[str], Awaitable[_Supis]]) -> _Supis:
        """The SUPIs behind a GPSI or a group (TS 29.503 5.2.2.2); none if no UDM knows it."""
        if (supis := self._members.get(name)) is None:
            supis = self._members[name] = await ask(name)
        return supis

    async def _supis_of(self, gpsi: str) -> _Supis:
        return frozenset(filter(None, [await self.consent.udm.supi_of(gpsi)]))

    async def _members_of(self, group: str) -> _Supis:
        for root in await self.consent.udm.roots():
            if (members := await self.consent.udm.members_of(root, group)) is not None:
                return members
        return frozenset()
