"""Does the work that training subscriptions wait for: a piece at a time, in a child process."""

import asyncio
import time
import zlib
from contextlib import ExitStack
from dataclasses import dataclass

from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import LocalData, NewLocalData
from mtlf.federation.request import TrainingRequest
from mtlf.federation.subscriptions import (
    KIND,
    NOT_AVAILABLE,
    RoundResult,
    Training,
    TrainingSubscriptions,
)
from mtlf.jobs.process import NO_DATA, TrainingJob, job_folder, run
from mtlf.provisioning.request import time_of
from mtlf.settings import MtlfSettings
from mtlf.training.lock import TrainingLock
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME
from sbi_common.runtime.logs import log
from sbi_common.service import Service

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


class TrainingWorker:
    def __init__(
        self,
        service: Service[MtlfSettings],
        local_data: NewLocalData,
        lock: TrainingLock,
        trainings: TrainingSubscriptions,
        files: ModelFiles,
    ) -> None:
        self._service = service
        self._local_data = local_data
        self._lock = lock
        self._trainings = trainings
        self._files = files
        self._spooled: dict[str, _Spooled] = {}
        self._changed = service.signals.watch(KIND)
        service.resources.callback(lambda: self._forget(*self._spooled))
        service.tasks.every("training on request", 5, self._step, service.signals.watch(KIND))

    async def _step(self) -> float | None:
        now, current = self._service.clock.now(), await self._trainings.current()
        self._forget(*(id for id, s in self._spooled.items() if id not in current or s.until < now))
        if not await self._trainings.waiting():
            return None
        async with self._service.database.exclusive(KIND) as alone:
            for id, work in (await self._trainings.waiting()).items() if alone else ():
                if training := await self._trainings.find(id, work):
                    await self._while_wanted(training, work)
                    return 0
        return None

    async def _while_wanted(self, training: Training, work: str) -> None:
        """A round that is skipped, or a subscription that ends, stops the job."""
        task = asyncio.create_task(self._attempt(training))
        task.add_done_callback(lambda _: self._changed.set())
        try:
            while not task.done() and await self._trainings.find(training.id, work):
                await self._service.clock.wait(self._changed, 2)
                self._changed.clear()
        finally:
            task.cancel()
            await asyncio.wait([task])
        if task.cancelled():
            return
        if isinstance(outcome := task.result(), RoundResult):
            await self._trainings.complete(training.id, work, outcome)
        else:
            await self._trainings.fail(training.id, work, outcome)

    async def _attempt(self, training: Training) -> RoundResult | str:
        """The result, or else a TermTrainCause."""
        order, began, now = (
            TrainingRequest(training.body),
            time.monotonic(),
            self._service.clock.now(),
        )
        done: dict[str, TrainingJob] = {}
        cause = NOT_AVAILABLE
        for index in training.state["wishes"]:
            wish = order.body["mLEventSubscs"][index]
            if time_of(wish, "expiryTime") <= now:
                continue
            event = wish["mLEvent"]
            try:
                async with (
                    self._lock.urgent(event, wait=True),
                    asyncio.timeout(self._service.settings.training_timeout),
                ):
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
        files = {event: parcel.file for event, parcel in done.items() if parcel.file}
        return RoundResult(files, status, figures, time.monotonic() - began)

    async def _run_job(self, training: Training, index: int, event: str) -> TrainingJob:
        order, key = TrainingRequest(training.body), training.state["models"].get(event)
        given = await self._files.read(key) if key else b""
        until = training.state["until"] or ALL_TIME.stop
        data = self._local_data(order, index, until)
        with job_folder() as folder:
            if order.federated:
                facts = await self._spool_once(training, data)
            else:
                facts = await data.spool(folder / "samples")
            if not (given or order.in_rounds):
                return await run("train", TrainingJob(facts), folder)
            rounds = 0 if not order.trains else 1 if order.in_rounds else _UPDATE_ROUNDS
            seed = zlib.crc32(f"{order.body.get('roundInd')}".encode()) >> 1
            task = {"rounds": rounds, "check": order.checks, "seed": seed}
            return await run("boost", TrainingJob(facts | task, given), folder)

    async def _spool_once(self, training: Training, data: LocalData) -> Json:
        data_key = TrainingRequest(training.body).data_key
        if (kept := self._spooled.get(training.id)) and kept.data_key == data_key:
            return kept.facts
        self._forget(training.id, *list(self._spooled)[: 1 - _MAX_KEPT])
        with ExitStack() as stack:
            facts = await data.spool(stack.enter_context(job_folder()) / "samples")
            until = self._service.clock.now() + _KEPT_SECONDS
            self._spooled[training.id] = _Spooled(data_key, facts, until, stack.pop_all())
        return facts

    def _forget(self, *ids: str) -> None:
        for id in ids:
            if spooled := self._spooled.pop(id, None):
                spooled.folder.close()


def _status(parcel: TrainingJob) -> tuple[Json, Json | None]:
    """A StatusReportInfo and our figures, from either job."""
    facts, figures = parcel.facts, parcel.facts.get("figures")
    data = {"trainInDataInfo": facts["data"]} if figures else {}
    return {"mlModelAcc": round((figures or facts)["accuracy"]), **data}, figures
