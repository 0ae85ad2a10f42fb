"""A subscription's body as a plan: for each event, what to ask and when to report it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from anlf.accuracy.request import AccuracyRequest
from anlf.queries.parsing import read_query
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import analytic_for
from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol.problems import invalid, missing, one_of, refuse
from sbi_common.subscriptions.options import check_period, checked_options
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter
from sbi_common.wire.nnwdaf_eventssubscription import EventSubscription, NnwdafEventsSubscription

_OF_REQUESTS = EventFilter.__annotations__.keys() - {*EventSubscription.__annotations__, "snssais"}


class NotificationMethod(Enum):
    ONE_TIME = auto()
    PERIODIC = auto()
    THRESHOLD = auto()
    # No period and no threshold was given.
    ON_CHANGE = auto()


@dataclass(frozen=True)
class SubscribedEvent:
    """One accepted event of a subscription."""

    # Its place in `eventSubscriptions`, and its name as the consumer spelt it.
    index: int
    name: str
    query: Query[Analytic]
    method: NotificationMethod
    # The seconds between reports, or between checks.
    interval: float
    paused: bool
    # When the period of its prediction has passed, and it has no more to say.
    ends: float | None
    accuracy: AccuracyRequest | None

    @property
    def key(self) -> str:
        """Of its state, in the subscription's `state["orders"]`."""
        return str(self.index)

    @property
    def once(self) -> bool:
        return self.method is NotificationMethod.ONE_TIME

    @property
    def timed(self) -> bool:
        """Whether it reports by the clock, and so also when there is nothing to tell."""
        return self.once or self.method is NotificationMethod.PERIODIC

    @property
    def live(self) -> bool:
        """While paused it goes on predicting, if the consumer waits for accuracy to come back."""
        return not self.paused or bool(self.accuracy and not self.once)

    @property
    def settled(self) -> bool:
        """Whether it is about one period, so that a lack of data will not pass."""
        fixed = self.query.period.stop is not None or self.once
        return fixed and "histAnaTimePeriod" not in self.query.requirements


def read_plan(
    body: NnwdafEventsSubscription, settings: AnlfSettings, now: float
) -> list[SubscribedEvent]:
    """The events that we know. `now` is when the consumer sent the body."""
    common = body.get("evtReq", {})
    options = checked_options(common, "/evtReq", now)
    refuse(common, ["partitionCriteria"], "/evtReq", "is not supported")
    plan = []
    for index, event in enumerate(body["eventSubscriptions"]):
        if not (analytic := analytic_for(event["event"])):
            continue
        at = f"/eventSubscriptions/{index}"
        refuse(event, _OF_REQUESTS, at, "is only for requests")
        sampled = {"sampRatio": common["sampRatio"]} if "sampRatio" in common else {}
        filter = {name: v for name, v in event.items() if name not in ("accuReq", "feedback")}
        parts = filter, event.get("tgtUe", {}), {**event.get("extraReportReq", {}), **sampled}
        query = read_query(
            analytic, parts, (at, f"{at}/tgtUe", f"{at}/extraReportReq"), settings, now
        )
        method = _method(options, event, query, at)
        paused = bool(event.get("pauseFlg")) and not event.get("resumeFlg")
        ends = query.period.stop if query.period.predicts(now) else None
        interval = _interval(method, options, event, settings, at)
        accuracy = AccuracyRequest.read(event, query, now, settings.accuracy.threshold)
        if "feedback" in event and not query.period.predicts(now):
            raise invalid(f"{at}/feedback", "is only for predictions")
        name = event["event"]
        plan.append(SubscribedEvent(index, name, query, method, interval, paused, ends, accuracy))
    return plan


def options_of(body: Mapping[str, Any]) -> ReportingOptions:
    return ReportingOptions.from_wire(body.get("evtReq", {}))


def timing_of(body: NnwdafEventsSubscription) -> tuple[object, ...]:
    """The options that an update must leave alone for the timers to go on."""
    options = options_of(body)
    return options.method, options.period, options.guard_time


def inputs_of(plan: Iterable[SubscribedEvent]) -> list[Input]:
    return [input for event in plan for input in event.query.analytic.inputs_for(event.query)]


def _method(
    options: ReportingOptions, event: Mapping[str, Any], query: Query[Analytic], at: str
) -> NotificationMethod:
    """Where `evtReq` and the event both say, `evtReq` wins (TS 29.520 5.1.6.2.2)."""
    if options.method:
        asked = options.method
    elif "notificationMethod" in event:
        asked = event["notificationMethod"]
        one_of(asked, ("PERIODIC", "THRESHOLD"), f"{at}/notificationMethod")
    else:
        timed = options.periodic or "repetitionPeriod" in event
        asked = "PERIODIC" if timed and not query.analytic.sets_thresholds(query) else "THRESHOLD"
    historical = "histAnaTimePeriod" in query.requirements
    if historical and asked == "PERIODIC":
        raise invalid(f"{at}/extraReportReq/histAnaTimePeriod", "is reported once, not each period")
    if historical or asked == "ONE_TIME":
        return NotificationMethod.ONE_TIME
    if asked == "PERIODIC":
        return NotificationMethod.PERIODIC
    if query.analytic.sets_thresholds(query):
        return NotificationMethod.THRESHOLD
    return NotificationMethod.ON_CHANGE


def _interval(
    method: NotificationMethod,
    options: ReportingOptions,
    event: Mapping[str, Any],
    settings: AnlfSettings,
    at: str,
) -> float:
    """A period given with another method is the time between checks, as is a guard time."""
    places = {
        "/evtReq/repPeriod": options.period,
        f"{at}/repetitionPeriod": event.get("repetitionPeriod"),
        "/evtReq/grpRepTime": options.guard_time,
    }
    given = {place: seconds for place, seconds in places.items() if seconds is not None}
    for place, seconds in given.items():
        check_period(seconds, place)
    if given:
        return float(max(next(iter(given.values())), options.guard_time or 0))
    if method is NotificationMethod.PERIODIC:
        raise missing("/evtReq/repPeriod", "periodic reporting needs a period")
    if method is NotificationMethod.ON_CHANGE:
        return settings.change_period
    return settings.threshold_period
