"""Where peers notify us: of data the MFAF, the DCCF and the ADRF, and of models the MTLF."""

from typing import Any

from anlf.ingest.intake import Intake
from anlf.ingest.report_times import ReportTimes
from anlf.models.provision import ModelSubscription
from sbi_common.events.event import unpack
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import validate
from sbi_common.protocol.problems import not_found
from sbi_common.security.signing import same_secret
from sbi_common.service import Service
from sbi_common.wire.nadrf_datamanagement import NadrfDataRetrievalNotification
from sbi_common.wire.ndccf_datamanagement import NdccfDataSubscriptionNotification
from sbi_common.wire.nmfaf_3cadatamanagement import NmfafDataRetrievalNotification
from sbi_common.wire.nnwdaf_mlmodelprovision import NwdafMLModelProvNotif

DATA, MODELS = "/callbacks/data/{secret}", "/callbacks/models/{secret}"
# The DCCF chooses who delivers, so the sender shows only in how it spells its correlation ID.
_SENDERS: dict[str, Any] = {
    "dataNotifCorrId": NdccfDataSubscriptionNotification,
    "notifCorrId": NadrfDataRetrievalNotification,
}


class NotificationsApi:
    def __init__(
        self,
        service: Service[Any],
        secret: str,
        intake: Intake,
        provision: ModelSubscription,
        times: ReportTimes,
    ) -> None:
        self._service = service
        self._secret = secret
        self._intake = intake
        self._provision = provision
        self._times = times
        service.router.add("POST", DATA, self._data)
        service.router.add("POST", MODELS, self._models)

    async def _data(self, request: Request) -> Response:
        self._admit(request)
        body = request.parsed()
        shapes = [
            shape for name, shape in _SENDERS.items() if isinstance(body, dict) and name in body
        ]
        validate(shapes[0] if shapes else NmfafDataRetrievalNotification, body)
        message = body if shapes else body.get("dataAnaNotif", {})
        events = unpack(message, self._service.clock.now())
        if NadrfDataRetrievalNotification not in shapes:
            self._times.note(events)
        await self._intake.take(events)
        return no_content()

    async def _models(self, request: Request) -> Response:
        self._admit(request)
        notifications = request.json(list[NwdafMLModelProvNotif])
        await self._provision.take(r for each in notifications for r in each["eventNotifs"])
        return no_content()

    def _admit(self, request: Request) -> None:
        if not same_secret(request.params["secret"], self._secret):
            raise not_found("callback")
