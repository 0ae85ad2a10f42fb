"""Ndccf_ContextManagement (TS 29.574 5.2)."""

from typing import Any

from dccf.subscriptions.profiles import CollectionProfiles, interest_of
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.ndccf_contextmanagement import NdccfDataCollectionProfile

API = Api("ndccf-contextmanagement", "1.1.4")
_PROFILES = "/data-collection-profiles"


class ContextManagementApi:
    def __init__(self, service: Service[Any], profiles: CollectionProfiles) -> None:
        self._collection = f"{service.api_root}{API.root}{_PROFILES}"
        self._stored = profiles.stored
        service.router.add("POST", _PROFILES, self._register, API)
        service.router.add("PUT", _PROFILES + "/{profileId}", self._update, API)
        service.router.add("DELETE", _PROFILES + "/{profileId}", self._stored.remove, API)

    async def _register(self, request: Request) -> Response:
        stored = await self._stored.add(Subscription(_profile(request)), request)
        return created(f"{self._collection}/{stored.id}", stored.body)

    async def _update(self, request: Request) -> Response:
        new = Subscription(_profile(request))
        async with self._stored.replacing(request.params["profileId"], new, request):
            return ok(new.body)


def _profile(request: Request) -> Json:
    profile = defined_part(NdccfDataCollectionProfile, request.json(NdccfDataCollectionProfile))
    interest_of(profile)
    # This API has no features.
    return profile | {"suppFeat": "0"} if "suppFeat" in profile else profile
