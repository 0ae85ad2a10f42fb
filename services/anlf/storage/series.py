"""Numeric series in Postgres, an hour to a row.

Statistics read the samples of a window's two ends and only the roll-ups between, so their cost
does not depend on how much history there is. The statements are SQL on the driver: they join
arrays, and they are the hot path.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import orjson
from cachetools import LRUCache

from anlf.storage import chunks
from anlf.storage.chunks import hour_of
from netdata.forecast import HISTORY
from netdata.series import Series
from nwdaf_analytics.values.series import Sample, StoredSeries, Summary
from sbi_common.protocol.times import Window, to_datetime
from sbi_common.runtime.database import Database

_CACHE_BYTES = 48 * 2**20

# Taking each series' next revision also locks it, in one order, against other writers.
_REVISE = """
    insert into series (name, nf, labels, revision)
    select name, nf, labels::jsonb, 1 from unnest($1::text[], $2::text[], $3::text[])
        as new (name, nf, labels) order by name, nf, labels
    on conflict (md5(name), nf, md5(labels::text)) do update set revision = series.revision + 1
    returning id, name, nf, labels::text, revision"""
_STORED = """
    select series, hour, samples from unnest($1::bigint[], $2::int[]) as asked (series, hour)
    join chunks using (series, hour)"""
_STORE = """
    insert into chunks
        (series, hour, revision, count, integral, covered, peak, rim, samples, received)
    select *, $10 from unnest($1::bigint[], $2::int[], $3::bigint[], $4::int[], $5::float8[],
        $6::float8[], $7::float8[], $8::bytea[], $9::bytea[])
    on conflict (series, hour) do update set
        (revision, count, integral, covered, peak, rim, samples, received) = (
            excluded.revision, excluded.count, excluded.integral, excluded.covered, excluded.peak,
            excluded.rim, excluded.samples, excluded.received)"""
_LOCK = "select id from series where nf = $1 order by name, labels::text for update"
_OF_NF = """
    select name, labels::text, samples, extract(epoch from received)::float8
    from series join chunks on series = id where id = any($1::bigint[])"""
_FIND = """
    select id, name, nf, labels::text, revision from series
    where name = any($1::text[]) and ($2::text[] is null or nf = any($2)) order by id"""
_NEAR = """
    unnest($1::bigint[]) as id, lateral (
        (select * from chunks where series = id and hour < $2 order by hour desc limit 1)
        union all (select * from chunks where series = id and hour between $2 and $3)
        union all (select * from chunks where series = id and hour > $3 order by hour limit 1)
    ) as near order by id, hour"""
_AROUND = f"""
    select id, hour > $2 and hour < $3 as rolled_up, count, integral, covered, peak,
        case when hour in ($2, $3) then samples else rim end as samples
    from {_NEAR}"""
_WHOLE = f"select id, samples from {_NEAR}"
# A chunk that the caller already has comes without its samples.
_RECENT = """
    select id, hour, case when revision > known then samples end as samples
    from unnest($1::bigint[], $2::bigint[]) as asked (id, known), lateral (
        select * from chunks where series = id and hour <= $3 and hour >= (
            select max(hour) - $4 from chunks where series = id and hour <= $3)
    ) as recent order by id, hour"""


Labels = tuple[tuple[str, str], ...]


class SeriesKey(NamedTuple):
    name: str
    nf: str
    labels: Labels = ()


@dataclass(frozen=True, slots=True)
class _History:
    revision: int
    hour: int
    blobs: dict[int, bytes]
    series: Series


class SeriesStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._histories = LRUCache[int, _History](
            _CACHE_BYTES, getsizeof=lambda history: 1000 + 56 * len(history.series)
        )

    async def add(self, samples: Mapping[SeriesKey, Iterable[Sample]], received: float) -> None:
        """Late samples take their place, and repeated ones change nothing."""
        if samples:
            async with self._database.driver() as driver, driver.transaction():
                await _add(driver, samples, received)

    async def move(self, nf: str, to: str) -> None:
        """Make one NF's samples another's."""
        async with self._database.driver() as driver, driver.transaction():
            ids = [row["id"] for row in await driver.fetch(_LOCK, nf)]
            samples: defaultdict[SeriesKey, list[Sample]] = defaultdict(list)
            rows = await driver.fetch(_OF_NF, ids)
            for name, labels, blob, _ in rows:
                key = SeriesKey(name, to, tuple(sorted(orjson.loads(labels).items())))
                chunk = chunks.series_of([blob])
                samples[key] += zip(chunk.times, chunk.values, chunk.period, strict=True)
            if rows:
                await _add(driver, samples, max(received for *_, received in rows))
            await driver.execute("delete from series where id = any($1::bigint[])", ids)

    async def find(
        self, names: Collection[str], nfs: Collection[str] | None = None
    ) -> list[StoredSeries]:
        rows = await self._database.fetch(_FIND, list(names), None if nfs is None else list(nfs))
        return [
            StoredSeries(id, name, nf, orjson.loads(labels), revision)
            for id, name, nf, labels, revision in rows
        ]

    async def summaries(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Summary]:
        """Of those that have a value in the window. A window of no length is an instant."""
        by_id = {s.id: s for s in series}
        rows = await self._database.fetch(_AROUND, list(by_id), *map(hour_of, window))
        runs = {by_id[id]: list(run) for id, run in groupby(rows, itemgetter("id"))}
        pairs = zip(runs, chunks.summaries(list(runs.values()), window), strict=True)
        return {stored: summary for stored, summary in pairs if summary}

    async def samples(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Series]:
        """The samples that hold in the window, and some on either side."""
        by_id = {s.id: s for s in series}
        async with self._database.driver() as driver:
            rows = await driver.fetch(_WHOLE, list(by_id), *map(hour_of, window))
        return {
            by_id[id]: chunks.series_of(row["samples"] for row in run)
            for id, run in groupby(rows, itemgetter("id"))
        }

    async def histories(self, series: Sequence[StoredSeries], now: float) -> list[Series]:
        """For each, as much of its latest past as a forecast can use, however old that is."""
        hour = hour_of(now)
        known = {s.id: self._histories.get(s.id) for s in series}
        stale = {
            s.id: s.revision
            for s in series
            if not (old := known[s.id]) or (old.revision, old.hour) != (s.revision, hour)
        }
        if stale:
            # In a new hour, chunks that were ahead of the clock come into view: read all again.
            since = [old.revision if (old := known[id]) and old.hour == hour else 0 for id in stale]
            async with self._database.driver() as driver:
                rows = await driver.fetch(_RECENT, list(stale), since, hour, hour_of(HISTORY))
            for id, run in groupby(rows, itemgetter("id")):
                kept = old.blobs if (old := known[id]) else {}
                blobs = {row["hour"]: row["samples"] or kept.get(row["hour"], b"") for row in run}
                known[id] = history = _History(
                    stale[id], hour, blobs, chunks.series_of(blobs.values())
                )
                if self._histories.getsizeof(history) <= _CACHE_BYTES:
                    self._histories[id] = history
        return [old.series if (old := known[s.id]) else chunks.series_of([]) for s in series]


async def _add(driver: Any, samples: Mapping[SeriesKey, Iterable[Sample]], received: float) -> None:
    keys = [(key.name, key.nf, orjson.dumps(dict(key.labels)).decode()) for key in samples]
    hours = defaultdict(list)
    revisions = {}
    for id, name, nf, labels, revision in await driver.fetch(_REVISE, *zip(*keys, strict=True)):
        revisions[id] = revision
        key = SeriesKey(name, nf, tuple(sorted(orjson.loads(labels).items())))
        for sample in samples[key]:
            hours[id, hour_of(sample[0])].append(sample)
    existing = await driver.fetch(_STORED, *zip(*hours, strict=True))
    stored = {(id, hour): blob for id, hour, blob in existing}
    rows = [
        (id, hour, revisions[id], *chunks.merged(stored.get((id, hour), b""), new))
        for (id, hour), new in hours.items()
    ]
    await driver.execute(_STORE, *zip(*rows, strict=True), to_datetime(received))
