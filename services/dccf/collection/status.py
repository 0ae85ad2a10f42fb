"""What the DCCF collects and from whom, for `/status` and the metrics."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from prometheus_client import CollectorRegistry, Gauge

from dccf.collection.collector import SourceCollector
from dccf.collection.outcomes import SourceOutcome
from dccf.delivery.routes import DeliveryRoute, Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.polling.scheduling.pollers import Pollers
from sbi_common.events.kinds import KINDS, SMF
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock

_STATES = ("active", "silent", "failing", "unsupported")
_NO_SOURCE: Json = dict.fromkeys(("nfInstanceId", "name", "address", "lastEvent"))
_NO_SOURCE |= {"mode": "subscribed", "eventTypes": [], "events": 0}


@dataclass
class CollectionStatus:
    planner: Planner
    collector: SourceCollector
    route: DeliveryRoute
    pollers: Pollers
    clock: Clock
    silent_after: float
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        gauge = partial(Gauge, registry=self.metrics)
        description = "Sources, by kind and state."
        self._by_state = gauge("nwdaf_dccf_sources", description, ["kind", "state"])
        description = "Subscriptions of consumers, and ours at sources."
        self._counts = gauge("nwdaf_dccf_subscriptions", description, ["side"])

    async def sources(self) -> list[Json]:
        plan = await self.planner.plan()
        subscribed = [channel for channel in plan.channels.values() if channel.source]
        traffic = await self.route.traffic(subscribed)
        by_source = defaultdict(list)
        for channel in plan.channels.values():
            by_source[channel.kind, channel.source].append(channel)
        by_channel = defaultdict(list)
        for outcome in await self.collector.outcomes():
            by_channel[outcome.channel.key].append(outcome)
        rows = [
            self._row(channels, outcomes, traffic)
            for channels in by_source.values()
            if (outcomes := [o for channel in channels for o in by_channel[channel.key]])
        ]
        for row in await self.pollers.status():
            rows.append(row | {"consumers": _consumers(by_source[row["kind"], None])})
        return rows + await self._undiscovered(plan)

    def _row(
        self, channels: list[Channel], outcomes: list[SourceOutcome], traffic: Mapping[str, Traffic]
    ) -> Json:
        kind, source = channels[0].kind, channels[0].source
        assert source
        errors = [outcome.error for outcome in outcomes if outcome.error]
        accepted = {type for outcome in outcomes for type in outcome.accepted}
        # An event that is refused for any UE may be given for one.
        unsupported = {
            type: reason
            for outcome in outcomes
            for type, reason in sorted(outcome.unsupported.items())
            if type not in accepted
        }
        carried = [traffic[channel.key] for channel in channels if channel.key in traffic]
        last = max((t.last for t in carried if t.last), default=None)
        heard = last and self.clock.now() - last < self.silent_after
        state = "active" if heard else "silent"
        error = None if carried else "what it has sent could not be read"
        if errors:
            state, error = "failing", errors[0]
        elif unsupported and not accepted:
            state, error = "unsupported", next(iter(unsupported.values()))
        return {
            "kind": kind,
            "nfInstanceId": source.id if source.identified else None,
            "nfType": (SMF if source.for_upfs else KINDS[kind]).nf_type,
            "name": source.name,
            "address": origin(source.root),
            "mode": "subscribed",
            "state": state,
            "eventTypes": sorted(accepted),
            "unsupportedEventTypes": unsupported,
            "lastEvent": last and format_time(last),
            "events": sum(t.events for t in carried),
            "consumers": _consumers(channels),
            "error": error,
        }

    async def _undiscovered(self, plan: Plan) -> list[Json]:
        """A row for each kind that consumers wait for and that has no source."""
        waiting = Counter(
            kind
            for id, consumer in plan.consumers.items()
            for kind in consumer.interest.kinds - {channel.kind for channel, _ in plan.links[id]}
        )
        rows, errors = [], await self.planner.sources.errors()
        for kind, count in sorted(waiting.items()):
            nf_type = KINDS[kind].nf_type
            state, error = "silent", f"no {nf_type} is known"
            if self.planner.sources.is_lacking(kind):
                state = "unsupported"
            elif failure := errors.get(kind):
                state, error = "failing", failure
            row = {"kind": kind, "nfType": nf_type, "state": state, "error": error}
            rows.append(_NO_SOURCE | row | {"consumers": count})
        return rows

    async def subscriptions(self) -> Json:
        plan, remote = await self.planner.plan(), await self.collector.reconciler.subscriptions()
        granted = [s.wanted.notes["channel"] for s in remote if s.grant]
        # Without us, each consumer would have a subscription of its own at each of its sources.
        alone = {
            (consumer.id, plan.channels[key].source)
            for key in plan.channels.keys() & granted
            for consumer, _ in plan.channels[key].members
        }
        return {
            "consumers": len(await self.planner.current()),
            "atSources": len(granted),
            "saved": max(len(alone) - len(granted), 0),
        }

    async def configured_kinds(self) -> list[str]:
        return sorted({source.kind for source in self.collector.discovery.configured})

    async def measure(self) -> None:
        counted = Counter((row["kind"], row["state"]) for row in await self.sources())
        counts = await self.subscriptions()
        self._by_state.clear()
        for kind in {kind for kind, _ in counted}:
            for state in _STATES:
                self._by_state.labels(kind, state).set(counted[kind, state])
        self._counts.labels("consumers").set(counts["consumers"])
        self._counts.labels("sources").set(counts["atSources"])


def _consumers(channels: list[Channel]) -> int:
    return len({consumer.id for channel in channels for consumer, _ in channel.members})
