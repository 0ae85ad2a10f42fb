"""The MFAF's stored configurations, read as a routing table."""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlalchemy.ext.asyncio import AsyncConnection

from mfaf.configurations.messages import channel_id
from mfaf.configurations.routing import Configuration, RoutedChannel, RoutingTable
from sbi_common.delivery import Recipient
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import not_found
from sbi_common.subscriptions.resource import Subscriptions

# Why a recipient has ended: it has had its last report, or its backlog passed the bound.
FINISHED, ABANDONED = "finished", "abandoned"


@dataclass
class Configurations:
    stored: Subscriptions[Json]
    # As it was last read.
    latest: RoutingTable = field(default_factory=lambda: RoutingTable(()))
    _read_from: object = None

    async def routing(self) -> RoutingTable:
        """As of now, whichever replica made the last change."""
        current, known = await self.stored.current(), self.latest.configurations
        if current is not self._read_from:
            self.latest = RoutingTable(
                known[id]
                if id in known and known[id].revision == stored.revision
                else Configuration.of(stored)
                for id, stored in current.items()
            )
            self._read_from = current
        return self.latest

    async def channel(self, token: str) -> RoutedChannel:
        """A known channel costs no read, so sources are served while Postgres is down."""
        id = channel_id(token)
        if channel := self.latest.channels.get(id) or (await self.routing()).channels.get(id):
            return channel
        raise not_found("channel")

    async def recipients(self) -> Mapping[str, Recipient]:
        return (await self.routing()).recipients

    async def refresh(self) -> None:
        """In a burst of changes, this takes a small share of the time."""
        began = time.monotonic()
        await self.routing()
        await asyncio.sleep(min(10 * (time.monotonic() - began), 1))

    async def end(self, connection: AsyncConnection, id: str, why: str = FINISHED) -> None:
        """The rest of its configurations go on."""
        for holder in sorted(self.latest.holders.get(id, ())):
            if stored := await self.stored.find(connection, holder):
                stored.state["ended"][id] = why
                await self.stored.replace(connection, stored, stored)
