"""The sources known of each kind. Kept in Postgres, so that replicas agree and an NRF may fail."""

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sqlalchemy import Row, select

from dccf.sources.discovery import Source, SourceDiscovery
from dccf.tables import known_sources
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, upsert

KnownSources: TypeAlias = Mapping[str, tuple[Source, ...]]

_MAX_AGE = 2.0
_TIMEOUT = 2.0
# An NRF that has restarted lists nobody until each NF's next heartbeat.
_GRACE = 30.0
# How often we look for a kind that the core is known not to have, in case one is added.
_MAX_AGE_IF_LACKING = 60.0
_STORED = ("id", "root", "epoch", "sets", "identified", "analytics", "registered")
# By core, the kinds whose event exposure it does not have.
_LACKING = dict.fromkeys(
    ("open5gs", "free5gc"), frozenset(("smf", "upf", "udm", "nef", "af", "nsacf", "gmlc"))
)


@dataclass
class SourceStore:
    discovery: SourceDiscovery
    database: Database
    clock: Clock

    async def known(self) -> KnownSources:
        return {kind: _sources(row) for kind, row in (await self._rows()).items()}

    def is_lacking(self, kind: str) -> bool:
        """Whether the core is known to have no source of this kind."""
        return kind in _LACKING.get(self.discovery.core, ())

    async def errors(self) -> dict[str, str | None]:
        return {kind: row.error for kind, row in (await self._rows()).items()}

    async def refresh(self, kinds: Collection[str], at_once: bool = False) -> None:
        rows, now = await self._rows(), self.clock.now()
        stale = [
            kind
            for kind in kinds
            if at_once or kind not in rows or abs(now - rows[kind].checked) >= self._age(rows[kind])
        ]
        if stale and self.discovery.nrf:
            self.discovery.nrf.forget()
        await asyncio.gather(*(self._look_up(kind, rows.get(kind)) for kind in stale))

    def _age(self, row: Row[Any]) -> float:
        expected = self.discovery.fixed(row.kind) or row.sources or not self.is_lacking(row.kind)
        return _MAX_AGE if expected else _MAX_AGE_IF_LACKING

    async def _look_up(self, kind: str, row: Row[Any] | None) -> None:
        sources, missing, error = list(_sources(row)), row.missing if row else {}, None
        try:
            async with asyncio.timeout(_TIMEOUT):
                current = await self.discovery.every(KINDS[kind])
        except (Problem, TimeoutError) as failure:
            error = str(failure) or "the NRF is slow to answer"
            sources = sources or self.discovery.anlf(KINDS[kind])
        else:
            now, listed = self.clock.now(), {source.id for source in current}
            # A changed setting takes effect at once, and so does a new NF at an old address.
            absent = [s for s in sources if s.id not in listed and s.registered]
            absent = [s for s in absent if s.root not in {source.root for source in current}]
            missing = {source.id: missing.get(source.id, now) for source in absent}
            sources = current + [source for source in absent if now - missing[source.id] < _GRACE]
        values = {
            "sources": [{name: getattr(source, name) for name in _STORED} for source in sources],
            "profiles": {s.id: {"name": s.name, "revision": s.revision} for s in sources},
            "missing": missing,
            "error": error,
            "checked": self.clock.now(),
        }
        await self.database.execute(upsert(known_sources, kind=kind, **values))

    async def _rows(self) -> dict[str, Row[Any]]:
        return {row.kind: row for row in await self.database.execute(select(known_sources))}


def _sources(row: Row[Any] | None) -> tuple[Source, ...]:
    if row is None:
        return ()
    return tuple(
        Source(
            **stored | {name: tuple(stored[name]) for name in ("sets", "analytics")},
            **row.profiles.get(stored["id"], {}),
        )
        for stored in row.sources
    )
