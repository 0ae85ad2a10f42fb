"""Transfers, put together."""

from anlf.api.context import Context
from anlf.api.events_subscription import EventsSubscriptions
from anlf.api.model_monitor import ModelMonitor
from anlf.api.transfers import Transfers
from anlf.collection.collector import Collection
from anlf.engine.engine import Engine
from anlf.ingest.intake import Intake
from anlf.models.served import Models
from anlf.queries.targets import Targets
from anlf.reporting.acceptance import Acceptance
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.transfer.arrivals import Arrivals
from anlf.transfer.departures import Departures
from anlf.transfer.drain import Drain
from anlf.transfer.evidence import Evidence
from anlf.transfer.inheritance import Inheritance
from anlf.transfer.leaving import Leaving
from anlf.transfer.udm import UdmRegistrations
from sbi_common.clients.history import History
from sbi_common.service import Service


def allow_transfers(
    service: Service[AnlfSettings],
    subscribing: EventsSubscriptions,
    engine: Engine,
    reporter: Reporter,
    *,
    collection: Collection,
    intake: Intake,
    history: History,
    models: Models,
    monitor: ModelMonitor,
) -> None:
    settings, targets = service.settings, Targets(service)
    acceptance = Acceptance(service, engine, collection, reporter)
    inheritance = Inheritance(service, intake)
    arrivals = Arrivals(service, reporter, acceptance, inheritance)
    subscribing.succeed = arrivals.succeed
    Transfers(service, collection, acceptance, inheritance, arrivals)

    Context(service, reporter, Evidence(service, collection, history, targets), models, monitor)
    departures = Departures(service, reporter)
    Drain(service, reporter, departures)
    # An aggregator serves UEs beyond its own area.
    if settings.serving_area and settings.transfer.follow_ues and not settings.aggregation.enabled:
        Leaving(service, engine, reporter, collection, targets, departures)
    if settings.transfer.register_in_udm:
        UdmRegistrations(service, reporter, targets)
