"""From a subscription's body to what is stored, whether a consumer sends it or another NWDAF."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy.monitor import ModelMonitor
from anlf.accuracy.store import disregard
from anlf.collection.collector import InputCollector
from anlf.engine.engine import Answer, Engine
from anlf.queries import features
from anlf.queries.coverage import explanation
from anlf.reporting.plan import SubscribedEvent, inputs_of, options_of, read_plan, timing_of
from anlf.reporting.reporter import EventsSubscription, Reporter, deferred, first_state, schedule
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.events.spelling import respelt
from sbi_common.http.client import Client
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import Problem, invalid, missing
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.deadline import NO_DEADLINE, Deadline, Late
from sbi_common.runtime.tasks import Tasks
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

_PAUSING = ("pauseFlg", "resumeFlg")
# What an update leaves of the subscription's state, beside its events' states.
_LASTING = ("sent", "place", "arrived")


@dataclass
class Acceptance:
    reporter: Reporter
    engine: Engine
    collector: InputCollector
    monitor: ModelMonitor
    client: Client
    tasks: Tasks
    settings: AnlfSettings
    clock: Clock

    async def prepare(
        self, body: NnwdafEventsSubscription, deadline: Deadline = NO_DEADLINE
    ) -> list[SubscribedEvent]:
        """Check what can be checked without data, and begin to collect."""
        if "notificationURI" not in body:
            raise missing("/notificationURI")
        await self.client.check_callback(body["notificationURI"], "/notificationURI")
        if not (plan := read_plan(body, self.settings, self.clock.now())):
            reason = f"should be one of {', '.join(ANALYTICS)}"
            raise invalid("/eventSubscriptions/0/event", reason, "MANDATORY_IE_INCORRECT")
        with suppress(Late):
            await deadline.run(self.tasks, self.collector.bridge(inputs_of(plan)))
        return plan

    async def accept(
        self,
        body: NnwdafEventsSubscription,
        old: EventsSubscription | None = None,
        deadline: Deadline = NO_DEADLINE,
    ) -> tuple[EventsSubscription, Any]:
        """For a prepared body: what to store, and the reports that the answer adds to it.

        What cannot be worked out by the deadline is left to the first notification.
        """
        now, options = self.clock.now(), options_of(body)
        plan = read_plan(body, self.settings, now)
        state = {"accepted": now, "muted": options.muted}
        state |= {name: old.state[name] for name in _LASTING if old and name in old.state}
        new = Subscription(self._as_stored(body), state, None, options.expiry, options.max_reports)
        if old and "supportedFeatures" in old.body:
            new.body.setdefault("supportedFeatures", old.body["supportedFeatures"])
        states = {event.key: _continued(old, new, event, now) for event in plan if event.live}
        try:
            checked = deepcopy(states)
            first = self._first_check(plan, checked, options.immediate)
            (served, reports), states = await deadline.run(self.tasks, first), checked
        except Late:
            served, reports = plan, []
            for event in (event for event in plan if not event.paused):
                states[event.key] = deferred(event, states[event.key], options.immediate, now)
        if reports:
            new.count_report()
            new.state["sent"] = now
        new.state["paused"] = any(event.paused for event in served)
        schedule(new, states)
        failures = failures_of(body["eventSubscriptions"], plan, served)
        return new, non_empty(eventNotifications=reports, failEventReports=failures)

    async def replace(self, id: str, new: EventsSubscription, request: Request) -> None:
        """Store an update, send what it unmutes, and take its feedback."""
        replacing = self.reporter.subscriptions.replacing(id, new, request, "notificationURI")
        async with replacing as (connection, old):
            if options_of(new.body).flag != "DEACTIVATE":
                await self.reporter.outbox.release(connection, id)
            await self._take_feedback(connection, old, new)

    async def _take_feedback(
        self, connection: AsyncConnection, old: EventsSubscription, new: EventsSubscription
    ) -> None:
        """Feedback that an update merely repeats has been taken already."""
        taken = [(item["event"], item.get("feedback")) for item in old.body["eventSubscriptions"]]
        for event in read_plan(new.body, self.settings, new.state["accepted"]):
            feedback = new.body["eventSubscriptions"][event.index].get("feedback")
            if not feedback or (event.name, feedback) in taken:
                continue
            if feedback.get("impactInd"):
                actions = [parse_time(time) for time in feedback["actionTimes"]]
                await disregard(connection, event.query, actions)
            await self.monitor.forward(connection, event.query.analytic.event, feedback)

    async def _first_check(
        self, plan: list[SubscribedEvent], states: dict[str, Json], immediate: bool
    ) -> tuple[list[SubscribedEvent], list[Json]]:
        """The events that can be served, and the immediate reports. Updates `states`."""
        served, lacking = [], None
        for event in plan:
            # Asking now also finds a lack of consent, while the consumer can still be told.
            asked = event.settled or event.query.target
            answer = await self.engine.answer(event.query) if asked else None
            if event.settled and answer and answer.unavailable:
                lacking = answer
                states.pop(event.key, None)
            else:
                served.append(event)
        if not served:
            raise unavailable_data(lacking)
        due = [event for event in served if immediate and not event.paused]
        return served, await self._report_now(due, states)

    async def _report_now(
        self, events: Sequence[SubscribedEvent], states: dict[str, Json], tell_failure: bool = False
    ) -> list[Json]:
        """With `tell_failure`, an event's only report is given even if it has no data."""
        reports = []
        for event in events:
            checked = await self.reporter.check(event, states[event.key], always=True)
            if not (final := event.once and tell_failure):
                checked = [report for report in checked if "failNotifyCode" not in report]
            if final or (checked and event.once):
                del states[event.key]
            reports += checked
        return reports

    def _as_stored(self, body: NnwdafEventsSubscription) -> NnwdafEventsSubscription:
        """In the spelling of the OpenAPI file, with only what is agreed."""
        stored = known_part(NnwdafEventsSubscription, respelt(body))
        stored.pop("eventNotifications", None)
        stored.pop("failEventReports", None)
        if (theirs := stored.get("supportedFeatures")) is not None:
            stored["supportedFeatures"] = negotiate(theirs, features.OF_SUBSCRIPTIONS)
        if options_of(stored).muted:
            stored["evtReq"]["mutingSetting"] = {"maxNoOfNotif": self.settings.muted_reports}
        return stored


