"""Where the MFAF, the DCCF and the ADRF send data, and the secret in our callbacks' addresses."""

from dataclasses import dataclass, field
from typing import Any

from anlf.ingest.intake import Intake
from anlf.ingest.report_times import ReportTimes
from sbi_common.events.event import unpack
from sbi_common.http.messages import Handler, Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.codec import validate
from sbi_common.protocol.problems import not_found
from sbi_common.runtime.clock import Clock
from sbi_common.security.signing import same_secret
from sbi_common.wire.nadrf_datamanagement import NadrfDataRetrievalNotification
from sbi_common.wire.ndccf_datamanagement import NdccfDataSubscriptionNotification
from sbi_common.wire.nmfaf_3cadatamanagement import NmfafDataRetrievalNotification

# The DCCF chooses who delivers, so the sender shows only in how it spells its correlation ID.
_SENDERS: dict[str, Any] = {
    "dataNotifCorrId": NdccfDataSubscriptionNotification,
    "notifCorrId": NadrfDataRetrievalNotification,
}


@dataclass(frozen=True)
class SecretCallbacks:
    """Only a peer that was given the address can notify us."""

    api_root: str
    secret: str = field(repr=False)

    def url(self, name: str) -> str:
        return f"{self.api_root}/callbacks/{name}/{self.secret}"

    def add_route(self, router: Router, name: str, handler: Handler) -> None:
        async def admitted(request: Request) -> Response:
            if not same_secret(request.params["secret"], self.secret):
                raise not_found("callback")
            return await handler(request)

        router.add("POST", f"/callbacks/{name}/{{secret}}", admitted)


@dataclass(frozen=True)
class DataCallback:
    intake: Intake
    times: ReportTimes
    clock: Clock

    async def notified(self, request: Request) -> Response:
        body = request.parsed()
        shapes = [
            shape for name, shape in _SENDERS.items() if isinstance(body, dict) and name in body
        ]
        validate(shapes[0] if shapes else NmfafDataRetrievalNotification, body)
        message = body if shapes else body.get("dataAnaNotif", {})
        events = unpack(message, self.clock.now())
        if NadrfDataRetrievalNotification not in shapes:
            self.times.note(events)
        await self.intake.take(events)
        return no_content()
