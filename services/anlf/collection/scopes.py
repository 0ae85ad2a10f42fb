"""The slices, areas, applications and UEs that we know of, for sources that have no "any"."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from cachetools import TTLCache

from anlf.settings import AnlfSettings
from anlf.storage.demands import demanded, extend_demands
from anlf.storage.nfs import NfStore
from netdata.spelling import tai_of
from nwdaf_analytics.inputs.input import Input, Scope
from nwdaf_analytics.query import Query
from nwdaf_analytics.values.identifiers import slice_of
from sbi_common.events.asking import about, ues_named
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.protocol.codec import Json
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
    select distinct name from unnest($1::text[]) as inputs (asked), lateral (
        (select {name} as name from observations where input = asked and time >= $2
            order by time desc limit 2000)
        union all (select {name} from observations where input = asked and confirmed >= $2
            limit 2000)
    ) as recent where name <> '' order by name limit $3"""
_MEASURED_SLICES = """
    select distinct labels->>'snssai' from series
    where labels->>'snssai' ~ '^(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(-[0-9a-f]{6})?$'"""


@dataclass
class Scopes:
    """Names are rows of `demands`: their kind, a space and the name."""

    database: Database
    settings: AnlfSettings
    clock: Clock

    def __post_init__(self) -> None:
        self._nfs = NfStore(self.database)
        self._names = TTLCache[str, list[str]](len(_SEEN_IN), _SEARCH_PERIOD, self.clock.now)
        self._noted = TTLCache[str, bool](10_000, _KEPT / 24, self.clock.now)

    async def note(self, query: Query) -> bool:
        """Take the slices and applications that a query names. Gives whether any is new."""
        inputs = query.analytic.inputs_for(query)
        if not any(input.for_slice or input.for_scope for input in inputs):
            return False
        described = (traffic.get("appId") for traffic in query.filter.get("pduSesTrafReqs", ()))
        apps = [*query.filter.get("appIds", ()), *filter(None, described)]
        nsi_slices = [info["snssai"] for info in query.filter.get("nsiIdInfos", ())]
        slices = [*query.slices, *map(slice_of, nsi_slices)]
        new = await self._keep(_SLICE, slices), await self._keep(_APP, apps)
        if any(new):
            self._names.clear()
        return any(new)

    async def slices(self) -> list[str]:
        nfs = await self._nfs.find()
        listed = {*self.settings.slices, *(slice for nf in nfs for slice in nf.slices)}
        return sorted(listed.union(await self._known(_SLICE)))

    async def ues(self) -> list[str]:
        return await self._known(_UE)

    async def of(self, input: Input, supis: Iterable[str]) -> Scope:
        standard = self.settings.core == "standard"
        if not input.follows_ues:
            return Scope(standard, apps=await self._known(_APP))
        return Scope(standard, list(supis), await self.slices(), await self._tais())

    async def _tais(self) -> list[str]:
        profiles = [nf.profile for nf in await self._nfs.find() if nf.profile]
        served = (tai for p in profiles for tai in p.get("amfInfo", {}).get("taiList", ()))
        known = await self._known(_TAI)
        return sorted({*self.settings.serving_area, *map(tai_of, served), *known})

    async def _known(self, kind: str) -> list[str]:
        if (names := self._names.get(kind)) is None:
            limit = _MAX_NAMES.get(kind, self.settings.followed_ues)
            await self._keep(kind, await self._seen(kind, limit))
            names = await demanded(self.database, f"{kind} ", self.clock.now(), limit)
            self._names[kind] = names
        return names

    async def _seen(self, kind: str, limit: int) -> list[str]:
        (inputs, name), since = _SEEN_IN[kind], to_datetime(self.clock.now() - _LOOK_BACK)
        async with self.database.driver() as driver:
            rows = await driver.fetch(_SEEN.format(name=name), inputs, since, limit)
            rows += await driver.fetch(_MEASURED_SLICES) if kind == _SLICE else []
        return [row[0] for row in rows]

    async def _keep(self, kind: str, names: Iterable[str]) -> bool:
        rows = {f"{kind} {name}" for name in names if len(name) <= _MAX_NAME_LENGTH}
        if new := sorted(row for row in rows if row not in self._noted):
            await extend_demands(self.database, new, self.clock.now() + _KEPT)
            self._noted.update(dict.fromkeys(new, True))
        return bool(new)


def for_ues(input: Input, supis: Collection[str], scope: Scope | None = None) -> Iterator[Json]:
    """The input's data subscriptions, narrowed to these UEs where its sources know of UEs."""
    if input.for_ue:
        yield from (data_sub for supi in sorted(supis) for data_sub in input.for_ue(supi))
        return
    scope = replace(scope or Scope(), supis=sorted(supis))
    for data_sub in input.for_scope(scope) if input.for_scope else input.subscriptions:
        kind = kind_of_subscription(data_sub)
        named = ues_named(kind, data_sub[kind.data_sub])
        yield from [data_sub] if named else about(data_sub, supis)
