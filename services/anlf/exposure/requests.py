"""What both APIs do with a request, once it is spelt as the DCCF would have it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from anlf.collection.callback_context import CallbackContext
from anlf.exposure.analytics_inputs import cannot_serve
from anlf.exposure.data_filter import DataFilter
from anlf.exposure.feeds import Feeds, Refused
from anlf.exposure.relay import Relay
from anlf.settings import AnlfSettings
from sbi_common.delivery import Endpoint, Formatting
from sbi_common.events.asking import ues_named
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.runtime.deadline import Late
from sbi_common.security.purposes import purposes_of
from sbi_common.service import Service

# The name of the one feed of a `dataSub`.
ONLY = "data"


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    # The consumer's subscription, as it is stored.
    body: Json
    # The DataSubscription of each feed.
    data_subs: Mapping[str, Json]
    # The other attributes of NdccfDataSubscription, but for the addresses.
    terms: Json
    endpoints: tuple[Endpoint, ...]
    partner: str | None = None
    # Our spelling of the attributes that the DCCF's refusal may point at.
    spelling: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class DataRequestResult:
    # The DataSubscription as the DCCF granted it, if there is just one.
    data_sub: Json | None = None
    # NnwdafDataManagementNotif.
    immediate: Json | None = None


class DataRequests:
    def __init__(
        self, service: Service[AnlfSettings], kind: str, relay: Relay, screening: DataFilter
    ) -> None:
        self._service = service
        self._relay = relay
        self._screening = screening
        self._feeds = Feeds(service, kind, relay.terminate)

    async def body(self, request: Request) -> Json:
        """Of the caller's subscription that the request's path names."""
        return (await self._feeds.get(request.params["subscriptionId"], request)).body

    async def create(self, order: DataRequest, request: Request) -> tuple[str, DataRequestResult]:
        """What the DCCF has not said by the request's deadline is told by notification."""
        wanted = await self._wanted(order, request)
        tickets = [self._ticket(order, next(iter(wanted)), each) for each in order.endpoints]
        callbacks = list(map(self._relay.address, tickets))
        id = await self._feeds.create(order.body, callbacks, request)

        async def start() -> DataRequestResult:
            with _explaining(order):
                answers = await self._feeds.start(id, wanted)
            return await self._outcome(order, answers)

        async def report(outcome: DataRequestResult) -> None:
            if outcome.immediate:
                await self._relay.notify(tickets[0], outcome.immediate)

        try:
            return id, await request.deadline.run(
                self._service.tasks, start(), report, lambda: self._relay.terminate(id, callbacks)
            )
        except Late:
            return id, DataRequestResult()

    async def replace(self, order: DataRequest, request: Request) -> DataRequestResult:
        id, wanted = request.params["subscriptionId"], await self._wanted(order, request)
        with _explaining(order):
            answers = await self._feeds.replace(id, order.body, wanted, request)
        return await self._outcome(order, answers)

    async def delete(self, request: Request) -> list[tuple[CallbackContext, Json]]:
        """Gives the notifications of what had not been sent, as far as the DCCF returns that."""
        unsent = await self._feeds.delete(request.params["subscriptionId"], request)
        tickets = [(self._relay.ticket_in(url), message) for url, message in unsent]
        told = [(ticket, await self._relay.translated(ticket, each)) for ticket, each in tickets]
        return [(ticket, notification) for ticket, notification in told if notification]

    async def _wanted(self, order: DataRequest, request: Request) -> dict[str, Json]:
        if not order.data_subs:
            raise cannot_serve("there is no data to collect for this")
        terms = order.terms | await self._formatting(order, request)
        wanted, refusal = {}, None
        for name, data_sub in order.data_subs.items():
            first, *others = (self._ticket(order, name, each) for each in order.endpoints)
            try:
                await self._screening.admit(first, "procInstructs" in terms)
            except Problem as problem:
                if problem.status != 403:
                    raise
                refusal = problem
                continue
            own = {"dataSub": data_sub, "dataNotifUri": self._relay.address(first)}
            wanted[name] = terms | own | {"dataNotifCorrId": name}
            if others:
                addresses = map(self._relay.address, others)
                wanted[name]["notifEndpoints"] = [{"notifUri": url} for url in addresses]
            if order.partner and self._screening.settles_consent(first):
                wanted[name]["checkedConsentInd"] = True
        if refusal and not wanted:
            raise refusal
        return wanted

    async def _formatting(self, order: DataRequest, request: Request) -> Json:
        """`depEventSubId` names a subscription here, and the DCCF knows only its own."""
        instruction = order.terms.get("formatInstruct", {})
        if (id := Formatting.of(instruction).depends_on) is None:
            return {}
        try:
            location = (await self._feeds.get(id, request)).state["feeds"][ONLY]["location"]
        except (Problem, KeyError):
            at = "/formatInstruct/reportingOptions/depEventSubId"
            raise invalid(at, "is not a subscription of yours with a dataSub") from None
        options = instruction["reportingOptions"] | {"depEventSubId": location.rpartition("/")[2]}
        return {"formatInstruct": instruction | {"reportingOptions": options}}

    def _ticket(self, order: DataRequest, name: str, endpoint: Endpoint) -> CallbackContext:
        data_sub = order.data_subs[name]
        kind = kind_of_subscription(data_sub)
        checks = self._service.settings.consent.required
        purposes = sorted(purposes_of(order.terms, Interest.of_data(data_sub))) if checks else []
        ticket = CallbackContext(
            url=endpoint.url,
            correlation=endpoint.correlation,
            partner=order.partner,
            purposes=purposes,
            partial=len(order.data_subs) > 1,
        )
        ues = sorted(ues_named(kind, data_sub[kind.data_sub]))
        return replace(ticket, ues=ues) if purposes or order.partner else ticket

    async def _outcome(self, order: DataRequest, answers: Mapping[str, Json]) -> DataRequestResult:
        if ONLY not in answers:
            return DataRequestResult()
        answer = answers[ONLY]
        kind = kind_of_subscription(answer["dataSub"])
        granted, message = dict(answer["dataSub"][kind.data_sub]), answer.get("immReport", {})
        if reports := granted.pop("eventNotifs", None):
            events = from_reports(kind, reports, None, self._service.clock.now())
            message = {"dataNotif": pack_data(events)}
        ticket = self._ticket(order, ONLY, order.endpoints[0])
        return DataRequestResult(
            {kind.data_sub: granted}, await self._relay.translated(ticket, message)
        )


@contextmanager
def _explaining(order: DataRequest) -> Iterator[None]:
    """The DCCF's refusal, as ours."""
    try:
        yield
    except Refused as refused:
        status, said = refused.reply.status, refused.reply.problem
        cause, params = said.get("cause"), said.get("invalidParams")
        if status == 400 and cause and params and (at := params[0].get("param")):
            name, slash, rest = at.removeprefix("/").partition("/")
            reason = params[0].get("reason", "is refused")
            raise invalid(
                f"/{order.spelling.get(name, name)}{slash}{rest}", reason, cause
            ) from None
        # It may quote a source, which is not for another PLMN to read.
        detail = "the data cannot be had" if order.partner else str(said.get("detail", "refused"))
        raise Problem(status, cause, detail) from None
