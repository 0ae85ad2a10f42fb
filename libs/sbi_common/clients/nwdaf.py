"""An NWDAF (TS 29.520): our AnLF or MTLF, a neighbour, or a roaming partner."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

from sbi_common.clients.remote import DesiredSubscription, Grant, SubscriptionClient
from sbi_common.events.kinds import NWDAF
from sbi_common.http.client import Client, Reply
from sbi_common.http.router import Api, Resource

ANALYTICS_INFO = Api("nnwdaf-analyticsinfo", "1.3.5")
ANALYTICS_REQUEST = Resource(ANALYTICS_INFO, "/analytics")
CONTEXT = Resource(ANALYTICS_INFO, "/context")
EVENTS_SUBSCRIPTION = Api(NWDAF.service, "1.3.3")
EVENT_SUBSCRIPTIONS = Resource(EVENTS_SUBSCRIPTION, "/subscriptions")
TRANSFERS = Resource(EVENTS_SUBSCRIPTION, "/transfers")
DATA_SUBSCRIPTIONS = Resource(Api("nnwdaf-datamanagement", "1.1.5"), "/subscriptions")
ROAMING_ANALYTICS = Resource(Api("nnwdaf-roaminganalytics", "1.0.2"), "/subscriptions")
ROAMING_DATA = Resource(Api("nnwdaf-roamingdata", "1.0.4"), "/subscriptions")
MODEL_SUBSCRIPTIONS = Resource(Api("nnwdaf-mlmodelprovision", "1.1.4"), "/subscriptions")
TRAINING_SUBSCRIPTIONS = Resource(Api("nnwdaf-mlmodeltraining", "1.0.5"), "/subscriptions")
# An AnLF registers at an MTLF, which then subscribes at the AnLF.
MODEL_MONITOR = Api("nnwdaf-mlmodelmonitor", "1.0.2")
MONITOR_REGISTRATIONS = Resource(MODEL_MONITOR, "/registrations")
MONITOR_SUBSCRIPTIONS = Resource(MODEL_MONITOR, "/subscriptions")


@dataclass(frozen=True)
class NwdafClient:
    """It gives whole replies, since an error's status and cause are answers too."""

    client: Client
    root: str
    timeout: float | None = None

    async def analytics(self, query: Mapping[str, Any]) -> Reply:
        return await self.client.get(ANALYTICS_REQUEST.url(self.root), query, timeout=self.timeout)

    async def context(self, query: Mapping[str, Any]) -> Reply:
        return await self.client.get(CONTEXT.url(self.root), query, timeout=self.timeout)

    async def transfer(self, body: Mapping[str, Any], preparation: str | None) -> None:
        """At the address of its `preparation`, if there is one and the target still has it."""
        reply = None
        if preparation:
            reply = await self.client.put(preparation, body, timeout=self.timeout)
        if not reply or reply.status == 404:
            reply = await self.client.post(TRANSFERS.url(self.root), body, timeout=self.timeout)
        reply.checked()


class RoamingSubscriptionClient(SubscriptionClient):
    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        """Whatever its `Location` says, our calls and tokens go only to the agreed address."""
        grant = await super().create(wanted, idempotency_key)
        id = quote(grant.location.rpartition("/")[2], safe=":%=")
        return replace(grant, location=f"{wanted.url}/{id}")
