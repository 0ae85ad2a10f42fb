"""Does the work that training subscriptions wait for: a piece at a time, in a child process."""

import asyncio
import time
import zlib
from contextlib import ExitStack
from dataclasses import dataclass, field

from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import LocalData, NewLocalData
from mtlf.federation.request import TrainingRequest
from mtlf.federation.subscriptions import (
    KIND,
    NOT_AVAILABLE,
    RoundResult,
    Training,
    TrainingSubscriptions,
    waiting,
)
from mtlf.jobs.process import NO_DATA, TrainingJob, job_folder, run
from mtlf.provisioning.request import time_of
from mtlf.training.lock import TrainingLock
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log

# A model that is given outside federated learning gets this many rounds' worth of trees.
_UPDATE_ROUNDS = 4
# Samples are read again after this long, so that a withdrawal of consent counts.
_KEPT_SECONDS = 3600
_MAX_KEPT = 4


@dataclass(frozen=True)
class _Spooled:
    """Samples on this replica's disk, for the next round. Another replica would read them anew."""

    data_key: bytes
    facts: Json
    until: float
    folder: ExitStack


@dataclass
class TrainingWorker:
    timeout: float
    database: Database
    clock: Clock
    local_data: NewLocalData
    lock: TrainingLock
    trainings: TrainingSubscriptions
    files: ModelFiles
    # Is set when a subscription changes.
    changed: asyncio.Event
    _spooled: dict[str, _Spooled] = field(default_factory=dict)

    async def step(self) -> float | None:
        now, current = self.clock.now(), await self.trainings.subscriptions.current()
        self._forget(*(id for id, s in self._spooled.items() if id not in current or s.until < now))
        if not await waiting(self.database):
            return None
        async with self.database.exclusive(KIND) as alone:
            for id, work in (await waiting(self.database)).items() if alone else ():
                if training := await self.trainings.find(id, work):
                    await self._run_until_superseded(training, work)
                    return 0
        return None

    def close(self) -> None:
        self._forget(*self._spooled)

    async def _run_until_superseded(self, training: Training, work: str) -> None:
        """A round that is skipped, or a subscription that ends, stops the job."""
        task = asyncio.create_task(self._attempt(training))
        task.add_done_callback(lambda _: self.changed.set())
        try:
            while not task.done() and await self.trainings.find(training.id, work):
                await self.clock.wait(self.changed, 2)
                self.changed.clear()
        finally:
            task.cancel()
            await asyncio.wait([task])
        if task.cancelled():
            return
        if isinstance(outcome := task.result(), RoundResult):
            await self.trainings.complete(training.id, work, outcome)
        else:
            await self.trainings.fail(training.id, work, outcome)

    async def _attempt(self, training: Training) -> RoundResult | str:
        """The result, or else a TermTrainCause."""
        request, began, now = TrainingRequest(training.body), time.monotonic(), self.clock.now()
        done: dict[str, TrainingJob] = {}
        cause = NOT_AVAILABLE
        for index in training.state["wishes"]:
            event_sub = request.event_subs[index]
            if time_of(event_sub, "expiryTime") <= now:
                continue
            event = event_sub["mLEvent"]
            try:
                async with self.lock.urgent(event, wait=True), asyncio.timeout(self.timeout):
                    done[event] = await self._run_job(training, index, event)
            except TimeoutError:
                log.error("training on request took too long", analytics=event)
                cause = "NWDAF_OVERLOAD"
            except Problem as problem:
                log.warning("training on request failed", analytics=event, reason=problem.detail)
                cause = cause if problem.cause == NO_DATA else "OTHERS"
        if not done:
            return cause
        status, figures = _status(*done.values()) if len(done) == 1 else (None, None)
        files = {event: result.file for event, result in done.items() if result.file}
        return RoundResult(files, status, figures, time.monotonic() - began)

    async def _run_job(self, training: Training, index: int, event: str) -> TrainingJob:
        request, key = TrainingRequest(training.body), training.state["models"].get(event)
        given = await self.files.read(key) if key else b""
        until = training.state["until"] or ALL_TIME.stop
        data = self.local_data(request, index, until)
        with job_folder() as folder:
            if request.federated:
                facts = await self._spool_once(training, data)
            else:
                facts = await data.spool(folder / "samples")
            if not (given or request.in_rounds):
                return await run("train", TrainingJob(facts), folder)
            rounds = 0 if not request.trains else 1 if request.in_rounds else _UPDATE_ROUNDS
            seed = zlib.crc32(f"{request.body.get('roundInd')}".encode()) >> 1
            task = {"rounds": rounds, "check": request.checks, "seed": seed}
            return await run("boost", TrainingJob(facts | task, given), folder)

    async def _spool_once(self, training: Training, data: LocalData) -> Json:
        data_key = TrainingRequest(training.body).data_key
        if (kept := self._spooled.get(training.id)) and kept.data_key == data_key:
            return kept.facts
        self._forget(training.id, *list(self._spooled)[: 1 - _MAX_KEPT])
        with ExitStack() as stack:
            facts = await data.spool(stack.enter_context(job_folder()) / "samples")
            until = self.clock.now() + _KEPT_SECONDS
            self._spooled[training.id] = _Spooled(data_key, facts, until, stack.pop_all())
        return facts

    def _forget(self, *ids: str) -> None:
        for id in ids:
            if spooled := self._spooled.pop(id, None):
                spooled.folder.close()


def _status(result: TrainingJob) -> tuple[Json, Json | None]:
    """A StatusReportInfo and our figures, from either job."""
    facts, figures = result.facts, result.facts.get("figures")
    data = {"trainInDataInfo": facts["data"]} if figures else {}
    return {"mlModelAcc": round((figures or facts)["accuracy"]), **data}, figures
