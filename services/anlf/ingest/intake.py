"""From events to what is stored: series, NFs and observations. Taking one in twice is harmless."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from prometheus_client import CollectorRegistry, Counter

from anlf.ingest.identities import Identities
from anlf.ingest.restarts import Restarts
from anlf.storage import nfs
from anlf.storage.nfs import NfStore
from anlf.storage.observations import ObservationStore
from anlf.storage.series import Labels, SeriesKey, SeriesStore
from nwdaf_analytics.inputs import profiles
from nwdaf_analytics.inputs.input import (
    NF_LABELS,
    UNREADABLE,
    Gauged,
    Observation,
    Observed,
    series_labels,
)
from nwdaf_analytics.registry import INPUTS
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.series import Sample
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.measurement import Measurement
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals
from sbi_common.settings import Core

_MAX_ID_LENGTH = 200
_Samples = defaultdict[SeriesKey, list[Sample]]


@dataclass(frozen=True)
class Stores:
    series: SeriesStore
    nfs: NfStore
    observations: ObservationStore


@dataclass
class Intake:
    stores: Stores
    identities: Identities
    core: Core
    database: Database
    clock: Clock
    signals: Signals
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        # The open cores' NFs take a new instance ID at each start. Another core's keep theirs.
        self._ids_change = self.core != "standard"
        self._observers: defaultdict[tuple[str, str], list[Observed[Any]]] = defaultdict(list)
        self._gauges: defaultdict[str, list[Gauged]] = defaultdict(list)
        for input in INPUTS.values():
            interests = list(map(Interest.of_data, input.subscriptions))
            if isinstance(input, Gauged):
                for kind in {interest.kind for interest in interests}:
                    self._gauges[kind].append(input)
            elif isinstance(input, Observed):
                for key in {(i.kind, type) for i in interests for type in i.types or [""]}:
                    self._observers[key].append(input)
        self._taken = Counter(
            "nwdaf_anlf_events", "Events taken in.", ["kind"], registry=self.metrics
        )
        self._unreadable = Counter(
            "nwdaf_anlf_unreadable_events",
            "Events that an input could make nothing of.",
            ["input"],
            registry=self.metrics,
        )

    async def take(self, events: Sequence[Event]) -> None:
        """Return once the events can be queried."""
        events, by_kind = await self.identities.resolved(events), defaultdict(list)
        for event in events:
            by_kind[event.kind].append(event)
        now = self.clock.now()
        await self._take_measurements(by_kind.get("oam", []), now)
        await self._take_gauges(events, now)
        if "nrf" in by_kind:
            await self._take_profiles(by_kind["nrf"], now)
        await self.stores.observations.add(list(self._observe(events)), now)
        for kind, taken in by_kind.items():
            self._taken.labels(kind).inc(len(taken))
        self.signals.send("data")

    async def _take_measurements(self, events: list[Event], now: float) -> None:
        samples = _Samples(list)
        described, latest = {}, {}
        measurements = [Measurement.from_event(event) for event in events]
        ids = {m.nf_instance_id for m in measurements} if self._ids_change else set()
        stored_ids = await self.stores.nfs.stored_ids(ids)
        for measured in measurements:
            id = stored_ids.get(measured.nf_instance_id, measured.nf_instance_id)
            labels, latest[id] = measured.labels, measured
            described[id] = measured.nf_type, {k: labels[k] for k in NF_LABELS if k in labels}
            _add_samples(samples, measured, id, series_labels(measured))
        await self.stores.nfs.describe(described)
        await self.stores.series.add(samples, now)
        if self._ids_change:
            await self.stores.nfs.note_measured(latest)
            await self.stores.nfs.gather(ids - stored_ids.keys(), self.stores.series)

    async def _take_gauges(self, events: Sequence[Event], now: float) -> None:
        samples = _Samples(list)
        gauged = (m for e in events for g in self._gauges.get(e.kind, ()) for m in g.measure(e))
        for measured in gauged:
            labels = tuple(sorted(measured.labels.items()))
            _add_samples(samples, measured, measured.nf_instance_id, labels)
        await self.stores.series.add(samples, now)

    async def _take_profiles(self, events: list[Event], now: float) -> None:
        samples = _Samples(list)
        about = [(profiles.subject_of(event)[:_MAX_ID_LENGTH], event) for event in events]
        async with self.database.begin() as connection:
            await self.database.lock(connection, "profiles")
            ids = {id for id, _ in about}
            stored = await nfs.load(connection, None if self._ids_change else ids)
            earlier = await nfs.load_instances(connection) if self._ids_change else {}
            known, restarts = dict(stored), Restarts(earlier)
            for instance, event in about:
                id = restarts.subject(instance, event, known) if self._ids_change else instance
                if id is None:
                    continue
                before = known.get(id) or Nf(id)
                for name, sample in profiles.samples(before, event):
                    samples[SeriesKey(name, id)].append(sample)
                known[id] = profiles.after(before, event)
            # Samples first: if we fail between the two, the redelivery gives the same ones.
            await self.stores.series.add(samples, now)
            for id, nf in sorted(known.items()):
                if nf.profile and nf != stored.get(id):
                    await nfs.save_profile(connection, nf)
            changed = dict(restarts.instances.items() - earlier.items())
            await nfs.save_instances(connection, changed)
        await self.stores.nfs.gather(ids if self._ids_change else (), self.stores.series)

    def _observe(self, events: Sequence[Event]) -> Iterator[tuple[str, str, Observation]]:
        for event in events:
            specific = self._observers.get((event.kind, event.type), ())
            for input in (*specific, *self._observers.get((event.kind, ""), ())):
                try:
                    observed = [o for o in input.observe(event) if len(o.supi) < _MAX_ID_LENGTH]
                except UNREADABLE:
                    # One odd report must not hold up the batch, and with it the source.
                    self._unreadable.labels(input.name).inc()
                    log.exception("an event could not be read", input=input.name, type=event.type)
                    continue
                yield from ((input.name, f"{event.id}/{n}", o) for n, o in enumerate(observed))


def _add_samples(samples: _Samples, measured: Measurement, nf: str, labels: Labels) -> None:
    for name, value in measured.values.items():
        samples[SeriesKey(name, nf, labels)].append((measured.time, value, measured.period))
