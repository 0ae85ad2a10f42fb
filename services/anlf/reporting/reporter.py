"""Runs the subscriptions' timers. A subscription is locked while it is checked, so once only."""

import asyncio
import math
from dataclasses import dataclass
from typing import TypeAlias

from cachetools import LRUCache
from prometheus_client import CollectorRegistry, Histogram
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy.store import PredictionStore
from anlf.engine import output
from anlf.engine.engine import Answer, Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.queries import features
from anlf.reporting import accuracy, recent, triggers
from anlf.reporting.plan import NotificationMethod, SubscribedEvent, options_of, read_plan
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from sbi_common.delivery import backlog
from sbi_common.delivery.outbox import Message, Outbox
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.extension import joined
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.outages import as_problem
from sbi_common.subscriptions.resource import Subscription, Subscriptions
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

EventsSubscription: TypeAlias = Subscription[NnwdafEventsSubscription]

_AT_ONCE = 6
_RETRY = 2.0
# How long sources have to answer, before a consumer is told that there are none.
_SOURCES_TIMEOUT = 45.0
# How long a first check that missed the answer leaves its inputs to arrive.
_DEFERRAL = 3.0
_TIMERS = ("due", "needed", "judged")


class ConsentRevoked(Exception):
    """None of the UEs that an event names consents any longer."""


