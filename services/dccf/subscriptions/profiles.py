"""Data collection profiles: what NWDAFs and ADRFs collect without us (TS 23.288 6.2.6.3.6)."""

from dccf.planning.subscription import ConsumerSubscription
from sbi_common.events.interest import Interest
from sbi_common.protocol.codec import Json
from sbi_common.subscriptions.resource import Subscriptions


class CollectionProfiles:
    def __init__(self, stored: Subscriptions[Json]) -> None:
        self.stored = stored
        self._read: tuple[object, list[tuple[Interest, Json]]] = None, []

    async def covering(self, interest: Interest) -> list[Json]:
        """Oldest first."""
        rows = await self.stored.current()
        if self._read[0] is not rows:
            self._read = rows, [(interest_of(row.body), row.body) for row in rows.values()]
        return [profile for collected, profile in self._read[1] if collected.covers(interest)]


def interest_of(profile: Json) -> Interest:
    return ConsumerSubscription("", profile).interest
