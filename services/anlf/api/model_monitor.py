"""Nnwdaf_MLModelMonitor (TS 29.520 4.7), the AnLF's part: an MTLF's subscriptions to accuracy."""

from dataclasses import dataclass
from typing import Any

from anlf.accuracy.monitor import ModelMonitor, MonitorSubscription
from nwdaf_analytics.registry import SCORINGS
from sbi_common.clients.nwdaf import MONITOR_SUBSCRIPTIONS
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import invalid, one_of, refuse
from sbi_common.runtime.clock import Clock
from sbi_common.subscriptions.options import checked_model_options
from sbi_common.wire.nnwdaf_mlmodelmonitor import MLModelMonitorSub

_MAX_MODELS, _LARGEST_ID = 100, 2**63 - 1


@dataclass
class ModelMonitorApi:
    monitor: ModelMonitor
    client: Client
    clock: Clock
    api_root: str

    def add_routes(self, router: Router) -> None:
        item, delete = MONITOR_SUBSCRIPTIONS / "{subscriptionId}", self.monitor.subscriptions.remove
        router.add_resource(MONITOR_SUBSCRIPTIONS, POST=self._create)
        router.add_resource(item, PUT=self._replace, DELETE=delete)

    async def _create(self, request: Request) -> Response:
        new, reports = await self._accept(request, {})
        new = await self.monitor.subscriptions.add(new, request)
        return created(f"{MONITOR_SUBSCRIPTIONS.url(self.api_root)}/{new.id}", new.body | reports)

    async def _replace(self, request: Request) -> Response:
        before = await self.monitor.subscriptions.read(request.params["subscriptionId"], request)
        new, reports = await self._accept(request, before.state["models"])
        await self.monitor.replace(before.id, new, request, reported=bool(reports))
        return ok(new.body | reports)

    async def _accept(self, request: Request, earlier: Json) -> tuple[MonitorSubscription, Any]:
        body = known_part(MLModelMonitorSub, request.json(MLModelMonitorSub))
        body.pop("immReport", None)
        if "suppFeat" in body:
            body["suppFeat"] = negotiate(body["suppFeat"], ())
        _check(body)
        now = self.clock.now()
        options = checked_model_options(body.get("eventReportReq", {}), "/eventReportReq", now)
        await self.monitor.check_event(body)
        await self.client.check_callback(body["notificationUri"], "/notificationUri")
        new, reports = await self.monitor.accept(body, options, earlier, now)
        if not reports:
            return new, {}
        infos = [info for report in reports for info in report["modelAccuInfos"]]
        met = all(report["accuMeetInd"] for report in reports)
        return new, {"immReport": reports[0] | {"modelAccuInfos": infos, "accuMeetInd": met}}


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
