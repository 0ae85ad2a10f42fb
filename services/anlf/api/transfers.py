"""Nnwdaf_EventsSubscription_Transfer (TS 29.520 4.2.2.5): taking subscriptions over, at once or
after a preparation."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.collection.collector import BRIDGE, InputCollector
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.plan import inputs_of
from anlf.settings import AnlfSettings
from anlf.transfer.context_fetcher import ContextFetcher
from anlf.transfer.incoming import IncomingTransfers
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.nwdaf import TRANSFERS
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.problems import Problem, invalid, one_of
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_eventssubscription import AnalyticsSubscriptionsTransfer

_MAX_SUBSCRIPTIONS = 100
# A preparation ends this long after the source last spoke of it.
_LIFETIME = 3600
# Reports reach the source's ADRF late by at most this, for all we know.
_OVERLAP = 600


class TransfersApi:
    """A preparation's body is its SubscriptionTransferInfos. Its state has the `source`'s ID, the
    `inputs` to collect meanwhile, and when the data was `fetched`."""

    def __init__(
        self,
        service: Service[AnlfSettings],
        collection: InputCollector,
        acceptance: Acceptance,
        inheritance: ContextFetcher,
        arrivals: IncomingTransfers,
    ) -> None:
        self._service = service
        self._collection = collection
        self._acceptance = acceptance
        self._inheritance = inheritance
        self._arrivals = arrivals
        self._neighbours = Neighbours(service)
        self._store: Subscriptions[list[Any]] = service.add_subscriptions("transfer")
        service.router.add_resource(TRANSFERS, POST=self._create)
        service.router.add_resource(
            TRANSFERS / "{transferId}", PUT=self._replace, DELETE=self._store.remove
        )
        run_due = partial(self._store.run_due, self._get_ready, 1)
        service.tasks.every("preparations", 5, run_due, service.signals.watch("transfer"))

    async def _create(self, request: Request) -> Response:
        infos, source = await self._read(request)
        if infos[0]["transReqType"] == "TRANSFER":
            return await self._complete(infos, source, request, None)
        new = await self._store.add(await self._preparation(infos, source), request)
        location = f"{TRANSFERS.url(self._service.api_root)}/{new.id}"
        return Response(201, headers={"location": location})

    async def _replace(self, request: Request) -> Response:
        id = request.params["transferId"]
        before = await self._store.read(id, request)
        infos, source = await self._read(request)
        if infos[0]["transReqType"] == "TRANSFER":
            return await self._complete(infos, source, request, before)
        new = await self._preparation(infos, source)
        async with self._store.replacing(id, new, request) as (_, old):
            new.state = old.state if _subject(old.body) == _subject(infos) else new.state
        return no_content()

    async def _read(self, request: Request) -> tuple[list[Any], Neighbour | None]:
        """The body names no source, so it is who the token or the User-Agent says."""
        infos = request.json(AnalyticsSubscriptionsTransfer)["subsTransInfos"]
        if len(infos) > _MAX_SUBSCRIPTIONS:
            reason = f"should be at most {_MAX_SUBSCRIPTIONS}"
            raise invalid("/subsTransInfos", reason, "MANDATORY_IE_INCORRECT")
        for index, info in enumerate(infos):
            known = [infos[0]["transReqType"]] if index else ["PREPARE", "TRANSFER"]
            one_of(info["transReqType"], known, f"/subsTransInfos/{index}/transReqType")
        agent = re.match("NWDAF-([0-9a-fA-F-]{36})", request.headers.get("user-agent", ""))
        id = request.caller or (agent and agent[1])
        source = await self._neighbours.with_id(id) if id else None
        consumers = {info["consumerId"].lower() for info in infos}
        if request.caller and not source and consumers != {request.caller}:
            raise Problem(403, None, "only an NWDAF that we know may subscribe in another's name")
        return infos, source

    async def _preparation(self, infos: list[Any], source: Neighbour | None) -> Subscription[Any]:
        inputs: set[str] = set()
        for index, info in enumerate(infos):
            with _pointing_into(index):
                plan = await self._acceptance.prepare(info["nwdafEvSub"])
            inputs |= {each.name for each in inputs_of(plan)}
        now, state = self._service.clock.now(), {"source": source and source.id}
        return Subscription(infos, state | {"inputs": sorted(inputs)}, now, now + _LIFETIME)

    async def _complete(
        self,
        infos: list[Any],
        source: Neighbour | None,
        request: Request,
        prepared: Subscription[Any] | None,
    ) -> Response:
        """All of them or none."""
        same = prepared and _subject(prepared.body) == _subject(infos)
        since = prepared.state.get("fetched", 0) - _OVERLAP if prepared and same else 0
        arrivals = []
        for index, info in enumerate(infos):
            with _pointing_into(index):
                arrivals.append(await self._arrivals.receive(info, source, max(since, 0)))
        async with self._service.database.begin() as connection:
            if prepared:
                await self._store.delete(connection, prepared.id, request)
            for arrival in arrivals:
                await self._arrivals.store(connection, arrival, request)
        return no_content()

    async def _get_ready(self, _: AsyncConnection, due: list[Subscription[list[Any]]]) -> None:
        """Keep collecting for one preparation, and the first time fetch its past."""
        (preparation,) = due
        now, names = self._service.clock.now(), preparation.state["inputs"]
        await self._collection.bridge(INPUTS[name] for name in names if name in INPUTS)
        try:
            if "fetched" not in preparation.state:
                await self._fetch(preparation)
                preparation.state["fetched"] = now
        except Problem as problem:
            log.warning("a transfer's data could not be fetched", reason=problem.cause)
        preparation.due = now + BRIDGE / 3

    async def _fetch(self, preparation: Subscription[Any]) -> None:
        if source := await self._neighbours.with_id(preparation.state["source"] or ""):
            for id in (info["contextId"] for info in preparation.body if "contextId" in info):
                await self._inheritance.take_data(source, id)


def _subject(infos: list[Mapping[str, Any]]) -> list[Any]:
    """What decides which data is needed."""
    return [[info.get("contextId"), info["nwdafEvSub"]["eventSubscriptions"]] for info in infos]


@contextmanager
def _pointing_into(index: int) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        for each in problem.attributes.get("invalidParams", ()):
            each["param"] = f"/subsTransInfos/{index}/nwdafEvSub{each['param']}"
            problem.detail = f"{each['param']}: {each['reason']}"
        raise
