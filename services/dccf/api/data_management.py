"""Ndccf_DataManagement (TS 29.574 5.1)."""

from dataclasses import dataclass
from typing import Any

from dccf.subscriptions.collected import CollectedFlag
from dccf.subscriptions.consumers import ConsumerSubscriptions
from dccf.subscriptions.source_states import SourceStates
from sbi_common.clients.dccf import ANALYTICS_SUBSCRIPTIONS, DATA_SUBSCRIPTIONS, TRANSFER
from sbi_common.events.spelling import defined_part
from sbi_common.events.states import known_sources, with_sources
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Resource, Router
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.wire.ndccf_datamanagement import NdccfAnalyticsSubscription, NdccfDataSubscription


@dataclass
class _Collection:
    consumers: ConsumerSubscriptions
    collected: CollectedFlag
    states: SourceStates
    api_root: str
    resource: Resource
    shape: Any
    # How its attributes begin.
    prefix: str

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
        features = {"suppFeat": answer["suppFeat"]} if "suppFeat" in answer else {}
        return ok({"newSubscriptionUri": self._location(id)} | features)

    def _body(self, request: Request) -> Json:
        body: Json = request.json(self.shape)
        if (other := "anaSub" if self.prefix == "data" else "dataSub") in body:
            raise invalid(f"/{other}", f"has no place in {self.resource.path}")
        # Which states the consumer has had is no part of its subscription.
        return defined_part(self.shape, with_sources(body, {}) if known_sources(body) else body)

    def _location(self, id: str) -> str:
        return f"{self.resource.url(self.api_root)}/{id}"


def add_routes(
    router: Router,
    api_root: str,
    consumers: ConsumerSubscriptions,
    collected: CollectedFlag,
    states: SourceStates,
) -> None:
    common = consumers, collected, states, api_root
    data = _Collection(*common, DATA_SUBSCRIPTIONS, NdccfDataSubscription, "data")
    analytics = _Collection(*common, ANALYTICS_SUBSCRIPTIONS, NdccfAnalyticsSubscription, "ana")
    for api in (data, analytics):
        router.add_resource(api.resource, POST=api.subscribe)
        individual = api.resource / "{subscriptionId}"
        router.add_resource(individual, PUT=api.update, DELETE=api.unsubscribe)
    router.add_resource(TRANSFER, POST=data.transfer)
