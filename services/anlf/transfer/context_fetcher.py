"""Fetches a subscription's context from the NWDAF that had it (TS 23.288 6.1B.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Annotated, Any, Required

from pydantic import Field
from sqlalchemy.ext.asyncio import AsyncConnection
from typing_extensions import TypedDict

from anlf.accuracy.store import SCORED
from anlf.discovery.neighbours import Neighbour
from anlf.ingest.intake import Intake
from anlf.queries import features
from anlf.reporting import muting
from anlf.reporting.plan import NotificationMethod, SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, first_memory, message_of
from anlf.settings import AnlfSettings
from anlf.transfer import predictions
from anlf.transfer.predictions import Number
from sbi_common.clients.nwdaf import NwdafClient
from sbi_common.events.event import unpack_data
from sbi_common.http.client import PeerError
from sbi_common.protocol.codec import Json, known_part, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.database import after_commit
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_analyticsinfo import ContextData
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription


class _AccuracyState(TypedDict, total=False):
    periodic: Number
    sent: Number
    told: Number
    stopped: bool


class _EventState(TypedDict, total=False):
    due: Required[Number]
    needed: Number
    judged: Number
    reached: list[str]
    digest: str
    origins: dict[str, dict[str, Annotated[list[Number], Field(min_length=2, max_length=2)]]]
    accuracy: _AccuracyState


class _ReportingState(TypedDict):
    terms: NnwdafEventsSubscription
    orders: dict[str, _EventState]


class _ContextExtension(TypedDict, total=False):
    progress: _ReportingState
    predictions: predictions.Outputs


@dataclass(frozen=True)
class AnalyticsContext:
    """What a subscription brings with it, other than data."""

    # As it stood at the source, for its timers and its thresholds' state.
    old: EventsSubscription | None = None
    # Whether the source said so itself, or we made it out from the standard's attributes.
    exact: bool = False
    pending: Sequence[Json] = ()
    predictions: Json = field(default_factory=dict)


class ContextFetcher:
    def __init__(self, service: Service[AnlfSettings], intake: Intake) -> None:
        self._service = service
        self._intake = intake

    async def take_data(self, source: Neighbour, id: Mapping[str, Any], since: float = 0) -> None:
        element = await self._element(source, id, ["DATA"], {"since": since})
        for part in element.get("histData", ()):
            now = self._service.clock.now()
            events = [event for each in part["data"] for event in unpack_data(each, now)]
            await self._intake.take(events)

    async def legacy(
        self, source: Neighbour, id: Mapping[str, Any], body: Any, plan: Sequence[SubscribedEvent]
    ) -> AnalyticsContext | None:
        """None if the source has no such subscription."""
        types = ["PENDING_ANALYTICS", "ANALYTICS_ACCU_INFO"]
        if not (element := await self._element(source, id, types, {})):
            return None
        events, extension = {order.event for order in plan}, element.get(VENDOR, {})
        pending = [each for each in element.get("pendAnalytics", ()) if each["event"] in events]
        state = (
            {"sent": parse_time(element["lastOutputTime"])} if "lastOutputTime" in element else {}
        )
        if progress := extension.get("progress"):
            indices = set(map(str, range(len(progress["terms"]["eventSubscriptions"]))))
            memories = {n: memory for n, memory in progress["orders"].items() if n in indices}
            old = Subscription(progress["terms"], state | {"orders": memories})
        else:
            memories = self._surmised(plan, state.get("sent"), element.get("anaAccuInfos", ()))
            old = Subscription(body, state | {"orders": memories})
        return AnalyticsContext(old, bool(progress), pending, extension.get("outputs", {}))

    async def settle(
        self,
        connection: AsyncConnection,
        new: EventsSubscription,
        plan: Sequence[SubscribedEvent],
        legacy: AnalyticsContext,
    ) -> None:
        """Give a stored subscription its pending reports and its accuracy. The caller saves it."""
        for _, events in groupby(legacy.pending, lambda event: event.get("timeStampGen")):
            message = message_of(new, eventNotifications=list(events))
            if new.state["muted"]:
                await muting.hold(self._service, connection, new, message)
            else:
                await self._service.outbox.enqueue(connection, [message])
        await predictions.unpack(connection, (order.query for order in plan), legacy.outputs)
        after_commit(connection, lambda: self._service.signals.send(SCORED))

    def _surmised(
        self, plan: Sequence[SubscribedEvent], sent: float | None, infos: Sequence[Json]
    ) -> Json:
        """Periodic reports keep their beat, and a consumer that was stopped will be resumed."""
        now = self._service.clock.now()
        memories = {str(order.index): first_memory(order, now) for order in plan}
        for order in plan:
            if sent and order.method is NotificationMethod.PERIODIC:
                memories[str(order.index)]["due"] = min(sent, now) + order.interval
            if order.accuracy and any(info.get("pauseInd") for info in infos):
                memories[str(order.index)]["accuracy"]["stopped"] = True
        return memories

    async def _element(
        self, source: Neighbour, id: Mapping[str, Any], types: list[str], extension: Json
    ) -> Json:
        query = {
            "context-ids": {"contextIds": [id]},
            "req-context": {"contexts": types, VENDOR: extension},
            "supported-features": to_mask(features.OF_REQUESTS),
        }
        timeout = self._service.settings.transfer.patience
        reply = await NwdafClient(self._service.client, source.api_root, timeout).context(query)
        if reply.status == 204:
            return {}
        element: Json = dict(reply.json(ContextData)["contextElems"][0])
        try:
            own = known_part(
                _ContextExtension, validate(_ContextExtension, element.get(VENDOR, {}))
            )
        except Problem as problem:
            raise PeerError(reply, f"answered with a bad context: {problem.detail}") from None
        return element | {VENDOR: own}
