"""The consumers' subscriptions as they stand now, and the plan that follows from them."""

from collections.abc import Mapping
from dataclasses import asdict

from dccf.planning.plan import CollectionMethods, Plan
from dccf.planning.subscription import ConsumerSubscription, SubscriptionState
from dccf.settings import DccfSettings
from dccf.sources.directory import Known, SourceStore
from sbi_common.protocol.codec import Json
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# Also the signal that each change sends.
KIND = "consumers"


class Planner:
    def __init__(
        self, service: Service[DccfSettings], directory: SourceStore, ways: CollectionMethods
    ) -> None:
        self.stored: Subscriptions[Json] = service.add_subscriptions(KIND)
        self.directory = directory
        self.ways = ways
        self._service = service
        self._rows: Mapping[str, Subscription[Json]] = {}
        self._demands: dict[str, ConsumerSubscription] = {}
        self._planned: tuple[object, Known, Plan] = (None, {}, Plan((), {}, ways))

    async def current(self) -> Mapping[str, ConsumerSubscription]:
        """The same object, and the same demands in it, until there is a change."""
        rows = await self.stored.current()
        if rows is not self._rows:
            self._demands = {
                id: self._demands[id] if self._rows.get(id) is row else demand_of(row)
                for id, row in rows.items()
            }
            self._rows = rows
        return self._demands

    async def plan(self) -> Plan:
        known = await self.directory.known()
        demands = await self.current()
        if self._planned[0] is not demands or self._planned[1] != known:
            self._planned = demands, known, Plan(demands.values(), known, self.ways)
        return self._planned[2]

    async def find_sources(self) -> None:
        live = [demand for demand in (await self.current()).values() if demand.notes.live]
        kinds = {kind for demand in live for kind in demand.source_kinds}
        await self.directory.refresh([kind for kind in kinds if self.ways.subscribes(kind)])

    async def finish(self, id: str) -> None:
        async with self._service.database.begin() as connection:
            await self.stored.finish(connection, id)

    async def relay(self, id: str) -> None:
        """From now on its events come back to us from the MFAF."""
        async with self._service.database.begin() as connection:
            if row := await self.stored.find(connection, id):
                row.state["relayed"] = True
                await self.stored.replace(connection, row, row)
                return
            await self.stored.finish(connection, id)  # It has expired.

    def is_relayed(self, demand: ConsumerSubscription) -> bool:
        consent = self._service.settings.consent.required and bool(demand.purposes)
        return demand.notes.relayed or consent

    def is_ours(self, demand: ConsumerSubscription) -> bool:
        """Whether the DCCF, and not the MFAF, formats its events and sends them."""
        return self._service.settings.delivery == "direct" or self.is_relayed(demand)


def demand_of(row: Subscription[Json]) -> ConsumerSubscription:
    return ConsumerSubscription(row.id, row.body, SubscriptionState(**row.state))


def row_of(demand: ConsumerSubscription) -> Subscription[Json]:
    return Subscription(demand.body, asdict(demand.notes), expires=demand.notes.expires)
