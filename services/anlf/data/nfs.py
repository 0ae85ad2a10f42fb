"""The NF instances that we know of, from the NRF and from measurements."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import orjson
from sqlalchemy import ARRAY, Text, any_, case, literal, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf import store
from anlf.identifiers import slice_of, snssai_of
from sbi_common.codec import Json
from sbi_common.database import Database

_FIND = """
    select id, type, labels::text, profile::text, extract(epoch from profile_time)::float8 from nfs
    where type is not null and ($1::text[] is null or id = any($1)) order by id"""


@dataclass(frozen=True, slots=True)
class Nf:
    id: str
    type: str | None = None
    labels: Mapping[str, str] | None = None
    profile: Json | None = None
    profile_time: float | None = None

    @property
    def name(self) -> str | None:
        return (self.profile or {}).get("nfInstanceName") or (self.labels or {}).get("name")

    @property
    def sets(self) -> list[str]:
        labelled = (self.labels or {}).get("nfSet")
        return (self.profile or {}).get("nfSetIdList") or ([labelled] if labelled else [])

    @property
    def slices(self) -> list[str]:
        """Those that its profile names."""
        return list(dict.fromkeys(map(slice_of, self._snssais())))

    def serves(self, slice: str) -> bool:
        """A profile that names no slice serves any (TS 29.510 6.1.6.2.2)."""
        offered = list(self._snssais())
        return bool(self.profile) and (not offered or any(_covers(s, slice) for s in offered))

    def _snssais(self) -> Iterator[Json]:
        profile = self.profile or {}
        yield from profile.get("sNssais", ())
        for plmn in profile.get("perPlmnSnssaiList", ()):
            yield from plmn["sNssaiList"]


def _covers(offered: Json, slice: str) -> bool:
    wanted = snssai_of(slice)
    if offered["sst"] != wanted["sst"]:
        return False
    sd = wanted.get("sd", "ffffff")
    ranges = offered.get("sdRanges", ())
    return (
        slice_of(offered) == slice
        or bool(offered.get("wildcardSd"))
        or any(r.get("start", "").lower() <= sd <= r.get("end", "ffffff").lower() for r in ranges)
    )


class NfStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def find(self, ids: Collection[str] | None = None) -> list[Nf]:
        """Those whose type is known."""
        rows = await self._database.fetch(_FIND, None if ids is None else list(ids))
        return [
            Nf(id, type, orjson.loads(labels), orjson.loads(profile or "null"), time)
            for id, type, labels, profile, time in rows
        ]

    async def describe(self, described: Mapping[str, tuple[str, dict[str, str]]]) -> None:
        """Note the type and labels that measurements give. The NRF's word on the type stands."""
        rows = [{"id": id, "type": t, "labels": own} for id, (t, own) in sorted(described.items())]
        added = insert(store.nfs)
        table, new = store.nfs.c, added.excluded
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
    wanted = select(store.nfs).order_by(store.nfs.c.id)
    if ids is not None:
        wanted = wanted.where(store.nfs.c.id == any_(literal(list(ids), ARRAY(Text))))
    return {row.id: Nf(*row) for row in await connection.execute(wanted)}


async def save_profile(connection: AsyncConnection, nf: Nf) -> None:
    values: dict[str, Any] = {"type": nf.type, "profile": nf.profile}
    values["profile_time"] = nf.profile_time
    added = insert(store.nfs).values(id=nf.id, labels={}, **values)
    await connection.execute(added.on_conflict_do_update(index_elements=["id"], set_=values))
