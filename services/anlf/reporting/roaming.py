"""Runs partners' subscriptions as it does any other, and lets out only what is agreed.

Each is stored as the NnwdafEventsSubscription that it amounts to in our network, with the partner's
PLMN in its state.
"""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace

from anlf.reporting.acceptance import Acceptance, failures_of, non_empty, unavailable_data
from anlf.reporting.plan import SubscribedEvent, options_of, read_plan, timing_of
from anlf.reporting.reporter import EventsSubscription, Reporter, deferred, first_state, schedule
from anlf.roaming.policy import Partner, RoamingPolicy, plmn_id_of, subscribes_to
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from sbi_common.delivery.outbox import Message
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.deadline import Deadline, Late
from sbi_common.runtime.logs import log
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification, NnwdafEventsSubscription


@dataclass(frozen=True)
class RoamingEvent(SubscribedEvent):
    partner: Partner = field(kw_only=True)


def _agreed(event: SubscribedEvent, partner: Partner) -> RoamingEvent:
    """Raises 403 unless the agreement covers it. A visitor's consent is its home's to check."""
    query = event.query
    partner.require_analytics(query.analytic.event, query.target)
    partner.asking(query.filter | query.target)
    visitors = (s for s in query.target.get("supis", ()) if subscribes_to(s, partner.plmn))
    members = {member.name: getattr(event, member.name) for member in fields(SubscribedEvent)}
    members["query"] = replace(query, vouched=frozenset(visitors))
    return RoamingEvent(**members, partner=partner)


@dataclass
class RoamingReporter(Reporter):
    lateness_metric = "nwdaf_anlf_roaming_lateness_seconds"

    policy: RoamingPolicy

    def plan_of(self, subscription: EventsSubscription) -> list[SubscribedEvent]:
        """None, and so it ends, once the agreement no longer covers it."""
        try:
            partner = self.policy.partner(subscription.state["plmnId"])
            return [_agreed(event, partner) for event in super().plan_of(subscription)]
        except Problem as problem:
            log.warning("subscription ends", subscription=subscription.id, reason=problem.detail)
            return []

    async def check(self, event: SubscribedEvent, state: Json, always: bool = False) -> list[Json]:
        """What may not leave looks the same as what is not there."""
        assert isinstance(event, RoamingEvent)
        reports = await super().check(event, state, always)
        analytic, crossed = event.query.analytic, []
        for report in reports:
            # Metadata is for aggregation, and would tell how much was kept back.
            report = {name: value for name, value in report.items() if name != "anaMetaInfo"}
            mapped = event.partner.leaving(report, EventNotification)
            if mapped and (analytic.results_in(mapped) or not analytic.results_in(report)):
                crossed.append(mapped)
        if reports and not crossed and event.timed:
            return [self._failure(event, "UNAVAILABLE_DATA")]
        return crossed

    def _message(
        self, subscription: EventsSubscription, reports: list[Json], **more: str
    ) -> Message:
        body = subscription.body
        notification = {"roamEventNotifs": reports, "notifCorrId": body["notifCorrId"], **more}
        callback = "Nnwdaf_RoamingAnalytics_Notify"
        return Message(subscription.id, body["notificationURI"], encode([notification]), callback)


class RoamingAcceptance(Acceptance):
    async def accept_from(
        self,
        partner: Partner,
        body: NnwdafEventsSubscription,
        old: EventsSubscription | None,
        deadline: Deadline,
    ) -> tuple[EventsSubscription, Json]:
        """What to store, and the reports that the answer adds."""
        now, options = self.clock.now(), options_of(body)
        plan = [_agreed(event, partner) for event in read_plan(body, self.settings, now)]
        served: Sequence[SubscribedEvent] = plan
        with suppress(Late):
            served = await deadline.run(self.tasks, self._servable(plan))
        if not served:
            raise unavailable_data()
        state = {"accepted": now, "muted": options.muted, "plmnId": plmn_id_of(partner.plmn)}
        new = Subscription(body, state, None, options.expiry, options.max_reports)
        # An update that only mutes, or moves the endpoint, leaves the timers and thresholds be.
        kept = old.state["orders"] if old and _asked(old.body) == _asked(body) else {}
        states = {event.key: kept.get(event.key) or first_state(event, now) for event in served}
        try:
            checked = deepcopy(states)
            due = served if options.immediate else ()
            first = self._report_now(due, checked, tell_failure=True)
            reports, states = await deadline.run(self.tasks, first), checked
        except Late:
            reports = []
            states = {e.key: deferred(e, states[e.key], options.immediate, now) for e in served}
        if reports:
            new.count_report()
        schedule(new, states)
        failures = failures_of(body["eventSubscriptions"], plan, served)
        return new, non_empty(roamEventNotifs=reports, failEventReports=failures)

    async def keep_collecting(self) -> None:
        for query in await self.reporter.queries():
            # One that is refused, as without consent, says so in its own reports.
            with suppress(Problem):
                await self.collector.request(query)

    async def _servable(self, plan: Sequence[SubscribedEvent]) -> list[SubscribedEvent]:
        return [event for event in plan if await self._can_serve(event.query)]

    async def _can_serve(self, query: Query[Analytic]) -> bool:
        """Asking now also finds a lack of consent, while the partner can still be told."""
        await self.collector.request(query)
        settled = query.period.stop is not None
        answer = await self.engine.answer(query) if settled or query.target else None
        return not (settled and answer and answer.unavailable)


def _asked(body: NnwdafEventsSubscription) -> list[object]:
    return [body["eventSubscriptions"], timing_of(body)]
