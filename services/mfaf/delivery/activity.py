"""What the MFAF has been doing, for its status and metrics. Counts reach Postgres once a second."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from prometheus_client import Counter, Gauge

from mfaf import tables
from mfaf.configurations.routing import RoutedChannel
from mfaf.configurations.store import Configurations
from sbi_common.bus import Bus
from sbi_common.delivery import backlog
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.logs import log
from sbi_common.service import Service


class Activity:
    def __init__(self, service: Service[Any], bus: Bus, configurations: Configurations) -> None:
        self._service = service
        self._bus = bus
        self._configurations = configurations
        self._unsaved: dict[str, tuple[int, float]] = {}
        metrics = service.metrics
        self._accepted = Counter(
            "nwdaf_mfaf_events", "Events put on the bus.", ["kind"], registry=metrics
        )
        self._set_aside = Counter(
            "nwdaf_mfaf_set_aside", "Bus records that could not be handled.", registry=metrics
        )
        self._lag = Gauge(
            "nwdaf_bus_lag", "Bus messages not yet handled; NaN if unknown.", registry=metrics
        )
        service.tasks.every("channel counts", 1, self._save)
        service.tasks.every("bus lag", 5, self._watch_lag)
        service.tasks.every("pruning", 600, self._prune)
        service.add_status("bus", self._bus_status)
        service.add_status("channels", self._channels)
        service.add_status("setAside", self._count_set_aside)

    def accepted(self, events: Sequence[Event]) -> None:
        self._accepted.labels(events[0].kind).inc(len(events))

    def handled(self, channel: str, events: Sequence[Event]) -> None:
        self._count(channel, len(events), self._service.clock.now())

    async def set_aside(self, record: bytes, error: Exception) -> None:
        # Only the error's type is logged: its text may quote the record.
        reason, now = type(error).__name__, self._service.clock.now()
        async with self._service.database.connect() as connection:
            if await tables.put_aside(connection, record, ascii(error)[:1000], now):
                self._set_aside.inc()
                log.error("a bus record was set aside", reason=reason)

    async def traffic(self, channels: Collection[str]) -> list[Json]:
        await self._save()
        async with self._service.database.connect() as connection:
            counts = await tables.counts(connection, channels)
        return [
            {"events": counts[id].events, "lastEvent": format_time(counts[id].last_event)}
            if id in counts
            else {"events": 0, "lastEvent": None}
            for id in channels
        ]

    async def is_behind(self, channel: RoutedChannel, consumer: str) -> bool:
        ids = [each.id for each in channel.recipients if consumer in each.aliases]
        return bool(await backlog.behind(self._service.database, ids))

    def _count(self, channel: str, events: int, last: float) -> None:
        before, earlier = self._unsaved.get(channel, (0, last))
        self._unsaved[channel] = before + events, max(earlier, last)

    async def _save(self) -> None:
        counts, self._unsaved = self._unsaved, {}
        if not counts:
            return
        try:
            async with self._service.database.begin() as connection:
                await tables.add_counts(connection, counts)
        except BaseException:
            for channel, count in counts.items():
                self._count(channel, *count)
            raise

    async def _prune(self) -> None:
        current = (await self._configurations.routing()).channels
        async with self._service.database.connect() as connection:
            await tables.prune(connection, current, self._service.clock.now() - 600)

    async def _watch_lag(self) -> None:
        await self._bus_status()

    async def _bus_status(self) -> Json:
        lag = None
        with suppress(Unavailable):
            lag = await self._bus.lag()
        self._lag.set(math.nan if lag is None else lag)
        return {"kind": self._bus.kind, "lag": lag}

    async def _channels(self) -> list[Json]:
        channels = (await self._configurations.routing()).channels
        return [
            {"id": channel.id, **traffic, "consumers": channel.consumers}
            for channel, traffic in zip(
                channels.values(), await self.traffic(channels), strict=True
            )
        ]

    async def _count_set_aside(self) -> int:
        async with self._service.database.connect() as connection:
            return await tables.count_set_aside(connection)
