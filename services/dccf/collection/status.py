"""What the DCCF collects and from whom, for `/status` and the metrics."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from prometheus_client import Gauge

from dccf.collection.collector import SourceCollector
from dccf.collection.outcomes import SourceOutcome
from dccf.delivery.routes import DeliveryRoute, Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.polling import Pollers
from dccf.settings import DccfSettings
from sbi_common.events.kinds import KINDS, SMF
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.service import Service

_STATES = ("active", "silent", "failing", "unsupported")


class CollectionStatus:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        collector: SourceCollector,
        route: DeliveryRoute,
        pollers: Pollers,
    ) -> None:
        self._service = service
        self._demands = demands
        self._collector = collector
        self._route = route
        self._pollers = pollers
        registry = service.metrics
        self._by_state = Gauge(
            "nwdaf_dccf_sources",
            "Sources, by kind and state.",
            ["kind", "state"],
            registry=registry,
        )
        self._counts = Gauge(
            "nwdaf_dccf_subscriptions",
            "Subscriptions of consumers, and ours at sources.",
            ["side"],
            registry=registry,
        )
        service.add_status("sources", self._sources)
        service.add_status("subscriptions", self._subscriptions)
        service.tasks.every("source metrics", 15, self._measure)

    async def _sources(self) -> list[Json]:
        plan = await self._demands.plan()
        subscribed = [channel for channel in plan.channels.values() if channel.source]
        traffic = await self._route.traffic(subscribed)
        by_source = defaultdict(list)
        for channel in plan.channels.values():
            by_source[channel.kind, channel.source].append(channel)
        by_channel = defaultdict(list)
        for outcome in await self._collector.outcomes():
            by_channel[outcome.channel.key].append(outcome)
        rows = [
            self._row(channels, outcomes, traffic)
            for channels in by_source.values()
            if (outcomes := [o for channel in channels for o in by_channel[channel.key]])
        ]
        for row in await self._pollers.status():
            rows.append(row | {"consumers": _consumers(by_source[row["kind"], None])})
        return rows + await self._unfound(plan)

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
        last = max((each.last for each in carried if each.last), default=None)
        heard = last and self._service.clock.now() - last < self._service.settings.silent_after
        state = "active" if heard else "silent"
        error = None if carried else "what it has sent could not be read"
        if errors:
            state, error = "failing", errors[0]
        elif unsupported and not accepted:
            state, error = "unsupported", next(iter(unsupported.values()))
        return {
            "kind": kind,
            "nfInstanceId": source.id if source.identified else None,
            "nfType": (SMF if source.mediates else KINDS[kind]).nf_type,
            "name": source.name,
            "address": origin(source.root),
            "mode": "subscribed",
            "state": state,
            "eventTypes": sorted(accepted),
            "unsupportedEventTypes": unsupported,
            "lastEvent": last and format_time(last),
            "events": sum(each.events for each in carried),
            "consumers": _consumers(channels),
            "error": error,
        }

    async def _unfound(self, plan: Plan) -> list[Json]:
        """A row for each kind that consumers wait for and that has no source."""
        waiting = Counter(
            kind
            for id, demand in plan.demands.items()
            for kind in demand.interest.kinds - {channel.kind for channel, _ in plan.links[id]}
        )
        directory = self._demands.directory
        rows: list[Json] = []
        errors = await directory.errors()
        for kind, count in sorted(waiting.items()):
            state, error = "silent", f"no {KINDS[kind].nf_type} is known"
            if directory.is_lacking(kind):
                state = "unsupported"
            elif failure := errors.get(kind):
                state, error = "failing", failure
            rows.append(
                {
                    "kind": kind,
                    "nfInstanceId": None,
                    "nfType": KINDS[kind].nf_type,
                    "name": None,
                    "address": None,
                    "mode": "subscribed",
                    "state": state,
                    "eventTypes": [],
                    "lastEvent": None,
                    "events": 0,
                    "consumers": count,
                    "error": error,
                }
            )
        return rows

    async def _subscriptions(self) -> Json:
        plan, held = await self._demands.plan(), await self._collector.reconciler.subscriptions()
        granted = [each.wanted.notes["channel"] for each in held if each.grant]
        # Without us, each consumer would have a subscription of its own at each of its sources.
        alone = {
            (demand.id, channel.source)
            for key in plan.channels.keys() & granted
            for channel in [plan.channels[key]]
            for demand, _ in channel.members
        }
        return {
            "consumers": len(await self._demands.current()),
            "atSources": len(granted),
            "saved": max(len(alone) - len(granted), 0),
        }

    async def _measure(self) -> None:
        counted = Counter((row["kind"], row["state"]) for row in await self._sources())
        counts = await self._subscriptions()
        self._by_state.clear()
        for kind in {kind for kind, _ in counted}:
            for state in _STATES:
                self._by_state.labels(kind, state).set(counted[kind, state])
        self._counts.labels("consumers").set(counts["consumers"])
        self._counts.labels("sources").set(counts["atSources"])


def _consumers(channels: list[Channel]) -> int:
    return len({demand.id for channel in channels for demand, _ in channel.members})
