"""Transfers of subscriptions, from other NWDAFs and to them."""

from functools import partial

from anlf.accuracy.monitor import ModelMonitor
from anlf.api.context import ContextTransferApi
from anlf.api.drain import Drain
from anlf.api.transfers import TransfersApi
from anlf.app.core import AnlfCore
from anlf.collection.collector import InputCollector
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.transfer.context_fetcher import ContextFetcher
from anlf.transfer.context_provider import ContextProvider
from anlf.transfer.historical_data import HistoricalDataReader
from anlf.transfer.incoming import IncomingTransfers
from anlf.transfer.mobility import MobilityTrigger
from anlf.transfer.outgoing import OutgoingTransfers
from anlf.transfer.udm import desired_registrations
from sbi_common.clients.remote import SubscriptionClient
from sbi_common.clients.udm import UdmRegistrationClient
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler


def accept_transfers(
    service: Service[AnlfSettings],
    core: AnlfCore,
    reporter: Reporter,
    collector: InputCollector,
    acceptance: Acceptance,
) -> IncomingTransfers:
    signals, clock, timeout = service.signals, service.clock, service.settings.transfer.patience
    incoming = IncomingTransfers(
        reporter.subscriptions,
        service.add_subscriptions("transfer"),
        acceptance,
        ContextFetcher(reporter, core.intake, service.client, signals, clock, timeout),
        collector,
        core.neighbours,
        service.database,
        service.outbox,
        service.tasks,
        clock,
        service.nf_instance_id,
        service.api_root,
        service.metrics,
    )
    TransfersApi(incoming, core.neighbours, service.api_root).add_routes(service.router)
    run_due = partial(incoming.preparations.run_due, incoming.collect, 1)
    service.tasks.every("preparations", 5, run_due, signals.watch("transfer"))
    return incoming


def offer_transfers(
    service: Service[AnlfSettings],
    core: AnlfCore,
    reporter: Reporter,
    collector: InputCollector,
    monitor: ModelMonitor,
) -> None:
    database, client, clock = service.database, service.client, service.clock
    settings, transfer, neighbours = service.settings, service.settings.transfer, core.neighbours
    data = HistoricalDataReader(
        collector, core.history, core.targets, core.consent, transfer, clock
    )
    provider = ContextProvider(
        reporter, data, core.models, monitor, database, client, service.peers, clock
    )
    ContextTransferApi(provider, neighbours, transfer.most_events).add_routes(service.router)

    outgoing = OutgoingTransfers(
        reporter,
        neighbours,
        Reconciler("departures", database, SubscriptionClient(client, clock, refresh=60)),
        database,
        client,
        service.outbox,
        service.signals,
        settings,
        clock,
        service.api_root,
        service.metrics,
    )
    service.operations.app.router.add_post("/drain", Drain(reporter, outgoing, neighbours).post)
    if settings.neighbours or service.nrf:
        wake = service.signals.watch("departures")
        service.tasks.every("departures", 10, outgoing.reconcile, wake)
    # An aggregator serves UEs beyond its own area.
    if settings.serving_area and transfer.follow_ues and not settings.aggregation.enabled:
        trigger = MobilityTrigger(
            core.engine,
            reporter,
            collector,
            core.targets,
            outgoing,
            neighbours,
            core.stores.observations,
            database,
            settings,
            clock,
        )
        service.tasks.every("leaving UEs", 5, trigger.check)
    if transfer.register_in_udm:
        udm, id = core.consent.udm, service.nf_instance_id
        remote = UdmRegistrationClient(client, clock, refresh=3600)
        reconciler = Reconciler("UDM registration", database, remote)
        desired = partial(desired_registrations, reporter, core.targets, udm, id)
        reconcile = partial(reconciler.reconcile, desired, rest=reporter.subscriptions.rest)
        service.tasks.every(reconciler.name, 30, reconcile, service.signals.watch("analytics"))
