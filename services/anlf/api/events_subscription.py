"""Nnwdaf_EventsSubscription (TS 29.520 4.2): create, replace and delete."""

from dataclasses import dataclass

from anlf.api.smf_only import is_smf, without_smf_subsets
from anlf.reporting.acceptance import Acceptance
from anlf.transfer.incoming import IncomingTransfers
from sbi_common.clients.nwdaf import EVENT_SUBSCRIPTIONS
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Router
from sbi_common.protocol.problems import invalid
from sbi_common.subscriptions.resource import Subscriptions
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

_MAX_ACTIONS = 100


@dataclass
class EventsSubscriptionApi:
    subscriptions: Subscriptions[NnwdafEventsSubscription]
    acceptance: Acceptance
    incoming: IncomingTransfers
    api_root: str

    def add_routes(self, router: Router) -> None:
        item = EVENT_SUBSCRIPTIONS / "{subscriptionId}"
        router.add_resource(EVENT_SUBSCRIPTIONS, POST=self._create)
        router.add_resource(item, PUT=self._replace, DELETE=self.subscriptions.remove)

    async def _create(self, request: Request) -> Response:
        body = _read(request, is_update=False)
        if "prevSub" in body:
            new, reports = await self.incoming.continue_previous(body, request)
        else:
            await self.acceptance.prepare(body, request.deadline)
            new, reports = await self.acceptance.accept(body, None, request.deadline)
            new = await self.subscriptions.add(new, request)
        return created(f"{EVENT_SUBSCRIPTIONS.url(self.api_root)}/{new.id}", new.body | reports)

    async def _replace(self, request: Request) -> Response:
        before = await self.subscriptions.read(request.params["subscriptionId"], request)
        body = _read(request, is_update=True)
        await self.acceptance.prepare(body)
        new, reports = await self.acceptance.accept(body, before)
        await self.acceptance.replace(before.id, new, request)
        return ok(new.body | reports)


def _read(request: Request, is_update: bool) -> NnwdafEventsSubscription:
    body = request.json(NnwdafEventsSubscription)
    body = body if is_smf(request) else without_smf_subsets(body)
    for index, event in enumerate(body["eventSubscriptions"]):
        at = f"/eventSubscriptions/{index}/feedback"
        if "feedback" in event and not is_update:
            raise invalid(at, "is only for updates of a subscription")
        if "feedback" in event and len(event["feedback"]["actionTimes"]) > _MAX_ACTIONS:
            raise invalid(f"{at}/actionTimes", f"should be at most {_MAX_ACTIONS}")
    return body
