"""Fetches a subscription's context from the NWDAF that had it (TS 23.288 6.1B.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Annotated, Any, Required

from pydantic import Field
from sqlalchemy.ext.asyncio import AsyncConnection
from typing_extensions import TypedDict

from anlf.accuracy.store import SCORED, Number, Outputs, import_outputs
from anlf.discovery.neighbours import Neighbour
from anlf.ingest.intake import Intake
from anlf.queries import features
from anlf.reporting.plan import NotificationMethod, SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, Reporter, first_state, message_of
from sbi_common.clients.nwdaf import NwdafClient
from sbi_common.events.event import unpack_data
from sbi_common.http.client import Client, PeerError
from sbi_common.protocol.codec import Json, known_part, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import after_commit
from sbi_common.runtime.signals import Signals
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
    outputs: Outputs


@dataclass(frozen=True)
class AnalyticsContext:
    """What a subscription brings with it, other than data."""

    # As it stood at the source, for its timers and its thresholds' state.
    old: EventsSubscription | None = None
    # Whether the source said so itself, or we made it out from the standard's attributes.
    exact: bool = False
    pending: Sequence[Json] = ()
    outputs: Json = field(default_factory=dict)


@dataclass
class ContextFetcher:
    reporter: Reporter
    intake: Intake
    client: Client
    signals: Signals
    clock: Clock
    timeout: float

    async def take_data(self, source: Neighbour, id: Mapping[str, Any], since: float = 0) -> None:
        element = await self._element(source, id, ["DATA"], {"since": since})
        for part in element.get("histData", ()):
            now = self.clock.now()
            events = [event for data in part["data"] for event in unpack_data(data, now)]
            await self.intake.take(events)

    async def fetch(
        self, source: Neighbour, id: Mapping[str, Any], body: Any, plan: Sequence[SubscribedEvent]
    ) -> AnalyticsContext | None:
        """None if the source has no such subscription."""
        types = ["PENDING_ANALYTICS", "ANALYTICS_ACCU_INFO"]
        if not (element := await self._element(source, id, types, {})):
            return None
        names, extension = {event.name for event in plan}, element.get(VENDOR, {})
        pending = [
            report for report in element.get("pendAnalytics", ()) if report["event"] in names
        ]
        sent = element.get("lastOutputTime")
        state = {"sent": parse_time(sent)} if sent else {}
        if progress := extension.get("progress"):
            indices = set(map(str, range(len(progress["terms"]["eventSubscriptions"]))))
            states = {n: kept for n, kept in progress["orders"].items() if n in indices}
            old = Subscription(progress["terms"], state | {"orders": states})
        else:
            states = self._inferred(plan, state.get("sent"), element.get("anaAccuInfos", ()))
            old = Subscription(body, state | {"orders": states})
        return AnalyticsContext(old, bool(progress), pending, extension.get("outputs", {}))

    async def restore(
        self,
        connection: AsyncConnection,
        new: EventsSubscription,
        plan: Sequence[SubscribedEvent],
        context: AnalyticsContext,
    ) -> None:
        """Give a stored subscription its pending reports and its accuracy. The caller saves it."""
        for _, events in groupby(context.pending, lambda event: event.get("timeStampGen")):
            message = message_of(new, eventNotifications=list(events))
            if new.state["muted"]:
                await self.reporter.hold(connection, new, message)
            else:
                await self.reporter.outbox.enqueue(connection, [message])
        await import_outputs(connection, (event.query for event in plan), context.outputs)
        after_commit(connection, lambda: self.signals.send(SCORED))

    def _inferred(
        self, plan: Sequence[SubscribedEvent], sent: float | None, infos: Sequence[Json]
    ) -> Json:
        """Periodic reports keep their beat, and a consumer that was stopped will be resumed."""
        now = self.clock.now()
        states = {event.key: first_state(event, now) for event in plan}
        for event in plan:
            if sent and event.method is NotificationMethod.PERIODIC:
                states[event.key]["due"] = min(sent, now) + event.interval
            if event.accuracy and any(info.get("pauseInd") for info in infos):
                states[event.key]["accuracy"]["stopped"] = True
        return states

    async def _element(
        self, source: Neighbour, id: Mapping[str, Any], types: list[str], extension: Json
    ) -> Json:
        query = {
            "context-ids": {"contextIds": [id]},
            "req-context": {"contexts": types, VENDOR: extension},
            "supported-features": to_mask(features.OF_REQUESTS),
        }
        reply = await NwdafClient(self.client, source.api_root, self.timeout).context(query)
        if reply.status == 204:
            return {}
        element: Json = dict(reply.json(ContextData)["contextElems"][0])
        try:
            checked = validate(_ContextExtension, element.get(VENDOR, {}))
        except Problem as problem:
            raise PeerError(reply, f"answered with a bad context: {problem.detail}") from None
        return element | {VENDOR: known_part(_ContextExtension, checked)}
