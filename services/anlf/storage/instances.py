"""The stored instance IDs of NFs that restart under a new one."""

from collections.abc import Collection, Mapping

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.ingest.restarts import KnownInstance
from anlf.storage.series import SeriesStore
from anlf.storage.tables import nf_instances
from sbi_common.runtime.database import Database

# Of one NF, so that one that crashes in a loop does not slow every answer.
_MAX_INSTANCES = 200

_STORED_IDS = "select id, nf from nf_instances where id = any($1::text[])"
_FOLD = """
    with gone as (delete from nfs where id = $1 returning labels)
    update nfs set labels = nfs.labels || gone.labels from gone where nfs.id = $2"""


class InstanceStore:
    def __init__(self, database: Database, series: SeriesStore) -> None:
        self._database = database
        self._series = series

    async def stored_ids(self, ids: Collection[str]) -> dict[str, str]:
        """For those of the instances that the NRF has told of, the ID of the NF that each is."""
        rows = await self._database.fetch(_STORED_IDS, list(ids)) if ids else []
        return {row["id"]: row["nf"] for row in rows}

    async def gather(self, ids: Collection[str]) -> None:
        """Give their NFs what was measured of these instances before we knew whose they were.

        Whoever stores an instance, or measurements of an unknown one, calls this afterwards. So it
        does not matter which of the two comes first.
        """
        for id, nf in (await self.stored_ids(ids)).items():
            if id != nf:
                await self._series.move(id, nf)
                async with self._database.driver() as driver:
                    await driver.execute(_FOLD, id, nf)


async def load(connection: AsyncConnection) -> dict[str, KnownInstance]:
    rows = await connection.execute(select(nf_instances))
    return {id: KnownInstance(nf, since) for id, nf, since in rows}


async def save(connection: AsyncConnection, instances: Mapping[str, KnownInstance]) -> None:
    table = nf_instances.c
    for id, (nf, since) in sorted(instances.items()):
        added = insert(nf_instances).values(id=id, nf=nf, since=since)
        await connection.execute(
            added.on_conflict_do_update(index_elements=["id"], set_={"since": since})
        )
        oldest = select(table.id).filter_by(nf=nf).order_by(table.since.desc())
        surplus = table.id.in_(oldest.offset(_MAX_INSTANCES)) & (table.id != nf)
        await connection.execute(nf_instances.delete().where(surplus))
