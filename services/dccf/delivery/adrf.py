"""Storing a consumer's events in an ADRF, and passing on its deletion alerts (TS 23.288 5B.1)."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress
from dataclasses import dataclass

from dccf.delivery.callbacks import ALERTS, CallbackUrls
from dccf.planning.subscription import ConsumerSubscription
from sbi_common.clients.adrf import RECORDS
from sbi_common.delivery import Endpoint, Recipient, Selection, StorageRequest
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.protocol.codec import Json, encode, only, parse
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nadrf_datamanagement import NadrfAlertNotification
from sbi_common.wire.ndccf_datamanagement import NotifResponse


@dataclass
class AdrfStorage:
    callbacks: CallbackUrls
    client: Client
    clock: Clock
    api_root: str

    def recipient(self, consumer: ConsumerSubscription) -> Recipient:
        """The ADRF gets each event as it comes, whatever the consumer's formatting and muting."""
        head: Json = {name: [value] for name, value in consumer.specification.items()}
        asked = consumer.body.get("storeHandl", {})
        handling = only(asked, "lifetime")
        if asked.get("delNotifInd"):
            # Data outlives its subscription, so the alert itself has to say whom it is for.
            whom = urlsafe_b64encode(encode([consumer.prefix, *consumer.endpoints[0]])).decode()
            handling["delNotifUri"] = self.api_root + ALERTS
            handling["delNotifCorrId"] = self.callbacks.signer.sign(whom, ALERTS)
        head |= {"storeHandl": handling} if handling else {}
        return Recipient(
            id=archive_id(consumer),
            envelope=StorageRequest(lambda _: head),
            endpoints=(Endpoint(RECORDS.url(str(consumer.state.adrf)), ""),),
            selection=Selection(consumer.interest, window=consumer.window),
            metadata=True,
        )

    async def alert(self, request: Request) -> Response:
        alert = request.json(NadrfAlertNotification)
        whom = self.callbacks.name_in(ALERTS, alert["delNotifCorrId"])
        prefix, url, correlation = parse(urlsafe_b64decode(whom))
        notification = {
            f"{prefix}NotifCorrId": correlation,
            "delAlert": {"alertStorTransId": alert["alertStorTransId"]},
            "timeStamp": format_time(self.clock.now()),
        }
        # Not through the outbox: the ADRF waits for the consumer's answer, and retries itself.
        reply = await self.client.notify(url, notification, "Ndccf_DataManagement_Notify")
        if reply.checked().body:
            with suppress(Problem):
                return ok({"retrievalInd": reply.json(NotifResponse)["retrievalInd"]})
        return no_content()


def archive_id(consumer: ConsumerSubscription) -> str:
    return f"{consumer.id}-adrf"
