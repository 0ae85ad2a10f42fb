"""Where the data comes from: the DCCF, the ADRF, partner PLMNs and an MDAF."""

from functools import partial

from anlf.api.callbacks import DataCallback, SecretCallbacks
from anlf.app.core import AnlfCore
from anlf.collection.collector import InputCollector
from anlf.collection.fetcher import DccfSubscriptions, InputFetcher
from anlf.collection.following import FollowedUes
from anlf.collection.roaming import RoamingCollector
from anlf.collection.scopes import Scopes
from anlf.ingest.mdaf import MDA_RENEWAL, Mdaf
from anlf.ingest.presence import Presence
from anlf.ingest.report_times import ReportTimes
from anlf.queries.coverage import REFRESH
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from sbi_common.clients.nwdaf import RoamingSubscriptionClient
from sbi_common.clients.remote import RepostingClient
from sbi_common.security.consent import SIGNAL
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler


def collect(
    service: Service[AnlfSettings], core: AnlfCore, reporter: Reporter, callbacks: SecretCallbacks
) -> InputCollector:
    settings, database, clock = service.settings, service.database, service.clock
    signals, tasks, peers = service.signals, service.tasks, service.peers
    scopes, roaming = Scopes(database, settings, clock), _from_partners(service, core, reporter)
    following = FollowedUes(
        settings, reporter.queries, core.engine, scopes, core.consent, database, clock, signals
    )
    collector = InputCollector(
        settings, reporter.queries, scopes, following, roaming, peers, database, clock, signals
    )
    times, url = ReportTimes(clock), callbacks.url("data")
    callbacks.add_route(service.router, "data", DataCallback(core.intake, times, clock).notified)
    service.add_status("reportTimes", times.status)

    at_dccf = Reconciler("collection", database, DccfSubscriptions(service.client, clock, REFRESH))
    presence = Presence(database, core.stores.observations, settings.retention)
    fetcher = InputFetcher(
        settings,
        url,
        collector,
        at_dccf,
        core.history,
        core.intake,
        presence,
        core.periods,
        peers,
        database,
        clock,
        signals,
    )
    service.add_status("inputs", fetcher.status)
    if peers.expected("dccf"):
        rest = reporter.subscriptions.rest
        step = partial(at_dccf.reconcile, fetcher.desired, fetcher.granted, rest)
        tasks.every("collection", 10, step, signals.watch("analytics", "demand"))
        tasks.every("confirming states", 3600, fetcher.confirm_states)

    if peers.expected("adrf"):
        imports = Reconciler("imports", database, RepostingClient(service.client, clock, 60))
        tasks.every("imports", 10, partial(imports.reconcile, fetcher.desired_imports))
        tasks.every("fill", 60, fetcher.fill, signals.watch("demand", "granted"))

    id, url, store = service.nf_instance_id, callbacks.url("mda"), core.stores.observations
    mdaf = Mdaf(settings.mdaf, id, url, store, service.client, clock, signals)
    callbacks.add_route(service.router, "mda", mdaf.notified)
    if settings.mdaf.function:
        tasks.every("MDA request", MDA_RENEWAL, mdaf.request)
    return collector


def _from_partners(
    service: Service[AnlfSettings], core: AnlfCore, reporter: Reporter
) -> RoamingCollector:
    remote = RoamingSubscriptionClient(service.client, service.clock, refresh=60)
    reconciler = Reconciler("roaming data", service.database, remote)
    roaming = RoamingCollector(
        service.settings,
        service.api_root,
        core.policy,
        core.contexts,
        reporter.queries,
        reconciler,
        core.consent,
        core.intake,
        service.client,
        service.database,
        service.clock,
        service.signals,
    )
    roaming.add_routes(service.router)
    if core.policy.plmn:
        rest = reporter.subscriptions.rest
        step = partial(reconciler.reconcile, roaming.desired, roaming.granted, rest)
        wake = service.signals.watch("analytics", "roaming demand", SIGNAL)
        service.tasks.every("roaming data", 10, step, wake)
        service.add_status("roaming data", roaming.status)
    return roaming
