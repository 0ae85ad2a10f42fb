"""The DCCF (TS 29.574)."""

from dataclasses import dataclass, replace

from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
    idempotency_header,
)
from sbi_common.events.states import SourceReport, known_sources, with_sources
from sbi_common.http.client import Client
from sbi_common.http.router import Api, Resource
from sbi_common.protocol.codec import Json
from sbi_common.wire.ndccf_datamanagement import DataTransferResp

DATA_MANAGEMENT = Api("ndccf-datamanagement", "1.1.5")
DATA_SUBSCRIPTIONS = Resource(DATA_MANAGEMENT, "/data-subscriptions")
ANALYTICS_SUBSCRIPTIONS = Resource(DATA_MANAGEMENT, "/analytics-subscriptions")
TRANSFER = Resource(DATA_MANAGEMENT, "/transfer-data-sub")
# When to ask a DCCF again that is still waiting for a source.
_SOON = 5


@dataclass(frozen=True)
class DccfClient:
    client: Client
    root: str

    async def transfer(self, subscription: Json, idempotency_key: str) -> DataTransferResp:
        headers = idempotency_header(idempotency_key)
        reply = await self.client.post(TRANSFER.url(self.root), subscription, headers=headers)
        answer: DataTransferResp = reply.json(DataTransferResp)
        return answer


class DccfSubscriptionClient(SubscriptionClient):
    """With our `sources` extension, by which a renewal brings no state that we have had."""

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        return self._hastened(await super().create(wanted, idempotency_key))

    async def update(
        self, held: RemoteSubscription, grant: Grant, wanted: DesiredSubscription
    ) -> Grant | None:
        body = wanted.body
        # At 0, the last answer may not have been taken in.
        if known_sources(body) is not None and body == held.wanted.body and grant.renew_at != 0:
            wanted = replace(wanted, body=with_sources(body, known_sources(grant.reply) or {}))
        updated = await super().update(held, grant, wanted)
        return updated and self._hastened(updated)

    def _hastened(self, grant: Grant) -> Grant:
        report = SourceReport.of(grant.reply)
        soon = report and report.pending
        return replace(grant, renew_at=self.clock.now() + _SOON) if soon else grant
