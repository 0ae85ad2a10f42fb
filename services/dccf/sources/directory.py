"""The sources known of each kind. Kept in Postgres, so that replicas agree and an NRF may fail."""

import asyncio
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from sqlalchemy import Row, select
from sqlalchemy.dialects.postgresql import insert

from dccf.settings import DccfSettings
from dccf.sources.discovery import Source, SourceDiscovery
from dccf.tables import known_sources
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.problems import Problem
from sbi_common.service import Service

Known: TypeAlias = Mapping[str, tuple[Source, ...]]

_FRESH = 2.0
_TIMEOUT = 2.0
# An NRF that has restarted lists nobody until each NF's next heartbeat.
_GRACE = 30.0
# How often we look for a kind that the core is known not to have, in case one is added.
_UNLIKELY = 60.0
_STORED = ("id", "root", "epoch", "sets", "identified", "analytics", "registered")
# By core, the kinds whose event exposure it does not have.
_LACKING = dict.fromkeys(
    ("open5gs", "free5gc"), frozenset(("smf", "upf", "udm", "nef", "af", "nsacf", "gmlc"))
)


class SourceStore:
    def __init__(self, service: Service[DccfSettings], finder: SourceDiscovery) -> None:
        self._service = service
        self._finder = finder

    async def known(self) -> Known:
        return {kind: _sources(row) for kind, row in (await self._rows()).items()}

    def is_lacking(self, kind: str) -> bool:
        """Whether the core is known to have no source of this kind."""
        return kind in _LACKING.get(self._service.settings.core, ())

    async def errors(self) -> dict[str, str | None]:
        return {kind: row.error for kind, row in (await self._rows()).items()}

    async def refresh(self, kinds: Collection[str], at_once: bool = False) -> None:
        rows, now = await self._rows(), self._service.clock.now()
        stale = [
            kind
            for kind in kinds
            if at_once or kind not in rows or abs(now - rows[kind].checked) >= self._age(rows[kind])
        ]
        if stale and self._service.nrf:
            self._service.nrf.forget()
        await asyncio.gather(*(self._look_up(kind, rows.get(kind)) for kind in stale))

    def _age(self, row: Row[Any]) -> float:
        configured = any(source.kind == row.kind for source in self._service.settings.sources)
        expected = configured or row.sources or not self.is_lacking(row.kind)
        return _FRESH if expected else _UNLIKELY

    async def _look_up(self, kind: str, row: Row[Any] | None) -> None:
        sources, missing, error = list(_sources(row)), row.missing if row else {}, None
        try:
            async with asyncio.timeout(_TIMEOUT):
                found = await self._finder.every(KINDS[kind])
        except (Problem, TimeoutError) as failure:
            error = str(failure) or "the NRF is slow to answer"
            sources = sources or self._finder.own(KINDS[kind])
        else:
            now, listed = self._service.clock.now(), {source.id for source in found}
            # A changed setting takes effect at once, and so does a new NF at an old address.
            absent = [s for s in sources if s.id not in listed and s.registered]
            absent = [s for s in absent if s.root not in {source.root for source in found}]
            missing = {source.id: missing.get(source.id, now) for source in absent}
            sources = found + [source for source in absent if now - missing[source.id] < _GRACE]
        values = {
            "sources": [{name: getattr(source, name) for name in _STORED} for source in sources],
            "profiles": {s.id: {"name": s.name, "revision": s.revision} for s in sources},
            "missing": missing,
        }
        values |= {"error": error, "checked": self._service.clock.now()}
        stored = insert(known_sources).values(kind=kind, **values)
        async with self._service.database.connect() as connection:
            await connection.execute(
                stored.on_conflict_do_update(index_elements=["kind"], set_=values)
            )

    async def _rows(self) -> dict[str, Row[Any]]:
        async with self._service.database.connect() as connection:
            return {row.kind: row for row in await connection.execute(select(known_sources))}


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
