"""Analytics for consumers: requests, subscriptions, reports and their accuracy."""

from collections.abc import Callable
from functools import partial

from anlf.accuracy.monitor import ModelMonitor
from anlf.accuracy.scorer import Scorer
from anlf.accuracy.store import SCORED, PredictionStore
from anlf.api.analytics_info import AnalyticsInfoApi
from anlf.api.events_subscription import EventsSubscriptionApi
from anlf.api.model_monitor import ModelMonitorApi
from anlf.api.roaming_analytics import RoamingAnalyticsApi
from anlf.app.core import AnlfCore
from anlf.app.transfer import accept_transfers, offer_transfers
from anlf.collection.collector import InputCollector
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.reporter import Reporter
from anlf.reporting.roaming import RoamingAcceptance, RoamingReporter
from anlf.settings import AnlfSettings
from sbi_common.clients.remote import RepostingClient
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler

_REPORTS_BATCH, _MODEL_REPORTS_BATCH = 250, 50


def build_reporter(service: Service[AnlfSettings], core: AnlfCore) -> Reporter:
    changed = service.signals.watch(SCORED)
    store = PredictionStore(service.database, service.settings.accuracy, service.clock, changed)
    reporter = _start_reporter(service, core, store, "analytics", Reporter)
    service.add_status("subscriptions", reporter.status)
    return reporter


def serve_requests(
    service: Service[AnlfSettings], core: AnlfCore, reporter: Reporter, collector: InputCollector
) -> None:
    AnalyticsInfoApi(
        core.engine, collector, core.past, reporter.predictions, service.settings, service.clock
    ).add_routes(service.router)


def serve_subscriptions(
    service: Service[AnlfSettings], core: AnlfCore, reporter: Reporter, collector: InputCollector
) -> None:
    client, clock, settings = service.client, service.clock, service.settings
    root, router, tasks = service.api_root, service.router, service.tasks
    monitor = _monitor_accuracy(service, core, reporter.predictions)
    common = core.engine, collector, monitor, client, tasks, settings, clock

    acceptance = Acceptance(reporter, *common)
    incoming = accept_transfers(service, core, reporter, collector, acceptance)
    EventsSubscriptionApi(reporter.subscriptions, acceptance, incoming, root).add_routes(router)
    offer_transfers(service, core, reporter, collector, monitor)

    policy = core.policy
    make = partial(RoamingReporter, policy=policy)
    roaming = _start_reporter(service, core, reporter.predictions, "roaming analytics", make)
    agreed = RoamingAcceptance(roaming, *common)
    api = RoamingAnalyticsApi(roaming.subscriptions, agreed, policy, client, clock, root)
    api.add_routes(router)
    tasks.every("roaming demand", min(settings.linger / 2, 60), agreed.keep_collecting)

    ModelMonitorApi(monitor, client, clock, root).add_routes(router)


def _start_reporter(
    service: Service[AnlfSettings],
    core: AnlfCore,
    store: PredictionStore,
    kind: str,
    make: Callable[..., Reporter],
) -> Reporter:
    subscriptions = service.add_subscriptions(kind)
    resources = service.outbox, service.settings, service.clock, service.metrics
    reporter = make(subscriptions, core.engine, core.past, store, *resources)
    subscriptions.on_ended.append(reporter.release_muted)
    run_due = partial(subscriptions.run_due, reporter.report, _REPORTS_BATCH)
    service.tasks.every(f"{kind} reports", 1, run_due, service.signals.watch(kind))
    service.tasks.every(f"{kind} plans", 30, reporter.forget_plans)
    return reporter


def _monitor_accuracy(
    service: Service[AnlfSettings], core: AnlfCore, store: PredictionStore
) -> ModelMonitor:
    database, signals, tasks = service.database, service.signals, service.tasks
    settings, clock, metrics = service.settings, service.clock, service.metrics
    scorer = Scorer(core.engine, database, signals, settings, clock, metrics)
    core.engine.on_computed.append(scorer.keep)
    tasks.every("scoring", 1, scorer.score_due)
    tasks.every("score retention", 600, scorer.forget_old)

    subscriptions, id = service.add_subscriptions("model monitor"), service.nf_instance_id
    monitor = ModelMonitor(
        subscriptions, core.models, store, service.outbox, settings, clock, id, metrics
    )
    run_due = partial(subscriptions.run_due, monitor.report, _MODEL_REPORTS_BATCH)
    tasks.every("model reports", 1, run_due)
    tasks.every("model accuracy", 60, monitor.measure, signals.watch(SCORED, "model loaded"))
    service.add_status("accuracy", monitor.status)
    if service.peers.expected("mtlf") and settings.accuracy.pending:
        remote = RepostingClient(service.client, clock, refresh=60)
        desired = partial(monitor.registrations, service.peers)
        reconcile = partial(Reconciler("monitoring", database, remote).reconcile, desired)
        tasks.every("monitoring", 10, reconcile, signals.watch("model loaded"))
    return monitor
