"""The NF instances that we know of, from the NRF and from measurements."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import orjson
from sqlalchemy import ARRAY, Text, any_, case, literal, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.storage import tables
from netdata.series import HOLD_PERIODS
from nwdaf_analytics.values.nfs import Nf
from sbi_common.clients.names import address_of, name_of
from sbi_common.events.measurement import Measurement
from sbi_common.runtime.database import Database

# A row under a later instance ID of another NF is about to be folded into that NF's.
_FIND = """
    select id, type, labels::text, profile::text, extract(epoch from profile_time)::float8,
        array(select id from nf_instances where nf = nfs.id order by since),
        coalesce(measured_until > to_timestamp($3), false)
    from nfs
    where type is not null and ($2::text[] is null or type = any($2))
        and ($1::text[] is null or id = any($1)
            or id in (select nf from nf_instances where id = any($1)))
        and not exists (select from nf_instances where id = nfs.id and nf <> id)
    order by id"""
_MEASURED = """
    update nfs set measured_until = greatest(measured_until, to_timestamp(until))
    from unnest($1::text[], $2::float8[], $3::float8[]) as measured (id, time, until)
    where nfs.id = measured.id and profile->>'nfStatus' <> 'REGISTERED'
        and profile_time < to_timestamp(time)"""


class NfStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def find(self, ids: Collection[str] | None = None, now: float | None = None) -> list[Nf]:
        """Those whose type is known, by any of their instance IDs. `measured` is as of `now`."""
        nfs = await self._find(ids, None, now)
        if not (unnamed := [nf for nf in nfs if nf.profile and not nf.name]):
            return nfs
        peers = nfs if ids is None else await self._find(None, {nf.type for nf in unnamed}, now)
        by_host = defaultdict(list)
        for profile in filter(None, (nf.profile for nf in peers)):
            by_host[address_of(profile).host].append(profile)
        return [
            replace(nf, default_name=name_of(nf.profile, by_host[address_of(nf.profile).host]))
            if nf.profile and not nf.name
            else nf
            for nf in nfs
        ]

    async def _find(
        self, ids: Collection[str] | None, types: Collection[str | None] | None, now: float | None
    ) -> list[Nf]:
        wanted = [None if values is None else list(values) for values in (ids, types)]
        return [
            Nf(id, type, orjson.loads(labels), orjson.loads(profile or "null"), *rest)
            for id, type, labels, profile, *rest in await self._database.fetch(_FIND, *wanted, now)
        ]

    async def note_measured(self, latest: Mapping[str, Measurement]) -> None:
        """An NF that is measured after it has left the NRF is up while that measurement holds."""
        rows = [
            (id, m.time + m.period, m.time + (1 + HOLD_PERIODS) * m.period)
            for id, m in sorted(latest.items())
        ]
        if rows:
            async with self._database.driver() as driver:
                await driver.execute(_MEASURED, *zip(*rows, strict=True))

    async def describe(self, described: Mapping[str, tuple[str, dict[str, str]]]) -> None:
        """Note the type and labels that measurements give. The NRF's word on the type stands."""
        rows = [{"id": id, "type": t, "labels": own} for id, (t, own) in sorted(described.items())]
        added = insert(tables.nfs)
        table, new = tables.nfs.c, added.excluded
        added = added.on_conflict_do_update(
            index_elements=[table.id],
            set_={
                "type": case((table.profile.is_(None), new.type), else_=table.type),
                "labels": table.labels.concat(new.labels),
            },
            where=~table.labels.contains(new.labels)
            | (table.profile.is_(None) & table.type.is_distinct_from(new.type)),
        )
        if rows:
            async with self._database.connect() as connection:
                await connection.execute(added, rows)


async def load(connection: AsyncConnection, ids: Collection[str] | None) -> dict[str, Nf]:
    table = tables.nfs.c
    wanted = select(table.id, table.type, table.labels, table.profile, table.profile_time)
    wanted = wanted.order_by(table.id)
    if ids is not None:
        wanted = wanted.where(table.id == any_(literal(list(ids), ARRAY(Text))))
    return {row.id: Nf(*row) for row in await connection.execute(wanted)}


async def save_profile(connection: AsyncConnection, nf: Nf) -> None:
    values: dict[str, Any] = {"type": nf.type, "profile": nf.profile}
    values["profile_time"] = nf.profile_time
    added = insert(tables.nfs).values(id=nf.id, labels={}, **values)
    await connection.execute(added.on_conflict_do_update(index_elements=["id"], set_=values))
