"""The operator's way to empty this AnLF: `POST /drain` on the operations port."""

import asyncio
from dataclasses import dataclass

from aiohttp import web

from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.transfer.outgoing import UNSERVED, OutgoingTransfers
from nwdaf_analytics.values.places import tai_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, one_of
from sbi_common.runtime.operations import json_response

_AT_ONCE = 3
# By subscription: its target, why it failed, or None if it has ended.
_Outcomes = dict[str, Neighbour | str | None]


@dataclass
class Drain:
    reporter: Reporter
    outgoing: OutgoingTransfers
    neighbours: Neighbours

    def __post_init__(self) -> None:
        self._slots = asyncio.Semaphore(_AT_ONCE)

    async def post(self, request: web.Request) -> web.Response:
        """Answers with how many were `done`, by target, and why each of the rest `failed`."""
        step, to, event = (request.query.get(name) for name in ("step", "to", "event"))
        one_of(step or "transfer", ("transfer", "prepare", "cancel"), "query step")
        movable = await self.outgoing.movable()
        chosen = {s.id: s for s in movable if event is None or event in self._events(s)}
        if step == "cancel":
            return json_response({"cancelled": await self.outgoing.cancel(list(chosen))})
        known = [n for n in await self.neighbours.all() if not to or n.id == to.lower()]
        if to and not known:
            raise invalid("query to", "is not an NWDAF that we know", "INVALID_QUERY_PARAM")
        candidates = {id: self._fitting(subscription, known) for id, subscription in chosen.items()}
        outcomes = await (self._prepare if step == "prepare" else self._transfer)(candidates)
        answer: Json = {"done": {}, "failed": {}}
        for id, outcome in outcomes.items():
            if isinstance(outcome, Neighbour):
                answer["done"][outcome.id] = answer["done"].get(outcome.id, 0) + 1
            elif outcome:
                answer["failed"][id] = outcome
        return json_response(answer)

    async def _transfer(self, candidates: dict[str, list[Neighbour]]) -> _Outcomes:
        async def one(id: str) -> Neighbour | str | None:
            try:
                async with self._slots:
                    return await self.outgoing.hand_over(id, candidates[id])
            except Problem as problem:
                return problem.detail

        return dict(zip(candidates, await asyncio.gather(*map(one, candidates)), strict=True))

    async def _prepare(self, candidates: dict[str, list[Neighbour]]) -> _Outcomes:
        targets = {id: fitting[0] for id, fitting in candidates.items() if fitting}
        await self.outgoing.plan(targets, foreseen=False)
        refusals = {id: p.detail for id in targets if (p := self.outgoing.refusal(id))}
        return {id: refusals.get(id) or targets.get(id) or UNSERVED for id in candidates}

    def _events(self, subscription: EventsSubscription) -> list[str]:
        return [query.analytic.event for query in self.reporter.queries_of(subscription)]

    def _fitting(self, subscription: EventsSubscription, known: list[Neighbour]) -> list[Neighbour]:
        """Those that offer its events, in all the tracking areas that it names."""
        filters = (query.filter for query in self.reporter.queries_of(subscription))
        tais = [tai_of(tai) for f in filters for tai in f.get("networkArea", {}).get("tais", ())]
        offering = [n for n in known if all(map(n.offers, self._events(subscription)))]
        return [n for n in offering if all(tai in n.area for tai in tais)]
