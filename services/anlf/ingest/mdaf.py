"""Asks an MDAF for service experience analysis, and takes in its reports (TS 23.288 6.2.14).

The request is an MDARequest object (TS 28.104), put by way of the provisioning service (TS 28.532).
It ends by itself unless it is put again, so there is nothing to clean up.
"""

from typing import Any

from anlf.settings.sections import MdafSettings
from anlf.storage.observations import ObservationStore
from nwdaf_analytics.inputs.assessments import ASSESSMENTS, assessments_in
from sbi_common.clients.mdaf import put_mda_request
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import missing, not_found
from sbi_common.protocol.times import format_time
from sbi_common.security.signing import same_secret
from sbi_common.service import Service

_CALLBACK = "/callbacks/mda/{secret}"
_RENEWAL, _LIFETIME = 600, 3600


class Mdaf:
    def __init__(
        self, service: Service[Any], settings: MdafSettings, secret: str, store: ObservationStore
    ) -> None:
        self._service = service
        self._settings = settings
        self._secret = secret
        self._store = store
        service.router.add("POST", _CALLBACK, self._reported)
        if settings.function:
            service.tasks.every("MDA request", _RENEWAL, self._request)

    async def _request(self) -> None:
        service, settings, id = self._service, self._settings, self._service.nf_instance_id
        attributes = {
            "requestedMDAOutputs": [{"mDAType": settings.mda_type}],
            "reportingMethod": "NOTIFICATION",
            "reportingTarget": service.api_root + _CALLBACK.format(secret=self._secret),
            "analyticsScope": {"managedEntitiesScope": sorted(settings.slices)},
            "stopTime": format_time(service.clock.now() + _LIFETIME),
        }
        await put_mda_request(service.client, str(settings.function), id, attributes)

    async def _reported(self, request: Request) -> Response:
        if not same_secret(request.params["secret"], self._secret):
            raise not_found("callback")
        body, settings = request.json(Json), self._settings
        # News of the report's creation, or the report itself.
        holder = "attributeList" if "notificationType" in body else "attributes"
        if body.get("notificationType", "notifyMOICreation") != "notifyMOICreation":
            return no_content()
        at = f"/{holder}/mDAOutputs"
        if not isinstance(body.get(holder), dict) or "mDAOutputs" not in body[holder]:
            raise missing(at)
        found = assessments_in(body[holder]["mDAOutputs"], settings.mda_type, settings.slices, at)
        now = self._service.clock.now()
        await self._store.add([(ASSESSMENTS.name, f"{a.slice} {now}", a) for a in found], now)
        self._service.signals.send("data")
        return no_content()
