"""Answers a query of any Analytics ID: from our data, with our neighbours, or by a partner PLMN."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cachetools import TTLCache

from anlf.aggregation.aggregator import Aggregator
from anlf.engine.forwarding import RoamingForwarder
from anlf.engine.local import LocalAnalytics
from nwdaf_analytics.analytic import Analytic, Result, to_wire
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.query import Query, Question
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.tasks import Tasks

_MAX_CACHED = 1024
_NF = "nfInstanceId"


@dataclass(frozen=True)
class Answer:
    # The analytic's results, with every subset. Shared between consumers: never changed.
    computed: list[Any]
    question: Question[Analytic]
    provenance: Provenance
    model_id: int | None
    # There are no results because the period's data was not collected.
    unavailable: bool

    @cached_property
    def results(self) -> list[Json]:
        return to_wire(self.computed)

    @property
    def comparable(self) -> list[Any]:
        """For comparing with an earlier answer: an NF that has restarted since is the same NF."""
        if not (ids := self.provenance.stored_ids):
            return self.computed
        return [r | {_NF: ids.get(r[_NF], r[_NF])} for r in self.computed]

    @property
    def scored(self) -> list[Json]:
        return [{**r.wire, **r.figures} if isinstance(r, Result) else r for r in self.comparable]

    @property
    def coverage(self) -> Json | None:
        """Which outputs had their data, for an analytic whose silence means that all is well."""
        return self.provenance.notes.get("coverage")

    @property
    def inconclusive(self) -> bool:
        """Whether there are no results, and that must not be taken for an all-clear."""
        return not self.results and bool(self.coverage and self.coverage["notExamined"])


@dataclass
class Engine:
    local: LocalAnalytics
    aggregator: Aggregator | None
    forwarder: RoamingForwarder
    staleness: float
    clock: Clock
    tasks: Tasks
    # Set by new data, a new model or a change of consent.
    changed: asyncio.Event

    def __post_init__(self) -> None:
        self._recent = TTLCache[bytes, asyncio.Task[Answer | Exception]](
            _MAX_CACHED, self.staleness, self.clock.now
        )
        # Called with each answer as it is computed, and not when it is given again.
        self.on_computed: list[Callable[[Answer], None]] = []

    async def answer(self, query: Query[Analytic]) -> Answer:
        """Equal queries share one computation, until new data comes or it is `staleness` old."""
        if self.changed.is_set():
            self.changed.clear()
            self._recent.clear()
        if (task := self._recent.get(query.key)) is None:
            task = self._recent[query.key] = self.tasks.spawn("answer", self._try(query))
        outcome = await asyncio.shield(task)
        if isinstance(outcome, Exception):
            self._recent.pop(query.key, None)
            raise outcome
        return outcome

    def still_gives(self, query: Query, answer: Answer) -> bool:
        task = None if self.changed.is_set() else self._recent.get(query.key)
        return task is not None and task.done() and task.result() is answer

    async def followed(self, query: Query[Analytic]) -> list[str]:
        return await self.local.followed(query)

    async def _try(self, query: Query[Analytic]) -> Answer | Exception:
        try:
            answer = await self._compute(query)
            for hook in self.on_computed:
                hook(answer)
            return answer
        except Exception as error:
            return error  # The callers report it.

    async def _compute(self, query: Query[Analytic]) -> Answer:
        question, ues = await self.local.question(query)
        if query.abroad:
            supis = await ues.admitted(ues.named or ())
            given = await self.forwarder.results(query, question, supis)
        elif self.aggregator and query.analytic.event_id:
            given = await self.aggregator.results(query, question)
        else:
            given = await self.local.compute(question, ues)
        return Answer(given.results, question, given.provenance, given.model_id, given.unavailable)
