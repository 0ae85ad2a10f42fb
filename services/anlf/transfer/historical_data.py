"""The data behind a subscription, read from our ADRF for the NWDAF that takes it over."""

from collections import deque
from collections.abc import Collection, Iterable
from contextlib import aclosing
from dataclasses import dataclass
from typing import TypeAlias

from anlf.collection.collector import InputCollector
from anlf.queries.targets import Targets
from anlf.settings.sections import TransferSettings
from nwdaf_analytics.query import Query
from sbi_common.clients.history import History
from sbi_common.events.asking import about
from sbi_common.events.event import Event, pack_data
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.times import ALL_TIME, Window, format_time
from sbi_common.runtime.clock import Clock
from sbi_common.security.consent import ANALYTICS, Consent, ues_in

# For more UEs than this, one reading of everything is cheaper than one for each.
_ONE_BY_ONE = 10
_PER_NOTIFICATION = 1000

QueryAndUes: TypeAlias = tuple[Query, Collection[str] | None]


@dataclass
class HistoricalDataReader:
    collector: InputCollector
    history: History
    targets: Targets
    consent: Consent
    settings: TransferSettings
    clock: Clock

    async def of(
        self, queries: Iterable[QueryAndUes], since: float, limit: int, metadata: bool
    ) -> list[Json]:
        """HistoricalData for each query, about its UEs or those of them that stand beside it."""
        now = self.clock.now()
        readings: dict[bytes, tuple[Json, Window, frozenset[str] | None]] = {}
        for query, only in queries:
            ues = (await self.targets.resolve(query)).named
            if only is not None:
                ues = frozenset(only) if ues is None else ues.intersection(only)
            start = max(min(query.period.window(now).start, now - self.settings.history), since)
            named = None if ues is None else ues | {*query.target.get("gpsis", ())}
            for whole in await self.collector.data_subs(query.analytic.inputs_for(query)):
                few = ues is not None and len(ues) <= _ONE_BY_ONE
                for data_sub in about(whole, ues or ()) if few else [whole]:
                    key = canonical([data_sub, start, named and sorted(named)])
                    readings[key] = data_sub, Window(start, ALL_TIME.stop), named
        data = []
        for left, reading in zip(range(len(readings), 0, -1), readings.values(), strict=True):
            # An equal share of what is left.
            if events := await self._read(*reading, limit // left):
                limit -= len(events)
                data.append(_historical(events, metadata))
        return data

    async def _read(
        self, data_sub: Json, window: Window, ues: frozenset[str] | None, limit: int
    ) -> list[Event]:
        newest = deque[Event](maxlen=limit)
        async with aclosing(self.history.pages({"dataSub": data_sub}, window)) as pages:
            async for events in pages:
                relevant = [event for event in events if ues is None or _is_about(event, ues)]
                newest += await self.consent.permitted(relevant, [ANALYTICS])
        return list(newest)


def _is_about(event: Event, ues: frozenset[str]) -> bool:
    """Also one that is about no UE at all."""
    named = ues_in(event)
    return named is not None and named <= ues


def _historical(events: list[Event], metadata: bool) -> Json:
    """Without our extension a notification has one time of receipt, so some must stand alone."""
    times = [event.time for event in events]
    size = _PER_NOTIFICATION if metadata or events[0].kind != "nrf" else 1
    data = [pack_data(events[n : n + size], metadata) for n in range(0, len(events), size)]
    return {"startTime": format_time(min(times)), "endTime": format_time(max(times)), "data": data}