def unavailable_data(answer: Answer | None = None) -> Problem:
    if answer and answer.coverage and answer.inconclusive:
        return Problem(500, "UNAVAILABLE_DATA", explanation(answer.coverage))
    return Problem(500, "UNAVAILABLE_DATA", "no data was collected for that period")


def non_empty(**attributes: object) -> Json:
    """An array on the wire has at least one item."""
    return {name: value for name, value in attributes.items() if value}


def failures_of(
    events: Sequence[Mapping[str, Any]],
    known: Sequence[SubscribedEvent],
    served: Sequence[SubscribedEvent],
) -> list[Json]:
    """A FailureEventInfo for each of the body's events that is not served."""
    codes = dict.fromkeys(range(len(events)), "OTHER")
    codes |= {event.index: "UNAVAILABLE_DATA" for event in known}
    for event in served:
        del codes[event.index]
    return [{"event": events[n]["event"], "failureCode": code} for n, code in codes.items()]


def _continued(
    old: EventsSubscription | None, new: EventsSubscription, event: SubscribedEvent, now: float
) -> Json:
    """An event that goes on as it was keeps its timer and its thresholds' state."""
    first = first_state(event, now)
    if old is None:
        return first
    states = sorted(old.state["orders"].items(), key=lambda item: int(item[0]) != event.index)
    # Only the timers that this event has: the state may be another NWDAF's.
    alien = {"needed", "judged", "accuracy"} - first.keys()
    for key, kept in states:
        if _asked(old.body, int(key)) == _asked(new.body, event.index):
            return {name: value for name, value in kept.items() if name not in alien}
    # A consumer that pauses because it was told to must still be told when to resume.
    for key, kept in states if event.accuracy else ():
        if _asked(old.body, int(key), *_PAUSING) == _asked(new.body, event.index, *_PAUSING):
            return first | {name: kept[name] for name in kept.keys() & {"accuracy"}}
    return first


def _asked(body: Any, index: int, *ignored: str) -> list[Any]:
    event = body["eventSubscriptions"][index]
    return [{k: v for k, v in event.items() if k not in ("feedback", *ignored)}, timing_of(body)]
