"""Passes on what the DCCF or the MFAF sends, as NnwdafDataManagementNotif (TS 29.520 5.3.5).

The sender gets the consumer's own answer. Its outbox therefore keeps the order, retries and bounds
the backlog, and every attempt is screened anew.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from anlf.collection.callback_context import CallbackContext, CallbackContexts
from anlf.exposure.data_filter import DataFilter
from sbi_common.delivery.outbox import Message
from sbi_common.events.event import pack_data, unpack_data
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.protocol.codec import Json, encode, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.protocol.times import format_time
from sbi_common.service import Service
from sbi_common.wire.ndccf_datamanagement import NdccfDataSubscriptionNotification, NotifResponse
from sbi_common.wire.nmfaf_3cadatamanagement import (
    NmfafDataAnaNotification,
    NmfafDataRetrievalNotification,
)

_RELAY, _FETCH = "/callbacks/relay", "/fetch"
_LONGEST_TICKET = 8000
_Ids: Any = Annotated[list[str], Field(min_length=1, max_length=100)]


class Relay:
    def __init__(
        self, service: Service[Any], tickets: CallbackContexts, screening: DataFilter
    ) -> None:
        self._service = service
        self._tickets = tickets
        self._screening = screening
        service.router.add("POST", _RELAY + "/{token}", self._notified)
        service.router.add("POST", _FETCH, self._fetch)

    def address(self, ticket: CallbackContext) -> str:
        if len(sealed := self._tickets.seal(ticket, _RELAY)) > _LONGEST_TICKET:
            reason = "the callback, its correlation ID and the UEs' names are over 5,800 characters"
            raise Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)
        return f"{self._service.api_root}{_RELAY}/{sealed}"

    def ticket_in(self, address: str) -> CallbackContext:
        return self._tickets.open(address.rpartition("/")[2], _RELAY)

    async def translated(self, ticket: CallbackContext, message: Json) -> Json | None:
        """Of a valid notification of the DCCF's. None if nothing of it is for the consumer."""
        now = self._service.clock.now()
        content = await self._content(ticket, message, now)
        news: Json = {"delAlert": message["delAlert"]} if "delAlert" in message else {}
        if message.get("terminationReq") and not ticket.partial:
            news["terminationReq"] = "true"
        if not (content or news):
            return None
        if "pendDataNotifCause" in message:
            news["pendNotifCause"] = "OTHER"
        frame = {"notifCorrId": ticket.correlation, "notifTimestamp": format_time(now)}
        # The OpenAPI file has every notification hold something.
        nothing = {"fetchUri": self._service.api_root + _FETCH, "fetchCorrIds": ["none"]}
        return frame | news | (content or {"fetchInstruct": nothing | {"expiry": format_time(now)}})

    async def terminate(self, id: str, addresses: list[str]) -> None:
        """Tell the consumers behind these addresses of ours that their subscription has ended."""
        messages = []
        for ticket in map(self.ticket_in, addresses):
            last = await self.translated(replace(ticket, partial=False), {"terminationReq": True})
            messages.append(Message(id, ticket.url, encode(last), _callback_name(ticket)))
        await self._service.outbox.send(messages)

    async def notify(self, ticket: CallbackContext, notification: Json) -> Response:
        reply = await self._service.client.notify(ticket.url, notification, _callback_name(ticket))
        if reply.status in (400, 413, 415, 422):
            raise Problem(400, None, f"the consumer rejected it with {reply.status}")
        if reply.checked().body and "delAlert" in notification:
            with suppress(Problem):
                return ok({"retrievalInd": reply.json(NotifResponse)["retrievalInd"]})
        return no_content()

    async def _content(self, ticket: CallbackContext, message: Json, now: float) -> Json:
        if data := message.get("dataNotif"):
            events = await self._screening.events(ticket, unpack_data(data, now))
            metadata = VENDOR in data and not ticket.partner
            return {"dataNotification": pack_data(events, metadata)} if events else {}
        if "dataReports" in message:
            summaries = await self._screening.summaries(ticket, message["dataReports"])
            return {"dataReports": summaries} if summaries else {}
        if told := message.get("fetchInstruct"):
            there = replace(ticket, url="", fetch_uri=told["fetchUri"])
            ids = [
                self._tickets.seal(replace(there, fetch_id=id), _FETCH)
                for id in told["fetchCorrIds"]
            ]
            ours = {"fetchUri": self._service.api_root + _FETCH, "fetchCorrIds": ids}
            return {"fetchInstruct": told | ours}
        return {}

    async def _notified(self, request: Request) -> Response:
        ticket = self._tickets.open(request.params["token"], _RELAY)
        message = _as_the_dccfs(request.parsed())
        notification = await self.translated(ticket, message)
        return await self.notify(ticket, notification) if notification else no_content()

    async def _fetch(self, request: Request) -> Response:
        tickets = [self._tickets.open(id, _FETCH) for id in validate(_Ids, request.parsed())]
        ticket = replace(tickets[0], fetch_id="")
        if any(replace(each, fetch_id="") != ticket for each in tickets):
            raise invalid("/", "the IDs are of different subscriptions", "MANDATORY_IE_INCORRECT")
        ids = [each.fetch_id for each in tickets]
        reply = await self._service.client.post(ticket.fetch_uri, ids, foreign=True)
        if reply.status == 400:
            raise invalid("/", "no one answer can hold these IDs' data", "MANDATORY_IE_INCORRECT")
        if reply.status not in (204, 404):
            # The DCCF answers with a notification of its own, and the MFAF with the bare data.
            its_own = "dataNotifCorrId" in reply.json(Json)
            shape = NdccfDataSubscriptionNotification if its_own else NmfafDataAnaNotification
            if answer := await self.translated(ticket, dict(reply.json(shape))):
                return ok(answer)
        raise not_found("data to fetch: it has expired, or may no longer be given")


def _callback_name(ticket: CallbackContext) -> str:
    return "Nnwdaf_RoamingData_Notify" if ticket.partner else "Nnwdaf_DataManagement_Notify"


def _as_the_dccfs(body: Any) -> Json:
    if isinstance(body, dict) and "dataNotifCorrId" in body:
        return dict(validate(NdccfDataSubscriptionNotification, body))
    told = validate(NmfafDataRetrievalNotification, body)
    if "fetchInstruction" in told:
        return {"fetchInstruct": told["fetchInstruction"]}
    return dict(told["dataAnaNotif"])
