"""Nnwdaf_MLModelMonitor (TS 29.520 4.7), the AnLF's part: an MTLF's subscriptions to accuracy."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy.store import PredictionStore
from anlf.models.served import LoadedModels
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import SCORINGS
from sbi_common.clients.nwdaf import MONITOR_SUBSCRIPTIONS
from sbi_common.delivery.outbox import Message
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.protocol.codec import Json, encode, known_part
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import invalid, one_of, refuse
from sbi_common.service import Service
from sbi_common.subscriptions.options import checked_model_options
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_mlmodelmonitor import MLModelMonitorSub

# Its state has, by model, `told` (when) and whether the accuracy was then `met`; and `periodic`,
# the time of the next report by the clock.
Monitor: TypeAlias = Subscription[MLModelMonitorSub]

_BATCH, _MAX_MODELS, _LARGEST_ID = 50, 100, 2**63 - 1


class ModelMonitorApi:
    def __init__(self, service: Service[AnlfSettings], models: LoadedModels) -> None:
        self._service = service
        self._models = models
        self._ledger = PredictionStore(service)
        self._store: Subscriptions[MLModelMonitorSub] = service.add_subscriptions("model monitor")
        service.router.add_resource(MONITOR_SUBSCRIPTIONS, POST=self._create)
        service.router.add_resource(
            MONITOR_SUBSCRIPTIONS / "{subscriptionId}", PUT=self._replace, DELETE=self._store.remove
        )
        service.tasks.every("model reports", 1, partial(self._store.run_due, self._report, _BATCH))

    async def forward(
        self, connection: AsyncConnection, event: str, feedback: Mapping[str, Any]
    ) -> None:
        """Pass a consumer's AnalyticsFeedbackInfo on to those who monitor the event's model."""
        if (id := (await self._models.ids()).get(event)) is None:
            return
        said: Json = {"events": feedback.get("usedAnaTypes", [event]), "modelIds": [id]}
        said |= {"groundDataImpactInd": True} if feedback.get("impactInd") else {}
        told = {"anaFeedbacks": [said | {"timeStamp": time} for time in feedback["actionTimes"]]}
        for listed in list((await self._store.current()).values()):
            if id in listed.body["modelIds"] and (
                monitor := await self._store.find(connection, listed.id)
            ):
                await self._send(connection, monitor, [_notification(monitor, told)])
                await self._store.save(connection, [monitor])

    async def context_of(self, ids: Iterable[int]) -> list[Json]:
        """An MlModelAccuracyInfo for each subscription to one of the models."""
        monitors, infos = list((await self._store.current()).values()), []
        for id in ids:
            accuracy = await self._ledger.of_model(id)
            own = {"modelId": id} | ({"mlModelAcc": accuracy.percent} if accuracy else {})
            told = {"sourceId": self._service.nf_instance_id, "accuSubInfo": own}
            infos += [{"subscriptionId": m.id} | told for m in monitors if id in m.body["modelIds"]]
        return infos

    async def _create(self, request: Request) -> Response:
        new, reports = await self._accept(request, {})
        new = await self._store.add(new, request)
        location = f"{MONITOR_SUBSCRIPTIONS.url(self._service.api_root)}/{new.id}"
        return created(location, new.body | reports)

    async def _replace(self, request: Request) -> Response:
        id = request.params["subscriptionId"]
        before = await self._store.read(id, request)
        new, reports = await self._accept(request, before.state["models"])
        async with self._store.replacing(id, new, request, "notificationUri") as (_, old):
            if new.body == old.body and not reports:
                # A renewal must not put off the next report, or repeat the last.
                new.state, new.due = old.state, old.due
            for model, last in new.state["models"].items():
                # A report may have gone out meanwhile.
                last["told"] = max(last["told"], _told(old.state["models"], model))
        return ok(new.body | reports)

    async def _accept(self, request: Request, earlier: Json) -> tuple[Monitor, Any]:
        body = known_part(MLModelMonitorSub, request.json(MLModelMonitorSub))
        body.pop("immReport", None)
        if "suppFeat" in body:
            body["suppFeat"] = negotiate(body["suppFeat"], ())
        _check(body)
        now = self._service.clock.now()
        options = checked_model_options(body.get("eventReportReq", {}), "/eventReportReq", now)
        await self._check_event(body)
        await self._service.client.check_callback(body["notificationUri"], "/notificationUri")
        ids = map(str, body["modelIds"])
        state: Json = {"models": {id: {"told": _told(earlier, id), "met": True} for id in ids}}
        if options.periodic and options.period:
            state["periodic"] = now + options.period
        reports_left = 1 if options.one_time else options.max_reports
        new = Subscription(body, state, now, options.expiry, reports_left)
        if not (options.immediate and (reports := await self._reports(new, always=True))):
            return new, {}
        new.count_report()
        infos = [info for each in reports for info in each["modelAccuInfos"]]
        met = all(each["accuMeetInd"] for each in reports)
        return new, {"immReport": reports[0] | {"modelAccuInfos": infos, "accuMeetInd": met}}

    async def _check_event(self, body: MLModelMonitorSub) -> None:
        """Only a model in use has a known event."""
        if "mLEvent" in body:
            ids = await self._models.ids()
            for event, id in ids.items():
                if id in body["modelIds"] and id != ids.get(body["mLEvent"]):
                    raise invalid("/mLEvent", f"model {id} is for {event}")

    async def _report(self, connection: AsyncConnection, due: list[Monitor]) -> None:
        for monitor in due:
            now, state = self._service.clock.now(), monitor.state
            options = ReportingOptions.from_wire(monitor.body.get("eventReportReq", {}))
            if (timed := state.get("periodic", now + 1) <= now) and options.period:
                state["periodic"] = now + options.period
            monitor.due = now + self._service.settings.threshold_period
            reports = await self._reports(monitor, always=timed or options.one_time)
            await self._send(connection, monitor, reports)

    async def _reports(self, monitor: Monitor, always: bool) -> list[Json]:
        """One for each model, since a notification has one verdict. None without an accuracy."""
        body, reports = monitor.body, []
        threshold = body.get("accuThreshold", self._service.settings.accuracy.threshold)
        on_crossing = "accuThreshold" in body or "periodic" not in monitor.state
        for id in dict.fromkeys(body["modelIds"]):
            if not (accuracy := await self._ledger.of_model(id)):
                continue
            last, met = monitor.state["models"][str(id)], accuracy.percent >= threshold
            if always or (on_crossing and met != last["met"]):
                info: Json = {"modelId": id, "modelMetric": "ACCURACY"}
                info["mlModelAcc"] = accuracy.percent
                info["inferenceNum"] = await self._ledger.scored_since(id, last["told"])
                info["monitorInterval"] = accuracy.window.to_wire()
                last |= {"told": self._service.clock.now(), "met": met}
                told = {"modelAccuInfos": [info], "accuMeetInd": met}
                reports.append(_notification(monitor, told))
        return reports

    async def _send(
        self, connection: AsyncConnection, monitor: Monitor, bodies: list[Json]
    ) -> None:
        url, callback = monitor.body["notificationUri"], "Nnwdaf_MLModelMonitor_Notify"
        if bodies:
            messages = [Message(monitor.id, url, encode(body), callback) for body in bodies]
            await self._service.outbox.enqueue(connection, messages)
            monitor.count_report()


def _check(body: MLModelMonitorSub) -> None:
    if len(body["modelIds"]) > _MAX_MODELS or max(body["modelIds"]) > _LARGEST_ID:
        reason = f"should be at most {_MAX_MODELS} IDs of at most 63 bits"
        raise invalid("/modelIds", reason, "MANDATORY_IE_INCORRECT")
    one_of(body.get("modelMetric", "ACCURACY"), ["ACCURACY"], "/modelMetric")
    if "mLEvent" in body:
        one_of(body["mLEvent"], SCORINGS, "/mLEvent")
    if body.get("accuThreshold", 0) > 100:
        raise invalid("/accuThreshold", "should be from 0 to 100")
    whole = "a model is monitored as a whole, as it was registered"
    if body.get("mLEventFilter"):
        raise invalid("/mLEventFilter", whole)
    refuse(body.get("tgtUe", {}), ("supis", "gpsis", "intGroupIds"), "/tgtUe", whole)


def _told(models: Json, id: str) -> float:
    """A first report counts from the registration (5.6.6.2.5), so all the model's scores."""
    return float(models[id]["told"]) if id in models else 0


def _notification(monitor: Monitor, told: Json) -> Json:
    body: Any = monitor.body
    return {name: body[name] for name in ("notifCorrId", "mLEvent") if name in body} | told
