"""Training subscriptions: what each is waiting for, and its notifications (TS 29.520 4.6.2)."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from secrets import token_hex

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.federation.admission import Accepted, TrainingAdmission, overloaded
from mtlf.federation.files import ModelFiles
from mtlf.federation.request import TrainingRequest, patched
from mtlf.provisioning.request import expiry_of, negotiated
from sbi_common.delivery.outbox import Message, Outbox
from sbi_common.http.messages import Request
from sbi_common.protocol import codec
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, after_commit
from sbi_common.runtime.signals import Signals
from sbi_common.subscriptions.resource import Subscription, Subscriptions, table

KIND = "ml-model-training"
NOT_AVAILABLE = "NOT_AVAILABLE_ML_TRAIN"
_CALLBACK = "Nnwdaf_MLModelTraining_Notify"
_MAX_WAITING = 16
# A delay notification goes out when this share of the response time has passed.
_WARNING = 0.8
# How long the result of Nnwdaf_MLModelTrainingInfo is kept for its consumer.
_INFO_SECONDS = 3600

Training = Subscription[Json]


@dataclass(frozen=True)
class RoundResult:
    # The trained files by event. An accuracy check has none.
    files: Mapping[str, bytes]
    # A StatusReportInfo and our own figures, where they are of a single model.
    status: Json | None
    figures: Json | None
    seconds: float


@dataclass
class TrainingSubscriptions:
    """The state has the accepted indices (`wishes`), the given `models`' keys, and the progress.

    `work` names the piece of work that it waits for, and `result` is the report of the last one.
    The timer is for a delay notification while it waits, or for the next periodic training.
    """

    database: Database
    clock: Clock
    signals: Signals
    outbox: Outbox
    subscriptions: Subscriptions[Json]
    admission: TrainingAdmission
    files: ModelFiles

    async def subscribe(self, body: Json, request: Request) -> tuple[str, Json]:
        """The subscription's ID, and the answer."""
        spec, id = TrainingRequest(negotiated(body, ())), ""
        await self.admission.check(spec)
        if spec.is_info_request and not spec.idle:
            # The same request, sent again, finds the work that it began.
            id = hashlib.sha256(codec.canonical([request.caller, spec.body])).hexdigest()[:32]
            if earlier := await self.find(id):
                return id, await self._answer(earlier)
        accepted = await self.admission.data(spec)
        models = await self.admission.models(spec, accepted)
        async with self.database.begin() as connection:
            new = self._new(spec, accepted)
            new.id = id
            stored = await self.subscriptions.create(connection, new, request)
            if stored is new:
                await self._begin(connection, new, spec, models)
                await self.subscriptions.save(connection, [new])
        return stored.id, await self._answer(stored)

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        old = await self.subscriptions.read(id, request)
        return await self._update(old, body, request, timed=True)

    async def modify(self, id: str, patch: Json, request: Request) -> Json:
        old = await self.subscriptions.read(id, request)
        body = patched(await self._as_given(old), patch)
        return await self._update(old, body, request, "mLTrainRepInfo" in patch)

    async def unsubscribe(self, id: str, request: Request) -> None:
        async with self.database.begin() as connection:
            await self.subscriptions.delete(connection, id, request)
            await self.files.drop(connection, id)

    async def find(self, id: str, work: str | None = None) -> Training | None:
        """If `work` is given, only while it still waits for that."""
        async with self.database.begin() as connection:
            return await self._locked(connection, id, work)

    async def complete(self, id: str, work: str, result: RoundResult) -> None:
        async with self.database.begin() as connection:
            if not (training := await self._locked(connection, id, work)):
                return
            spec, state = TrainingRequest(training.body), training.state
            keys = {e: await self.files.add(connection, id, f) for e, f in result.files.items()}
            await self.files.remove(connection, state.get("trained", ()))
            # A notification must have a model, so that of a check names the one that was checked.
            infos = [self.files.info(event, key) for event, key in keys.items()] or spec.models
            contexts = {m["event"]: m["useCaseCxt"] for m in spec.models if "useCaseCxt" in m}
            for info in (info for info in infos if info["event"] in contexts):
                info["useCaseCxt"] = contexts[info["event"]]
            report: Json = {"mLModelInfos": infos}
            report |= {"statusReport": result.status} if result.status else {}
            report |= {VENDOR: result.figures} if result.figures and VENDOR in spec.body else {}
            state |= {"work": None, "result": report, "trained": list(keys.values())}
            state["took"] = result.seconds
            period = spec.options.period
            training.due = self.clock.now() + period if period else None
            if not spec.is_info_request:
                await self._notify(connection, training, report)
                training.count_report()
            await self.subscriptions.save(connection, [training])

    async def fail(self, id: str, work: str, cause: str) -> None:
        """A failure that may not recur costs a federated process only this round."""
        async with self.database.begin() as connection:
            if not (training := await self._locked(connection, id, work)):
                return
            spec = TrainingRequest(training.body)
            if spec.is_info_request:
                training.state["result"] = {"termTrainReq": cause}
            elif spec.federated and cause != NOT_AVAILABLE:
                delay = {"delayEventInd": True, "delayCause": "ML_MODEL_TRAIN_FAILURE"}
                await self._notify(connection, training, {"delayEventNotif": delay})
            else:
                await self._notify(connection, training, {"termTrainReq": cause})
                training.reports_left = 0
            training.state["work"], training.due = None, None
            await self.subscriptions.save(connection, [training])

    async def leave(self) -> int:
        """Ends every federated subscription (TS 23.288 6.2C.2.3). Gives their number."""
        left, current = 0, await self.subscriptions.current()
        for id in [id for id in current if TrainingRequest(current[id].body).federated]:
            async with self.database.begin() as connection:
                if training := await self._locked(connection, id):
                    await self._notify(connection, training, {"termTrainReq": NOT_AVAILABLE})
                    await self.subscriptions.finish(connection, id)
                    left += 1
        return left

    async def leave_at(self, time: float) -> float | None:
        """Gives the seconds until then."""
        if (wait := time - self.clock.now()) > 0:
            return wait
        await self.leave()
        return None

    async def _update(self, old: Training, body: Json, request: Request, timed: bool) -> Json:
        """If only its reporting changes, the work goes on; `timed` restarts the response time."""
        spec, before = TrainingRequest(negotiated(body, ())), TrainingRequest(old.body)
        await self.admission.check(spec)
        accepted = Accepted(old.state["wishes"], old.state["until"])
        possible = all(spec.is_trainable(event_sub) for event_sub in _accepted(old))
        if spec.data_key != before.data_key or not possible:
            accepted = await self.admission.data(spec)
        same_files = spec.files_checksum in (None, old.state["carried"])
        same = same_files and spec.without_files.same_work_as(before)
        skips = spec.body.get("skipFlInd")
        models = {} if same or skips else await self.admission.models(spec, accepted)
        new = self._new(spec, accepted)
        replacing = self.subscriptions.replacing(old.id, new, request, "notifUri")
        async with replacing as (connection, latest):
            if latest.revision != old.revision:
                raise Problem(403, "MODIFICATION_NOT_ALLOWED", "it was changed meanwhile")
            if spec.body.get("eventReq") == before.body.get("eventReq"):
                new.reports_left = latest.reports_left
            if not same:
                new.state["took"] = latest.state.get("took")
                await self.files.drop(connection, old.id)
                await self._begin(connection, new, spec, models)
            else:
                new.state, new.due = latest.state, latest.due
                if timed or _timing(spec) != _timing(before):
                    self._set_timer(new)
        return await self._answer(new)

    async def _as_given(self, training: Training) -> Json:
        """Its body, with the files that it carried."""
        if not training.state["carried"]:
            return training.body
        models = []
        for model in TrainingRequest(training.body).models:
            file = await self.files.read(f"{training.id}/{model['event']}")
            models.append(model | {"mlFile": file.decode()} if file else model)
        return training.body | {"mLModelInfos": models}

    def _new(self, spec: TrainingRequest, accepted: Accepted) -> Training:
        state = {"wishes": accepted.indices, "until": accepted.until, "work": None}
        new = Subscription(spec.without_files.body, state | {"carried": spec.files_checksum})
        new.expires = expiry_of(_accepted(new), spec.options)
        if spec.is_info_request:
            new.expires = min(new.expires or math.inf, self.clock.now() + _INFO_SECONDS)
        new.reports_left = 1 if spec.options.one_time else spec.options.max_reports
        return new

    async def _begin(
        self,
        connection: AsyncConnection,
        training: Training,
        spec: TrainingRequest,
        models: Mapping[str, bytes],
    ) -> None:
        # Also while idle: a PATCH may begin the work, and need not bring the model again.
        for model in spec.models:
            if "mlFile" in model:
                file = model["mlFile"].encode()
                await self.files.add(connection, training.id, file, model["event"])
        if spec.idle:
            return
        if len(await waiting(connection)) >= _MAX_WAITING:
            raise overloaded(f"{_MAX_WAITING} trainings are already waiting")
        keys = {e: await self.files.add(connection, training.id, models[e]) for e in models}
        training.state["models"] = keys
        self._queue(training)

    def _queue(self, training: Training) -> None:
        training.state |= {"work": token_hex(8), "queued": self.clock.now()}
        self._set_timer(training)

    def _set_timer(self, training: Training) -> None:
        spec, wait = TrainingRequest(training.body), None
        if not training.state["work"]:
            wait = None if spec.idle else spec.options.period
        elif spec.response_time and not spec.is_info_request:
            wait = _WARNING * spec.response_time
        training.due = self.clock.now() + wait if wait else None

    async def _answer(self, training: Training) -> Json:
        spec, answer = TrainingRequest(training.body), dict(training.body)
        met = {event_sub["mLEvent"] for event_sub in _accepted(training)}
        if failed := [sub["mLEvent"] for sub in spec.event_subs if sub["mLEvent"] not in met]:
            answer["failEventReports"] = [
                {"mLTrainEvent": event, "failureCodeTrain": "UNAVAILABLE_ML_MODEL_TRAIN"}
                for event in failed
            ]
        if spec.is_info_request and training.state["work"]:
            detail = "the training is under way: send the same request again"
            raise Problem(403, "ML_TRAINING_NOT_COMPLETE", detail, headers={"retry-after": "2"})
        if spec.options.immediate and (result := training.state.get("result")):
            answer["immReport"] = _notification(training, result)
        if spec.is_info_request:
            await self.subscriptions.end(training.id)
        return answer

    async def run_timers(self, connection: AsyncConnection, due: list[Training]) -> None:
        for training in due:
            if training.state["work"]:
                await self._notify(connection, training, self._delay(training))
                training.due = None
            else:
                self._queue(training)
                after_commit(connection, lambda: self.signals.send(KIND))

    def _delay(self, training: Training) -> Json:
        """The time still needed is known only from how long the last piece of work took."""
        delay: Json = {"delayEventInd": True, "delayCause": "NEED_MORE_TIME"}
        left = training.state["queued"] + (training.state.get("took") or 0) - self.clock.now()
        return {"delayEventNotif": delay | ({"expCompTime": math.ceil(left)} if left > 0 else {})}

    async def _notify(self, connection: AsyncConnection, training: Training, content: Json) -> None:
        body = codec.encode(_notification(training, content))
        message = Message(training.id, training.body["notifUri"], body, _CALLBACK)
        await self.outbox.enqueue(connection, [message])

    async def _locked(
        self, connection: AsyncConnection, id: str, work: str | None = None
    ) -> Training | None:
        training = await self.subscriptions.find(connection, id)
        return training if training and work in (None, training.state["work"]) else None


async def waiting(connection: AsyncConnection | Database) -> dict[str, str]:
    """The work of each subscription that has any, the longest waiting first."""
    work = table.c.state["work"].astext
    query = select(table.c.id, work.label("work")).where(table.c.kind == KIND, work.is_not(None))
    rows = await connection.execute(query.order_by(table.c.state["queued"]))
    return {row.id: row.work for row in rows}


def _timing(spec: TrainingRequest) -> tuple[object, ...]:
    """Without the expiry: a renewal does not restart a timer."""
    options = spec.options
    return options.immediate, options.one_time, options.period, options.max_reports


def _accepted(training: Training) -> list[Json]:
    return [training.body["mLEventSubscs"][index] for index in training.state["wishes"]]


def _notification(training: Training, content: Json) -> Json:
    return codec.only(training.body, "notifCorreId", "mlCorreId", "roundInd") | content
