"""Which model each subscriber has been told of, and telling it of the next (TS 29.520 4.5.2)."""

import hmac
import math
from collections import Counter
from urllib.parse import urlsplit

from sqlalchemy import update
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf import store, terms
from mtlf.settings import MtlfSettings
from mtlf.store import StoredModel
from mtlf.terms import Terms, time_of
from mtlf.trainables import TRAINABLES
from sbi_common import backlog, codec, features, subscriptions
from sbi_common.codec import Json
from sbi_common.database import after_commit
from sbi_common.http import Request
from sbi_common.outbox import Message
from sbi_common.problems import Problem
from sbi_common.service import Service
from sbi_common.subscriptions import Subscription, Subscriptions
from sbi_common.times import Window

FILES = "/models"
_KIND = "ml-model-provision"
_CALLBACK = "Nnwdaf_MLModelProvision_Notify"
_OURS_TO_SAY = ("mLEventNotifs", "failEventReports")
_BATCH = 200


class Provision:
    """A subscription's state holds the model last reported for each wish that was accepted.

    A wish is an item of `mLEventSubscs`, known by its index. A subscription without a timer is
    waiting for a new model. One lock orders reports and promotions, so that none is missed.
    """

    def __init__(self, service: Service[MtlfSettings], secret: str) -> None:
        self._service = service
        self._secret = secret.encode()
        self._subscriptions = Subscriptions[Json](service, _KIND)
        service.tasks.every("model reports", 5, self._report_due, service.signals.watch(_KIND))

    def file_url(self, model: StoredModel) -> str:
        key = self.file_key(model.id)
        return f"{self._service.api_root}{FILES}/{model.id}" + (f"?key={key}" if key else "")

    def file_key(self, model_id: int) -> str:
        """A download has no token and an ID is no secret, so with OAuth2 the address holds one."""
        if not self._service.settings.oauth2.checked:
            return ""
        return hmac.digest(self._secret, str(model_id).encode(), "sha256")[:16].hex()

    async def subscribe(self, body: Json, request: Request) -> tuple[str, Json]:
        """The subscription's ID, and the answer."""
        await self._check(body)
        async with self._service.database.begin() as connection:
            await self._lock(connection)
            new, answer = await self._admit(connection, body)
            stored = await self._subscriptions.create(connection, new, request)
            await self._subscriptions.save(connection, [stored])
        return stored.id, answer

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        await self._check(body)
        async with self._service.database.begin() as connection:
            await self._lock(connection)
            old = await self._subscriptions.get(connection, id, request)
            agreed = {"suppFeats": old.body["suppFeats"]} if "suppFeats" in old.body else {}
            new, answer = await self._admit(connection, agreed | body)
            await backlog.readdress(connection, id, old.body["notifUri"], body["notifUri"])
            await self._subscriptions.replace(connection, old, new)
            await self._subscriptions.save(connection, [new])
        return answer

    async def unsubscribe(self, id: str, request: Request) -> None:
        async with self._service.database.begin() as connection:
            await self._subscriptions.delete(connection, id, request)

    async def promote(self, connection: AsyncConnection, model: StoredModel) -> None:
        """Make it the model of its event, and wake the subscriptions that wait for one."""
        await self._lock(connection)
        await store.set_state(connection, model.event, champion=model.id)
        waiting = update(subscriptions.table).filter_by(kind=_KIND, due=None)
        await connection.execute(waiting.values(due=self._service.clock.now()))
        after_commit(connection, lambda: self._service.signals.send(_KIND))

    async def _lock(self, connection: AsyncConnection) -> None:
        await self._service.database.lock(connection, _KIND)

    async def _check(self, body: Json) -> None:
        await self._service.client.check_callback(body["notifUri"], "/notifUri")
        terms.check(body, self._service.clock.now())

    async def _admit(
        self, connection: AsyncConnection, asked: Json
    ) -> tuple[Subscription[Json], Json]:
        body = {name: value for name, value in asked.items() if name not in _OURS_TO_SAY}
        if "suppFeats" in body:
            body["suppFeats"] = features.negotiate(body["suppFeats"], terms.FEATURES)
        how, wishes = Terms.of(body), dict(enumerate(body["mLEventSubscs"]))
        accepted = [i for i, wish in wishes.items() if await self._can_meet(connection, wish, how)]
        if not accepted:
            detail = f"no model fits; there are models for {', '.join(TRAINABLES)}, once trained"
            raise Problem(500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", detail)
        last_wish = max(time_of(wishes[index], "expiryTime") for index in accepted)
        expires = min(last_wish, time_of(body.get("eventReq", {}), "monDur"))
        new = Subscription(
            body,
            state={str(index): None for index in accepted},
            due=self._service.clock.now() + (how.period or 0),
            expires=None if math.isinf(expires) else expires,
            reports_left=how.max_reports,
        )
        answer = dict(body)
        if how.immediate and (reports := await self._take_reports(connection, new)):
            answer["mLEventNotifs"] = reports
        if failed := [wish["mLEvent"] for i, wish in wishes.items() if str(i) not in new.state]:
            answer["failEventReports"] = [
                {"event": event, "failureCode": "UNAVAILABLE_ML_MODEL"}
                for event in dict.fromkeys(failed)
            ]
        return new, answer

    async def _can_meet(self, connection: AsyncConnection, wish: Json, how: Terms) -> bool:
        if wish["mLEvent"] not in TRAINABLES or not terms.is_interoperable(wish):
            return False
        # Immediate and one-time is Nnwdaf_MLModelInfo: a question, which cannot wait for training.
        overdue = time_of(wish, "timeModelNeeded") <= self._service.clock.now()
        if (how.immediate and how.one_time) or overdue or "modelId" in wish:
            return await _model_for(connection, wish) is not None
        return True

    async def _report_due(self) -> float | None:
        async with self._service.database.begin() as connection:
            await self._lock(connection)
            due = await self._subscriptions.claim_due(connection, _BATCH)
            messages = []
            for each in due:
                if reports := await self._take_reports(connection, each):
                    body = codec.encode([{"subscriptionId": each.id, "eventNotifs": reports}])
                    messages.append(Message(each.id, each.body["notifUri"], body, _CALLBACK))
            await self._service.outbox.enqueue(connection, messages)
            await self._subscriptions.save(connection, due)
            following = await self._subscriptions.next_due(connection)
        return None if following is None else max(following - self._service.clock.now(), 0.05)

    async def _take_reports(
        self, connection: AsyncConnection, subscription: Subscription[Json]
    ) -> list[Json]:
        """What there is to tell now. The subscription is changed to say that it has been told."""
        now, how = self._service.clock.now(), Terms.of(subscription.body)
        wishes, told = subscription.body["mLEventSubscs"], subscription.state
        live = [
            key for key in sorted(told, key=int) if time_of(wishes[int(key)], "expiryTime") > now
        ]
        per_event = Counter(wish["mLEvent"] for wish in wishes)
        reports = []
        for key in live:
            wish = wishes[int(key)]
            model = await _model_for(connection, wish)
            if model and _is_news(model, told[key], wish, how):
                told[key] = {"id": model.id, "accuracy": _accuracy(model)}
                reports.append(self._report(model, wish, subscription.body, per_event[model.event]))
        subscription.due = now + how.period if how.period and reports else None
        if reports:
            subscription.count_report()
        if how.one_time and all(told[key] for key in live):
            subscription.reports_left = 0
        return reports

    def _report(self, model: StoredModel, wish: Json, body: Json, alike: int) -> Json:
        """An MLEventNotif. `alike` counts the subscription's wishes for this event."""
        address = {"mLFileAddr": {"mLModelUrl": self.file_url(model)}}
        validity = {"validityPeriod": wish["mLTargetPeriod"]} if "mLTargetPeriod" in wish else {}
        report: Json = {"event": model.event, **address}
        report |= {"notifCorreId": body["notifCorreId"]} if "notifCorreId" in body else {}
        if not features.supports(body.get("suppFeats"), terms.MODEL_PROVISION_EXT):
            return report | validity
        report["modelUniqueId"] = model.id
        if alike > 1:
            report |= {name: wish[name] for name in ("mLEventFilter", "tgtUe") if name in wish}
        if "modelProvExt" not in wish and "mlEvRepCon" not in wish:
            return report | validity
        # It overrides the address beside it (5.4.6.2.6, note 1), so it is sent only if asked for.
        # With OAuth2 the ADRF would refuse the consumer, whom the record does not name.
        stored = {} if self._service.settings.oauth2.checked else _in_adrf(model)
        details = {"modelUniqueId": model.id, **(stored or address), **_training(model)}
        return report | {"addModelInfo": [details | validity]}


async def _model_for(connection: AsyncConnection, wish: Json) -> StoredModel | None:
    if "modelId" not in wish:
        return await store.champion(connection, wish["mLEvent"])
    kept = await store.find(connection, event=wish["mLEvent"])
    return next((model for model in kept if model.id == wish["modelId"]), None)


def _is_news(model: StoredModel, told: Json | None, wish: Json, how: Terms) -> bool:
    if told is None or how.period:
        return True
    if how.one_time or told["id"] == model.id:
        return False
    threshold = wish.get("mlEvRepCon", {}).get("mlAccuracyThreshold")
    before, after = told["accuracy"], _accuracy(model)
    # Where an accuracy is unknown, so is whether it crossed: the consumer is told.
    return None in (threshold, before, after) or (before >= threshold) != (after >= threshold)


def _accuracy(model: StoredModel) -> int | None:
    return round(model.report["accuracy"]) if model.report else None


def _in_adrf(model: StoredModel) -> Json:
    if not (model.adrf_id and model.adrf_record):
        return {}
    transaction = urlsplit(model.adrf_record).path.rpartition("/")[2]
    return {"mLModelAdrf": {"adrfId": model.adrf_id, "storTransId": transaction}}


def _training(model: StoredModel) -> Json:
    if not model.report:
        return {}
    window = Window(model.report["start"], model.report["stop"]).to_wire()
    accuracy = {"modelMetric": "ACCURACY", "accMLModel": _accuracy(model)}
    return accuracy | {"trainInpInfos": [{"time": window}]}
