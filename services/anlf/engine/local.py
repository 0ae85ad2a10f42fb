"""Finds a query's UEs and period, and lets its analytic compute from our own data."""

from dataclasses import dataclass, fields, replace

from cachetools import TTLCache
from prometheus_client import CollectorRegistry, Counter

from anlf.engine.vertical import VflInference
from anlf.ingest.intake import Stores
from anlf.models.served import LoadedModels
from anlf.queries.coverage import CollectedPeriods
from anlf.queries.results import ComputedResults
from anlf.queries.targets import Targets, Ues
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.view import NothingMatches, Provenance, View
from nwdaf_analytics.ids.abnormal_behaviour import ANALYTIC as ABNORMAL
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.period import Period
from sbi_common.protocol.times import Window
from sbi_common.runtime.clock import Clock

_REMEMBERED_SECONDS = 10
# A prediction is made without the UEs that were abnormal in this many seconds before it.
_BEFORE_PREDICTION = 3600


@dataclass
class LocalAnalytics:
    settings: AnlfSettings
    stores: Stores
    models: LoadedModels
    targets: Targets
    periods: CollectedPeriods
    vertical: VflInference | None
    clock: Clock
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._abnormal = TTLCache[bytes, frozenset[str]](1024, _REMEMBERED_SECONDS, self.clock.now)
        self._computed = Counter(
            "nwdaf_anlf_answers",
            "Answers computed, not counting those given again.",
            ["event", "kind"],
            registry=self.metrics,
        )

    async def question(self, query: Query[Analytic]) -> tuple[Question[Analytic], Ues]:
        analytic, period, now = query.analytic, query.period, self.clock.now()
        ues = await self.targets.resolve(query)
        question = Question(
            **{field.name: getattr(query, field.name) for field in fields(Query)},
            now=now,
            window=Window(now - analytic.present, now) if period.present else period.window(now),
            predicted=period.predicts(now),
            supis=ues.named,
            groups=ues.groups,
            sites=self.settings.sites,
        )
        return question, ues

    async def followed(self, query: Query[Analytic]) -> list[str]:
        """The UEs that the query needs data of, from sources that must be asked about each."""
        if query.abroad:
            return []
        question, ues = await self.question(query)
        view = View(self.stores, question, ues, None, Provenance())
        return await query.analytic.followed(question, view)

    async def results(self, query: Query[Analytic]) -> ComputedResults:
        return await self.compute(*await self.question(query))

    async def compute(self, question: Question[Analytic], ues: Ues) -> ComputedResults:
        analytic, period = question.analytic, question.period
        ues = replace(ues, excluded=await self._excluded(question))
        model, provenance = self.models.served.get(analytic.event), Provenance()
        method = analytic.predictions if question.predicted else analytic.statistics
        self._computed.labels(analytic.event, method.__name__).inc()
        try:
            results = await method(question, View(self.stores, question, ues, model, provenance))
            past = not (question.predicted or period.present)
            unavailable = past and not (results or provenance.samples)
        except NothingMatches:
            results, unavailable = [], False
        if analytic.empty_means_normal:
            # What is measured has a result. With none, the samples are of other places or 5QIs.
            coverage = await self.periods.coverage(question, provenance.measured and bool(results))
            provenance.notes["coverage"] = coverage
            unavailable = bool(coverage["notExamined"]) and not (results or question.predicted)
        if self.vertical:
            results = await self.vertical.refined(question, results, provenance)
        model_id = model.id if model and provenance.model_used else None
        return ComputedResults(results, provenance, unavailable, model_id)

    async def _excluded(self, question: Question[Analytic]) -> frozenset[str]:
        """The target's UEs that were abnormal in the period (TS 23.288 5.1), unless it has one."""
        analytic, exceptions = question.analytic, self.settings.exclude_abnormal
        if not (exceptions and analytic.about_ues) or analytic is ABNORMAL or question.one_ue:
            return frozenset()
        period = question.period
        if question.predicted or period.present:
            back = _BEFORE_PREDICTION if question.predicted else analytic.present
            period = Period(offset=-max(back, ABNORMAL.present))
        # The requirements are only there to tell one period's query from another's.
        named = {"period": [period.start, period.stop, period.offset]}
        filter = {"excepIds": exceptions}
        query = Query(ABNORMAL, filter, question.target, named, period, None, question.at)
        if (supis := self._abnormal.get(query.key)) is None:
            results = (await self.results(query)).results
            supis = self._abnormal[query.key] = frozenset(s for r in results for s in r["supis"])
        return supis
