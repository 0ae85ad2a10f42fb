"""When to train, and whether the result replaces the model in service."""

import asyncio
from dataclasses import dataclass
from typing import NamedTuple

from prometheus_client import Counter

from mtlf.jobs.process import NO_DATA, TrainingJob, no_data
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.registry.sync import MODELS_CHANGED
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.accuracy import ModelAccuracy
from mtlf.storage.model_store import StoredModel
from mtlf.training.catalogue import Catalogue, Extent, Seen
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from nwdaf_analytics.analytic import Analytic
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals


class _Pace(NamedTuple):
    # How many looks to wait for a pause in the data, so as not to train on half an import.
    busy_looks: int
    # Data that was too little is read again after this long, or once it has grown so many times.
    after_too_little: float
    growth: float
    # The seconds before a failed training is tried again, and the fewest between two that work.
    after_failure: float
    shortest_period: float
    # Less data than this many seconds is not read unasked.
    shortest_span: float


_EAGER, _LEISURELY = _Pace(10, 60, 1.2, 60, 600, 0), _Pace(1, 6 * 3600, 2, 3600, 3600, 3600)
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
    database: Database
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
        self._pace = _EAGER if self.analytic.trains_eagerly else _LEISURELY
        self._latest: TrainingResult | None = None
        self._seen: Extent | None = None
        self._busy_looks = 0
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

    async def train_if_due(self, seen: Seen) -> float | None:
        """Gives the seconds for which there is no need to look again, if there are any."""
        state = await self._state()
        due, champion = state.next_training or 0, await self._champion()
        if champion and champion.standing.degraded:
            due = min(due, state.next_remedy or 0)
        if (wait := due - self.clock.now()) > 0:
            return wait
        data = await self.catalogue.extent(self.analytic, seen)
        if data is None or not self._has_settled(data) or not self._is_worth_reading(data):
            return None
        if data.marker == state.data_marker:
            return _UNCHANGED

        async def unless_done_meanwhile() -> None:
            if (await self._state()).next_training == state.next_training:
                await self._train_unasked(data)

        if not self.analytic.trains_eagerly:
            await self.lock.in_spare_time(self._event, unless_done_meanwhile)
            return None
        async with self.lock.urgent(self._event, wait=False) as alone:
            if alone:
                await unless_done_meanwhile()
        return None

    async def _state(self) -> model_store.EventState:
        async with self.database.connect() as connection:
            return await model_store.state(connection, self._event)

    async def _champion(self) -> StoredModel | None:
        async with self.database.connect() as connection:
            return await model_store.champion(connection, self._event)

    def _has_settled(self, data: Extent) -> bool:
        self._busy_looks = 0 if data == self._seen else self._busy_looks + 1
        self._seen = data
        return not 0 < self._busy_looks <= self._pace.busy_looks

    def _is_worth_reading(self, data: Extent) -> bool:
        if self._too_little is None:
            return data.span >= self._pace.shortest_span
        before, when = self._too_little
        waited = self.clock.now() - when > self._pace.after_too_little
        return data != before and (waited or data.span > self._pace.growth * before.span)

    async def _train_unasked(self, data: Extent) -> None:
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
            again = now + self._pace.after_failure
            async with self.database.connect() as connection:
                await model_store.set_state(
                    connection, self._event, next_training=again, next_remedy=again
                )

    async def _train(self, data: Extent) -> TrainingResult:
        champion, state = await self._champion(), await self._state()
        async with self.database.connect() as connection:
            rival = await model_store.file(connection, champion.id) if champion else None
        trained = await self._run_job(data, rival or b"")
        report, now = trained.facts, self.clock.now()
        expected, remedies = report["accuracy"], 0
        if champion and champion.standing.degraded and now < (state.next_training or 0):
            # A remedy is held to the accuracy that was lost: the first may come too soon to help.
            expected = max(expected, champion.standing.expected or 0)
            remedies = min(state.remedies + 1, _MAX_DOUBLINGS)
        described = {"report": report, "standing": ModelAccuracy(expected).to_json()}
        async with self.database.connect() as connection:
            challenger = await model_store.add(
                connection, self._event, trained.file, now, **described
            )
        winner = champion
        if self._wins(report):
            await self.publisher.serve(winner := challenger)
        # A model from a short history is soon outgrown.
        outgrown = max(data.span, self._pace.shortest_period)
        period = min(self.settings.retrain_period, outgrown)
        async with self.database.connect() as connection:
            await model_store.set_state(
                connection,
                self._event,
                next_training=now + period,
                next_remedy=now + self.settings.monitoring.cooldown * 2**remedies,
                remedies=remedies,
                data_marker=data.marker,
            )
        self.signals.send(MODELS_CHANGED)
        self.outcomes.labels(self._event, "won" if winner is challenger else "lost").inc()
        self._too_little = None
        self._latest = TrainingResult(
            challenger.id, winner.id if winner else None, report, data.marker
        )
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
