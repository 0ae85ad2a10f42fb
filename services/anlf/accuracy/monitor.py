"""The accuracy of the models in use, for the MTLF and the operator (TS 23.288 6.2E.3)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from prometheus_client import CollectorRegistry, Gauge
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy.store import PredictionStore
from anlf.models.served import LoadedModels
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import SCORINGS
from sbi_common.clients.nwdaf import MONITOR_REGISTRATIONS
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import DesiredSubscription
from sbi_common.delivery.outbox import Message, Outbox
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.problems import invalid
from sbi_common.runtime.clock import Clock
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_mlmodelmonitor import MLModelMonitorSub

# Its state has, by model, `told` (when) and whether the accuracy was then `met`; and `periodic`,
# the time of the next report by the clock.
MonitorSubscription: TypeAlias = Subscription[MLModelMonitorSub]


@dataclass
class ModelMonitor:
    subscriptions: Subscriptions[MLModelMonitorSub]
    models: LoadedModels
    predictions: PredictionStore
    outbox: Outbox
    settings: AnlfSettings
    clock: Clock
    nf_instance_id: str
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._gauge = Gauge(
            "nwdaf_anlf_model_accuracy_percent",
            "The share of the served model's latest predictions that were correct.",
            ["event"],
            registry=self.metrics,
        )

    async def registrations(self, peers: Peers) -> dict[str, DesiredSubscription]:
        """They tell the MTLF that we use its models and monitor them (6.2E.3.2)."""
        # From the table, since replicas load a new model at different times.
        ids = {event: id for event, id in (await self.models.ids()).items() if event in SCORINGS}
        if not ids:
            return {}
        url = MONITOR_REGISTRATIONS.url(await peers.root("mtlf"))
        consumer = {"consumerId": self.nf_instance_id}
        return {
            f"{event} {id}": DesiredSubscription(url, consumer | {"modelId": id, "mLEvent": event})
            for event, id in ids.items()
        }

    async def status(self) -> Json:
        return {
            event: {"modelId": id, "accuracy": accuracy.percent, "samples": accuracy.samples}
            for event, id in (await self.models.ids()).items()
            if (accuracy := await self.predictions.of_model(id))
        }

    async def measure(self) -> None:
        status = await self.status()
        self._gauge.clear()
        for event, model in status.items():
            self._gauge.labels(event).set(model["accuracy"])

    async def check_event(self, body: MLModelMonitorSub) -> None:
        """Only a model in use has a known event."""
        if "mLEvent" in body:
            ids = await self.models.ids()
            for event, id in ids.items():
                if id in body["modelIds"] and id != ids.get(body["mLEvent"]):
                    raise invalid("/mLEvent", f"model {id} is for {event}")

    async def accept(
        self, body: MLModelMonitorSub, options: ReportingOptions, earlier: Json, now: float
    ) -> tuple[MonitorSubscription, list[Json]]:
        """What to store, and its immediate reports. `earlier` is the models' state so far."""
        ids = map(str, body["modelIds"])
        state: Json = {"models": {id: {"told": _told(earlier, id), "met": True} for id in ids}}
        if options.periodic and options.period:
            state["periodic"] = now + options.period
        reports_left = 1 if options.one_time else options.max_reports
        new = Subscription(body, state, now, options.expiry, reports_left)
        reports = await self._reports(new, always=True) if options.immediate else []
        if reports:
            new.count_report()
        return new, reports

    async def replace(
        self, id: str, new: MonitorSubscription, request: Request, reported: bool
    ) -> None:
        async with self.subscriptions.replacing(id, new, request, "notificationUri") as (_, old):
            if new.body == old.body and not reported:
                # A renewal must not put off the next report, or repeat the last.
                new.state, new.due = old.state, old.due
            for model, last in new.state["models"].items():
                # A report may have gone out meanwhile.
                last["told"] = max(last["told"], _told(old.state["models"], model))

    async def forward(
        self, connection: AsyncConnection, event: str, feedback: Mapping[str, Any]
    ) -> None:
        """Pass a consumer's AnalyticsFeedbackInfo on to those who monitor the event's model."""
        if (id := (await self.models.ids()).get(event)) is None:
            return
        common: Json = {"events": feedback.get("usedAnaTypes", [event]), "modelIds": [id]}
        common |= {"groundDataImpactInd": True} if feedback.get("impactInd") else {}
        feedbacks = [common | {"timeStamp": time} for time in feedback["actionTimes"]]
        for subscription_id in await self._subscribed_to(id):
            if subscription := await self.subscriptions.find(connection, subscription_id):
                notification = _notification(subscription, anaFeedbacks=feedbacks)
                await self._send(connection, subscription, [notification])
                await self.subscriptions.save(connection, [subscription])

    async def context_of(self, ids: Iterable[int]) -> list[Json]:
        """An MlModelAccuracyInfo for each subscription to one of the models."""
        infos = []
        for id in ids:
            accuracy = await self.predictions.of_model(id)
            model = {"modelId": id} | ({"mlModelAcc": accuracy.percent} if accuracy else {})
            info = {"sourceId": self.nf_instance_id, "accuSubInfo": model}
            infos += [{"subscriptionId": s} | info for s in await self._subscribed_to(id)]
        return infos

    async def _subscribed_to(self, model_id: int) -> list[str]:
        current = (await self.subscriptions.current()).items()
        return [id for id, subscription in current if model_id in subscription.body["modelIds"]]

    async def report(self, connection: AsyncConnection, due: list[MonitorSubscription]) -> None:
        for subscription in due:
            now, state = self.clock.now(), subscription.state
            options = ReportingOptions.from_wire(subscription.body.get("eventReportReq", {}))
            if (timed := state.get("periodic", now + 1) <= now) and options.period:
                state["periodic"] = now + options.period
            subscription.due = now + self.settings.threshold_period
            reports = await self._reports(subscription, always=timed or options.one_time)
            await self._send(connection, subscription, reports)

    async def _reports(self, subscription: MonitorSubscription, always: bool) -> list[Json]:
        """One for each model, since a notification has one `accuMeetInd`. None without accuracy."""
        body, reports = subscription.body, []
        threshold = body.get("accuThreshold", self.settings.accuracy.threshold)
        on_crossing = "accuThreshold" in body or "periodic" not in subscription.state
        for id in dict.fromkeys(body["modelIds"]):
            if not (accuracy := await self.predictions.of_model(id)):
                continue
            last, met = subscription.state["models"][str(id)], accuracy.percent >= threshold
            if always or (on_crossing and met != last["met"]):
                info: Json = {"modelId": id, "modelMetric": "ACCURACY"}
                info["mlModelAcc"] = accuracy.percent
                info["inferenceNum"] = await self.predictions.scored_since(id, last["told"])
                info["monitorInterval"] = accuracy.window.to_wire()
                last |= {"told": self.clock.now(), "met": met}
                reports.append(_notification(subscription, modelAccuInfos=[info], accuMeetInd=met))
        return reports

    async def _send(
        self, connection: AsyncConnection, subscription: MonitorSubscription, bodies: list[Json]
    ) -> None:
        url, callback = subscription.body["notificationUri"], "Nnwdaf_MLModelMonitor_Notify"
        if bodies:
            messages = [Message(subscription.id, url, encode(body), callback) for body in bodies]
            await self.outbox.enqueue(connection, messages)
            subscription.count_report()


def _told(models: Json, id: str) -> float:
    """A first report counts from the registration (5.6.6.2.5), so all the model's scores."""
    return float(models[id]["told"]) if id in models else 0


def _notification(subscription: MonitorSubscription, **content: object) -> Json:
    body: Any = subscription.body
    return {name: body[name] for name in ("notifCorrId", "mLEvent") if name in body} | content
