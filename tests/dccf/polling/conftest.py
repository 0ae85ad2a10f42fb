from dataclasses import replace

import pytest

from dccf.app import DEFINITION, build_pollers
from dccf.polling.store import PollStore
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.problems import Unavailable
from tests.dccf.polling.free5gc_nfs import Free5gc
from tests.support.open5gs import replayed
from tests.support.services import eventually


class Rig:
    """Replicas of a service that does nothing but poll, and the bus that they publish to."""

    def __init__(self, network):
        self.network = network
        self.wanted = set()
        self.events = []
        self.refusals = 0
        self.bus_is_up = True

    async def start(self, kinds, polling=None, **settings):
        self.wanted = set(kinds)

        async def build(service):
            pollers = build_pollers(service)
            service.tasks.keep("polling", lambda: pollers.run(self._wanted, self._publish))
            return pollers

        polling = {"interval": 0.2} | (polling or {})
        definition = replace(DEFINITION, build=build)
        return await self.network.start(definition, polling=polling, **settings)

    def of(self, type, **attributes):
        found = [event for event in self.events if event.type == type]
        return [e for e in found if attributes.items() <= e.report.items()]

    def values(self, name, nf=None, /, **labels):
        found = map(Measurement.from_event, self.of("OAM_MEASUREMENTS"))
        return [
            m.values[name]
            for m in found
            if name in m.values and nf in (None, m.nf_instance_id)
            if labels.items() <= m.labels.items()
        ]

    async def row(self, service, **wanted):
        async def found():
            return [row for row in await service.parts.status() if wanted.items() <= row.items()]

        return (await eventually(found))[0]

    async def polled(self, service, kind, times=2):
        """Wait until a source of the kind has begun and ended a good poll, and been published."""
        store, seen = PollStore(service.database), set()
        since = self.network.clock.now()

        async def enough():
            seen.update(m.time for m in await store.last_polls(kind) if m.time > since)
            return len(seen) >= times and not await store.backlog()

        await eventually(enough)

    async def _wanted(self):
        return self.wanted

    async def _publish(self, events):
        if not self.bus_is_up:
            self.refusals += 1
            raise Unavailable("the bus is down")
        self.events += events


@pytest.fixture
def rig(network):
    return Rig(network)


@pytest.fixture
async def open5gs(network):
    return await network.stack.enter_async_context(replayed())


@pytest.fixture
async def free5gc(network):
    return await Free5gc().serve(network)
