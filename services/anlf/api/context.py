"""Nnwdaf_AnalyticsInfo_ContextTransfer (TS 29.520 4.3.2.3): what we hold for a subscription."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from typing_extensions import TypedDict

from anlf.api.model_monitor import ModelMonitorApi
from anlf.discovery.neighbours import Neighbours
from anlf.models.served import LoadedModels
from anlf.queries import features
from anlf.reporting import recent
from anlf.reporting.plan import SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.settings import AnlfSettings
from anlf.transfer import predictions
from anlf.transfer.historical_data import ContextData
from anlf.transfer.transfer_info import remainder
from nwdaf_analytics.registry import analytic_for
from sbi_common.clients.nwdaf import CONTEXT
from sbi_common.clients.peers import Role
from sbi_common.delivery import backlog
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.protocol.codec import Json, known_part, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import format_time
from sbi_common.security.own_services import instance_at
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_analyticsinfo import ContextIdList, RequestedContext
from sbi_common.wire.nnwdaf_eventssubscription import AnalyticsContextIdentifier

TYPES = (
    "PENDING_ANALYTICS", "HISTORICAL_ANALYTICS", "AGGR_SUBS", "DATA", "AGGR_INFO", "ML_MODELS",
    "ANALYTICS_ACCU_INFO", "ML_MODEL_ACCU_INFO",
)  # fmt: skip
_MAX_CONTEXTS = 100


class _ContextRequestExtension(TypedDict, total=False):
    # The asker has the data from before this time.
    since: predictions.Number


@dataclass(frozen=True)
class _ContextRequest:
    types: Collection[str]
    # Whether it sent our extension, and may have it back.
    extended: bool
    since: float
    most_events: int


class ContextTransferApi:
    """There is never an `aggrSubs`: we aggregate by requests, and hold nothing at a neighbour."""

    def __init__(
        self,
        service: Service[AnlfSettings],
        reporter: Reporter,
        evidence: ContextData,
        models: LoadedModels,
        monitor: ModelMonitorApi,
    ) -> None:
        self._service = service
        self._reporter = reporter
        self._store = reporter.subscriptions
        self._evidence = evidence
        self._models = models
        self._monitor = monitor
        self._neighbours = Neighbours(service)
        service.router.add_resource(CONTEXT, GET=self._get)

    async def _get(self, request: Request) -> Response:
        ids = _context_ids(request)
        wished: Json = dict(request.json_query("req-context", RequestedContext) or {})
        for index, type in enumerate(types := wished.get("contexts", TYPES)):
            if type not in TYPES:
                at, cause = f"query req-context/contexts/{index}", "OPTIONAL_QUERY_PARAM_INCORRECT"
                raise invalid(at, f"should be one of {', '.join(TYPES)}", cause)
        agreed = features.agreed_with(request)
        own = validate(
            _ContextRequestExtension, wished.get(VENDOR, {}), f"query req-context/{VENDOR}"
        )
        most = self._service.settings.transfer.most_events // len(ids)
        asked = _ContextRequest(types, VENDOR in wished, own.get("since", 0), most)
        # With tokens, a context is for its consumer and for the NWDAFs that we know.
        known = request.caller and await self._neighbours.with_id(request.caller)
        found = [await self._element(id, asked, None if known else request) for id in ids]
        if not any(found):
            return no_content()
        return ok({"contextElems": list(filter(None, found))} | agreed)

    async def _element(
        self, id: Mapping[str, Any], asked: _ContextRequest, request: Request | None
    ) -> Json:
        try:
            subscription = await self._store.read(id["subscriptionId"], request)
        except Problem:
            return {}
        ues = _ues_by_event(id)
        orders = [o for o in self._reporter.plan_of(subscription) if _is_about(o, ues)]
        if not orders:
            return {}
        parts: Json = {}
        if "DATA" in asked.types and self._service.peers.expected("adrf"):
            queries = [(order.query, ues[order.query.analytic.event]) for order in orders]
            parts |= await self._data(queries, asked)
        if "AGGR_INFO" in asked.types:
            wishes = (order.query.requirements.get("anaMetaInd", {}) for order in orders)
            parts["aggrNwdafIds"] = sorted({i for w in wishes for i in w.get("aggrNwdafIds", ())})
        parts |= await self._of_models(orders, asked)
        parts |= await self._of_reports(subscription.id, orders, asked)
        named = {"contextId": known_part(AnalyticsContextIdentifier, id)}
        return named | {name: part for name, part in parts.items() if part}

    async def _data(self, queries: Any, asked: _ContextRequest) -> Json:
        try:
            data = await self._evidence.of(queries, asked.since, asked.most_events, asked.extended)
        except Problem as problem:
            if problem.cause not in ("NF_DISCOVERY_FAILURE", "USER_CONSENT_NOT_GRANTED"):
                raise
            return {}
        adrf = await self._instance("adrf") if data else None
        return {"histData": data, "adrfId": adrf, "adrfDataTypes": adrf and ["HISTORICAL_DATA"]}

    async def _of_models(self, orders: list[SubscribedEvent], asked: _ContextRequest) -> Json:
        predicting = {order.query.analytic.event for order in orders}
        used = {e: id for e, id in (await self._models.ids()).items() if e in predicting}
        parts: Json = {}
        if used and "ML_MODELS" in asked.types and (mtlf := await self._instance("mtlf")):
            provider = [{"modelProvId": mtlf}]
            parts["modelInfo"] = [{"analyticsId": e, "mlModelInfos": provider} for e in used]
        if "ML_MODEL_ACCU_INFO" in asked.types:
            parts["modelAccuInfos"] = await self._monitor.context_of(used.values())
        return parts

    async def _of_reports(
        self, id: str, orders: list[SubscribedEvent], asked: _ContextRequest
    ) -> Json:
        """Under the subscription's lock, so that no report falls between the parts."""
        events, now = {order.event for order in orders}, self._service.clock.now()
        parts, extension = dict[str, Any](), dict[str, Any]()
        async with self._service.database.begin() as connection:
            subscription = await self._store.get(connection, id)
            state = subscription.state
            if "PENDING_ANALYTICS" in asked.types:
                held = select(backlog.held.c.body).filter_by(subscription=id)
                bodies = (await connection.scalars(held.order_by(backlog.held.c.id))).all()
                pending = recent.events_of(bodies)
                parts["pendAnalytics"] = [each for each in pending if each["event"] in events]
                if parts["pendAnalytics"] == pending:
                    state["collected"] = [now, len(bodies)]
                    await self._store.save(connection, [subscription])
                extension |= self._progress(subscription)
            if "HISTORICAL_ANALYTICS" in asked.types:
                sent = await recent.recall(connection, id)
                parts["histAnalytics"] = [each for each in sent if each["event"] in events]
            if parts and "sent" in state:
                parts["lastOutputTime"] = format_time(state["sent"])
            if "ANALYTICS_ACCU_INFO" in asked.types:
                parts["anaAccuInfos"] = [_accuracy(o, state) for o in orders if o.accuracy]
                extension["outputs"] = await predictions.pack(connection, (o.query for o in orders))
        return parts | ({VENDOR: extension} if asked.extended else {})

    def _progress(self, subscription: EventsSubscription) -> Json:
        plan, now = self._reporter.plan_of(subscription), self._service.clock.now()
        left = remainder(subscription, plan, now)
        # A callback's address is its consumer's secret.
        terms = {name: value for name, value in left.body.items() if name != "notificationURI"}
        return {"progress": {"terms": terms, "orders": left.state["orders"]}}

    async def _instance(self, role: Role) -> str | None:
        with suppress(Problem):
            return await instance_at(self._service.client, await self._service.peers.root(role))
        return None


