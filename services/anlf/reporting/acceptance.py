"""From a subscription's body to what is stored, whether a consumer sends it or another NWDAF."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any

from anlf.api.analytics_info import unavailable_data
from anlf.collection.collector import InputCollector
from anlf.engine.engine import Engine
from anlf.queries import features
from anlf.reporting.plan import (
    NotificationMethod,
    SubscribedEvent,
    inputs_of,
    options_of,
    read_plan,
    timing_of,
)
from anlf.reporting.reporter import EventsSubscription, Reporter, deferred, first_memory, schedule
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.events.spelling import respelt
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import invalid, missing
from sbi_common.runtime.deadline import NO_DEADLINE, Deadline, Late
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

_PAUSING = ("pauseFlg", "resumeFlg")
# What an update leaves of the state, beside the orders' memories.
_LASTING = ("sent", "place", "arrived")


class Acceptance:
    def __init__(
        self,
        service: Service[AnlfSettings],
        engine: Engine,
        collection: InputCollector,
        reporter: Reporter,
    ) -> None:
        self._service = service
        self._engine = engine
        self._collection = collection
        self._reporter = reporter

    async def prepare(
        self, body: NnwdafEventsSubscription, deadline: Deadline = NO_DEADLINE
    ) -> list[SubscribedEvent]:
        """Check what can be checked without data, and begin to collect."""
        service = self._service
        if "notificationURI" not in body:
            raise missing("/notificationURI")
        await service.client.check_callback(body["notificationURI"], "/notificationURI")
        if not (orders := read_plan(body, service.settings, service.clock.now())):
            reason = f"should be one of {', '.join(ANALYTICS)}"
            raise invalid("/eventSubscriptions/0/event", reason, "MANDATORY_IE_INCORRECT")
        with suppress(Late):
            await deadline.run(service.tasks, self._collection.bridge(inputs_of(orders)))
        return orders

    async def accept(
        self,
        body: NnwdafEventsSubscription,
        old: EventsSubscription | None = None,
        deadline: Deadline = NO_DEADLINE,
    ) -> tuple[EventsSubscription, Any]:
        """For a prepared body: what to store, and the reports that the answer adds to it.

        What cannot be worked out by the deadline is left to the first notification.
        """
        now, options = self._service.clock.now(), options_of(body)
        orders = read_plan(body, self._service.settings, now)
        state = {"accepted": now, "muted": options.muted}
        state |= {name: old.state[name] for name in _LASTING if old and name in old.state}
        new = Subscription(self._as_stored(body), state, None, options.expiry, options.max_reports)
        if old and "supportedFeatures" in old.body:
            new.body.setdefault("supportedFeatures", old.body["supportedFeatures"])
        memories = {
            str(order.index): _memory(old, new, order, now) for order in orders if order.live
        }
        immediate = options.immediate
        try:
            orders, failures, memories, events = await deadline.run(
                self._service.tasks, self._first_check(body, orders, deepcopy(memories), immediate)
            )
        except Late:
            failures, events = failures_of(body["eventSubscriptions"], orders, orders), []
            for order in (order for order in orders if not order.paused):
                index = str(order.index)
                memories[index] = deferred(order, memories[index], immediate, now)
        if events:
            new.count_report()
            new.state["sent"] = now
        new.state["paused"] = any(order.paused for order in orders)
        schedule(new, memories)
        reports = {"eventNotifications": events, "failEventReports": failures}
        return new, {name: items for name, items in reports.items() if items}

    async def _first_check(
        self,
        body: NnwdafEventsSubscription,
        orders: list[SubscribedEvent],
        memories: dict[str, Json],
        immediate: bool,
    ) -> tuple[list[SubscribedEvent], list[Json], dict[str, Json], list[Json]]:
        """The orders that can be served, the others' failures, the memories and the reports."""
        served, lacking = [], None
        for order in orders:
            # Asking now also finds a lack of consent, while the consumer can still be told.
            asked = order.settled or order.query.target
            answer = await self._engine.answer(order.query) if asked else None
            if order.settled and answer and answer.unavailable:
                lacking = answer
                memories.pop(str(order.index), None)
            else:
                served.append(order)
        if not served:
            raise unavailable_data(lacking)
        events = await self._report_now(served, memories) if immediate else []
        return served, failures_of(body["eventSubscriptions"], orders, served), memories, events

    async def _report_now(
        self, orders: list[SubscribedEvent], memories: dict[str, Json]
    ) -> list[Json]:
        events = []
        for order in orders:
            if not order.paused:
                memory = memories[str(order.index)]
                found = await self._reporter.check(order, memory, always=True)
                found = [each for each in found if "failNotifyCode" not in each]
                if found and order.method is NotificationMethod.ONE_TIME:
                    del memories[str(order.index)]
                events += found
        return events

    def _as_stored(self, body: NnwdafEventsSubscription) -> NnwdafEventsSubscription:
        """In the spelling of the OpenAPI file, with only what is agreed."""
        stored = known_part(NnwdafEventsSubscription, respelt(body))
        stored.pop("eventNotifications", None)
        stored.pop("failEventReports", None)
        if "supportedFeatures" in stored:
            stored["supportedFeatures"] = negotiate(
                stored["supportedFeatures"], features.OF_SUBSCRIPTIONS
            )
        if options_of(stored).muted:
            stored["evtReq"]["mutingSetting"] = {
                "maxNoOfNotif": self._service.settings.muted_reports
            }
        return stored


def failures_of(
    events: Sequence[Mapping[str, Any]],
    known: Sequence[SubscribedEvent],
    served: Sequence[SubscribedEvent],
) -> list[Json]:
    """A FailureEventInfo for each of the body's events that is not served."""
    codes = dict.fromkeys(range(len(events)), "OTHER")
    codes |= {order.index: "UNAVAILABLE_DATA" for order in known}
    for order in served:
        del codes[order.index]
    return [{"event": events[n]["event"], "failureCode": code} for n, code in codes.items()]


def _memory(
    old: EventsSubscription | None, new: EventsSubscription, order: SubscribedEvent, now: float
) -> Json:
    """An event that goes on as it was keeps its timer and its thresholds' state."""
    first = first_memory(order, now)
    if old is None:
        return first
    memories = sorted(old.state["orders"].items(), key=lambda item: int(item[0]) != order.index)
    # Only the timers that this order has: the memory may be another NWDAF's.
    alien = {"needed", "judged", "accuracy"} - first.keys()
    for index, kept in memories:
        if _terms(old.body, int(index)) == _terms(new.body, order.index):
            return {name: value for name, value in kept.items() if name not in alien}
    # A consumer that pauses because it was told to must still be told when to resume.
    for index, kept in memories if order.accuracy else ():
        if _terms(old.body, int(index), *_PAUSING) == _terms(new.body, order.index, *_PAUSING):
            return first | {name: kept[name] for name in kept.keys() & {"accuracy"}}
    return first


def _terms(body: Any, index: int, *ignored: str) -> list[Any]:
    event = body["eventSubscriptions"][index]
    return [{k: v for k, v in event.items() if k not in ("feedback", *ignored)}, timing_of(body)]
