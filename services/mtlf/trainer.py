"""When to train, and whether the result replaces the model in service."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from prometheus_client import Counter

from mtlf import store
from mtlf.archive import Archive
from mtlf.jobs.process import SAMPLES, Parcel, job_folder, run
from mtlf.registry import MODELS_CHANGED
from mtlf.samples import Extent, Spool, extent
from mtlf.settings import MtlfSettings
from mtlf.trainables import NO_DATA, Trainable, no_data
from netdata.examples import MIN_SAMPLES
from sbi_common.codec import Json
from sbi_common.events.history import History
from sbi_common.logs import log
from sbi_common.problems import Problem, Unavailable
from sbi_common.service import Service

_LOOK = 3.0
_LONGEST_LOOK = 60.0
# How many looks to wait for a pause in the data, so as not to train on half an import.
_MOST_BUSY_LOOKS = 10
_AFTER_FAILURE = 60.0
_SHORTEST_PERIOD = 600.0


@dataclass(frozen=True)
class Contest:
    """A training: its model, the model now in service, and the state of the data that it read."""

    challenger: int
    winner: int
    report: Json
    marker: str


class Trainer:
    """Trains one event's models, on one replica at a time."""

    def __init__(
        self,
        service: Service[MtlfSettings],
        trainable: Trainable,
        history: History,
        archive: Archive,
        outcomes: Counter,
    ) -> None:
        self.under_way = False
        self._service = service
        self._database = service.database
        self._trainable = trainable
        self._event = trainable.event
        self._history = history
        self._archive = archive
        self._outcomes = outcomes
        self._turn = asyncio.Lock()
        self._latest: Contest | None = None
        self._seen: Extent | None = None
        self._busy_looks = 0
        # The data that was last found to be too little, and when.
        self._too_little: tuple[Extent, float] | None = None
        if service.peers.expected("adrf"):
            service.tasks.every(f"training {self._event}", _LONGEST_LOOK, self._train_if_due)

    async def train_now(self) -> Contest:
        """A training that is under way on the very same data answers for this one."""
        earlier = self._latest
        data = await extent(self._history, self._trainable)
        if data is None:
            raise no_data(self._event, "the ADRF has none of its measurements")
        async with self._alone(wait=True):
            if self._latest and self._latest is not earlier and self._latest.marker == data.marker:
                return self._latest
            return await self._train(data)

    @asynccontextmanager
    async def _alone(self, wait: bool) -> AsyncIterator[bool]:
        # Waiting here first keeps a queue of requests from holding a connection each.
        async with self._turn, self._database.exclusive(self._event, wait=wait) as alone:
            yield alone

    async def _train_if_due(self) -> float:
        state = await self._state()
        if (wait := (state.next_training or 0) - self._service.clock.now()) > 0:
            return wait
        began = time.monotonic()
        data = await extent(self._history, self._trainable)
        # Another vendor's ADRF is read through for a look, so it is looked at less often.
        pause = max(_LOOK, 5 * (time.monotonic() - began))
        if data is None or not self._has_settled(data) or not self._is_worth_reading(data):
            return pause
        if data.marker == state.data_marker:
            return _LONGEST_LOOK
        async with self._alone(wait=False) as alone:
            if alone and (await self._state()).next_training == state.next_training:
                await self._train_unasked(data)
        return pause

    async def _state(self) -> store.EventState:
        async with self._database.connect() as connection:
            return await store.state(connection, self._event)

    def _has_settled(self, data: Extent) -> bool:
        self._busy_looks = 0 if data == self._seen else self._busy_looks + 1
        self._seen = data
        return not 0 < self._busy_looks <= _MOST_BUSY_LOOKS

    def _is_worth_reading(self, data: Extent) -> bool:
        if self._too_little is None:
            return True
        before, when = self._too_little
        waited = self._service.clock.now() - when > _LONGEST_LOOK
        return data != before and (waited or data.span > 1.2 * before.span)

    async def _train_unasked(self, data: Extent) -> None:
        try:
            await self._train(data)
        except Unavailable:
            raise
        except Problem as problem:
            now = self._service.clock.now()
            if problem.cause == NO_DATA:
                self._too_little = data, now
                return
            log.error("training failed", analytics=self._event, reason=problem.detail)
            async with self._database.connect() as connection:
                await store.set_state(connection, self._event, next_training=now + _AFTER_FAILURE)

    async def _train(self, data: Extent) -> Contest:
        async with self._database.connect() as connection:
            champion = await store.champion(connection, self._event)
            rival = await store.file(connection, champion.id) if champion else None
        trained = await self._run_job(rival or b"")
        report, now = trained.facts, self._service.clock.now()
        async with self._database.connect() as connection:
            challenger = await store.add(connection, self._event, trained.file, now, report=report)
        to_beat = report["rival_error"]
        if champion and to_beat is not None and report["error"] >= to_beat:
            winner = champion
        else:
            await self._archive.serve(winner := challenger)
        # A model from a short history is soon outgrown.
        period = min(self._service.settings.retrain_period, max(data.span, _SHORTEST_PERIOD))
        async with self._database.connect() as connection:
            await store.set_state(
                connection, self._event, next_training=now + period, data_marker=data.marker
            )
        self._service.signals.send(MODELS_CHANGED)
        self._outcomes.labels(self._event, "won" if winner is challenger else "lost").inc()
        self._too_little = None
        self._latest = Contest(challenger.id, winner.id, report, data.marker)
        return self._latest

    async def _run_job(self, rival: bytes) -> Parcel:
        timeout = self._service.settings.training_timeout
        self.under_way = True
        try:
            async with asyncio.timeout(timeout) as deadline:
                return await self._read_and_train(rival)
        except (Problem, TimeoutError) as error:
            if getattr(error, "cause", None) != NO_DATA:
                self._outcomes.labels(self._event, "failed").inc()
            if deadline.expired():
                detail = f"training was stopped after {timeout:g} s; see training_timeout"
                raise Problem(500, "SYSTEM_FAILURE", detail) from None
            raise
        finally:
            self.under_way = False

    async def _read_and_train(self, rival: bytes) -> Parcel:
        with job_folder() as folder:
            with (folder / SAMPLES).open("wb") as file:
                spool = Spool(self._history, self._trainable, file)
                await spool.fill()
            if spool.count < MIN_SAMPLES:
                raise no_data(self._event, f"the ADRF has only {spool.count} samples")
            return await run("train", Parcel({"event": self._event}, rival), folder)
