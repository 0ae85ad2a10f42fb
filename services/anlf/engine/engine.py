"""Answers a query of any Analytics ID: finds its UEs and period, and lets the analytic compute."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from cachetools import TTLCache
from prometheus_client import Counter

from anlf.aggregation.aggregator import Aggregator
from anlf.engine.exclusion import AbnormalUeExclusion
from anlf.engine.forwarding import RoamingForwarder
from anlf.engine.vertical import VflInference
from anlf.ingest.intake import Stores
from anlf.models.served import LoadedModels
from anlf.queries.coverage import CollectedPeriods
from anlf.queries.findings import ComputedResults
from anlf.queries.targets import Targets, Ues
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic, Result, to_wire
from nwdaf_analytics.data.view import NothingMatches, Provenance, View
from nwdaf_analytics.query import Query, Question
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window
from sbi_common.service import Service

_MAX_CACHED = 1024

_NF = "nfInstanceId"


@dataclass(frozen=True)
class Answer:
    # The analytic's results, with every subset. Shared between consumers: never changed.
    computed: list[Any]
    question: Question[Analytic]
    usage: Provenance
    model_id: int | None
    # There are no results because the period's data was not collected.
    unavailable: bool

    @cached_property
    def results(self) -> list[Json]:
        return to_wire(self.computed)

    @property
    def comparable(self) -> list[Any]:
        """For comparing with an earlier answer: an NF that has restarted since is the same NF."""
        if not (ids := self.usage.stored_ids):
            return self.computed
        return [r | {_NF: ids.get(r[_NF], r[_NF])} for r in self.computed]

    @property
    def scored(self) -> list[Json]:
        return [{**r.wire, **r.figures} if isinstance(r, Result) else r for r in self.comparable]

    @property
    def coverage(self) -> Json | None:
        """Which outputs had their data, for an analytic whose silence means that all is well."""
        return self.usage.notes.get("coverage")

    @property
    def inconclusive(self) -> bool:
        """Whether there are no results, and that must not be taken for an all-clear."""
        return not self.results and bool(self.coverage and self.coverage["notExamined"])


class Engine:
    def __init__(
        self, service: Service[AnlfSettings], stores: Stores, models: LoadedModels
    ) -> None:
        self._service = service
        self._stores = stores
        self._models = models
        self.periods = CollectedPeriods(
            service.database, service.peers.expected("dccf"), service.settings.followed_ues
        )
        self.targets = Targets(service)
        self.consent = self.targets.consent
        self._exclusion = AbnormalUeExclusion(service, self._results)
        self._vertical = VflInference(service) if service.settings.vertical else None
        aggregates = service.settings.aggregation.enabled
        self._aggregator = Aggregator(service, self._own) if aggregates else None
        self._forwarding = RoamingForwarder(service)
        self._changed = service.signals.watch("data", "model loaded", "consent")
        self._recent = TTLCache[bytes, asyncio.Task[Answer | Exception]](
            _MAX_CACHED, service.settings.staleness, service.clock.now
        )
        # Called with each answer as it is computed, and not when it is given again.
        self.on_computed: list[Callable[[Answer], None]] = []
        self._computed = Counter(
            "nwdaf_anlf_answers",
            "Answers computed, not counting those given again.",
            ["event", "kind"],
            registry=service.metrics,
        )

    async def answer(self, query: Query[Analytic]) -> Answer:
        """Equal queries share one computation, until new data comes or it is `staleness` old."""
        if self._changed.is_set():
            self._changed.clear()
            self._recent.clear()
        if (task := self._recent.get(query.key)) is None:
            task = self._recent[query.key] = self._service.tasks.spawn("answer", self._try(query))
        outcome = await asyncio.shield(task)
        if isinstance(outcome, Exception):
            self._recent.pop(query.key, None)
            raise outcome
        return outcome

    def still_gives(self, query: Query, answer: Answer) -> bool:
        task = None if self._changed.is_set() else self._recent.get(query.key)
        return task is not None and task.done() and task.result() is answer

    async def followed(self, query: Query[Analytic]) -> list[str]:
        """The UEs that the query needs data of, from sources that must be asked about each."""
        if query.abroad:
            return []
        question, ues = await self._question(query)
        view = View(self._stores, question, ues, None, Provenance())
        return await query.analytic.followed(question, view)

    async def _results(self, query: Query[Analytic]) -> list[Json]:
        return (await self._own(query)).results

    async def _try(self, query: Query[Analytic]) -> Answer | Exception:
        try:
            answer = await self._compute(query)
            for hook in self.on_computed:
                hook(answer)
            return answer
        except Exception as error:
            return error  # It is the askers' to report.

    async def _question(self, query: Query[Analytic]) -> tuple[Question[Analytic], Ues]:
        analytic, period, now = query.analytic, query.period, self._service.clock.now()
        ues = await self.targets.resolve(query)
        question = Question(
            **{each.name: getattr(query, each.name) for each in fields(Query)},
            now=now,
            window=Window(now - analytic.present, now) if period.present else period.window(now),
            predicted=period.predicts(now),
            supis=ues.named,
            groups=ues.groups,
            sites=self._service.settings.sites,
        )
        return question, ues

    async def _compute(self, query: Query[Analytic]) -> Answer:
        question, ues = await self._question(query)
        if query.abroad:
            found = await self._forwarding.findings(
                query, question, await ues.admitted(ues.named or ())
            )
        elif self._aggregator and query.analytic.event_id:
            found = await self._aggregator.findings(query, question)
        else:
            found = await self._from_data(question, ues)
        return Answer(found.results, question, found.usage, found.model_id, found.unavailable)

    async def _own(self, query: Query[Analytic]) -> ComputedResults:
        """As another NWDAF would give them."""
        ours = await self._from_data(*await self._question(query))
        return replace(ours, results=to_wire(ours.results))

    async def _from_data(self, question: Question[Analytic], ues: Ues) -> ComputedResults:
        analytic, period = question.analytic, question.period
        ues = replace(ues, excluded=await self._exclusion.of(question))
        model, usage = self._models.served.get(analytic.event), Provenance()
        compute = analytic.predictions if question.predicted else analytic.statistics
        self._computed.labels(analytic.event, compute.__name__).inc()
        try:
            results = await compute(question, View(self._stores, question, ues, model, usage))
            unavailable = not (results or usage.samples or question.predicted or period.present)
        except NothingMatches:
            results, unavailable = [], False
        if analytic.empty_means_normal:
            # What is measured has a result. With none, the samples are of other places or 5QIs.
            coverage = await self.periods.coverage(question, usage.measured and bool(results))
            usage.notes["coverage"] = coverage.to_wire()
            unavailable = bool(coverage.missing) and not (results or question.predicted)
        if self._vertical:
            results = await self._vertical.refined(question, results, usage)
        model_id = model.id if model and usage.model_used else None
        return ComputedResults(results, usage, unavailable, model_id)
