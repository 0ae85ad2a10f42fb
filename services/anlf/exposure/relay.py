"""Passes on what the DCCF or the MFAF sends, as NnwdafDataManagementNotif (TS 29.520 5.3.5).

The sender gets the consumer's own answer. Its outbox therefore keeps the order, retries and bounds
the backlog, and every attempt is filtered anew.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from anlf.collection.callback_context import CallbackContext, CallbackContexts
from anlf.exposure.data_filter import DataFilter
from sbi_common.delivery.outbox import Message, Outbox
from sbi_common.events.event import pack_data, unpack_data
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, encode, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.wire.ndccf_datamanagement import NdccfDataSubscriptionNotification, NotifResponse
from sbi_common.wire.nmfaf_3cadatamanagement import (
    NmfafDataAnaNotification,
    NmfafDataRetrievalNotification,
)

_RELAY, _FETCH = "/callbacks/relay", "/fetch"
_MAX_TOKEN = 8000
_Ids: Any = Annotated[list[str], Field(min_length=1, max_length=100)]


@dataclass
class Relay:
    contexts: CallbackContexts
    filter: DataFilter
    client: Client
    outbox: Outbox
    clock: Clock
    api_root: str

    def add_routes(self, router: Router) -> None:
        router.add("POST", _RELAY + "/{token}", self._notified)
        router.add("POST", _FETCH, self._fetch)

    def address(self, context: CallbackContext) -> str:
        if len(sealed := self.contexts.seal(context, _RELAY)) > _MAX_TOKEN:
            reason = "the callback, its correlation ID and the UEs' names are over 5,800 characters"
            raise Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)
        return f"{self.api_root}{_RELAY}/{sealed}"

    def context_in(self, address: str) -> CallbackContext:
        return self.contexts.open(address.rpartition("/")[2], _RELAY)

    async def translated(self, context: CallbackContext, message: Json) -> Json | None:
        """Of a valid notification of the DCCF's. None if nothing of it is for the consumer."""
        now = self.clock.now()
        content = await self._content(context, message, now)
        news: Json = {"delAlert": message["delAlert"]} if "delAlert" in message else {}
        if message.get("terminationReq") and not context.partial:
            news["terminationReq"] = "true"
        if not (content or news):
            return None
        if "pendDataNotifCause" in message:
            news["pendNotifCause"] = "OTHER"
        frame = {"notifCorrId": context.correlation, "notifTimestamp": format_time(now)}
        # The OpenAPI file has every notification hold something.
        nothing = {"fetchUri": self.api_root + _FETCH, "fetchCorrIds": ["none"]}
        return frame | news | (content or {"fetchInstruct": nothing | {"expiry": format_time(now)}})

    async def terminate(self, id: str, addresses: list[str]) -> None:
        """Tell the consumers behind these addresses of ours that their subscription has ended."""
        messages = []
        for context in map(self.context_in, addresses):
            last = await self.translated(replace(context, partial=False), {"terminationReq": True})
            messages.append(Message(id, context.url, encode(last), _callback_name(context)))
        await self.outbox.send(messages)

    async def notify(self, context: CallbackContext, notification: Json) -> Response:
        reply = await self.client.notify(context.url, notification, _callback_name(context))
        if reply.status in (400, 413, 415, 422):
            raise Problem(400, None, f"the consumer rejected it with {reply.status}")
        if reply.checked().body and "delAlert" in notification:
            with suppress(Problem):
                return ok({"retrievalInd": reply.json(NotifResponse)["retrievalInd"]})
        return no_content()

    async def _content(self, context: CallbackContext, message: Json, now: float) -> Json:
        if data := message.get("dataNotif"):
            events = await self.filter.events(context, unpack_data(data, now))
            metadata = VENDOR in data and not context.partner
            return {"dataNotification": pack_data(events, metadata)} if events else {}
        if "dataReports" in message:
            summaries = await self.filter.summaries(context, message["dataReports"])
            return {"dataReports": summaries} if summaries else {}
        if instruction := message.get("fetchInstruct"):
            there = replace(context, url="", fetch_uri=instruction["fetchUri"])
            contexts = (replace(there, fetch_id=id) for id in instruction["fetchCorrIds"])
            ids = [self.contexts.seal(one, _FETCH) for one in contexts]
            ours = {"fetchUri": self.api_root + _FETCH, "fetchCorrIds": ids}
            return {"fetchInstruct": instruction | ours}
        return {}

    async def _notified(self, request: Request) -> Response:
        context = self.contexts.open(request.params["token"], _RELAY)
        message = _as_the_dccfs(request.parsed())
        notification = await self.translated(context, message)
        return await self.notify(context, notification) if notification else no_content()

    async def _fetch(self, request: Request) -> Response:
        contexts = [self.contexts.open(id, _FETCH) for id in validate(_Ids, request.parsed())]
        context = replace(contexts[0], fetch_id="")
        if any(replace(other, fetch_id="") != context for other in contexts):
            raise invalid("/", "the IDs are of different subscriptions", "MANDATORY_IE_INCORRECT")
        ids = [other.fetch_id for other in contexts]
        reply = await self.client.post(context.fetch_uri, ids, foreign=True)
        if reply.status == 400:
            raise invalid("/", "no one answer can hold these IDs' data", "MANDATORY_IE_INCORRECT")
        if reply.status not in (204, 404):
            # The DCCF answers with a notification of its own, and the MFAF with the bare data.
            from_dccf = "dataNotifCorrId" in reply.json(Json)
            shape = NdccfDataSubscriptionNotification if from_dccf else NmfafDataAnaNotification
            if answer := await self.translated(context, dict(reply.json(shape))):
                return ok(answer)
        raise not_found("data to fetch: it has expired, or may no longer be given")


def _callback_name(context: CallbackContext) -> str:
    return "Nnwdaf_RoamingData_Notify" if context.partner else "Nnwdaf_DataManagement_Notify"


def _as_the_dccfs(body: Any) -> Json:
    if isinstance(body, dict) and "dataNotifCorrId" in body:
        return dict(validate(NdccfDataSubscriptionNotification, body))
    notification = validate(NmfafDataRetrievalNotification, body)
    if "fetchInstruction" in notification:
        return {"fetchInstruct": notification["fetchInstruction"]}
    return dict(notification["dataAnaNotif"])
