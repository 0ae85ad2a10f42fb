"""Ndccf_ContextManagement (TS 29.574 5.2)."""

from typing import Any

from dccf.subscriptions.profiles import CollectionProfiles, interest_of
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, no_content, ok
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
        self._database = service.database
        self._stored = profiles.stored
        service.router.add("POST", _PROFILES, self._register, API)
        service.router.add("PUT", _PROFILES + "/{profileId}", self._update, API)
        service.router.add("DELETE", _PROFILES + "/{profileId}", self._deregister, API)

    async def _register(self, request: Request) -> Response:
        new = Subscription(_profile(request))
        async with self._database.begin() as connection:
            stored = await self._stored.create(connection, new, request)
        return created(f"{self._collection}/{stored.id}", stored.body)

    async def _update(self, request: Request) -> Response:
        new = Subscription(_profile(request))
        async with self._database.begin() as connection:
            old = await self._stored.get(connection, request.params["profileId"], request)
            await self._stored.replace(connection, old, new, request)
        return ok(new.body)

    async def _deregister(self, request: Request) -> Response:
        async with self._database.begin() as connection:
            await self._stored.delete(connection, request.params["profileId"], request)
        return no_content()


def _profile(request: Request) -> Json:
    profile = defined_part(NdccfDataCollectionProfile, request.json(NdccfDataCollectionProfile))
    interest_of(profile)
    # This API has no features.
    return profile | {"suppFeat": "0"} if "suppFeat" in profile else profile
