"""Runs partners' subscriptions as it does any other, and lets out only what is agreed.

Each is stored as the NnwdafEventsSubscription that it amounts to in our network, with the partner's
PLMN in its state.
"""

from dataclasses import dataclass, field, fields, replace

from anlf.engine.engine import Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.reporting.plan import NotificationMethod, SubscribedEvent
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.roaming.policy import Partner, RoamingPolicy, subscribes_to
from anlf.settings import AnlfSettings
from sbi_common.delivery.outbox import Message
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification


@dataclass(frozen=True)
class RoamingEvent(SubscribedEvent):
    partner: Partner = field(kw_only=True)


def agreed(order: SubscribedEvent, partner: Partner) -> RoamingEvent:
    """Raises 403 unless the agreement covers it. A visitor's consent is its home's to check."""
    query = order.query
    partner.require_analytics(query.analytic.event, query.target)
    partner.asking(query.filter | query.target)
    visitors = (s for s in query.target.get("supis", ()) if subscribes_to(s, partner.plmn))
    members = {each.name: getattr(order, each.name) for each in fields(SubscribedEvent)}
    members["query"] = replace(query, vouched=frozenset(visitors))
    return RoamingEvent(**members, partner=partner)


class RoamingReporter(Reporter):
    kind = "roaming analytics"
    lateness_metric = "nwdaf_anlf_roaming_lateness_seconds"

    def __init__(
        self, service: Service[AnlfSettings], engine: Engine, past: HistoricalAnalytics
    ) -> None:
        super().__init__(service, engine, past)
        self.policy = RoamingPolicy(service.settings.roaming)

    def plan_of(self, subscription: EventsSubscription) -> list[SubscribedEvent]:
        """None, and so it ends, once the agreement no longer covers it."""
        try:
            partner = self.policy.partner(subscription.state["plmnId"])
            return [agreed(order, partner) for order in super().plan_of(subscription)]
        except Problem as problem:
            log.warning("subscription ends", subscription=subscription.id, reason=problem.detail)
            return []

    async def check(self, order: SubscribedEvent, memory: Json, always: bool = False) -> list[Json]:
        """What may not leave looks the same as what is not there."""
        assert isinstance(order, RoamingEvent)
        reports = await super().check(order, memory, always)
        analytic, crossed = order.query.analytic, []
        for report in reports:
            # Metadata is for aggregation, and would tell how much was kept back.
            report = {name: value for name, value in report.items() if name != "anaMetaInfo"}
            own = order.partner.leaving(report, EventNotification)
            if own and (analytic.results_in(own) or not analytic.results_in(report)):
                crossed.append(own)
        if (
            reports
            and not crossed
            and order.method in (NotificationMethod.PERIODIC, NotificationMethod.ONE_TIME)
        ):
            return [self._failure(order, "UNAVAILABLE_DATA")]
        return crossed

    def _message(
        self, subscription: EventsSubscription, events: list[Json], **more: str
    ) -> Message:
        body = subscription.body
        notification = {"roamEventNotifs": events, "notifCorrId": body["notifCorrId"], **more}
        callback = "Nnwdaf_RoamingAnalytics_Notify"
        return Message(subscription.id, body["notificationURI"], encode([notification]), callback)
