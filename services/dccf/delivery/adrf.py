"""Storing a consumer's events in an ADRF, and passing on its deletion alerts (TS 23.288 5B.1)."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress

from dccf.delivery.callbacks import CallbackUrls
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from sbi_common.clients.adrf import RECORDS
from sbi_common.delivery import Endpoint, Recipient, Selection, StorageRequest
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.protocol.codec import Json, encode, parse
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.service import Service
from sbi_common.wire.nadrf_datamanagement import NadrfAlertNotification
from sbi_common.wire.ndccf_datamanagement import NotifResponse

_ALERTS = "/callbacks/deletion-alerts"


class AdrfStorage:
    def __init__(self, service: Service[DccfSettings], callbacks: CallbackUrls) -> None:
        self._service = service
        self._callbacks = callbacks
        service.router.add("POST", _ALERTS, self._alert)

    def recipient(self, demand: ConsumerSubscription) -> Recipient:
        """The ADRF gets each event as it comes, whatever the consumer's formatting and muting."""
        head: Json = {name: [each] for name, each in demand.specification.items()}
        asked = demand.body.get("storeHandl", {})
        handling = {"lifetime": asked["lifetime"]} if "lifetime" in asked else {}
        if asked.get("delNotifInd"):
            # Data outlives its subscription, so the alert itself has to say whom it is for.
            whom = urlsafe_b64encode(encode([demand.prefix, *demand.endpoints[0]])).decode()
            handling["delNotifUri"] = self._service.api_root + _ALERTS
            handling["delNotifCorrId"] = self._callbacks.signer.sign(whom, _ALERTS)
        head |= {"storeHandl": handling} if handling else {}
        return Recipient(
            id=archive_id(demand),
            envelope=StorageRequest(lambda _: head),
            endpoints=(Endpoint(RECORDS.url(str(demand.notes.adrf)), ""),),
            selection=Selection(demand.interest, window=demand.window),
            metadata=True,
        )

    async def _alert(self, request: Request) -> Response:
        alert = request.json(NadrfAlertNotification)
        whom = self._callbacks.name_in(_ALERTS, alert["delNotifCorrId"])
        prefix, url, correlation = parse(urlsafe_b64decode(whom))
        notification = {
            f"{prefix}NotifCorrId": correlation,
            "delAlert": {"alertStorTransId": alert["alertStorTransId"]},
            "timeStamp": format_time(self._service.clock.now()),
        }
        # Not through the outbox: the ADRF waits for the consumer's answer, and retries itself.
        reply = await self._service.client.notify(url, notification, "Ndccf_DataManagement_Notify")
        if reply.checked().body:
            with suppress(Problem):
                return ok({"retrievalInd": reply.json(NotifResponse)["retrievalInd"]})
        return no_content()


def archive_id(demand: ConsumerSubscription) -> str:
    return f"{demand.id}-adrf"
