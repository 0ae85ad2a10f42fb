"""From events to what is stored: series, NFs and observations. Taking one in twice is harmless."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from prometheus_client import Counter

from anlf.ingest.identities import Identities
from anlf.ingest.restarts import Restarts
from anlf.storage import instances, nfs
from anlf.storage.instances import InstanceStore
from anlf.storage.nfs import NfStore
from anlf.storage.observations import ObservationStore
from anlf.storage.series import SeriesKey, SeriesStore
from nwdaf_analytics.inputs import profiles
from nwdaf_analytics.inputs.input import (
    NF_LABELS,
    UNREADABLE,
    Gauged,
    Input,
    Observation,
    Observed,
    series_labels,
)
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.series import Sample
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.measurement import Measurement
from sbi_common.runtime.logs import log
from sbi_common.service import Service

_LONGEST_ID = 200


@dataclass(frozen=True)
class Stores:
    series: SeriesStore
    nfs: NfStore
    observations: ObservationStore


class Intake:
    def __init__(self, service: Service[Any], stores: Stores, inputs: Iterable[Input]) -> None:
        self._service = service
        self._stores = stores
        self._identities = Identities(service)
        # The open cores' NFs take a new instance ID at each start. Another core's keep theirs.
        self._ids_change = service.settings.core != "standard"
        self._instances = InstanceStore(service.database, stores.series)
        self._observers: defaultdict[tuple[str, str], list[Observed[Any]]] = defaultdict(list)
        self._gauges: defaultdict[str, list[Gauged]] = defaultdict(list)
        for input in inputs:
            if isinstance(input, Gauged):
                for kind in {Interest.of_data(each).kind for each in input.subscriptions}:
                    self._gauges[kind].append(input)
            elif isinstance(input, Observed):
                interests = [Interest.of_data(each) for each in input.subscriptions]
                for key in {(i.kind, type) for i in interests for type in i.types or [""]}:
                    self._observers[key].append(input)
        self._taken = Counter(
            "nwdaf_anlf_events", "Events taken in.", ["kind"], registry=service.metrics
        )
        self._unreadable = Counter(
            "nwdaf_anlf_unreadable_events",
            "Events that an input could make nothing of.",
            ["input"],
            registry=service.metrics,
        )

    async def take(self, events: Sequence[Event]) -> None:
        """Return once the events can be queried."""
        events, by_kind = await self._identities.resolved(events), defaultdict(list)
        for event in events:
            by_kind[event.kind].append(event)
        now = self._service.clock.now()
        await self._take_measurements(by_kind.get("oam", []), now)
        await self._take_gauges(events, now)
        if "nrf" in by_kind:
            await self._take_profiles(by_kind["nrf"], now)
        await self._stores.observations.add(list(self._observe(events)), now)
        for kind, own in by_kind.items():
            self._taken.labels(kind).inc(len(own))
        self._service.signals.send("data")

    async def _take_measurements(self, events: list[Event], now: float) -> None:
        samples: defaultdict[SeriesKey, list[Sample]] = defaultdict(list)
        described, latest = {}, {}
        measurements = [Measurement.from_event(event) for event in events]
        ids = {m.nf_instance_id for m in measurements} if self._ids_change else set()
        stored_ids = await self._instances.stored_ids(ids)
        for measured in measurements:
            id = stored_ids.get(measured.nf_instance_id, measured.nf_instance_id)
            labels, latest[id] = measured.labels, measured
            described[id] = measured.nf_type, {k: labels[k] for k in NF_LABELS if k in labels}
            own = series_labels(measured)
            for name, value in measured.values.items():
                samples[SeriesKey(name, id, own)].append((measured.time, value, measured.period))
        await self._stores.nfs.describe(described)
        await self._stores.series.add(samples, now)
        if self._ids_change:
            await self._stores.nfs.note_measured(latest)
            await self._instances.gather(ids - stored_ids.keys())

    async def _take_gauges(self, events: Sequence[Event], now: float) -> None:
        samples: defaultdict[SeriesKey, list[Sample]] = defaultdict(list)
        gauged = (m for e in events for g in self._gauges.get(e.kind, ()) for m in g.measure(e))
        for measured in gauged:
            labels = tuple(sorted(measured.labels.items()))
            for name, value in measured.values.items():
                key = SeriesKey(name, measured.nf_instance_id, labels)
                samples[key].append((measured.time, value, measured.period))
        await self._stores.series.add(samples, now)

    async def _take_profiles(self, events: list[Event], now: float) -> None:
        samples: defaultdict[SeriesKey, list[Sample]] = defaultdict(list)
        about = [(profiles.subject_of(event)[:_LONGEST_ID], event) for event in events]
        async with self._service.database.begin() as connection:
            await self._service.database.lock(connection, "profiles")
            ids = {id for id, _ in about}
            stored = await nfs.load(connection, None if self._ids_change else ids)
            earlier = await instances.load(connection) if self._ids_change else {}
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
            await self._stores.series.add(samples, now)
            for id, nf in sorted(known.items()):
                if nf.profile and nf != stored.get(id):
                    await nfs.save_profile(connection, nf)
            await instances.save(connection, dict(restarts.instances.items() - earlier.items()))
        await self._instances.gather(ids if self._ids_change else ())

    def _observe(self, events: Sequence[Event]) -> Iterator[tuple[str, str, Observation]]:
        for event in events:
            specific = self._observers.get((event.kind, event.type), ())
            for input in (*specific, *self._observers.get((event.kind, ""), ())):
                try:
                    observed = [
                        each for each in input.observe(event) if len(each.supi) < _LONGEST_ID
                    ]
                except UNREADABLE:
                    # One odd report must not hold up the batch, and with it the source.
                    self._unreadable.labels(input.name).inc()
                    log.exception("an event could not be read", input=input.name, type=event.type)
                    continue
                yield from ((input.name, f"{event.id}/{n}", o) for n, o in enumerate(observed))
