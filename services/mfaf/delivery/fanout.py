"""From the bus to the consumers. A record that cannot be handled is set aside, not retried."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from mfaf.configurations.routing import RoutingTable
from mfaf.configurations.store import Configurations
from mfaf.delivery import records
from mfaf.delivery.activity import Activity
from sbi_common.delivery import Delivery
from sbi_common.events.event import Event
from sbi_common.events.sharing import Overlap
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.outages import as_problem

# A channel's ID, and events of it.
_Run = tuple[str, list[Event]]


@dataclass
class FanOut:
    configurations: Configurations
    delivery: Delivery
    activity: Activity
    # Here, rather than where they are posted, both copies of a report are at one replica.
    _overlap: Overlap = field(default_factory=Overlap)

    async def handle(self, batch: Sequence[bytes]) -> None:
        routing = await self.configurations.routing()
        readable: list[tuple[bytes, str, list[Event]]] = []
        for record in records.unbundled(batch):
            try:
                channel, events = records.read(record)
                if channel in routing.channels and (events := self._overlap.fresh(channel, events)):
                    readable.append((record, channel, events))
            except (ValueError, TypeError) as error:
                await self.activity.set_aside(record, error)
        try:
            await self._fan_out(routing, [(channel, events) for _, channel, events in readable])
        except Exception as error:
            if _is_outage(error):
                raise
            for record, channel, events in readable:
                await self._one_by_one(routing, record, channel, events)

    async def _fan_out(self, routing: RoutingTable, batch: Sequence[_Run]) -> None:
        runs = _runs(routing, batch)
        work = [(to, events) for id, events in runs for to in routing.channels[id].recipients]
        await self.delivery.deliver(work, routing.recipients)
        for id, events in runs:
            self.activity.handled(id, events)

    async def _one_by_one(
        self, routing: RoutingTable, record: bytes, channel: str, events: list[Event]
    ) -> None:
        """Every consumer that can have the record gets it."""
        fault = None
        for recipient in routing.channels[channel].recipients:
            try:
                await self.delivery.deliver([(recipient, events)], routing.recipients)
            except Exception as error:
                if _is_outage(error):
                    raise
                fault = error
        if fault:
            await self.activity.set_aside(record, fault)
        else:
            self.activity.handled(channel, events)


def _runs(routing: RoutingTable, batch: Sequence[_Run]) -> list[_Run]:
    """Each channel's events together, as far as that keeps every source's order."""
    by_source: defaultdict[str, list[_Run]] = defaultdict(list)
    for id, events in batch:
        runs = by_source[routing.channels[id].source or id]
        if not runs or runs[-1][0] != id:
            runs.append((id, []))
        runs[-1][1].extend(events)
    return [run for runs in by_source.values() for run in runs]


def _is_outage(error: Exception) -> bool:
    return isinstance(as_problem(error), Unavailable)
