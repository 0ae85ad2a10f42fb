"""Nmfaf_3daDataManagement (TS 29.576 4.2)."""

from typing import cast

from mfaf.configurations.store import Configurations
from mfaf.settings import MfafSettings
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json, known_part
from sbi_common.service import Service
from sbi_common.wire.nmfaf_3dadatamanagement import MfafConfiguration

API = Api("nmfaf-3dadatamanagement", "1.1.0")


class ConfigurationsApi:
    def __init__(self, service: Service[MfafSettings], configurations: Configurations) -> None:
        self._collection = f"{service.api_root}{API.root}/configurations"
        self._configurations = configurations
        service.router.add("POST", "/configurations", self._create, API)
        service.router.add("PUT", "/configurations/{transRefId}", self._replace, API)
        service.router.add("DELETE", "/configurations/{transRefId}", self._delete, API)

    async def _create(self, request: Request) -> Response:
        id, body = await self._configurations.create(_body(request), request)
        return created(f"{self._collection}/{id}", body)

    async def _replace(self, request: Request) -> Response:
        id = request.params["transRefId"]
        return ok(await self._configurations.replace(id, _body(request), request))

    async def _delete(self, request: Request) -> Response:
        await self._configurations.delete(request.params["transRefId"], request)
        return no_content()


def _body(request: Request) -> Json:
    return cast(Json, known_part(MfafConfiguration, request.json(MfafConfiguration)))
