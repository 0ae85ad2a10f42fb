"""Nnwdaf_AnalyticsInfo (TS 29.520 4.3): one request, one answer."""

import asyncio
import math
import time
from dataclasses import dataclass
from typing import cast

from cachetools import LRUCache

from anlf.accuracy.request import AccuracyRequest
from anlf.accuracy.store import PredictionStore
from anlf.api import smf_only
from anlf.collection.collector import InputCollector
from anlf.engine import output
from anlf.engine.engine import Answer, Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.queries import features
from anlf.queries.parsing import read_query
from anlf.reporting.acceptance import unavailable_data
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import ANALYTICS, analytic_for
from nwdaf_analytics.values.period import SKEW
from sbi_common.clients.nwdaf import ANALYTICS_REQUEST
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import joined
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter
from sbi_common.wire.nnwdaf_eventssubscription import EventReportingRequirement, TargetUeInformation

EVENT_IDS = [analytic.event_id for analytic in ANALYTICS.values() if analytic.event_id]
_MAX_CACHED, _MAX_CACHED_BYTES = 64, 2**18
# Seconds between tries while the first reports are awaited, and kept in hand before a deadline.
_RETRY, _MARGIN = 0.2, 0.5


def _may_be_early(answer: Answer) -> bool:
    """Whether it is empty, and the next reports could change that."""
    question = answer.question
    if answer.results or question.abroad or question.window.stop < question.now - SKEW:
        return False
    return answer.inconclusive or not answer.coverage


@dataclass
class AnalyticsInfoApi:
    engine: Engine
    collector: InputCollector
    past: HistoricalAnalytics
    predictions: PredictionStore
    settings: AnlfSettings
    clock: Clock

    def __post_init__(self) -> None:
        # By query string, and whether an SMF asks. A repeated one is not parsed or encoded again.
        self._cache = LRUCache[tuple[str, bool], tuple[Query, Answer, Response]](_MAX_CACHED)

    def add_routes(self, router: Router) -> None:
        router.add_resource(ANALYTICS_REQUEST, GET=self._get)

    async def _get(self, request: Request) -> Response:
        cached = self._cache.get(key := (request.query_string, smf_only.is_smf(request)))
        if cached and self.engine.still_gives(*cached[:2]):
            return cached[2]
        (query, accuracy), agreed = self._read(request), features.agreed_with(request)
        if "histAnaTimePeriod" in query.requirements:
            if accuracy:
                reason, cause = "cannot go with histAnaTimePeriod", "OPTIONAL_QUERY_PARAM_INCORRECT"
                raise invalid("query event-filter/accuReq", reason, cause)
            earlier = await self.past.as_data(query)
            return ok(earlier | agreed) if earlier else no_content()
        answer = await self._with_first_reports(query, await self._answer_in_time(query))
        if not (results := output.chosen(answer)):
            if query.for_aggregator and answer.provenance.notes.keys() & {"wholes", "caveats"}:
                return ok(output.frame(answer, []) | agreed)
            explained = answer.inconclusive or not (answer.results or answer.unavailable)
            if query.wants_coverage and answer.coverage and explained:
                return ok(output.frame(answer, []) | agreed)
            if answer.unavailable or answer.inconclusive:
                raise unavailable_data(answer)
            return no_content()
        agreed |= await accuracy.answer(self.predictions, query) if accuracy else {}
        data = joined(query.analytic.analytics_data(results), output.frame(answer, results))
        response = ok(data | agreed)
        if not accuracy and len(cast(bytes, response.body)) <= _MAX_CACHED_BYTES:
            self._cache[key] = query, answer, response
        return response

    def _read(self, request: Request) -> tuple[Query[Analytic], AccuracyRequest | None]:
        if "event-id" not in request.query:
            raise invalid("query event-id", "is required", "MANDATORY_QUERY_PARAM_MISSING")
        analytic = analytic_for(request.query["event-id"].strip('"'))
        if not (analytic and analytic.event_id):
            reason = f"should be one of {', '.join(EVENT_IDS)}"
            raise invalid("query event-id", reason, "MANDATORY_QUERY_PARAM_INCORRECT")
        filter: Json = dict(request.json_query("event-filter", EventFilter) or {})
        required: Json = dict(request.json_query("ana-req", EventReportingRequirement) or {})
        if not smf_only.is_smf(request):
            filter, required = smf_only.withheld(filter, required)
        parts = (
            {name: value for name, value in filter.items() if name != "accuReq"},
            request.json_query("tgt-ue", TargetUeInformation) or {},
            required,
        )
        places = ("query event-filter", "query tgt-ue", "query ana-req")
        try:
            now = self.clock.now()
            query = read_query(analytic, parts, places, self.settings, now)
            return query, AccuracyRequest.read(filter, query, now)
        except Problem as problem:
            if "invalidParams" in problem.attributes:
                problem.cause = "OPTIONAL_QUERY_PARAM_INCORRECT"
            raise

    async def _with_first_reports(self, query: Query[Analytic], answer: Answer) -> Answer:
        """An empty answer is tried again while the collection that it began is only seconds old."""
        wait = self.collector.time_to_first_reports(query)
        if needed := query.requirements.get("timeAnaNeeded"):
            wait = min(wait, parse_time(needed) - self.clock.now() - _MARGIN)
        deadline = time.monotonic() + wait
        while time.monotonic() + _RETRY < deadline and _may_be_early(answer):
            await asyncio.sleep(_RETRY)
            answer = await self.engine.answer(query)
        return answer

    async def _answer_in_time(self, query: Query[Analytic]) -> Answer:
        needed = query.requirements.get("timeAnaNeeded")
        allowed = parse_time(needed) - self.clock.now() if needed else None
        try:
            async with asyncio.timeout(allowed) as deadline:
                if not query.abroad:
                    await self.collector.request(query)
                return await self.engine.answer(query)
        except TimeoutError:
            if not deadline.expired():
                raise
            cause, detail = "UNSATISFIED_REQUESTED_ANALYTICS_TIME", "not ready by the time needed"
            wait = math.ceil(2 * max(allowed or 0, 0.5))
            raise Problem(500, cause, detail, rvWaitTime=wait) from None
