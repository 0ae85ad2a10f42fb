"""When to train, and whether the result replaces the model in service."""

import asyncio
from dataclasses import asdict, dataclass
from typing import NamedTuple

from prometheus_client import Counter

from mtlf.jobs.process import NO_DATA, TrainingJob, no_data
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.settings import MtlfSettings
from mtlf.storage.accuracy import ModelAccuracy
from mtlf.storage.model_store import MODELS_CHANGED, ModelStore
from mtlf.training.catalogue import Catalogue, Extent, SummaryCache
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from nwdaf_analytics.analytic import Analytic
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals


class _Pacing(NamedTuple):
    # How many polls to wait for a pause in the data, so as not to train on half an import.
    busy_polls: int
    # Data that was too little is read again after this long, or once it has grown so many times.
    after_too_little: float
    growth: float
    # The seconds before a failed training is tried again, and the fewest between two that work.
    after_failure: float
    shortest_period: float
    # Less data than this many seconds is not read by the schedule.
    shortest_span: float


_EAGER, _BACKGROUND = _Pacing(10, 60, 1.2, 60, 600, 0), _Pacing(1, 6 * 3600, 2, 3600, 3600, 3600)
_UNCHANGED = 60.0
_MAX_DOUBLINGS = 20
# A smaller share of the naive forecast's error is rounding, and no reason to have a model.
_MIN_GAIN = 0.01


@dataclass(frozen=True)
class TrainingResult:
    """A training: its model, the model now in service, and the state of the data that it read."""

    challenger: int
    # None while no model has beaten the naive forecast.
    winner: int | None
    report: Json
    marker: str


@dataclass
class Trainer:
    """Trains one event's models."""

    analytic: Analytic
    settings: MtlfSettings
    models: ModelStore
    clock: Clock
    signals: Signals
    catalogue: Catalogue
    lock: TrainingLock
    runner: JobRunner
    publisher: ModelPublisher
    outcomes: Counter

    def __post_init__(self) -> None:
        self.under_way = False
        self._event = self.analytic.event
        self._pacing = _EAGER if self.analytic.trains_eagerly else _BACKGROUND
        self._latest: TrainingResult | None = None
        self._last_polled: Extent | None = None
        self._busy_polls = 0
        # The data that was last found to be too little, and when.
        self._too_little: tuple[Extent, float] | None = None

    async def train_now(self) -> TrainingResult:
        """A training that is under way on the very same data answers for this one."""
        earlier = self._latest
        data = await self.catalogue.extent(self.analytic, {})
        if data is None:
            raise no_data(self._event, "the ADRF has none of its inputs")
        async with self.lock.urgent(self._event, wait=True):
            if self._latest and self._latest is not earlier and self._latest.marker == data.marker:
                return self._latest
            return await self._train(data)

    async def train_if_due(self, cache: SummaryCache) -> float | None:
        """Gives the seconds for which there is no need to poll again, if there are any."""
        state = await self.models.state(self._event)
        due, champion = state.next_training or 0, await self.models.champion(self._event)
        if champion and champion.monitored.degraded:
            due = min(due, state.next_retraining or 0)
        if (wait := due - self.clock.now()) > 0:
            return wait
        data = await self.catalogue.extent(self.analytic, cache)
        if data is None or not self._has_settled(data) or not self._is_worth_reading(data):
            return None
        if data.marker == state.data_marker:
            return _UNCHANGED

        async def unless_done_meanwhile() -> None:
            if (await self.models.state(self._event)).next_training == state.next_training:
                await self._train_scheduled(data)

        if not self.analytic.trains_eagerly:
            await self.lock.in_spare_time(self._event, unless_done_meanwhile)
            return None
        async with self.lock.urgent(self._event, wait=False) as alone:
            if alone:
                await unless_done_meanwhile()
        return None

    def _has_settled(self, data: Extent) -> bool:
        self._busy_polls = 0 if data == self._last_polled else self._busy_polls + 1
        self._last_polled = data
        return not 0 < self._busy_polls <= self._pacing.busy_polls

    def _is_worth_reading(self, data: Extent) -> bool:
        if self._too_little is None:
            return data.span >= self._pacing.shortest_span
        before, when = self._too_little
        waited = self.clock.now() - when > self._pacing.after_too_little
        return data != before and (waited or data.span > self._pacing.growth * before.span)

    async def _train_scheduled(self, data: Extent) -> None:
        try:
            await self._train(data)
        except Unavailable:
            raise
        except Problem as problem:
            now = self.clock.now()
            if problem.cause == NO_DATA:
                self._too_little = data, now
                return
            log.error("training failed", analytics=self._event, reason=problem.detail)
            again = now + self._pacing.after_failure
            await self.models.set_state(self._event, next_training=again, next_retraining=again)

    async def _train(self, data: Extent) -> TrainingResult:
        champion = await self.models.champion(self._event)
        state = await self.models.state(self._event)
        trained = await self._run_job(data, await self.models.file(state.champion))
        report, now = trained.facts, self.clock.now()
        expected, retrainings = report["accuracy"], 0
        if champion and champion.monitored.degraded and now < (state.next_training or 0):
            # It is held to the accuracy that was lost: a retraining may come too soon to help.
            expected = max(expected, champion.monitored.expected or 0)
            retrainings = min(state.retrainings + 1, _MAX_DOUBLINGS)
        monitored = asdict(ModelAccuracy(expected))
        challenger = await self.models.add(
            self._event, trained.file, report=report, monitored=monitored
        )
        if won := self._wins(report):
            await self.publisher.serve(challenger)
        # A model from a short history is soon outgrown.
        outgrown = max(data.span, self._pacing.shortest_period)
        period = min(self.settings.retrain_period, outgrown)
        await self.models.set_state(
            self._event,
            next_training=now + period,
            next_retraining=now + self.settings.monitoring.cooldown * 2**retrainings,
            retrainings=retrainings,
            data_marker=data.marker,
        )
        self.signals.send(MODELS_CHANGED)
        self.outcomes.labels(self._event, "won" if won else "lost").inc()
        self._too_little = None
        winner = challenger.id if won else state.champion
        self._latest = TrainingResult(challenger.id, winner, report, data.marker)
        return self._latest

    def _wins(self, report: Json) -> bool:
        """Only forecasters have rivals. A model of UEs' behaviour is better for being newer."""
        naive = None if self.analytic.trains_eagerly else (1 - _MIN_GAIN) * report["naive_error"]
        errors = naive, report.get("rival_error")
        return all(report["error"] < error for error in errors if error is not None)

    async def _run_job(self, data: Extent, rival: bytes) -> TrainingJob:
        timeout = self.settings.training_timeout
        self.under_way = True
        try:
            async with asyncio.timeout(timeout) as deadline:
                return await self.runner.run("train", self.analytic, data, rival)
        except (Problem, TimeoutError) as error:
            if getattr(error, "cause", None) != NO_DATA:
                self.outcomes.labels(self._event, "failed").inc()
            if deadline.expired():
                detail = f"training was stopped after {timeout:g} s; see training_timeout"
                raise Problem(500, "SYSTEM_FAILURE", detail) from None
            raise
        finally:
            self.under_way = False
