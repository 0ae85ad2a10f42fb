"""The operator's way to empty this AnLF: `POST /drain` on the operations port."""

import asyncio

from aiohttp import web

from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.settings import AnlfSettings
from anlf.transfer.outgoing import OutgoingTransfers
from nwdaf_analytics.values.places import tai_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, one_of
from sbi_common.runtime.operations import json_response
from sbi_common.service import Service

_AT_ONCE = 3
_UNSERVED = "no other NWDAF is known to serve it"


class Drain:
    def __init__(
        self, service: Service[AnlfSettings], reporter: Reporter, departures: OutgoingTransfers
    ) -> None:
        self._reporter = reporter
        self._departures = departures
        self._neighbours = Neighbours(service)
        self._slots = asyncio.Semaphore(_AT_ONCE)
        service.operations.app.router.add_post("/drain", self._drain)

    async def _drain(self, request: web.Request) -> web.Response:
        """Answers with how many were `done`, by target, and why each of the rest `failed`."""
        step, to, event = (request.query.get(name) for name in ("step", "to", "event"))
        one_of(step or "transfer", ("transfer", "prepare", "cancel"), "query step")
        chosen = [
            each
            for each in await self._departures.movable()
            if event is None or event in self._events(each)
        ]
        if step == "cancel":
            cancelled = await self._departures.cancel([each.id for each in chosen])
            return json_response({"cancelled": cancelled})
        known = [n for n in await self._neighbours.all() if not to or n.id == to.lower()]
        if to and not known:
            raise invalid("query to", "is not an NWDAF that we know", "INVALID_QUERY_PARAM")
        candidates = {each.id: self._fitting(each, known) for each in chosen}
        outcomes = await (self._prepare if step == "prepare" else self._transfer)(candidates)
        answer: Json = {"done": {}, "failed": {}}
        for id, outcome in outcomes.items():
            if isinstance(outcome, Neighbour):
                answer["done"][outcome.id] = answer["done"].get(outcome.id, 0) + 1
            elif outcome:
                answer["failed"][id] = outcome
        return json_response(answer)

    async def _transfer(
        self, candidates: dict[str, list[Neighbour]]
    ) -> dict[str, Neighbour | str | None]:
        async def one(id: str) -> Neighbour | str | None:
            try:
                async with self._slots:
                    return await self._departures.hand_over(id, candidates[id])
            except Problem as problem:
                return problem.detail

        return dict(zip(candidates, await asyncio.gather(*map(one, candidates)), strict=True))

    async def _prepare(
        self, candidates: dict[str, list[Neighbour]]
    ) -> dict[str, Neighbour | str | None]:
        targets = {id: own[0] for id, own in candidates.items() if own}
        await self._departures.plan(targets, foreseen=False)
        refusals = {id: p.detail for id in targets if (p := self._departures.refusal(id))}
        return {id: refusals.get(id) or targets.get(id) or _UNSERVED for id in candidates}

    def _events(self, subscription: EventsSubscription) -> list[str]:
        return [order.query.analytic.event for order in self._reporter.plan_of(subscription)]

    def _fitting(self, subscription: EventsSubscription, known: list[Neighbour]) -> list[Neighbour]:
        """Those that offer its events, in all the tracking areas that it names."""
        filters = (order.query.filter for order in self._reporter.plan_of(subscription))
        tais = [tai_of(tai) for f in filters for tai in f.get("networkArea", {}).get("tais", ())]
        return [
            each
            for each in known
            if all(map(each.offers, self._events(subscription)))
            and all(tai in each.area for tai in tais)
        ]
