"""Ndccf_DataManagement (TS 29.574 5.1)."""

from dataclasses import dataclass
from typing import Any, Literal

from dccf.subscriptions.collected import CollectedFlag
from dccf.subscriptions.consumers import ConsumerSubscriptions
from dccf.subscriptions.source_states import SourceStates
from sbi_common.clients.dccf import ANALYTICS_SUBSCRIPTIONS, DATA_SUBSCRIPTIONS, TRANSFER
from sbi_common.events.spelling import defined_part
from sbi_common.events.states import known_sources, with_sources
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Resource, Router
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.problems import invalid
from sbi_common.wire.ndccf_datamanagement import NdccfAnalyticsSubscription, NdccfDataSubscription


@dataclass
class DccfDataManagementApi:
    """Of data subscriptions or of analytics subscriptions."""

    consumers: ConsumerSubscriptions
    collected: CollectedFlag
    states: SourceStates
    api_root: str
    # How its attributes begin.
    prefix: Literal["data", "ana"]

    @property
    def resource(self) -> Resource:
        return DATA_SUBSCRIPTIONS if self.prefix == "data" else ANALYTICS_SUBSCRIPTIONS

    def add_routes(self, router: Router) -> None:
        individual = self.resource / "{subscriptionId}"
        router.add_resource(self.resource, POST=self.subscribe)
        router.add_resource(individual, PUT=self.update, DELETE=self.unsubscribe)
        if self.prefix == "data":
            router.add_resource(TRANSFER, POST=self.transfer)

    async def subscribe(self, request: Request) -> Response:
        id, answer = await self.consumers.create(self._body(request), request)
        answer = await self.states.add_to(answer, id)
        return created(self._location(id), await self.collected.add_to(answer, new=True))

    async def update(self, request: Request) -> Response:
        id = request.params["subscriptionId"]
        answer = await self.consumers.replace(id, self._body(request), request)
        answer = await self.states.add_to(answer, id, known_sources(request.parsed()) or {})
        return ok(await self.collected.add_to(answer, new=False))

    async def unsubscribe(self, request: Request) -> Response:
        unsent = await self.consumers.delete(request.params["subscriptionId"], self.prefix, request)
        return ok(unsent) if unsent else no_content()

    async def transfer(self, request: Request) -> Response:
        # The caller is the other DCCF. The consumer goes unnamed, and is known by having the URI.
        request.caller = None
        request.delete_created = lambda id: self.consumers.delete(id, self.prefix, request)
        id, answer = await self.consumers.create(self._body(request), request)
        return ok({"newSubscriptionUri": self._location(id)} | only(answer, "suppFeat"))

    def _body(self, request: Request) -> Json:
        data = self.prefix == "data"
        shape: Any = NdccfDataSubscription if data else NdccfAnalyticsSubscription
        body: Json = request.json(shape)
        if (other := "anaSub" if data else "dataSub") in body:
            raise invalid(f"/{other}", f"has no place in {self.resource.path}")
        # Which states the consumer has had is no part of its subscription.
        return defined_part(shape, with_sources(body, {}) if known_sources(body) else body)

    def _location(self, id: str) -> str:
        return f"{self.resource.url(self.api_root)}/{id}"
