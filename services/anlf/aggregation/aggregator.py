"""Asks the neighbours for their parts of an answer, and makes one of theirs and ours.

A subscription is served by the same requests, at each of its checks. So no NWDAF keeps anything for
another, and thresholds see only merged results.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from cachetools import TTLCache
from prometheus_client import CollectorRegistry, Counter
from typing_extensions import TypedDict

from anlf.aggregation.parts import PARTIAL, aggregated, qualified
from anlf.aggregation.splitting import PartialRequest, covered, split
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.queries.results import ComputedResults
from nwdaf_analytics.analytic import ACCURACY, Analytic
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.merging.tallies import Whole
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.places import Area
from sbi_common.clients.nwdaf import NwdafClient
from sbi_common.http.client import Client, Reply
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR, Coverage
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.wire.nnwdaf_analyticsinfo import AnalyticsData

T = TypeVar("T")

# EneNA and Aggregation (TS 29.520 5.2.8).
_FEATURES = (10, 12)
# The part of the time left that the next NWDAF in line gets.
_HEADROOM = 0.8
# For this many seconds, a neighbour that timed out is not waited for again.
_PAUSE = 10


class _Notes(TypedDict, total=False):
    wholes: dict[str, Whole]
    names: dict[str, str]
    caveats: list[str]
    coverage: Coverage
    # Those whose data is in the answer, and those whose data should have been.
    nwdafIds: list[str]
    missingNwdafIds: list[str]
    results: list[Json]


@dataclass
class Aggregator:
    local: Callable[[Query[Analytic]], Awaitable[ComputedResults]]
    neighbours: Neighbours
    nf_instance_id: str
    # In seconds, for a neighbour.
    max_wait: float
    client: Client
    clock: Clock
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._slow = TTLCache[str, bool](1024, _PAUSE, self.clock.now)
        self._failures = Counter(
            "nwdaf_anlf_neighbour_failures",
            "Parts of aggregated answers that a neighbour did not give.",
            ["neighbour"],
            registry=self.metrics,
        )

    async def results(
        self, query: Query[Analytic], question: Question[Analytic]
    ) -> ComputedResults:
        timeout = self._timeout(query)
        until = self.clock.now() + timeout
        requests, whole = await self._split(query, timeout)
        if any(request.neighbour for request in requests):
            ids = [r.neighbour.id if r.neighbour else self.nf_instance_id for r in requests]
            involved = sorted({*_involved(query), *ids, self.nf_instance_id})
            parts = [(r.neighbour, _narrowed(query, question, r, involved)) for r in requests]
            asking = (self._ask(n, q, until, timeout) if n else self.local(q) for n, q in parts)
            answers = await asyncio.gather(*asking)
            answer = aggregated(question, dict(zip(ids, answers, strict=True)))
        else:
            answer = await self.local(query)
        return answer if whole else qualified(answer, PARTIAL)

    async def _split(self, query: Query, timeout: float) -> tuple[list[PartialRequest], bool]:
        """Also whether they cover what was asked."""
        area, ours = query.filter.get("networkArea", {}), self.neighbours.own_area
        try:
            known = await self._within(timeout, self.neighbours.all())
        except (Problem, TimeoutError):
            named = set(area) == {"tais"} and not ours.everywhere
            return [PartialRequest(None, area)], named and covered(area, ours, ())
        asked = _involved(query)
        free = [n for n in known if n.offers(query.analytic.event) and n.id not in asked]
        return split(area, ours, free), covered(area, ours, free)

    def _timeout(self, query: Query) -> float:
        needed = query.requirements.get("timeAnaNeeded")
        left = parse_time(needed) - self.clock.now() if needed else 0
        # A subscription goes on after that time.
        return min(self.max_wait, _HEADROOM * left) if left > 0 else self.max_wait

    async def _ask(
        self, neighbour: Neighbour, query: Query[Analytic], until: float, timeout: float
    ) -> ComputedResults | None:
        seconds = until - self.clock.now()
        try:
            if neighbour.id not in self._slow:
                request = self._request(query, neighbour, seconds)
                return _read(query, await self._within(seconds, request))
        except (Problem, TimeoutError) as error:
            late = isinstance(error, TimeoutError)
            # One consumer's haste is no reason to leave it out for the others.
            if late and timeout == self.max_wait:
                self._slow[neighbour.id] = True
            reason = "is too slow" if late else getattr(error, "cause", None)
            log.warning("a neighbour is left out", nfInstanceId=neighbour.id, reason=reason)
        self._failures.labels(neighbour.id).inc()
        return None

    async def _within(self, seconds: float, work: Awaitable[T]) -> T:
        """As `asyncio.wait_for`, by the service's clock."""
        task, done = asyncio.ensure_future(work), asyncio.Event()
        task.add_done_callback(lambda _: done.set())
        try:
            await self.clock.wait(done, seconds)
        finally:
            late = task.cancel()
        if late:
            raise TimeoutError
        return task.result()

    async def _request(self, query: Query[Analytic], neighbour: Neighbour, seconds: float) -> Reply:
        requirements = dict(query.requirements)
        if "timeAnaNeeded" in requirements:
            sooner = self.clock.now() + _HEADROOM * seconds
            requirements["timeAnaNeeded"] = format_time(sooner)
        parameters = {
            "event-id": query.analytic.event_id,
            "ana-req": requirements,
            "tgt-ue": query.target or {"anyUe": True},
            "supported-features": to_mask((*_FEATURES, *query.analytic.request_features)),
        } | ({"event-filter": query.filter} if query.filter else {})
        return await NwdafClient(self.client, neighbour.api_root).analytics(parameters)


