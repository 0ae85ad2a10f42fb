"""Which model each subscriber has been told of, and telling it of the next (TS 29.520 4.5.2)."""

import math
from collections import Counter
from functools import partial
from urllib.parse import urlsplit

from sqlalchemy import update
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.provisioning import request as terms
from mtlf.provisioning.request import options_of, time_of
from mtlf.provisioning.selection import models_for
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.model_store import StoredModel
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.delivery import backlog
from sbi_common.delivery.outbox import Message
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.messages import Request
from sbi_common.protocol import codec, features
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.runtime.database import after_commit
from sbi_common.security.signing import Signer
from sbi_common.service import Service
from sbi_common.subscriptions import resource
from sbi_common.subscriptions.resource import Subscription, Subscriptions

FILES = "/models"
_KIND = "ml-model-provision"
_CALLBACK = "Nnwdaf_MLModelProvision_Notify"
_OURS_TO_SAY = ("mLEventNotifs", "failEventReports")
_BATCH = 200


class ProvisionSubscriptions:
    """A subscription's state holds what was last reported for each wish that was accepted.

    A wish is an item of `mLEventSubscs`, known by its index. A subscription without a timer is
    waiting for news. One lock orders reports and promotions, so that none is missed.
    """

    def __init__(self, service: Service[MtlfSettings], signer: Signer) -> None:
        self._service = service
        self._signer = signer
        self.subscriptions: Subscriptions[Json] = service.add_subscriptions(_KIND)
        run_due = partial(self.subscriptions.run_due, self._report_due, _BATCH, exclusive=True)
        service.tasks.every("model reports", 5, run_due, service.signals.watch(_KIND))

    def file_url(self, model: StoredModel) -> str:
        key = self.file_key(model.id)
        return f"{self._service.api_root}{FILES}/{model.id}" + (f"?key={key}" if key else "")

    def file_key(self, model_id: int) -> str:
        """A download has no token and an ID is no secret, so with OAuth2 the address holds one."""
        if not self._service.settings.oauth2.checked:
            return ""
        return self._signer.signature(str(model_id))

    async def subscribe(self, body: Json, request: Request) -> tuple[str, Json]:
        """The subscription's ID, and the answer."""
        await self._check(body)
        async with self._service.database.begin() as connection:
            await self.lock(connection)
            new, answer = await self._admit(connection, body)
            stored = await self.subscriptions.create(connection, new, request)
            await self.subscriptions.save(connection, [stored])
        return stored.id, answer

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        await self._check(body)
        async with self._service.database.begin() as connection:
            await self.lock(connection)
            old = await self.subscriptions.get(connection, id, request)
            agreed = {"suppFeats": old.body["suppFeats"]} if "suppFeats" in old.body else {}
            new, answer = await self._admit(connection, agreed | body)
            await backlog.readdress(connection, id, old.body["notifUri"], body["notifUri"])
            await self.subscriptions.replace(connection, old, new, request)
            await self.subscriptions.save(connection, [new])
        return answer

    async def promote(self, connection: AsyncConnection, model: StoredModel) -> None:
        """Make it the model of its event."""
        await self.lock(connection)
        await model_store.set_state(connection, model.event, champion=model.id)
        await model_store.change(connection, model.id, served=True)
        await self.wake(connection)

    async def wake(self, connection: AsyncConnection) -> None:
        """Have the subscriptions that wait for news look at a change, made under the lock."""
        waiting = update(resource.table).filter_by(kind=_KIND, due=None)
        await connection.execute(waiting.values(due=self._service.clock.now()))
        after_commit(connection, lambda: self._service.signals.send(_KIND))

    async def lock(self, connection: AsyncConnection) -> None:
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
        options, wishes = options_of(body), dict(enumerate(body["mLEventSubscs"]))
        accepted = [
            i for i, wish in wishes.items() if await self._can_meet(connection, wish, options)
        ]
        if not accepted:
            detail = f"no model fits; there are models for {', '.join(TRAINABLE)}, once trained"
            raise Problem(500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", detail)
        last_wish = max(time_of(wishes[index], "expiryTime") for index in accepted)
        expires = min(last_wish, options.expiry or math.inf)
        new = Subscription(
            body,
            state={str(index): None for index in accepted},
            due=self._service.clock.now() + (options.period or 0),
            expires=None if math.isinf(expires) else expires,
            reports_left=options.max_reports,
        )
        answer = dict(body)
        if options.immediate and (reports := await self._take_reports(connection, new)):
            answer["mLEventNotifs"] = reports
        if failed := [wish["mLEvent"] for i, wish in wishes.items() if str(i) not in new.state]:
            answer["failEventReports"] = [
                {"event": event, "failureCode": "UNAVAILABLE_ML_MODEL"}
                for event in dict.fromkeys(failed)
            ]
        return new, answer

    async def _can_meet(
        self, connection: AsyncConnection, wish: Json, options: ReportingOptions
    ) -> bool:
        vendors = self._service.settings.vendors
        if wish["mLEvent"] not in TRAINABLE or not terms.is_interoperable(wish, vendors):
            return False
        # Immediate and one-time is Nnwdaf_MLModelInfo: a question, which cannot wait for training.
        overdue = time_of(wish, "timeModelNeeded") <= self._service.clock.now()
        if (options.immediate and options.one_time) or overdue or "modelId" in wish:
            return bool(await models_for(connection, wish))
        return True

    async def _report_due(self, connection: AsyncConnection, due: list[Subscription[Json]]) -> None:
        messages = []
        for subscription in due:
            if reports := await self._take_reports(connection, subscription):
                id, url = subscription.id, subscription.body["notifUri"]
                body = codec.encode([{"subscriptionId": id, "eventNotifs": reports}])
                messages.append(Message(id, url, body, _CALLBACK))
        await self._service.outbox.enqueue(connection, messages)

    async def _take_reports(
        self, connection: AsyncConnection, subscription: Subscription[Json]
    ) -> list[Json]:
        """What there is to tell now. The subscription is changed to say that it has been told."""
        now, options = self._service.clock.now(), options_of(subscription.body)
        wishes, told = subscription.body["mLEventSubscs"], subscription.state
        live = [
            key for key in sorted(told, key=int) if time_of(wishes[int(key)], "expiryTime") > now
        ]
        per_event = Counter(wish["mLEvent"] for wish in wishes)
        reports = []
        for key in live:
            wish = wishes[int(key)]
            models = await models_for(connection, wish)
            if models and _is_news(models, told[key], wish, options, now):
                told[key] = _gist(models)
                alike = per_event[wish["mLEvent"]]
                reports.append(self._report(models, wish, subscription.body, alike))
        subscription.due = now + options.period if options.period and reports else None
        if reports:
            subscription.count_report()
        if options.one_time and all(told[key] for key in live):
            subscription.reports_left = 0
        return reports

    def _report(self, models: list[StoredModel], wish: Json, body: Json, alike: int) -> Json:
        """An MLEventNotif. `alike` counts the subscription's wishes for this event."""
        report: Json = {"event": models[0].event, **self._address(models[0])}
        report |= {"notifCorreId": body["notifCorreId"]} if "notifCorreId" in body else {}
        if not features.supports(body.get("suppFeats"), terms.MODEL_PROVISION_EXT):
            return report | _validity(wish)
        report["modelUniqueId"] = models[0].id
        if alike > 1:
            report |= {name: wish[name] for name in ("mLEventFilter", "tgtUe") if name in wish}
        # It overrides the address beside it (5.4.6.2.6, note 1), so it is sent only if asked for.
        if not _wants_details(wish):
            return report | _validity(wish)
        return report | {"addModelInfo": [self._details(m) | _validity(wish) for m in models]}

    def _details(self, model: StoredModel) -> Json:
        # With OAuth2 the ADRF would refuse the consumer, whom the record does not name.
        stored = {} if self._service.settings.oauth2.checked else _in_adrf(model)
        return {"modelUniqueId": model.id, **(stored or self._address(model)), **_quality(model)}

    def _address(self, model: StoredModel) -> Json:
        return {"mLFileAddr": {"mLModelUrl": self.file_url(model)}}


def _wants_details(wish: Json) -> bool:
    return "modelProvExt" in wish or "mlEvRepCon" in wish


def _gist(models: list[StoredModel]) -> Json:
    """What is remembered of a report."""
    first, *others = models
    gist = {"id": first.id, "accuracy": first.accuracy, "degraded": first.standing.degraded}
    return gist | {"others": [model.id for model in others]}


def _is_news(
    models: list[StoredModel], told: Json | None, wish: Json, options: ReportingOptions, now: float
) -> bool:
    if told is None:
        return True
    if options.one_time or time_of(wish.get("mLTargetPeriod", {}), "stopTime") <= now:
        return False
    gist = _gist(models)
    if options.period or (told["id"], told.get("others", [])) != (gist["id"], gist["others"]):
        return True
    if _wants_details(wish) and told.get("degraded", False) != gist["degraded"]:
        return True
    threshold = wish.get("mlEvRepCon", {}).get("mlAccuracyThreshold")
    before, after = told["accuracy"], gist["accuracy"]
    if threshold is None or after is None:
        return False
    return before is None or bool((before >= threshold) != (after >= threshold))


def _validity(wish: Json) -> Json:
    """A model that fits a wish does so for all of its period and area."""
    limits = {
        "validityPeriod": wish.get("mLTargetPeriod"),
        "spatialValidity": wish["mLEventFilter"].get("networkArea"),
    }
    return {name: limit for name, limit in limits.items() if limit}


def _in_adrf(model: StoredModel) -> Json:
    if not (model.adrf_id and model.adrf_record):
        return {}
    transaction = urlsplit(model.adrf_record).path.rpartition("/")[2]
    return {"mLModelAdrf": {"adrfId": model.adrf_id, "storTransId": transaction}}


def _quality(model: StoredModel) -> Json:
    quality: Json = {"mlDegradInd": True} if model.standing.degraded else {}
    if model.accuracy is not None:
        quality |= {"modelMetric": "ACCURACY", "accMLModel": model.accuracy}
    if model.report:
        window = Window(model.report["start"], model.report["stop"]).to_wire()
        quality["trainInpInfos"] = [{"time": window}]
    return quality
