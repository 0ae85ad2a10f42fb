"""Ndccf_ContextManagement (TS 29.574 5.2)."""

from dataclasses import dataclass

from dccf.subscriptions.profiles import interest_of
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Api, Resource, Router
from sbi_common.protocol.codec import Json
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.ndccf_contextmanagement import NdccfDataCollectionProfile

API = Api("ndccf-contextmanagement", "1.1.4")
_PROFILES = Resource(API, "/data-collection-profiles")


@dataclass
class ContextManagementApi:
    stored: Subscriptions[Json]
    api_root: str

    def add_routes(self, router: Router) -> None:
        router.add_resource(_PROFILES, POST=self._register)
        router.add_resource(_PROFILES / "{profileId}", PUT=self._update, DELETE=self.stored.remove)

    async def _register(self, request: Request) -> Response:
        stored = await self.stored.add(Subscription(_profile(request)), request)
        return created(f"{_PROFILES.url(self.api_root)}/{stored.id}", stored.body)

    async def _update(self, request: Request) -> Response:
        new = Subscription(_profile(request))
        async with self.stored.replacing(request.params["profileId"], new, request):
            return ok(new.body)


def _profile(request: Request) -> Json:
    profile = defined_part(NdccfDataCollectionProfile, request.json(NdccfDataCollectionProfile))
    interest_of(profile)
    # This API has no features.
    return profile | {"suppFeat": "0"} if "suppFeat" in profile else profile
