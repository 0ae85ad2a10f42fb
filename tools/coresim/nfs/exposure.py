"""An event exposure API: the subscription resource, and its notifications."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from uuid import uuid4

from coresim.nfs.admission import admitted, features_attribute, negotiated
from coresim.nfs.notifier import Notifier
from coresim.nfs.options import selects
from coresim.nfs.patch import patched
from coresim.nfs.reporting import ExposureSubscription
from coresim.nfs.scene import Offer
from coresim.world.life import World
from coresim.world.network import SimulatedNf
from sbi_common.events.kinds import Kind
from sbi_common.events.layouts import with_events
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import invalid, missing, not_found
from sbi_common.runtime.clock import Clock

# After a longer leap of the clock, what happened earlier goes unreported.
_CATCH_UP = 3600
# Where an answer holds the subscription, if it is not the subscription itself.
_HOLDERS = {"amf": "subscription", "upf": "subscription", "nsacf": "subscription"}
_HOLDERS |= {"udm": "eeSubscription"}


@dataclass
class Exposure:
    offer: Offer
    nf: SimulatedNf
    root: str
    world: World
    clock: Clock
    notifier: Notifier
    subscriptions: dict[str, ExposureSubscription] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        return self.offer.kind

    def add_routes(self, router: Router) -> None:
        api = self.offer.api
        path = self.kind.path.removeprefix(api.root)
        handlers = {"GET": self._read, "PUT": self._replace, "PATCH": self._modify}
        router.add("POST", path, self._create, api)
        router.add("DELETE", path + "/{id}", self._delete, api)
        for method in self.offer.methods:
            router.add(method, path + "/{id}", handlers[method], api)

    def forget(self) -> None:
        for id in list(self.subscriptions):
            self._end(id)

    def tick(self, now: float) -> None:
        for id, subscription in list(self.subscriptions.items()):
            for reports in subscription.due(now, _CATCH_UP):
                self._notify(id, subscription, reports)
            if subscription.is_over(now):
                del self.subscriptions[id]

    async def _create(self, request: Request) -> Response:
        body, wrapper = request.parsed(), self.kind.wrapper
        if wrapper and not (isinstance(body, dict) and wrapper in body):
            raise missing(f"/{wrapper}")
        id = uuid4().hex
        features = negotiated(self.offer, body) if isinstance(body, dict) else frozenset()
        subscription = await self._accept(
            body[wrapper] if wrapper else body, self._target(request), features
        )
        now = self.clock.now()
        reports = subscription.immediate(now)
        if not self._answers_at_once(subscription):
            self._notify(id, subscription, reports)
            reports = []
        self._notify(id, subscription, subscription.opening(now))
        if not subscription.is_over(now):
            self.subscriptions[id] = subscription
        location = f"{self.root}{request.path}/{id}"
        answer = self._answer(subscription, reports)
        if (name := features_attribute(self.kind)) in body:
            # A UDM has it only within the subscription.
            answer |= {} if self.kind.name == "udm" else {name: to_mask(features)}
        if self.kind.name in ("amf", "upf", "nsacf"):
            answer["subscriptionId"] = id if self.kind.name == "nsacf" else location
        return created(location, answer)

    async def _read(self, request: Request) -> Response:
        return ok(self._subscription(request).body)

    async def _replace(self, request: Request) -> Response:
        return await self._change(request, request.parsed())

    async def _modify(self, request: Request) -> Response:
        answer = await self._change(request, patched(self._subscription(request).body, request))
        return no_content() if self.kind.name in ("upf", "udm") else answer

    async def _change(self, request: Request, body: Json) -> Response:
        id, old = request.params["id"], self._subscription(request)
        new = await self._accept(body, old.target, old.features)
        new.continue_from(old)
        self.subscriptions[id] = new
        named = {"subscriptionId": id} if self.kind.name == "nsacf" else {}
        return ok(self._answer(new, []) | named)

    async def _delete(self, request: Request) -> Response:
        self._subscription(request)
        self._end(request.params["id"])
        return no_content()

    async def _accept(
        self, body: Json, target: dict[str, str], features: frozenset[int]
    ) -> ExposureSubscription:
        kind = self.kind
        validate(kind.subscription, body, f"/{kind.wrapper}" if kind.wrapper else "")
        await self.notifier.client.check_callback(self._callback(body), f"/{kind.callback}")
        now = self.clock.now()
        if self.offer.check_target:
            served = (ue for ue in self.world.ues if self.offer.serves(self.nf, ue))
            self.offer.check_target(body, [ue for ue in served if selects(ue, body, {})])
        body = admitted(self.offer, body, features)
        if (name := features_attribute(kind)) in body:
            body[name] = to_mask(features)
        subscription = ExposureSubscription(self.offer, self.nf, self.world, body, now, **target)
        subscription.features = features
        if subscription.is_over(now):
            raise invalid("/", "its expiry or its number of reports has passed already")
        # The answer tells which events were accepted.
        subscription.body = with_events(kind, body, subscription.events)
        return subscription

    def _answer(self, subscription: ExposureSubscription, reports: list[Json]) -> Json:
        holder, immediate = _HOLDERS.get(self.kind.name), self.kind.immediate or ""
        answer: Json = {holder: subscription.body} if holder else dict(subscription.body)
        if reports:
            answer[immediate] = reports[0] if immediate == "report" else reports
        return answer

    def _answers_at_once(self, subscription: ExposureSubscription) -> bool:
        """Whether immediate reports go in the answer, rather than in a notification."""
        return True

    def _notify(self, id: str, subscription: ExposureSubscription, reports: list[Json]) -> None:
        for body in self._notifications(subscription.body, reports) if reports else ():
            self.notifier.send(id, self._callback(subscription.body), body, self._operation(body))

    def _operation(self, notification: object) -> str:
        return self.offer.callback

    def _notifications(self, subscription: Json, reports: list[Json]) -> Iterator[object]:
        kind = self.kind
        correlation = subscription.get(kind.correlation or "")
        frame = {kind.echo: correlation} if kind.echo and correlation is not None else {}
        if kind.in_array:
            yield reports
        elif kind.reports is None:
            yield from (frame | report for report in reports)
        elif kind.reports == "report":
            yield from (frame | {"report": report} for report in reports)
        else:
            yield frame | {kind.reports: reports}

    def _target(self, request: Request) -> dict[str, str]:
        """The UEs that the URI names."""
        return {}

    def _callback(self, subscription: Json) -> str:
        return str(subscription[self.kind.callback])

    def _subscription(self, request: Request) -> ExposureSubscription:
        if subscription := self.subscriptions.get(request.params["id"]):
            return subscription
        raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")

    def _end(self, id: str) -> None:
        del self.subscriptions[id]
        self.notifier.cancel(id)
