"""Gives a subscription's context to the NWDAF that takes it over (TS 23.288 6.1B.4)."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select

from anlf.accuracy.monitor import ModelMonitor
from anlf.accuracy.store import export_outputs
from anlf.models.served import LoadedModels
from anlf.reporting import recent
from anlf.reporting.acceptance import non_empty
from anlf.reporting.plan import SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.transfer.historical_data import HistoricalDataReader, QueryAndUes
from anlf.transfer.transfer_info import remainder
from nwdaf_analytics.registry import analytic_for
from sbi_common.clients.peers import Peers, Role
from sbi_common.delivery import backlog
from sbi_common.http.client import Client
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.security.own_services import instance_at
from sbi_common.wire.nnwdaf_eventssubscription import AnalyticsContextIdentifier


@dataclass(frozen=True)
class ContextRequest:
    types: Collection[str]
    # Whether it sent our extension, and may have it back.
    extended: bool
    since: float
    max_events: int


@dataclass
class ContextProvider:
    """There is never an `aggrSubs`: we aggregate by requests, and hold nothing at a neighbour."""

    reporter: Reporter
    data: HistoricalDataReader
    models: LoadedModels
    monitor: ModelMonitor
    database: Database
    client: Client
    peers: Peers
    clock: Clock

    async def element(
        self, id: Mapping[str, Any], asked: ContextRequest, request: Request | None
    ) -> Json:
        try:
            subscription = await self.reporter.subscriptions.read(id["subscriptionId"], request)
        except Problem:
            return {}
        ues = _ues_by_event(id)
        plan = [event for event in self.reporter.plan_of(subscription) if _is_about(event, ues)]
        if not plan:
            return {}
        parts: Json = {}
        if "DATA" in asked.types and self.peers.expected("adrf"):
            queries = [(event.query, ues[event.query.analytic.event]) for event in plan]
            parts |= await self._data(queries, asked)
        if "AGGR_INFO" in asked.types:
            metadata = (event.query.requirements.get("anaMetaInd", {}) for event in plan)
            nwdafs = {nwdaf for item in metadata for nwdaf in item.get("aggrNwdafIds", ())}
            parts["aggrNwdafIds"] = sorted(nwdafs)
        parts |= await self._of_models(plan, asked)
        parts |= await self._of_reports(subscription.id, plan, asked)
        return {"contextId": known_part(AnalyticsContextIdentifier, id)} | non_empty(**parts)

    async def _data(self, queries: Iterable[QueryAndUes], asked: ContextRequest) -> Json:
        try:
            data = await self.data.of(queries, asked.since, asked.max_events, asked.extended)
        except Problem as problem:
            if problem.cause not in ("NF_DISCOVERY_FAILURE", "USER_CONSENT_NOT_GRANTED"):
                raise
            return {}
        adrf = await self._instance("adrf") if data else None
        return {"histData": data, "adrfId": adrf, "adrfDataTypes": adrf and ["HISTORICAL_DATA"]}

    async def _of_models(self, plan: list[SubscribedEvent], asked: ContextRequest) -> Json:
        predicting = {event.query.analytic.event for event in plan}
        used = {e: id for e, id in (await self.models.ids()).items() if e in predicting}
        parts: Json = {}
        if used and "ML_MODELS" in asked.types and (mtlf := await self._instance("mtlf")):
            provider = [{"modelProvId": mtlf}]
            parts["modelInfo"] = [{"analyticsId": e, "mlModelInfos": provider} for e in used]
        if "ML_MODEL_ACCU_INFO" in asked.types:
            parts["modelAccuInfos"] = await self.monitor.context_of(used.values())
        return parts

    async def _of_reports(
        self, id: str, plan: list[SubscribedEvent], asked: ContextRequest
    ) -> Json:
        """Under the subscription's lock, so that no report falls between the parts."""
        names, now = {event.name for event in plan}, self.clock.now()
        parts, extension = dict[str, Any](), dict[str, Any]()
        async with self.database.begin() as connection:
            subscription = await self.reporter.subscriptions.get(connection, id)
            state = subscription.state
            if "PENDING_ANALYTICS" in asked.types:
                muted = select(backlog.held.c.body).filter_by(subscription=id)
                bodies = (await connection.scalars(muted.order_by(backlog.held.c.id))).all()
                pending = recent.events_of(bodies)
                parts["pendAnalytics"] = [report for report in pending if report["event"] in names]
                if parts["pendAnalytics"] == pending:
                    state["collected"] = [now, len(bodies)]
                    await self.reporter.subscriptions.save(connection, [subscription])
                extension |= self._progress(subscription)
            if "HISTORICAL_ANALYTICS" in asked.types:
                sent = await recent.recall(connection, id)
                parts["histAnalytics"] = [report for report in sent if report["event"] in names]
            if parts and "sent" in state:
                parts["lastOutputTime"] = format_time(state["sent"])
            if "ANALYTICS_ACCU_INFO" in asked.types:
                parts["anaAccuInfos"] = [_accuracy(e, state) for e in plan if e.accuracy]
                extension["outputs"] = await export_outputs(connection, (e.query for e in plan))
        return parts | ({VENDOR: extension} if asked.extended else {})

    def _progress(self, subscription: EventsSubscription) -> Json:
        plan, now = self.reporter.plan_of(subscription), self.clock.now()
        left = remainder(subscription, plan, now)
        # A callback's address is its consumer's secret.
        body = {name: value for name, value in left.body.items() if name != "notificationURI"}
        return {"progress": {"terms": body, "orders": left.state["orders"]}}

    async def _instance(self, role: Role) -> str | None:
        with suppress(Problem):
            return await instance_at(self.client, await self.peers.root(role))
        return None


def _is_about(event: SubscribedEvent, ues: Mapping[str, set[str] | None]) -> bool:
    """A group or any UE may hold a UE that is asked about; a list of other SUPIs does not."""
    name, target = event.query.analytic.event, event.query.target
    if name not in ues:
        return False
    named = ues[name]
    return named is None or target.keys() != {"supis"} or not named.isdisjoint(target["supis"])


def _ues_by_event(id: Mapping[str, Any]) -> dict[str, set[str] | None]:
    """None where the whole of an event's context is asked for."""
    named: dict[str, Any] = {}
    for ue in id.get("ueAnaCtxts", ()):
        for analytic in filter(None, map(analytic_for, ue["anaTypes"])):
            named.setdefault(analytic.event, set()).add(ue["supi"])
    whole = filter(None, map(analytic_for, id.get("nfAnaCtxts", ())))
    return named | {analytic.event: None for analytic in whole}


def _accuracy(event: SubscribedEvent, state: Json) -> Json:
    accuracy = state["orders"].get(event.key, {}).get("accuracy", {})
    time = {"reportTime": format_time(accuracy["told"])} if "told" in accuracy else {}
    return time | {"pauseInd": event.paused or accuracy.get("stopped", False)}
