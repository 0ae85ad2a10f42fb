"""What the MFAF has been doing, for its status and metrics. Counts reach Postgres once a second."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from hashlib import blake2b

from prometheus_client import CollectorRegistry, Counter, Gauge
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    LargeBinary,
    MetaData,
    Table,
    Text,
    all_,
    any_,
    delete,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import insert

from mfaf.configurations.routing import RoutedChannel
from mfaf.configurations.store import Configurations
from sbi_common.bus import Bus
from sbi_common.delivery import backlog
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, Instant
from sbi_common.runtime.logs import log

_tables = MetaData()
channels = Table(
    "channels",
    _tables,
    Column("id", Text, primary_key=True),
    Column("events", BigInteger, nullable=False),
    Column("last_event", Instant, nullable=False),
)
set_aside = Table(
    "set_aside",
    _tables,
    Column("digest", Text, primary_key=True),
    Column("time", Instant, nullable=False),
    Column("reason", Text, nullable=False),
    Column("record", LargeBinary, nullable=False),
)
_MAX_SET_ASIDE = 10_000


@dataclass
class Activity:
    database: Database
    clock: Clock
    bus: Bus
    store: Configurations
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._unsaved: dict[str, tuple[int, float]] = {}
        counter = partial(Counter, registry=self.metrics)
        self._accepted = counter("nwdaf_mfaf_events", "Events put on the bus.", ["kind"])
        self._set_aside = counter("nwdaf_mfaf_set_aside", "Bus records that could not be handled.")
        description = "Bus messages not yet handled; NaN if unknown."
        self._lag = Gauge("nwdaf_bus_lag", description, registry=self.metrics)

    def accepted(self, events: Sequence[Event]) -> None:
        self._accepted.labels(events[0].kind).inc(len(events))

    def handled(self, channel: str, events: Sequence[Event]) -> None:
        self._count(channel, len(events), self.clock.now())

    async def set_aside(self, record: bytes, error: Exception) -> None:
        # The bus may bring a record twice.
        digest, now = blake2b(record, digest_size=16).hexdigest(), self.clock.now()
        row = {"digest": digest, "time": now, "reason": ascii(error)[:1000], "record": record}
        added = insert(set_aside).values(row).on_conflict_do_nothing().returning(set_aside.c.digest)
        if (await self.database.execute(added)).first():
            self._set_aside.inc()
            # Only the error's type is logged: its text may quote the record.
            log.error("a bus record was set aside", reason=type(error).__name__)

    async def traffic(self, ids: Collection[str]) -> list[Json]:
        await self.save_counts()
        listed = select(channels).where(channels.c.id == any_(literal(list(ids), ARRAY(Text))))
        counts = {row.id: row for row in await self.database.execute(listed)}
        return [
            {"events": counts[id].events, "lastEvent": format_time(counts[id].last_event)}
            if id in counts
            else {"events": 0, "lastEvent": None}
            for id in ids
        ]

    async def is_behind(self, channel: RoutedChannel, consumer: str) -> bool:
        ids = [recipient.id for recipient in channel.recipients if consumer in recipient.aliases]
        return bool(await backlog.behind(self.database, ids))

    def _count(self, channel: str, events: int, last: float) -> None:
        before, earlier = self._unsaved.get(channel, (0, last))
        self._unsaved[channel] = before + events, max(earlier, last)

    async def save_counts(self) -> None:
        counts, self._unsaved = self._unsaved, {}
        if not counts:
            return
        added = insert(channels)
        changes = {
            "events": channels.c.events + added.excluded.events,
            "last_event": func.greatest(channels.c.last_event, added.excluded.last_event),
        }
        upsert = added.on_conflict_do_update(index_elements=["id"], set_=changes)
        rows = [{"id": id, "events": n, "last_event": t} for id, (n, t) in sorted(counts.items())]
        try:
            async with self.database.begin() as connection:
                await connection.execute(upsert, rows)
        except BaseException:
            for channel, count in counts.items():
                self._count(channel, *count)
            raise

    async def prune(self) -> None:
        current = list((await self.store.routing()).channels)
        gone = channels.c.id != all_(literal(current, ARRAY(Text)))
        quiet = channels.c.last_event < self.clock.now() - 600
        await self.database.execute(delete(channels).where(gone, quiet))
        newest = select(set_aside.c.digest).order_by(set_aside.c.time.desc())
        surplus = newest.offset(_MAX_SET_ASIDE)
        await self.database.execute(delete(set_aside).where(set_aside.c.digest.in_(surplus)))

    async def measure_lag(self) -> None:
        await self.bus_status()

    async def bus_status(self) -> Json:
        lag = None
        with suppress(Unavailable):
            lag = await self.bus.lag()
        self._lag.set(math.nan if lag is None else lag)
        return {"kind": self.bus.kind, "lag": lag}

    async def channels_status(self) -> list[Json]:
        routed = (await self.store.routing()).channels
        return [
            {"id": id, **traffic, "consumers": routed[id].consumers}
            for id, traffic in zip(routed, await self.traffic(routed), strict=True)
        ]

    async def count_set_aside(self) -> int:
        return (await self.database.execute(select(func.count(set_aside.c.digest)))).scalar() or 0
