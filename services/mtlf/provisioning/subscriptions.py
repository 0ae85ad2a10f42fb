"""Subscriptions to models: what each was last sent, and notifying it of news (TS 29.520 4.5.2)."""

from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

from sqlalchemy import update
from sqlalchemy.ext.asyncio import AsyncConnection

from mtlf.provisioning import request as rules
from mtlf.provisioning.request import options_of, time_of
from mtlf.provisioning.selection import models_for
from mtlf.settings import MtlfSettings
from mtlf.storage.model_store import ModelStore, StoredModel
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.delivery import backlog
from sbi_common.delivery.outbox import Message, Outbox
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.client import Client
from sbi_common.http.messages import Request
from sbi_common.protocol import codec, features
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, after_commit
from sbi_common.runtime.signals import Signals
from sbi_common.security.signing import Signer
from sbi_common.subscriptions import resource
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_mlmodelprovision import MLEventSubscription

FILES = "/models"
KIND = "ml-model-provision"
_CALLBACK = "Nnwdaf_MLModelProvision_Notify"


@dataclass
class ProvisionSubscriptions:
    """A subscription's state holds what was last reported for each accepted event subscription.

    That is an item of `mLEventSubscs`, known by its index. A subscription without a timer is
    waiting for news. One lock orders reports and promotions, so that none is missed.
    """

    settings: MtlfSettings
    database: Database
    clock: Clock
    signals: Signals
    client: Client
    outbox: Outbox
    api_root: str
    models: ModelStore
    subscriptions: Subscriptions[Json]
    signer: Signer

    def file_url(self, model: StoredModel) -> str:
        key = self.file_key(model.id)
        return f"{self.api_root}{FILES}/{model.id}" + (f"?key={key}" if key else "")

    def file_key(self, model_id: int) -> str:
        """A download has no token and an ID is no secret, so with OAuth2 the address holds one."""
        if not self.settings.oauth2.checked:
            return ""
        return self.signer.signature(str(model_id))

    async def subscribe(self, body: Json, request: Request) -> tuple[str, Json]:
        """The subscription's ID, and the answer."""
        await self._check(body)
        async with self.locked() as connection:
            new, answer = await self._admit(connection, body)
            stored = await self.subscriptions.create(connection, new, request)
            await self.subscriptions.save(connection, [stored])
        return stored.id, answer

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        await self._check(body)
        async with self.locked() as connection:
            old = await self.subscriptions.get(connection, id, request)
            agreed = codec.only(old.body, "suppFeats")
            new, answer = await self._admit(connection, agreed | body)
            await backlog.readdress(connection, id, old.body["notifUri"], body["notifUri"])
            await self.subscriptions.replace(connection, old, new, request)
            await self.subscriptions.save(connection, [new])
        return answer

    @asynccontextmanager
    async def locked(self) -> AsyncIterator[AsyncConnection]:
        """A transaction under the lock."""
        async with self.database.begin() as connection:
            await self.database.lock(connection, KIND)
            yield connection

    async def wake(self, connection: AsyncConnection) -> None:
        """Have the subscriptions that wait for news look at a change, made under the lock."""
        waiting = update(resource.table).filter_by(kind=KIND, due=None)
        await connection.execute(waiting.values(due=self.clock.now()))
        after_commit(connection, lambda: self.signals.send(KIND))

    async def _check(self, body: Json) -> None:
        await self.client.check_callback(body["notifUri"], "/notifUri")
        rules.check(body, self.clock.now())

    async def _admit(
        self, connection: AsyncConnection, requested: Json
    ) -> tuple[Subscription[Json], Json]:
        body = rules.negotiated(requested, rules.FEATURES)
        options, accepted, failed = options_of(body), {}, []
        for index, event_sub in enumerate(body["mLEventSubscs"]):
            if await self._is_available(self.models.within(connection), event_sub, options):
                accepted[str(index)] = event_sub
            else:
                failed.append(event_sub["mLEvent"])
        if not accepted:
            detail = f"no model fits; there are models for {', '.join(TRAINABLE)}, once trained"
            raise Problem(500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", detail)
        new = Subscription(
            body,
            state=dict.fromkeys(accepted),
            due=self.clock.now() + (options.period or 0),
            expires=rules.expiry_of(accepted.values(), options),
            reports_left=options.max_reports,
        )
        answer = dict(body)
        if options.immediate and (reports := await self._take_reports(connection, new)):
            answer["mLEventNotifs"] = reports
        if failed:
            answer["failEventReports"] = [
                {"event": event, "failureCode": "UNAVAILABLE_ML_MODEL"}
                for event in dict.fromkeys(failed)
            ]
        return new, answer

    async def _is_available(
        self, models: ModelStore, event_sub: MLEventSubscription, options: ReportingOptions
    ) -> bool:
        vendors = self.settings.vendors
        if event_sub["mLEvent"] not in TRAINABLE or not rules.is_interoperable(event_sub, vendors):
            return False
        # Immediate and one-time is Nnwdaf_MLModelInfo: a question, which cannot wait for training.
        overdue = time_of(event_sub, "timeModelNeeded") <= self.clock.now()
        if (options.immediate and options.one_time) or overdue or "modelId" in event_sub:
            return bool(await models_for(models, event_sub))
        return True

    async def report_due(self, connection: AsyncConnection, due: list[Subscription[Json]]) -> None:
        messages = []
        for subscription in due:
            if reports := await self._take_reports(connection, subscription):
                id, url = subscription.id, subscription.body["notifUri"]
                body = codec.encode([{"subscriptionId": id, "eventNotifs": reports}])
                messages.append(Message(id, url, body, _CALLBACK))
        await self.outbox.enqueue(connection, messages)

    async def _take_reports(
        self, connection: AsyncConnection, subscription: Subscription[Json]
    ) -> list[Json]:
        """What there is to report now, which the subscription then remembers."""
        now, options = self.clock.now(), options_of(subscription.body)
        event_subs, reported = subscription.body["mLEventSubscs"], subscription.state
        accepted = {key: event_subs[int(key)] for key in sorted(reported, key=int)}
        live = {key: sub for key, sub in accepted.items() if time_of(sub, "expiryTime") > now}
        per_event = Counter(event_sub["mLEvent"] for event_sub in event_subs)
        reports = []
        for key, event_sub in live.items():
            models = await models_for(self.models.within(connection), event_sub)
            if models and _is_news(_summary(models), reported[key], event_sub, options, now):
                reported[key] = _summary(models)
                alike = per_event[event_sub["mLEvent"]]
                reports.append(self._report(models, event_sub, subscription.body, alike))
        subscription.due = now + options.period if options.period and reports else None
        if reports:
            subscription.count_report()
        if options.one_time and all(reported[key] for key in live):
            subscription.reports_left = 0
        return reports

    def _report(self, models: list[StoredModel], event_sub: Json, body: Json, alike: int) -> Json:
        """An MLEventNotif. `alike` counts the subscription's items for this event."""
        report: Json = {"event": models[0].event, **self._address(models[0])}
        report |= codec.only(body, "notifCorreId")
        if not features.supports(body.get("suppFeats"), rules.MODEL_PROVISION_EXT):
            return report | _validity(event_sub)
        report["modelUniqueId"] = models[0].id
        if alike > 1:
            report |= codec.only(event_sub, "mLEventFilter", "tgtUe")
        # It overrides the address beside it (5.4.6.2.6, note 1), so it is sent only if asked for.
        if not _wants_details(event_sub):
            return report | _validity(event_sub)
        return report | {"addModelInfo": [self._details(m) | _validity(event_sub) for m in models]}

    def _details(self, model: StoredModel) -> Json:
        # With OAuth2 the ADRF would refuse the consumer, whom the record does not name.
        stored = {} if self.settings.oauth2.checked else _in_adrf(model)
        return {"modelUniqueId": model.id, **(stored or self._address(model)), **_quality(model)}

    def _address(self, model: StoredModel) -> Json:
        return {"mLFileAddr": {"mLModelUrl": self.file_url(model)}}


def _wants_details(event_sub: Json) -> bool:
    return "modelProvExt" in event_sub or "mlEvRepCon" in event_sub


def _summary(models: list[StoredModel]) -> Json:
    """What is remembered of a report."""
    first, *others = models
    summary = {"id": first.id, "accuracy": first.accuracy, "degraded": first.monitored.degraded}
    return summary | {"others": [model.id for model in others]}


def _is_news(
    new: Json, old: Json | None, event_sub: Json, options: ReportingOptions, now: float
) -> bool:
    """Of two summaries."""
    if old is None:
        return True
    if options.one_time or time_of(event_sub.get("mLTargetPeriod", {}), "stopTime") <= now:
        return False
    if options.period or (old["id"], old.get("others", [])) != (new["id"], new["others"]):
        return True
    if _wants_details(event_sub) and old.get("degraded", False) != new["degraded"]:
        return True
    threshold = event_sub.get("mlEvRepCon", {}).get("mlAccuracyThreshold")
    before, after = old["accuracy"], new["accuracy"]
    if threshold is None or after is None:
        return False
    return before is None or bool((before >= threshold) != (after >= threshold))


def _validity(event_sub: Json) -> Json:
    """A model that fits an event subscription does so for all of its period and area."""
    limits = {
        "validityPeriod": event_sub.get("mLTargetPeriod"),
        "spatialValidity": event_sub["mLEventFilter"].get("networkArea"),
    }
    return {name: limit for name, limit in limits.items() if limit}


def _in_adrf(model: StoredModel) -> Json:
    if not (model.adrf_id and model.adrf_record):
        return {}
    transaction = urlsplit(model.adrf_record).path.rpartition("/")[2]
    return {"mLModelAdrf": {"adrfId": model.adrf_id, "storTransId": transaction}}


def _quality(model: StoredModel) -> Json:
    quality: Json = {"mlDegradInd": True} if model.monitored.degraded else {}
    if model.accuracy is not None:
        quality |= {"modelMetric": "ACCURACY", "accMLModel": model.accuracy}
    if model.report:
        window = Window(model.report["start"], model.report["stop"]).to_wire()
        quality["trainInpInfos"] = [{"time": window}]
    return quality