@dataclass
class Reporter:
    """A subscription's state has `accepted` (when), `muted`, and the events' states in `orders`."""

    lateness_metric = "nwdaf_anlf_lateness_seconds"

    subscriptions: Subscriptions[NnwdafEventsSubscription]
    engine: Engine
    past: HistoricalAnalytics
    predictions: PredictionStore
    outbox: Outbox
    settings: AnlfSettings
    clock: Clock
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._plans = LRUCache[tuple[str, int], list[SubscribedEvent]](50_000)
        self._slots = asyncio.Semaphore(_AT_ONCE)
        self._lateness = Histogram(
            self.lateness_metric,
            "How long after its time a subscription was checked.",
            buckets=(0.05, 0.25, 1, 5, 30),
            registry=self.metrics,
        )

    def plan_of(self, subscription: EventsSubscription) -> list[SubscribedEvent]:
        """The events of a stored subscription; none if the settings no longer allow it."""
        key = subscription.id, subscription.revision
        if key not in self._plans:
            try:
                accepted = subscription.state["accepted"]
                self._plans[key] = read_plan(subscription.body, self.settings, accepted)
            except Problem as problem:
                log.warning("subscription ends", subscription=key[0], reason=problem.detail)
                self._plans[key] = []
        return self._plans[key]

    def queries_of(self, subscription: EventsSubscription) -> list[Query[Analytic]]:
        return [event.query for event in self.plan_of(subscription)]

    async def queries(self) -> list[Query[Analytic]]:
        """Those of all the subscriptions, oldest first."""
        current = (await self.subscriptions.current()).values()
        return [query for subscription in current for query in self.queries_of(subscription)]

    async def check(self, event: SubscribedEvent, state: Json, always: bool = False) -> list[Json]:
        """The event's EventNotifications, if its trigger fires or `always`. Updates `state`."""
        query = event.query
        if "histAnaTimePeriod" in query.requirements:
            return await self.past.of(query) or [self._failure(event, "UNAVAILABLE_DATA")]
        answer = await self.engine.answer(query)
        results, fired = output.chosen(answer), True
        seen = answer.coverage and not answer.coverage["notExamined"]
        if seen or (answer.results and state.get("unseen")):
            state.pop("unseen", None)
        # A crossing that cannot be told yet must still be there to find when it can.
        comparing = event.method is NotificationMethod.THRESHOLD and not output.falls_short(answer)
        if comparing and query.analytic.distance_thresholds(query):
            metres = await triggers.distance_exceeded(self.engine, query, answer, state)
            fired = metres is not None
            if metres is not None:
                results = triggers.with_distance(answer, results, metres)
        elif comparing:
            levels = query.analytic.levels(query, answer.comparable)
            direction = query.filter.get("matchingDir", "CROSSED")
            fired, state["reached"] = triggers.crossed(levels, direction, state.get("reached", []))
        elif event.method is NotificationMethod.ON_CHANGE and results:
            before, state["digest"] = state.get("digest"), triggers.digest(results)
            fired = before != state["digest"]
        if results:
            state.pop("needed", None)
            if not (fired or always):
                return []
            frame = {"event": event.name} | output.frame(answer, results)
            frame |= await accuracy.beside(self.predictions, event, state, self.clock.now())
            return [joined(frame, part) for part in query.analytic.notifications(results)]
        if state.get("needed", math.inf) <= self.clock.now():
            del state["needed"]
            late = self._failure(event, "UNSATISFIED_REQUESTED_ANALYTICS_TIME")
            return [late | {"rvWaitTime": math.ceil(event.interval)}]
        withheld = event.method is NotificationMethod.PERIODIC and answer.results
        if event.timed and not withheld:
            # Data that was read and held nothing to tell is not a failure.
            nothing = {"event": event.name} | output.frame(answer, [])
            if answer.inconclusive:
                return [nothing | self._failure(event, "UNAVAILABLE_DATA")]
            examined = answer.provenance.samples or answer.coverage
            return [nothing if examined else self._failure(event, "UNAVAILABLE_DATA")]
        return self._unseen(event, answer, state) if answer.inconclusive else []

    def _unseen(self, event: SubscribedEvent, answer: Answer, state: Json) -> list[Json]:
        """Silence would mean that all is well. So the consumer is told, once, that we cannot see.

        `unseen` is the time at which to tell it, and then 0 until the data is collected.
        """
        now = self.clock.now()
        if not 0 < state.setdefault("unseen", now + _SOURCES_TIMEOUT) <= now:
            return []
        state["unseen"] = 0
        return [output.frame(answer, []) | self._failure(event, "UNAVAILABLE_DATA")]

    async def status(self) -> Json:
        """How many there are, and the newest."""
        current = list((await self.subscriptions.current()).values())
        newest = [
            {
                "id": subscription.id,
                "events": [event.name for event in self.plan_of(subscription)],
                "methods": [event.method.name for event in self.plan_of(subscription)],
                "endpoint": origin(subscription.body["notificationURI"]),
                "created": format_time(subscription.created),
                "muted": subscription.state["muted"],
            }
            | ({"misspelt": subscription.misspelt} if subscription.misspelt else {})
            for subscription in current[:-101:-1]
        ]
        return {"count": len(current), "newest": newest}

    def _message(
        self, subscription: EventsSubscription, reports: list[Json], **more: str
    ) -> Message:
        return message_of(subscription, eventNotifications=reports, **more)

    def _failure(self, event: SubscribedEvent, code: str) -> Json:
        now = format_time(self.clock.now())
        return {"event": event.name, "timeStampGen": now, "failNotifyCode": code}

    async def forget_plans(self) -> None:
        current = await self.subscriptions.current()
        for key in self._plans.keys() - {(id, kept.revision) for id, kept in current.items()}:
            del self._plans[key]

    async def report(self, connection: AsyncConnection, due: list[EventsSubscription]) -> None:
        messages, sent = await asyncio.gather(*map(self._advance, due)), []
        for subscription, message in zip(due, messages, strict=True):
            if message and subscription.state["muted"]:
                await self.hold(connection, subscription, message)
            elif message:
                sent.append((subscription, message))
        await self.outbox.send(message for _, message in sent)
        await recent.remember(connection, sent, self.clock.now())

    async def hold(
        self, connection: AsyncConnection, subscription: EventsSubscription, message: Message
    ) -> None:
        """Keep a muted report (TS 23.288 6.2.7).

        At the bound, do as the consumer said; by default send all and stay muted.
        """
        id, capacity = subscription.id, self.settings.muted_reports
        await backlog.hold(connection, [message])
        if (buffered := await backlog.count_held(connection, id)) <= capacity:
            return
        exception = options_of(subscription.body).muting_exception(buffered, capacity)
        await backlog.take_held(connection, id, exception.discard)
        if exception.unmute or not exception.discard:
            await self.outbox.release(connection, id)
        subscription.state["muted"] = not exception.unmute
        if exception.close:
            subscription.reports_left = 0

    async def _advance(self, subscription: EventsSubscription) -> Message | None:
        """Check the events that are due, set the next timer, and give the report, if any."""
        now, states = self.clock.now(), subscription.state["orders"]
        self._lateness.observe(now - (subscription.due or now))
        live = [
            (event, states[event.key])
            for event in self.plan_of(subscription)
            if event.key in states and (event.ends or math.inf) > now
        ]
        reports: list[Json] = []
        uncounted: list[Json] = []
        try:
            for event, state in live:
                if min(state["due"], state.get("needed", math.inf)) <= now:
                    unseen = state.get("unseen")
                    checked = await self._run(event, state, now)
                    # That nothing can be seen is no report, and must not use one up.
                    warns = unseen and state.get("unseen") == 0
                    (uncounted if warns else reports).extend([] if event.paused else checked)
                if state.get("judged", math.inf) <= now:
                    uncounted += await self._check_accuracy(event, state, now)
        except ConsentRevoked:
            subscription.reports_left = 0
            last = [self._failure(event, "OTHER")]
            return self._message(subscription, last, termCause="USER_CONSENT_REVOKED")
        schedule(subscription, {e.key: state for e, state in live if "due" in state})
        if reports:
            subscription.count_report()
        return self._message(subscription, reports + uncounted) if reports or uncounted else None

    async def _check_accuracy(self, event: SubscribedEvent, state: Json, now: float) -> list[Json]:
        async with self._slots:
            interval = self.settings.threshold_period
            report, correct = await accuracy.check(self.predictions, event, state, now, interval)
            try:
                corrected = await self.check(event, {}, always=True) if correct else []
            except Exception:
                # The accuracy matters more, and the next report will tell of the failure.
                corrected = []
        return [report, *corrected] if report else []

    async def _run(self, event: SubscribedEvent, state: Json, now: float) -> list[Json]:
        """One check. It moves the event's timer on, or removes it if that was the last."""
        try:
            async with self._slots:
                if state.get("unconfirmed") and (await self.engine.answer(event.query)).unavailable:
                    del state["due"]
                    return [self._failure(event, "UNAVAILABLE_DATA")]
                reports = await self.check(event, state, always="immediate" in state)
        except Exception as error:
            problem = as_problem(error)
            if problem and problem.cause == "USER_CONSENT_NOT_GRANTED":
                raise ConsentRevoked from None
            if problem and problem.status == 503:
                state |= {t: max(state[t], now + _RETRY) for t in _TIMERS if t in state}
                return []
            log.error("a report failed", analytic=event.name, exc_info=error)
            state.pop("needed", None)
            reports = [self._failure(event, "OTHER")]
        state.pop("unconfirmed", None)
        state.pop("immediate", None)
        if event.once:
            del state["due"]
        else:
            # On the first period's grid, without making up for checks that were missed.
            state["due"] += event.interval * (1 + (now - state["due"]) // event.interval)
        return reports

    async def release_muted(self, connection: AsyncConnection, ended: EventsSubscription) -> None:
        """Reports that were muted to the end are not lost with the subscription."""
        if ended.state["muted"]:
            await self.outbox.release(connection, ended.id)


def first_state(event: SubscribedEvent, now: float) -> Json:
    """A periodic event first reports after one period; the others look at once."""
    periodic = event.method is NotificationMethod.PERIODIC
    state: Json = {"due": now + event.interval if periodic else now}
    if event.accuracy:
        period = event.accuracy.period
        state |= {"judged": now, "accuracy": {"periodic": now + period} if period else {}}
    needed = event.query.requirements.get("timeAnaNeeded")
    return state | ({"needed": parse_time(needed)} if needed else {})


def deferred(event: SubscribedEvent, state: Json, immediate: bool, now: float) -> Json:
    """The state of an event whose first check is to tell what the answer had no time for."""
    # The other methods tell of missing data in every report.
    unconfirmed = event.settled and not event.timed
    owed = {"immediate": immediate, "unconfirmed": unconfirmed}
    if not (immediate or unconfirmed or event.once):
        return state
    return state | {name: True for name in owed if owed[name]} | {"due": now + _DEFERRAL}


def _next_check(state: Json) -> float:
    return float(min(state[timer] for timer in _TIMERS if timer in state))


def schedule(subscription: EventsSubscription, states: dict[str, Json]) -> None:
    """Set the subscription's timer. With nothing live and nothing paused, it has ended."""
    subscription.state["orders"] = states
    subscription.due = min(map(_next_check, states.values()), default=None)
    if not states and not subscription.state.get("paused"):
        subscription.reports_left = 0


def message_of(subscription: EventsSubscription, **attributes: object) -> Message:
    body = subscription.body
    notification: Json = {"subscriptionId": subscription.id, **attributes}
    if "notifCorrId" in body:
        notification["notifCorrId"] = body["notifCorrId"]
    if "supportedFeatures" in body:
        notification = features.as_agreed(notification, body["supportedFeatures"])
    callback = "Nnwdaf_EventsSubscription_Notify"
    return Message(subscription.id, body["notificationURI"], encode([notification]), callback)
