"""Training subscriptions: what each is waiting for, and what it is told (TS 29.520 4.6.2)."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from secrets import token_hex

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.federation.admission import Accepted, TrainingAdmission, overloaded
from mtlf.federation.files import ModelFiles
from mtlf.federation.request import TrainingRequest, patched
from mtlf.provisioning.request import time_of
from mtlf.settings import MtlfSettings
from sbi_common.delivery.outbox import Message
from sbi_common.http.messages import Request
from sbi_common.protocol import codec, features
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.database import after_commit
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions, table

KIND = "ml-model-training"
NOT_AVAILABLE = "NOT_AVAILABLE_ML_TRAIN"
_CALLBACK = "Nnwdaf_MLModelTraining_Notify"
_OURS_TO_SAY = ("immReport", "failEventReports")
_MAX_WAITING = 16
# A delay notice goes out when this share of the response time has passed.
_WARNING = 0.8
# How long the answer to a question is kept for its asker.
_QUESTION_SECONDS = 3600
_BATCH = 200

Training = Subscription[Json]


@dataclass(frozen=True)
class RoundResult:
    # The trained files by event. An accuracy check has none.
    files: Mapping[str, bytes]
    # A StatusReportInfo and our own figures, where they are of a single model.
    status: Json | None
    figures: Json | None
    seconds: float


class TrainingSubscriptions:
    """A subscription's state has what was accepted, the given `models`' keys, and its progress.

    `work` names the piece of work that it waits for, and `result` is the report of the last one.
    The timer is for a delay notice while it waits, and else for the next periodic training.
    """

    def __init__(
        self, service: Service[MtlfSettings], admission: TrainingAdmission, files: ModelFiles
    ) -> None:
        self._service = service
        self._database = service.database
        self._clock = service.clock
        self._admission = admission
        self._files = files
        self._subscriptions: Subscriptions[Json] = service.add_subscriptions(KIND)
        run_due = partial(self._subscriptions.run_due, self._fire, _BATCH)
        service.tasks.every("training timers", 5, run_due, service.signals.watch(KIND))

    async def subscribe(self, body: Json, request: Request) -> tuple[str, Json]:
        """The subscription's ID, and the answer."""
        order, id = _order(body), ""
        await self._admission.check(order)
        if order.is_question and not order.idle:
            # The same question, asked again, finds the work that it began.
            id = hashlib.sha256(codec.canonical([request.caller, order.body])).hexdigest()[:32]
            if earlier := await self._find(id):
                return id, await self._answer(earlier)
        accepted = await self._admission.data(order)
        models = await self._admission.models(order, accepted)
        async with self._database.begin() as connection:
            new = self._new(order, accepted)
            new.id = id
            stored = await self._subscriptions.create(connection, new, request)
            if stored is new:
                await self._begin(connection, new, order, models)
                await self._subscriptions.save(connection, [new])
        return stored.id, await self._answer(stored)

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        return await self._update(
            await self._subscriptions.read(id, request), body, request, timed=True
        )

    async def modify(self, id: str, patch: Json, request: Request) -> Json:
        old = await self._subscriptions.read(id, request)
        body = patched(await self._as_given(old), patch)
        return await self._update(old, body, request, "mLTrainRepInfo" in patch)

    async def unsubscribe(self, id: str, request: Request) -> None:
        async with self._database.begin() as connection:
            await self._subscriptions.delete(connection, id, request)
            await self._files.drop(connection, id)

    async def current(self) -> Mapping[str, Training]:
        return await self._subscriptions.current()

    async def waiting(self) -> dict[str, str]:
        """The work of each subscription that has any, the longest waiting first."""
        async with self._database.connect() as connection:
            return await _waiting(connection)

    async def find(self, id: str, work: str) -> Training | None:
        """While it still waits for this work."""
        training = await self._find(id)
        return training if training and training.state["work"] == work else None

    async def complete(self, id: str, work: str, result: RoundResult) -> None:
        async with self._database.begin() as connection:
            if not (training := await self._locked(connection, id, work)):
                return
            order, state = TrainingRequest(training.body), training.state
            keys = {e: await self._files.add(connection, id, f) for e, f in result.files.items()}
            await self._files.remove(connection, state.get("trained", ()))
            # A notification must have a model, so that of a check names the one that was checked.
            infos = [self._files.info(event, key) for event, key in keys.items()] or order.models
            contexts = {m["event"]: m["useCaseCxt"] for m in order.models if "useCaseCxt" in m}
            for info in (info for info in infos if info["event"] in contexts):
                info["useCaseCxt"] = contexts[info["event"]]
            report: Json = {"mLModelInfos": infos}
            report |= {"statusReport": result.status} if result.status else {}
            report |= {VENDOR: result.figures} if result.figures and VENDOR in order.body else {}
            state |= {"work": None, "result": report, "trained": list(keys.values())}
            state["took"] = result.seconds
            training.due = (
                self._clock.now() + order.options.period if order.options.period else None
            )
            if not order.is_question:
                await self._notify(connection, training, report)
                training.count_report()
            await self._subscriptions.save(connection, [training])

    async def fail(self, id: str, work: str, cause: str) -> None:
        """A failure that may not recur costs a federated process only this round."""
        async with self._database.begin() as connection:
            if not (training := await self._locked(connection, id, work)):
                return
            order = TrainingRequest(training.body)
            if order.is_question:
                training.state["result"] = {"termTrainReq": cause}
            elif order.federated and cause != NOT_AVAILABLE:
                delay = {"delayEventInd": True, "delayCause": "ML_MODEL_TRAIN_FAILURE"}
                await self._notify(connection, training, {"delayEventNotif": delay})
            else:
                await self._notify(connection, training, {"termTrainReq": cause})
                training.reports_left = 0
            training.state["work"], training.due = None, None
            await self._subscriptions.save(connection, [training])

    async def leave(self) -> int:
        """Ends every federated subscription (TS 23.288 6.2C.2.3). Gives their number."""
        left = 0
        for id in [
            id
            for id, each in (await self.current()).items()
            if TrainingRequest(each.body).federated
        ]:
            async with self._database.begin() as connection:
                if training := await self._locked(connection, id):
                    await self._notify(connection, training, {"termTrainReq": NOT_AVAILABLE})
                    await self._subscriptions.finish(connection, id)
                    left += 1
        return left

    async def _update(self, old: Training, body: Json, request: Request, timed: bool) -> Json:
        """If only its reporting changes, the work goes on; `timed` restarts the response time."""
        order, before = _order(body), TrainingRequest(old.body)
        await self._admission.check(order)
        accepted = Accepted(old.state["wishes"], old.state["until"])
        possible = all(order.can_be_met(wish) for wish in _wishes(old))
        if order.data_key != before.data_key or not possible:
            accepted = await self._admission.data(order)
        same = order.kept.same_work_as(before) and order.carried in (None, old.state["carried"])
        skips = order.body.get("skipFlInd")
        models = {} if same or skips else await self._admission.models(order, accepted)
        new = self._new(order, accepted)
        replacing = self._subscriptions.replacing(old.id, new, request, "notifUri")
        async with replacing as (connection, latest):
            if latest.revision != old.revision:
                raise Problem(403, "MODIFICATION_NOT_ALLOWED", "it was changed meanwhile")
            if order.body.get("eventReq") == before.body.get("eventReq"):
                new.reports_left = latest.reports_left
            if not same:
                new.state["took"] = latest.state.get("took")
                await self._files.drop(connection, old.id)
                await self._begin(connection, new, order, models)
            else:
                new.state, new.due = latest.state, latest.due
                if timed or _timing(order) != _timing(before):
                    self._set_timer(new)
        return await self._answer(new)

    async def _as_given(self, training: Training) -> Json:
        """Its body, with the files that it carried."""
        if not training.state["carried"]:
            return training.body
        models = []
        for model in TrainingRequest(training.body).models:
            file = await self._files.read(f"{training.id}/{model['event']}")
            models.append(model | {"mlFile": file.decode()} if file else model)
        return training.body | {"mLModelInfos": models}

    def _new(self, order: TrainingRequest, accepted: Accepted) -> Training:
        body, state = order.kept.body, asdict(accepted) | {"carried": order.carried, "work": None}
        new = Subscription(body, state)
        last_wish = max(time_of(wish, "expiryTime") for wish in _wishes(new))
        expires = min(last_wish, order.options.expiry or math.inf)
        if order.is_question:
            expires = min(expires, self._clock.now() + _QUESTION_SECONDS)
        new.expires = None if math.isinf(expires) else expires
        new.reports_left = 1 if order.options.one_time else order.options.max_reports
        return new

    async def _begin(
        self,
        connection: AsyncConnection,
        training: Training,
        order: TrainingRequest,
        models: Mapping[str, bytes],
    ) -> None:
        # Also while idle: a PATCH may begin the work, and need not bring the model again.
        for model in order.models:
            if "mlFile" in model:
                await self._files.add(
                    connection, training.id, model["mlFile"].encode(), model["event"]
                )
        if order.idle:
            return
        if len(await _waiting(connection)) >= _MAX_WAITING:
            raise overloaded(f"{_MAX_WAITING} trainings are already waiting")
        add = self._files.add
        training.state["models"] = {
            e: await add(connection, training.id, models[e]) for e in models
        }
        self._queue(training)

    def _queue(self, training: Training) -> None:
        training.state |= {"work": token_hex(8), "queued": self._clock.now()}
        self._set_timer(training)

    def _set_timer(self, training: Training) -> None:
        order, wait = TrainingRequest(training.body), None
        if not training.state["work"]:
            wait = None if order.idle else order.options.period
        elif order.response_time and not order.is_question:
            wait = _WARNING * order.response_time
        training.due = self._clock.now() + wait if wait else None

    async def _answer(self, training: Training) -> Json:
        order, answer = TrainingRequest(training.body), dict(training.body)
        met = {wish["mLEvent"] for wish in _wishes(training)}
        if failed := [w["mLEvent"] for w in answer["mLEventSubscs"] if w["mLEvent"] not in met]:
            answer["failEventReports"] = [
                {"mLTrainEvent": event, "failureCodeTrain": "UNAVAILABLE_ML_MODEL_TRAIN"}
                for event in failed
            ]
        if order.is_question and training.state["work"]:
            detail = "the training is under way: send the same request again"
            raise Problem(403, "ML_TRAINING_NOT_COMPLETE", detail, headers={"retry-after": "2"})
        if order.options.immediate and (result := training.state.get("result")):
            answer["immReport"] = _notification(training, result)
        if order.is_question:
            async with self._database.begin() as connection:
                await self._subscriptions.finish(connection, training.id)
        return answer

    async def _fire(self, connection: AsyncConnection, due: list[Training]) -> None:
        for training in due:
            if training.state["work"]:
                await self._notify(connection, training, self._delay(training))
                training.due = None
            else:
                self._queue(training)
                after_commit(connection, lambda: self._service.signals.send(KIND))

    def _delay(self, training: Training) -> Json:
        """The time still needed is known only from how long the last piece of work took."""
        delay: Json = {"delayEventInd": True, "delayCause": "NEED_MORE_TIME"}
        left = training.state["queued"] + (training.state.get("took") or 0) - self._clock.now()
        return {"delayEventNotif": delay | ({"expCompTime": math.ceil(left)} if left > 0 else {})}

    async def _notify(self, connection: AsyncConnection, training: Training, news: Json) -> None:
        body = codec.encode(_notification(training, news))
        message = Message(training.id, training.body["notifUri"], body, _CALLBACK)
        await self._service.outbox.enqueue(connection, [message])

    async def _find(self, id: str) -> Training | None:
        async with self._database.begin() as connection:
            return await self._locked(connection, id)

    async def _locked(
        self, connection: AsyncConnection, id: str, work: str | None = None
    ) -> Training | None:
        training = await self._subscriptions.find(connection, id)
        return training if training and work in (None, training.state["work"]) else None


async def _waiting(connection: AsyncConnection) -> dict[str, str]:
    work = table.c.state["work"].astext
    found = select(table.c.id, work).where(table.c.kind == KIND, work.is_not(None))
    rows = await connection.execute(found.order_by(table.c.state["queued"]))
    return {row[0]: row[1] for row in rows}


def _order(body: Json) -> TrainingRequest:
    body = {name: value for name, value in body.items() if name not in _OURS_TO_SAY}
    if "suppFeats" in body:
        body["suppFeats"] = features.negotiate(body["suppFeats"], ())
    return TrainingRequest(body)


def _timing(order: TrainingRequest) -> tuple[object, ...]:
    """Without the expiry: a renewal does not restart a timer."""
    options = order.options
    return options.immediate, options.one_time, options.period, options.max_reports


def _wishes(training: Training) -> list[Json]:
    return [training.body["mLEventSubscs"][index] for index in training.state["wishes"]]


def _notification(training: Training, news: Json) -> Json:
    echoed = ("notifCorreId", "mlCorreId", "roundInd")
    return {name: training.body[name] for name in echoed if name in training.body} | news
