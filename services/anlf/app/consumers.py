"""Analytics for consumers: requests, subscriptions, reports and their accuracy."""

from anlf.accuracy.registration import MonitorRegistration
from anlf.accuracy.scorer import Scorer
from anlf.api.analytics_info import AnalyticsInfoApi
from anlf.api.events_subscription import EventsSubscriptionApi
from anlf.api.model_monitor import ModelMonitorApi
from anlf.api.roaming_analytics import RoamingAnalyticsApi
from anlf.app.core import Core
from anlf.collection.collector import InputCollector
from anlf.reporting.reporter import Reporter
from anlf.reporting.roaming import RoamingReporter
from anlf.settings import AnlfSettings
from sbi_common.service import Service


def build_reporter(service: Service[AnlfSettings], core: Core) -> Reporter:
    reporter = Reporter(service, core.engine, core.past)
    service.add_status("subscriptions", reporter.status)
    return reporter


def serve_consumers(
    service: Service[AnlfSettings], core: Core, reporter: Reporter, collector: InputCollector
) -> tuple[EventsSubscriptionApi, ModelMonitorApi]:
    engine = core.engine
    AnalyticsInfoApi(service, engine, collector, core.past)
    subscribing = EventsSubscriptionApi(service, engine, collector, reporter)
    RoamingAnalyticsApi(service, engine, collector, RoamingReporter(service, engine, core.past))
    Scorer(service, engine)
    MonitorRegistration(service, core.models)
    monitor = ModelMonitorApi(service, core.models)
    subscribing.on_feedback.append(monitor.forward)
    return subscribing, monitor
