"""The NF instances that we know of, from the NRF and from measurements, with their earlier IDs."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import orjson
from sqlalchemy import ARRAY, Text, any_, case, literal, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.storage import tables
from anlf.storage.series import SeriesStore
from netdata.series import HOLD_PERIODS
from nwdaf_analytics.values.nfs import Nf
from sbi_common.clients.names import address_of, name_of
from sbi_common.events.measurement import Measurement
from sbi_common.runtime.database import Database, upsert

# Of one NF, so that one that crashes in a loop does not slow every answer.
_MAX_INSTANCES = 200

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
_STORED_IDS = "select id, nf from nf_instances where id = any($1::text[])"
_FOLD = """
    with gone as (delete from nfs where id = $1 returning labels)
    update nfs set labels = nfs.labels || gone.labels from gone where nfs.id = $2"""


class KnownInstance(NamedTuple):
    # The ID under which its NF is stored.
    nf: str
    # When it registered, as far as we know.
    since: float


@dataclass(frozen=True)
class NfStore:
    database: Database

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
        filters = [None if values is None else list(values) for values in (ids, types)]
        return [
            Nf(id, type, orjson.loads(labels), orjson.loads(profile or "null"), *rest)
            for id, type, labels, profile, *rest in await self.database.fetch(_FIND, *filters, now)
        ]

    async def note_measured(self, latest: Mapping[str, Measurement]) -> None:
        """An NF that is measured after it has left the NRF is up while that measurement holds."""
        rows = [
            (id, m.time + m.period, m.time + (1 + HOLD_PERIODS) * m.period)
            for id, m in sorted(latest.items())
        ]
        if rows:
            async with self.database.driver() as driver:
                await driver.execute(_MEASURED, *zip(*rows, strict=True))

    async def describe(self, described: Mapping[str, tuple[str, dict[str, str]]]) -> None:
        """Note the type and labels that measurements give. The NRF's word on the type stands."""
        rows = [{"id": id, "type": t, "labels": ls} for id, (t, ls) in sorted(described.items())]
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
            await self.database.execute(added, rows)

    async def stored_ids(self, ids: Collection[str]) -> dict[str, str]:
        """For those of the instances that the NRF has told of, the ID of the NF that each is."""
        rows = await self.database.fetch(_STORED_IDS, list(ids)) if ids else []
        return {row["id"]: row["nf"] for row in rows}

    async def gather(self, ids: Collection[str], series: SeriesStore) -> None:
        """Give their NFs what was measured of these instances before we knew whose they were.

        Whoever stores an instance, or measurements of an unknown one, calls this afterwards. So it
        does not matter which of the two comes first.
        """
        for id, nf in (await self.stored_ids(ids)).items():
            if id != nf:
                await series.move(id, nf)
                async with self.database.driver() as driver:
                    await driver.execute(_FOLD, id, nf)


async def load(connection: AsyncConnection, ids: Collection[str] | None) -> dict[str, Nf]:
    table = tables.nfs.c
    statement = select(table.id, table.type, table.labels, table.profile, table.profile_time)
    statement = statement.order_by(table.id)
    if ids is not None:
        statement = statement.where(table.id == any_(literal(list(ids), ARRAY(Text))))
    return {row.id: Nf(*row) for row in await connection.execute(statement)}


async def save_profile(connection: AsyncConnection, nf: Nf) -> None:
    values = {"type": nf.type, "profile": nf.profile, "profile_time": nf.profile_time}
    added = insert(tables.nfs).values(id=nf.id, labels={}, **values)
    await connection.execute(added.on_conflict_do_update(index_elements=["id"], set_=values))


async def load_instances(connection: AsyncConnection) -> dict[str, KnownInstance]:
    rows = await connection.execute(select(tables.nf_instances))
    return {id: KnownInstance(nf, since) for id, nf, since in rows}


async def save_instances(
    connection: AsyncConnection, instances: Mapping[str, KnownInstance]
) -> None:
    table = tables.nf_instances.c
    for id, (nf, since) in sorted(instances.items()):
        # An instance's NF never changes.
        await connection.execute(upsert(tables.nf_instances, id=id, nf=nf, since=since))
        oldest = select(table.id).filter_by(nf=nf).order_by(table.since.desc())
        surplus = table.id.in_(oldest.offset(_MAX_INSTANCES)) & (table.id != nf)
        await connection.execute(tables.nf_instances.delete().where(surplus))
