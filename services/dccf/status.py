"""What the DCCF collects and from whom, for `/status` and the metrics."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from prometheus_client import Gauge

from dccf.collection import Collector
from dccf.demands import Demands
from dccf.plan import Channel, Plan
from dccf.polling import Pollers
from dccf.routes import Route, Traffic
from dccf.settings import DccfSettings
from sbi_common.codec import Json
from sbi_common.events.kinds import KINDS
from sbi_common.service import Service
from sbi_common.times import format_time

_STATES = ("active", "silent", "failing")


class Status:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Demands,
        collector: Collector,
        route: Route,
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
        asked = {wanted.notes["channel"] for wanted in self._collector.wanted.values()}
        rows = [
            self._row(own, traffic)
            for (_, source), own in by_source.items()
            if source and not asked.isdisjoint(channel.key for channel in own)
        ]
        for row in await self._pollers.status():
            rows.append(row | {"consumers": _consumers(by_source[row["kind"], None])})
        return rows + await self._unfound(plan)

    def _row(self, channels: list[Channel], traffic: Mapping[str, Traffic]) -> Json:
        kind, source = channels[0].kind, channels[0].source
        keys = {channel.key for channel in channels}
        failures = self._collector.reconciler.failures
        errors = [f.problem.detail for key, f in failures.items() if key.partition(" ")[0] in keys]
        carried = [traffic[key] for key in keys if key in traffic]
        last = max((each.last for each in carried if each.last), default=None)
        heard = last and self._service.clock.now() - last < self._service.settings.silent_after
        unknown = None if carried else "what it has sent could not be read"
        return {
            "kind": kind,
            "nfInstanceId": source and source.nf_instance_id,
            "nfType": KINDS[kind].nf_type,
            "mode": "subscribed",
            "state": "failing" if errors else "active" if heard else "silent",
            "lastEvent": last and format_time(last),
            "events": sum(each.events for each in carried),
            "consumers": _consumers(channels),
            "error": errors[0] if errors else unknown,
        }

    async def _unfound(self, plan: Plan) -> list[Json]:
        """A row for each kind that consumers wait for and that has no source."""
        waiting = Counter(
            kind
            for id, demand in plan.demands.items()
            for kind in demand.interest.kinds - {channel.kind for channel, _ in plan.links[id]}
        )
        errors = await self._demands.directory.errors()
        return [
            {
                "kind": kind,
                "nfInstanceId": None,
                "nfType": KINDS[kind].nf_type,
                "mode": "subscribed",
                "state": "failing" if errors.get(kind) else "silent",
                "lastEvent": None,
                "events": 0,
                "consumers": count,
                "error": errors.get(kind) or f"no {KINDS[kind].nf_type} is known",
            }
            for kind, count in sorted(waiting.items())
        ]

    async def _subscriptions(self) -> Json:
        plan, held = await self._demands.plan(), await self._collector.reconciler.held()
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
