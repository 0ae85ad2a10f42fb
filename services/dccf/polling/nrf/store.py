"""The live NF instances of an open core, kept in Postgres so that they outlast a replica."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict, dataclass

from sqlalchemy import Column, MetaData, Table, Text, select
from sqlalchemy.dialects.postgresql import JSONB

from dccf.polling.nrf.instances import Instances, NfInstance, updated
from sbi_common.clients.nrf import Nrf
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, upsert

_nfs = Table(
    "polled_nfs", MetaData(), Column("nf_type", Text, primary_key=True), Column("instances", JSONB)
)


@dataclass(eq=False)
class NfInstanceStore:
    """Only the replica that polls uses it."""

    database: Database
    nrf: Nrf
    clock: Clock

    def __post_init__(self) -> None:
        # These are by NF type. One that the NRF has never answered for has no instances.
        self._instances: dict[str, Instances] = {}
        self._listed_at: dict[str, float] = {}
        self._asking: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._writing = asyncio.Lock()
        # Set when an NF has restarted.
        self.restarted = asyncio.Event()

    async def load(self) -> None:
        """When a replica starts to poll, since another may have polled meanwhile."""
        rows = await self.database.execute(select(_nfs))
        self._listed_at.clear()
        self._instances = {
            row.nf_type: {id: NfInstance(**stored) for id, stored in row.instances.items()}
            for row in rows
        }

    def current(self, nf_type: str) -> dict[str, NfInstance]:
        instances = self._instances.get(nf_type, {})
        return {id: instances[id] for id in sorted(instances) if instances[id].state == "current"}

    def profiles(self, nf_type: str) -> list[Json] | None:
        """Those of the current instances; None if the NRF has never answered for the type."""
        if nf_type not in self._instances:
            return None
        return [instance.profile for instance in self.current(nf_type).values()]

    async def refresh(self, nf_type: str, max_age: float) -> None:
        """Raises while the NRF fails."""
        async with self._asking[nf_type]:
            asked = self.clock.now()
            if asked - self._listed_at.get(nf_type, -math.inf) >= max_age:
                await self._update(nf_type, await self.nrf.search(nf_type), asked)

    async def without_duplicates(
        self, listing: list[Json], nf_types: Collection[str], asked: float
    ) -> list[Json]:
        """A listing of at least these types, with one profile for an NF that has restarted."""
        by_type: dict[str, list[Json]] = {t: [] for t in self._instances if t in nf_types}
        for profile in listing:
            by_type.setdefault(str(profile.get("nfType")), []).append(profile)
        shown = []
        for nf_type, profiles in by_type.items():
            await self._update(nf_type, profiles, asked)
            current = self.current(nf_type)
            shown += [
                profile
                for profile in profiles
                if profile["nfInstanceId"].lower() in current
                or profile.get("nfStatus") != "REGISTERED"
            ]
        return shown

    async def remove(self, nf_type: str, id: str) -> None:
        async with self._writing:
            instances = self._instances[nf_type]
            await self._save(nf_type, {key: instances[key] for key in instances if key != id})

    async def _update(self, nf_type: str, listing: list[Json], asked: float) -> None:
        async with self._writing:
            previous, before = self._listed_at.get(nf_type, asked), self.current(nf_type)
            if asked < previous:
                return  # A later listing has overtaken this one.
            known, profiles_expire = self._instances.get(nf_type, {}), self.nrf.core != "free5gc"
            await self._save(nf_type, updated(known, listing, previous, asked, profiles_expire))
            self._listed_at[nf_type] = asked
            if any(i.predecessor and id not in before for id, i in self.current(nf_type).items()):
                self.restarted.set()

    async def _save(self, nf_type: str, instances: Instances) -> None:
        if instances != self._instances.get(nf_type):
            stored = {id: asdict(instance) for id, instance in instances.items()}
            await self.database.execute(upsert(_nfs, nf_type=nf_type, instances=stored))
            self._instances[nf_type] = instances
