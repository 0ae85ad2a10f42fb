"""Transfers, put together."""

from anlf.api.context import ContextTransferApi
from anlf.api.events_subscription import EventsSubscriptionApi
from anlf.api.model_monitor import ModelMonitorApi
from anlf.api.transfers import TransfersApi
from anlf.app.core import Core
from anlf.collection.collector import InputCollector
from anlf.queries.targets import Targets
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.transfer.context_fetcher import ContextFetcher
from anlf.transfer.drain import Drain
from anlf.transfer.historical_data import ContextData
from anlf.transfer.incoming import IncomingTransfers
from anlf.transfer.mobility import MobilityTrigger
from anlf.transfer.outgoing import OutgoingTransfers
from anlf.transfer.udm import UdmRegistrations
from sbi_common.service import Service


def allow_transfers(
    service: Service[AnlfSettings],
    core: Core,
    reporter: Reporter,
    collection: InputCollector,
    subscribing: EventsSubscriptionApi,
    monitor: ModelMonitorApi,
) -> None:
    engine, intake, history, models = core.engine, core.intake, core.history, core.models
    settings, targets = service.settings, Targets(service)
    acceptance = Acceptance(service, engine, collection, reporter)
    inheritance = ContextFetcher(service, intake)
    arrivals = IncomingTransfers(service, reporter, acceptance, inheritance)
    subscribing.succeed = arrivals.succeed
    TransfersApi(service, collection, acceptance, inheritance, arrivals)

    ContextTransferApi(
        service, reporter, ContextData(service, collection, history, targets), models, monitor
    )
    departures = OutgoingTransfers(service, reporter)
    Drain(service, reporter, departures)
    # An aggregator serves UEs beyond its own area.
    if settings.serving_area and settings.transfer.follow_ues and not settings.aggregation.enabled:
        MobilityTrigger(service, engine, reporter, collection, targets, departures)
    if settings.transfer.register_in_udm:
        UdmRegistrations(service, reporter, targets)
