"""Nmfaf_3daDataManagement (TS 29.576 4.2)."""

from typing import cast

from mfaf.configurations.store import Configurations
from mfaf.settings import MfafSettings
from sbi_common.clients.mfaf import CONFIGURATIONS
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.protocol.codec import Json, known_part
from sbi_common.service import Service
from sbi_common.wire.nmfaf_3dadatamanagement import MfafConfiguration


class ConfigurationsApi:
    def __init__(self, service: Service[MfafSettings], configurations: Configurations) -> None:
        self._collection = CONFIGURATIONS.url(service.api_root)
        self._configurations = configurations
        service.router.add_resource(CONFIGURATIONS, POST=self._create)
        service.router.add_resource(
            CONFIGURATIONS / "{transRefId}", PUT=self._replace, DELETE=self._delete
        )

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
