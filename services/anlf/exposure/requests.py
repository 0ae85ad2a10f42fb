"""What both APIs do with a request, once it is spelt as the DCCF would have it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from anlf.collection.callback_context import CallbackContext
from anlf.exposure.analytics_inputs import cannot_serve
from anlf.exposure.data_filter import DataFilter
from anlf.exposure.feeds import Feeds, Refused, ues_of
from anlf.exposure.relay import Relay
from sbi_common.delivery import Endpoint, Formatting
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.deadline import Late
from sbi_common.runtime.tasks import Tasks
from sbi_common.security.purposes import purposes_of

# The name of the one feed of a `dataSub`.
ONLY = "data"


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    # The consumer's subscription, as it is stored.
    body: Json
    # The DataSubscription of each feed.
    data_subs: Mapping[str, Json]
    # The other attributes of NdccfDataSubscription, but for the addresses.
    attributes: Json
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


@dataclass
class DataRequests:
    feeds: Feeds
    relay: Relay
    filter: DataFilter
    checks_consent: bool
    tasks: Tasks
    clock: Clock

    async def body(self, request: Request) -> Json:
        """Of the caller's subscription that the request's path names."""
        return (await self.feeds.subscriptions.read(request.params["subscriptionId"], request)).body

    async def create(self, asked: DataRequest, request: Request) -> tuple[str, DataRequestResult]:
        """What the DCCF has not said by the request's deadline is told by notification."""
        desired = await self._desired(asked, request)
        contexts = [
            self._context(asked, next(iter(desired)), endpoint) for endpoint in asked.endpoints
        ]
        callbacks = list(map(self.relay.address, contexts))
        id = await self.feeds.create(asked.body, callbacks, request)

        async def start() -> DataRequestResult:
            with _explaining(asked):
                answers = await self.feeds.start(id, desired)
            return await self._result(asked, answers)

        async def report(result: DataRequestResult) -> None:
            if result.immediate:
                await self.relay.notify(contexts[0], result.immediate)

        try:
            return id, await request.deadline.run(
                self.tasks, start(), report, lambda: self.relay.terminate(id, callbacks)
            )
        except Late:
            return id, DataRequestResult()

    async def replace(self, asked: DataRequest, request: Request) -> DataRequestResult:
        id, desired = request.params["subscriptionId"], await self._desired(asked, request)
        with _explaining(asked):
            answers = await self.feeds.replace(id, asked.body, desired, request)
        return await self._result(asked, answers)

    async def delete(self, request: Request) -> list[tuple[CallbackContext, Json]]:
        """Gives the notifications of what had not been sent, as far as the DCCF returns that."""
        unsent = await self.feeds.delete(request.params["subscriptionId"], request)
        notifications = []
        for url, message in unsent:
            context = self.relay.context_in(url)
            if notification := await self.relay.translated(context, message):
                notifications.append((context, notification))
        return notifications

    async def _desired(self, asked: DataRequest, request: Request) -> dict[str, Json]:
        if not asked.data_subs:
            raise cannot_serve("there is no data to collect for this")
        attributes = asked.attributes | await self._formatting(asked, request)
        desired, refusal = {}, None
        for name, data_sub in asked.data_subs.items():
            first, *others = (self._context(asked, name, endpoint) for endpoint in asked.endpoints)
            try:
                await self.filter.admit(first, "procInstructs" in attributes)
            except Problem as problem:
                if problem.status != 403:
                    raise
                refusal = problem
                continue
            feed = {"dataSub": data_sub, "dataNotifUri": self.relay.address(first)}
            desired[name] = attributes | feed | {"dataNotifCorrId": name}
            if others:
                addresses = map(self.relay.address, others)
                desired[name]["notifEndpoints"] = [{"notifUri": url} for url in addresses]
            if asked.partner and self.filter.settles_consent(first):
                desired[name]["checkedConsentInd"] = True
        if refusal and not desired:
            raise refusal
        return desired

    async def _formatting(self, asked: DataRequest, request: Request) -> Json:
        """`depEventSubId` names a subscription here, and the DCCF knows only its own."""
        instruction = asked.attributes.get("formatInstruct", {})
        if (id := Formatting.of(instruction).depends_on) is None:
            return {}
        try:
            row = await self.feeds.subscriptions.read(id, request)
            location = row.state["feeds"][ONLY]["location"]
        except (Problem, KeyError):
            at = "/formatInstruct/reportingOptions/depEventSubId"
            raise invalid(at, "is not a subscription of yours with a dataSub") from None
        options = instruction["reportingOptions"] | {"depEventSubId": location.rpartition("/")[2]}
        return {"formatInstruct": instruction | {"reportingOptions": options}}

    def _context(self, asked: DataRequest, name: str, endpoint: Endpoint) -> CallbackContext:
        data_sub = asked.data_subs[name]
        purposes = []
        if self.checks_consent:
            purposes = sorted(purposes_of(asked.attributes, Interest.of_data(data_sub)))
        return CallbackContext(
            url=endpoint.url,
            correlation=endpoint.correlation,
            partner=asked.partner,
            purposes=purposes,
            ues=sorted(ues_of(data_sub)) if purposes or asked.partner else [],
            partial=len(asked.data_subs) > 1,
        )

    async def _result(self, asked: DataRequest, answers: Mapping[str, Json]) -> DataRequestResult:
        if ONLY not in answers:
            return DataRequestResult()
        answer = answers[ONLY]
        kind = kind_of_subscription(answer["dataSub"])
        granted, message = dict(answer["dataSub"][kind.data_sub]), answer.get("immReport", {})
        if reports := granted.pop("eventNotifs", None):
            events = from_reports(kind, reports, None, self.clock.now())
            message = {"dataNotif": pack_data(events)}
        context = self._context(asked, ONLY, asked.endpoints[0])
        immediate = await self.relay.translated(context, message)
        return DataRequestResult({kind.data_sub: granted}, immediate)


@contextmanager
def _explaining(asked: DataRequest) -> Iterator[None]:
    """The DCCF's refusal, as ours."""
    try:
        yield
    except Refused as refused:
        status, problem = refused.reply.status, refused.reply.problem
        cause, params = problem.get("cause"), problem.get("invalidParams")
        if status == 400 and cause and params and (at := params[0].get("param")):
            name, slash, rest = at.removeprefix("/").partition("/")
            reason = params[0].get("reason", "is refused")
            at = f"/{asked.spelling.get(name, name)}{slash}{rest}"
            raise invalid(at, reason, cause) from None
        # It may quote a source, which is not for another PLMN to read.
        detail = "the data cannot be had" if asked.partner else problem.get("detail", "refused")
        raise Problem(status, cause, str(detail)) from None