def _involved(query: Query) -> set[str]:
    """The NWDAFs that aggregators before us have asked, or are. Asking one again would loop."""
    return {id.lower() for id in query.requirements.get("anaMetaInd", {}).get("aggrNwdafIds", ())}


def _narrowed(
    query: Query[Analytic],
    question: Question[Analytic],
    request: PartialRequest,
    involved: list[str],
) -> Query[Analytic]:
    """Limits and accuracy are left for the merged results."""
    analytic, given = query.analytic, query.requirements
    filter, area = analytic.filter_of_parts(query), query.area
    if area and request.area:
        filter["networkArea"] = request.area
        area = replace(Area.of(request.area), shapes=area.shapes, sites=area.sites)
    kept = ["sampRatio", "timeAnaNeeded"]
    kept += ["maxObjectNbr", "maxSupiNbr"] if analytic.merging(query) is None else []
    requirements = question.period_to_wire() | {name: given[name] for name in kept if name in given}
    indication = {k: v for k, v in given.get("anaMetaInd", {}).items() if k == "dataWindow"}
    requirements["anaMetaInd"] = indication | {"aggrNwdafIds": involved}
    requirements["anaMeta"] = ["NUM_OF_SAMPLES", "DATA_WINDOW", "ACCURACY"]
    requirements[VENDOR] = {"tallies": True}
    return replace(query, filter=filter, requirements=requirements, area=area)


def _read(query: Query[Analytic], reply: Reply) -> ComputedResults:
    provenance = Provenance()
    if reply.status == 204 or reply.problem.get("cause") == "UNAVAILABLE_DATA":
        return ComputedResults([], provenance, unavailable=reply.status != 204)
    body = dict[str, Any](reply.json(AnalyticsData))
    notes = validate(_Notes, body.get(VENDOR, {}))
    results, metadata = query.analytic.results_in(body), body.get("anaMetaInfo", {})
    if span := metadata.get("dataWindow"):
        provenance.window = Window.from_wire(span)
    provenance.samples = metadata.get("numSamples", 0)
    provenance.confidence = ACCURACY.get(metadata.get("accuracy", ""), provenance.confidence)
    provenance.notes = dict(notes)
    provenance.notes.pop("results", None)
    return ComputedResults(results, provenance, tallied=VENDOR in body)
