"""The slices, areas, applications and UEs that we know of, for sources that have no "any"."""

from collections.abc import Iterable

from cachetools import TTLCache
from sqlalchemy import delete, select

from anlf.settings import AnlfSettings
from anlf.storage.nfs import NfStore
from anlf.storage.tables import demands, extend_demands
from netdata.spelling import tai_of
from nwdaf_analytics.inputs.input import Input, Scope
from nwdaf_analytics.query import Query
from nwdaf_analytics.values.identifiers import slice_of
from sbi_common.protocol.times import to_datetime
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database

_SLICE, _TAI, _APP, _UE = "known-slice", "known-tai", "known-app", "known-ue"
_MAX_NAMES = {_SLICE: 500, _TAI: 500, _APP: 32}
_MAX_NAME_LENGTH = 200
# A name is kept this long after it was last met, so that subscriptions do not come and go.
_KEPT = 86400
_LOOK_BACK = 7 * 86400
_SEARCH_PERIOD = 5
# The inputs whose observations show each kind of name, and where they have it.
_SEEN_IN = {
    _SLICE: (("sessions", "usage"), "data->>'slice'"),
    _TAI: (("locations",), "data->'place'->>'tai'"),
    _APP: (("usage",), "data->>'app'"),
    _UE: (("locations", "registrations"), "supi"),
}
_SEEN = """
    select distinct name from unnest($1::text[]) as inputs (wanted), lateral (
        (select {name} as name from observations where input = wanted and time >= $2
            order by time desc limit 2000)
        union all (select {name} from observations where input = wanted and confirmed >= $2
            limit 2000)
    ) as recent where name <> '' order by name limit $3"""
_MEASURED_SLICES = """
    select distinct labels->>'snssai' from series
    where labels->>'snssai' ~ '^(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(-[0-9a-f]{6})?$'"""


class Scopes:
    """Names are rows of `demands`: their kind, a space and the name."""

    def __init__(self, database: Database, settings: AnlfSettings, clock: Clock) -> None:
        self._database = database
        self._settings = settings
        self._clock = clock
        self._names = TTLCache[str, list[str]](len(_SEEN_IN), _SEARCH_PERIOD, clock.now)
        self._noted = TTLCache[str, bool](10_000, _KEPT / 24, clock.now)

    async def note(self, query: Query) -> bool:
        """Take the slices and applications that a query names. Gives whether any is new."""
        if not any(
            input.for_slice or input.for_scope for input in query.analytic.inputs_for(query)
        ):
            return False
        described = (wanted.get("appId") for wanted in query.filter.get("pduSesTrafReqs", ()))
        apps = [*query.filter.get("appIds", ()), *filter(None, described)]
        nsi_slices = [info["snssai"] for info in query.filter.get("nsiIdInfos", ())]
        slices = [*query.slices, *map(slice_of, nsi_slices)]
        new = await self._keep(_SLICE, slices), await self._keep(_APP, apps)
        if any(new):
            self._names.clear()
        return any(new)

    async def slices(self) -> list[str]:
        nfs = await NfStore(self._database).find()
        listed = {*self._settings.slices, *(slice for nf in nfs for slice in nf.slices)}
        return sorted(listed.union(await self._known(_SLICE)))

    async def ues(self) -> list[str]:
        return await self._known(_UE)

    async def of(self, input: Input, supis: Iterable[str]) -> Scope:
        standard = self._settings.core == "standard"
        if not input.follows_ues:
            return Scope(standard, apps=await self._known(_APP))
        return Scope(standard, list(supis), await self.slices(), await self._tais())

    async def _tais(self) -> list[str]:
        profiles = [nf.profile for nf in await NfStore(self._database).find() if nf.profile]
        served = (tai for p in profiles for tai in p.get("amfInfo", {}).get("taiList", ()))
        known = await self._known(_TAI)
        return sorted({*self._settings.serving_area, *map(tai_of, served), *known})

    async def _known(self, kind: str) -> list[str]:
        if (names := self._names.get(kind)) is None:
            most = _MAX_NAMES.get(kind, self._settings.followed_ues)
            await self._keep(kind, await self._seen(kind, most))
            own, now = demands.c.input.startswith(f"{kind} "), self._clock.now()
            async with self._database.connect() as connection:
                await connection.execute(delete(demands).where(own, demands.c.until <= now))
                rows = select(demands.c.input).where(own).order_by(demands.c.input).limit(most)
                names = [row.partition(" ")[2] for row in await connection.scalars(rows)]
            self._names[kind] = names
        return names

    async def _seen(self, kind: str, most: int) -> list[str]:
        (inputs, name), since = _SEEN_IN[kind], to_datetime(self._clock.now() - _LOOK_BACK)
        async with self._database.driver() as driver:
            rows = await driver.fetch(_SEEN.format(name=name), inputs, since, most)
            rows += await driver.fetch(_MEASURED_SLICES) if kind == _SLICE else []
        return [row[0] for row in rows]

    async def _keep(self, kind: str, names: Iterable[str]) -> bool:
        rows = {f"{kind} {name}" for name in names if len(name) <= _MAX_NAME_LENGTH}
        if new := sorted(row for row in rows if row not in self._noted):
            await extend_demands(self._database, new, self._clock.now() + _KEPT)
            self._noted.update(dict.fromkeys(new, True))
        return bool(new)
