"""The consumers' subscriptions as they stand now, and the plan that follows from them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import CollectionMethods, Plan
from dccf.planning.subscription import ConsumerSubscription, SubscriptionState
from dccf.sources.store import KnownSources, SourceStore
from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Database
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# Also the signal that each change sends.
KIND = "consumers"


@dataclass
class Planner:
    stored: Subscriptions[Json]
    sources: SourceStore
    methods: CollectionMethods
    consent: ConsentFilter
    database: Database
    # Whether sources notify the DCCF, and not the MFAF.
    direct: bool

    def __post_init__(self) -> None:
        self._rows: Mapping[str, Subscription[Json]] = {}
        self._consumers: dict[str, ConsumerSubscription] = {}
        self._planned: tuple[object, KnownSources, Plan] = (None, {}, Plan((), {}, self.methods))

    async def current(self) -> Mapping[str, ConsumerSubscription]:
        """The same object, and the same consumers in it, until there is a change."""
        rows = await self.stored.current()
        if rows is not self._rows:
            self._consumers = {
                id: self._consumers[id] if self._rows.get(id) is row else consumer_of(row)
                for id, row in rows.items()
            }
            self._rows = rows
        return self._consumers

    async def plan(self) -> Plan:
        known = await self.sources.known()
        consumers = await self.current()
        if self._planned[0] is not consumers or self._planned[1] != known:
            self._planned = consumers, known, Plan(consumers.values(), known, self.methods)
        return self._planned[2]

    async def find_sources(self, consumers: Iterable[ConsumerSubscription]) -> None:
        kinds = {kind for consumer in consumers for kind in consumer.source_kinds}
        await self.sources.refresh([kind for kind in kinds if self.methods.subscribes(kind)])

    async def relay(self, id: str) -> None:
        """From now on its events come back to us from the MFAF."""
        async with self.database.begin() as connection:
            if row := await self.stored.find(connection, id):
                row.state["relayed"] = True
                await self.stored.replace(connection, row, row)
                return
            await self.stored.finish(connection, id)  # It has expired.

    def is_relayed(self, consumer: ConsumerSubscription) -> bool:
        return consumer.state.relayed or self.consent.applies(consumer)

    def is_ours(self, consumer: ConsumerSubscription) -> bool:
        """Whether the DCCF, and not the MFAF, formats its events and sends them."""
        return self.direct or self.is_relayed(consumer)


def consumer_of(row: Subscription[Json]) -> ConsumerSubscription:
    return ConsumerSubscription(row.id, row.body, SubscriptionState(**row.state))


def row_of(consumer: ConsumerSubscription) -> Subscription[Json]:
    return Subscription(consumer.body, asdict(consumer.state), expires=consumer.state.expires)
