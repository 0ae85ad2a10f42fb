"""Runs the subscriptions' timers. A subscription is locked while it is checked, so once only."""

import asyncio
import math
from functools import partial
from typing import TypeAlias

from cachetools import LRUCache
from prometheus_client import Histogram
from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.accuracy.store import PredictionStore
from anlf.engine import output
from anlf.engine.engine import Answer, Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.queries import features
from anlf.reporting import accuracy, distances, muting, recent, triggers
from anlf.reporting.plan import NotificationMethod, SubscribedEvent, read_plan
from anlf.settings import AnlfSettings
from sbi_common.delivery.outbox import Message
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.extension import joined
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.runtime.logs import log
from sbi_common.runtime.outages import as_problem
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

EventsSubscription: TypeAlias = Subscription[NnwdafEventsSubscription]

_BATCH = 250
_AT_ONCE = 6
_RETRY = 2.0
# How long sources have to answer, before a consumer is told that there are none.
_SOURCES_TIMEOUT = 45.0
# How long a first check that missed the answer leaves its inputs to arrive.
_DEFERRAL = 3.0
_TIMERS = ("due", "needed", "judged")


class ConsentRevoked(Exception):
    """None of the UEs that an order names consents any longer."""


class Reporter:
    """A subscription's state has `accepted` (when), `muted`, and a memory for each live order."""

    kind = "analytics"
    lateness_metric = "nwdaf_anlf_lateness_seconds"

    def __init__(
        self, service: Service[AnlfSettings], engine: Engine, past: HistoricalAnalytics
    ) -> None:
        self._service = service
        self._engine = engine
        self._past = past
        self.subscriptions = service.add_subscriptions(self.kind)
        # Reports that were muted to the end are not lost with the subscription.
        self.subscriptions.on_ended.append(self._release_held)
        self._verdicts = accuracy.AccuracyReports(
            PredictionStore(service), service.settings.threshold_period
        )
        self._plans = LRUCache[tuple[str, int], list[SubscribedEvent]](50_000)
        self._slots = asyncio.Semaphore(_AT_ONCE)
        self._lateness = Histogram(
            self.lateness_metric,
            "How long after its time a subscription was checked.",
            buckets=(0.05, 0.25, 1, 5, 30),
            registry=service.metrics,
        )
        run_due = partial(self.subscriptions.run_due, self._report, _BATCH)
        service.tasks.every(f"{self.kind} reports", 1, run_due, service.signals.watch(self.kind))
        service.tasks.every(f"{self.kind} plans", 30, self._forget_plans)

    def plan_of(self, subscription: EventsSubscription) -> list[SubscribedEvent]:
        """The orders of a stored subscription; none if the settings no longer allow it."""
        key = subscription.id, subscription.revision
        if key not in self._plans:
            try:
                accepted = subscription.state["accepted"]
                self._plans[key] = read_plan(subscription.body, self._service.settings, accepted)
            except Problem as problem:
                log.warning("subscription ends", subscription=key[0], reason=problem.detail)
                self._plans[key] = []
        return self._plans[key]

    async def check(self, order: SubscribedEvent, memory: Json, always: bool = False) -> list[Json]:
        """The order's EventNotifications, if its trigger fires or `always`. Updates `memory`."""
        query = order.query
        if "histAnaTimePeriod" in query.requirements:
            return await self._past.of(query) or [self._failure(order, "UNAVAILABLE_DATA")]
        answer = await self._engine.answer(query)
        results, fired = output.chosen(answer), True
        seen = answer.coverage and not answer.coverage["notExamined"]
        if seen or (answer.results and memory.get("unseen")):
            memory.pop("unseen", None)
        # A crossing that cannot be told yet must still be there to find when it can.
        comparing = order.method is NotificationMethod.THRESHOLD and not output.falls_short(answer)
        if comparing and query.analytic.distance_thresholds(query):
            metres = await distances.exceeded(self._engine, query, answer, memory)
            fired = metres is not None
            results = (
                results if metres is None else distances.with_threshold(answer, results, metres)
            )
        elif comparing:
            levels = query.analytic.levels(query, answer.comparable)
            direction = query.filter.get("matchingDir", "CROSSED")
            fired, memory["reached"] = triggers.crossed(
                levels, direction, memory.get("reached", [])
            )
        elif order.method is NotificationMethod.ON_CHANGE and results:
            before, memory["digest"] = memory.get("digest"), triggers.digest(results)
            fired = before != memory["digest"]
        if results:
            memory.pop("needed", None)
            if not (fired or always):
                return []
            frame = {"event": order.event} | output.frame(answer, results)
            frame |= await self._verdicts.beside(order, memory, self._service.clock.now())
            return [joined(frame, part) for part in query.analytic.notifications(results)]
        if memory.get("needed", math.inf) <= self._service.clock.now():
            del memory["needed"]
            late = self._failure(order, "UNSATISFIED_REQUESTED_ANALYTICS_TIME")
            return [late | {"rvWaitTime": math.ceil(order.interval)}]
        withheld = order.method is NotificationMethod.PERIODIC and answer.results
        if (
            order.method in (NotificationMethod.PERIODIC, NotificationMethod.ONE_TIME)
            and not withheld
        ):
            # Data that was read and held nothing to tell is not a failure.
            nothing = {"event": order.event} | output.frame(answer, [])
            if answer.inconclusive:
                return [nothing | self._failure(order, "UNAVAILABLE_DATA")]
            examined = answer.usage.samples or answer.coverage
            return [nothing if examined else self._failure(order, "UNAVAILABLE_DATA")]
        return self._unseen(order, answer, memory) if answer.inconclusive else []

    def _unseen(self, order: SubscribedEvent, answer: Answer, memory: Json) -> list[Json]:
        """Silence would mean that all is well. So the consumer is told, once, that we cannot see.

        `unseen` is the time at which to tell it, and then 0 until the data is collected.
        """
        now = self._service.clock.now()
        if not 0 < memory.setdefault("unseen", now + _SOURCES_TIMEOUT) <= now:
            return []
        memory["unseen"] = 0
        return [output.frame(answer, []) | self._failure(order, "UNAVAILABLE_DATA")]

    async def status(self) -> Json:
        """How many there are, and the newest."""
        current = list((await self.subscriptions.current()).values())
        newest = [
            {
                "id": each.id,
                "events": [order.event for order in self.plan_of(each)],
                "methods": [order.method.name for order in self.plan_of(each)],
                "endpoint": origin(each.body["notificationURI"]),
                "created": format_time(each.created),
                "muted": each.state["muted"],
            }
            | ({"misspelt": each.misspelt} if each.misspelt else {})
            for each in current[:-101:-1]
        ]
        return {"count": len(current), "newest": newest}

    def _message(
        self, subscription: EventsSubscription, events: list[Json], **more: str
    ) -> Message:
        return message_of(subscription, eventNotifications=events, **more)

    def _failure(self, order: SubscribedEvent, code: str) -> Json:
        now = format_time(self._service.clock.now())
        return {"event": order.event, "timeStampGen": now, "failNotifyCode": code}

    async def _forget_plans(self) -> None:
        current = await self.subscriptions.current()
        for key in self._plans.keys() - {(each.id, each.revision) for each in current.values()}:
            del self._plans[key]

    async def _report(self, connection: AsyncConnection, due: list[EventsSubscription]) -> None:
        reports, sent = await asyncio.gather(*map(self._advance, due)), []
        for subscription, message in zip(due, reports, strict=True):
            if message and subscription.state["muted"]:
                await muting.hold(self._service, connection, subscription, message)
            elif message:
                sent.append((subscription, message))
        await self._service.outbox.send(message for _, message in sent)
        await recent.remember(connection, sent, self._service.clock.now())

    async def _advance(self, subscription: EventsSubscription) -> Message | None:
        """Check the orders that are due, set the next timer, and give the report, if any."""
        now, memories = self._service.clock.now(), subscription.state["orders"]
        self._lateness.observe(now - (subscription.due or now))
        orders = [
            (order, memories[str(order.index)])
            for order in self.plan_of(subscription)
            if str(order.index) in memories and (order.ends or math.inf) > now
        ]
        events: list[Json] = []
        uncounted: list[Json] = []
        try:
            for order, memory in orders:
                if min(memory["due"], memory.get("needed", math.inf)) <= now:
                    unseen = memory.get("unseen")
                    found = await self._run(order, memory, now)
                    # That nothing can be seen is no report, and must not use one up.
                    warns = unseen and memory.get("unseen") == 0
                    (uncounted if warns else events).extend([] if order.paused else found)
                if memory.get("judged", math.inf) <= now:
                    uncounted += await self._judge(order, memory, now)
        except ConsentRevoked:
            subscription.reports_left = 0
            last = [self._failure(order, "OTHER")]
            return self._message(subscription, last, termCause="USER_CONSENT_REVOKED")
        schedule(subscription, {str(o.index): memory for o, memory in orders if "due" in memory})
        if events:
            subscription.count_report()
        return self._message(subscription, events + uncounted) if events or uncounted else None

    async def _judge(self, order: SubscribedEvent, memory: Json, now: float) -> list[Json]:
        async with self._slots:
            verdict, correct = await self._verdicts.judge(order, memory, now)
            try:
                corrected = await self.check(order, {}, always=True) if correct else []
            except Exception:
                # The verdict matters more, and the next report will tell of the failure.
                corrected = []
        return [verdict, *corrected] if verdict else []

    async def _run(self, order: SubscribedEvent, memory: Json, now: float) -> list[Json]:
        """One check. It moves the order's timer on, or removes it if that was the last."""
        try:
            async with self._slots:
                if (
                    memory.get("unconfirmed")
                    and (await self._engine.answer(order.query)).unavailable
                ):
                    del memory["due"]
                    return [self._failure(order, "UNAVAILABLE_DATA")]
                events = await self.check(order, memory, always="immediate" in memory)
        except Exception as error:
            problem = as_problem(error)
            if problem and problem.cause == "USER_CONSENT_NOT_GRANTED":
                raise ConsentRevoked from None
            if problem and problem.status == 503:
                memory |= {t: max(memory[t], now + _RETRY) for t in _TIMERS if t in memory}
                return []
            log.error("a report failed", analytic=order.event, exc_info=error)
            memory.pop("needed", None)
            events = [self._failure(order, "OTHER")]
        memory.pop("unconfirmed", None)
        memory.pop("immediate", None)
        if order.method is NotificationMethod.ONE_TIME:
            del memory["due"]
        else:
            # On the first period's grid, without making up for checks that were missed.
            memory["due"] += order.interval * (1 + (now - memory["due"]) // order.interval)
        return events

    async def _release_held(self, connection: AsyncConnection, ended: EventsSubscription) -> None:
        if ended.state["muted"]:
            await self._service.outbox.release(connection, ended.id)


def first_memory(order: SubscribedEvent, now: float) -> Json:
    """A periodic order first reports after one period; the others look at once."""
    memory = {"due": now + order.interval if order.method is NotificationMethod.PERIODIC else now}
    memory |= accuracy.first_memory(order, now)
    needed = order.query.requirements.get("timeAnaNeeded")
    return memory | ({"needed": parse_time(needed)} if needed else {})


def deferred(order: SubscribedEvent, memory: Json, immediate: bool, now: float) -> Json:
    """The memory of an order whose first check is to tell what the answer had no time for."""
    # The other methods tell of missing data in every report.
    unconfirmed = order.settled and order.method in (
        NotificationMethod.THRESHOLD,
        NotificationMethod.ON_CHANGE,
    )
    owed = {"immediate": immediate, "unconfirmed": unconfirmed}
    if not (immediate or unconfirmed or order.method is NotificationMethod.ONE_TIME):
        return memory
    return memory | {name: True for name in owed if owed[name]} | {"due": now + _DEFERRAL}


def _next_check(memory: Json) -> float:
    return float(min(memory[timer] for timer in _TIMERS if timer in memory))


def schedule(subscription: EventsSubscription, memories: dict[str, Json]) -> None:
    """Set the subscription's timer. With nothing live and nothing paused, it has ended."""
    subscription.state["orders"] = memories
    subscription.due = min(map(_next_check, memories.values()), default=None)
    if not memories and not subscription.state.get("paused"):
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
