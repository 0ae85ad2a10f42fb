"""From the bus to the consumers. A record that cannot be handled is set aside, not retried."""

from collections import defaultdict
from collections.abc import Sequence

from mfaf.configurations.routing import RoutingTable
from mfaf.configurations.store import Configurations
from mfaf.delivery import records
from mfaf.delivery.activity import Activity
from sbi_common.events.event import Event
from sbi_common.events.sharing import Overlap
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.outages import as_problem


class FanOut:
    def __init__(self, configurations: Configurations, activity: Activity) -> None:
        self._configurations = configurations
        self._deliver = configurations.delivery.deliver
        self._activity = activity
        # Here, rather than where they are posted, both copies of a report are at one replica.
        self._overlap = Overlap()

    async def handle(self, batch: Sequence[bytes]) -> None:
        routing = await self._configurations.routing()
        readable: list[tuple[bytes, str, list[Event]]] = []
        for record in records.unbundled(batch):
            try:
                channel, events = records.read(record)
                if channel in routing.channels and (events := self._overlap.fresh(channel, events)):
                    readable.append((record, channel, events))
            except (ValueError, TypeError) as error:
                await self._activity.set_aside(record, error)
        try:
            await self._fan_out(routing, [(channel, events) for _, channel, events in readable])
        except Exception as error:
            if _passes(error):
                raise
            for record, channel, events in readable:
                await self._one_by_one(routing, record, channel, events)

    async def _fan_out(
        self, routing: RoutingTable, batch: Sequence[tuple[str, list[Event]]]
    ) -> None:
        runs = _runs(routing, batch)
        work = [(to, events) for id, events in runs for to in routing.channels[id].recipients]
        await self._deliver(work, routing.recipients)
        for id, events in runs:
            self._activity.handled(id, events)

    async def _one_by_one(
        self, routing: RoutingTable, record: bytes, channel: str, events: list[Event]
    ) -> None:
        """Every consumer that can have the record gets it."""
        fault = None
        for recipient in routing.channels[channel].recipients:
            try:
                await self._deliver([(recipient, events)], routing.recipients)
            except Exception as error:
                if _passes(error):
                    raise
                fault = error
        if fault:
            await self._activity.set_aside(record, fault)
        else:
            self._activity.handled(channel, events)


def _runs(
    routing: RoutingTable, batch: Sequence[tuple[str, list[Event]]]
) -> list[tuple[str, list[Event]]]:
    """Each channel's events together, as far as that keeps every source's order."""
    by_source: defaultdict[str, list[tuple[str, list[Event]]]] = defaultdict(list)
    for id, events in batch:
        runs = by_source[routing.channels[id].source or id]
        if not runs or runs[-1][0] != id:
            runs.append((id, []))
        runs[-1][1].extend(events)
    return [run for runs in by_source.values() for run in runs]


def _passes(error: Exception) -> bool:
    return isinstance(as_problem(error), Unavailable)
