"""Asks an MDAF for service experience analysis, and takes in its reports (TS 23.288 6.2.14).

The request is an MDARequest object (TS 28.104), put by way of the provisioning service (TS 28.532).
It ends by itself unless it is put again, so there is nothing to clean up.
"""

from dataclasses import dataclass

from anlf.settings.sections import MdafSettings
from anlf.storage.observations import ObservationStore
from nwdaf_analytics.inputs.assessments import ASSESSMENTS, assessments_in
from sbi_common.clients.mdaf import put_mda_request
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import missing
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.signals import Signals

MDA_RENEWAL, _LIFETIME = 600, 3600


@dataclass(frozen=True)
class Mdaf:
    settings: MdafSettings
    nf_instance_id: str
    callback: str
    store: ObservationStore
    client: Client
    clock: Clock
    signals: Signals

    async def request(self) -> None:
        settings = self.settings
        attributes = {
            "requestedMDAOutputs": [{"mDAType": settings.mda_type}],
            "reportingMethod": "NOTIFICATION",
            "reportingTarget": self.callback,
            "analyticsScope": {"managedEntitiesScope": sorted(settings.slices)},
            "stopTime": format_time(self.clock.now() + _LIFETIME),
        }
        await put_mda_request(self.client, str(settings.function), self.nf_instance_id, attributes)

    async def notified(self, request: Request) -> Response:
        body, settings = request.json(Json), self.settings
        # News of the report's creation, or the report itself.
        holder = "attributeList" if "notificationType" in body else "attributes"
        if body.get("notificationType", "notifyMOICreation") != "notifyMOICreation":
            return no_content()
        at = f"/{holder}/mDAOutputs"
        if not isinstance(body.get(holder), dict) or "mDAOutputs" not in body[holder]:
            raise missing(at)
        outputs, now = body[holder]["mDAOutputs"], self.clock.now()
        assessments = assessments_in(outputs, settings.mda_type, settings.slices, at)
        await self.store.add([(ASSESSMENTS.name, f"{a.slice} {now}", a) for a in assessments], now)
        self.signals.send("data")
        return no_content()