def _context_ids(request: Request) -> Sequence[Mapping[str, Any]]:
    try:
        listed = request.json_query("context-ids", ContextIdList)
    except Problem as problem:
        problem.cause = "MANDATORY_QUERY_PARAM_INCORRECT"
        raise
    if not listed:
        raise invalid("query context-ids", "is required", "MANDATORY_QUERY_PARAM_MISSING")
    if len(listed["contextIds"]) > _MAX_CONTEXTS:
        reason = f"should name at most {_MAX_CONTEXTS} contexts"
        raise invalid("query context-ids", reason, "MANDATORY_QUERY_PARAM_INCORRECT")
    return listed["contextIds"]


def _is_about(order: SubscribedEvent, ues: Mapping[str, set[str] | None]) -> bool:
    """A group or any UE may hold a UE that is asked about; a list of other SUPIs does not."""
    event, target = order.query.analytic.event, order.query.target
    if event not in ues:
        return False
    named = ues[event]
    return named is None or target.keys() != {"supis"} or not named.isdisjoint(target["supis"])


def _ues_by_event(id: Mapping[str, Any]) -> dict[str, set[str] | None]:
    """None where the whole of an event's context is asked for."""
    named: dict[str, Any] = {}
    for ue in id.get("ueAnaCtxts", ()):
        for analytic in filter(None, map(analytic_for, ue["anaTypes"])):
            named.setdefault(analytic.event, set()).add(ue["supi"])
    whole = filter(None, map(analytic_for, id.get("nfAnaCtxts", ())))
    return named | {analytic.event: None for analytic in whole}


def _accuracy(order: SubscribedEvent, state: Json) -> Json:
    own = state["orders"].get(str(order.index), {}).get("accuracy", {})
    told = {"reportTime": format_time(own["told"])} if "told" in own else {}
    return told | {"pauseInd": order.paused or own.get("stopped", False)}
