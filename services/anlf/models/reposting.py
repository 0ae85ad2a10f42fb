"""A resource at a peer whose API has no PUT."""

from dataclasses import replace
from typing import Any

from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
)
from sbi_common.service import Service


class Reposting(SubscriptionClient):
    def __init__(self, service: Service[Any]) -> None:
        super().__init__(service.client, service.clock, refresh=60)

    async def update(
        self, held: RemoteSubscription, grant: Grant, wanted: DesiredSubscription
    ) -> Grant | None:
        """Posted again under its key, it is found, or made anew if it ended."""
        again = await self.create(wanted, held.id) if wanted == held.wanted else None
        if again and again.location != grant.location:
            # This peer pays no heed to the key, and would make another each time.
            await self.delete(held, again)
            return replace(grant, renew_at=None)
        return again
