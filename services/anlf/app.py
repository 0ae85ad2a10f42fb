"""The AnLF, put together."""

from dataclasses import dataclass
from pathlib import Path
from secrets import token_urlsafe

from anlf.accuracy.model_watch import MonitorRegistration
from anlf.accuracy.scorer import Scorer
from anlf.api import callbacks
from anlf.api.analytics_info import AnalyticsInfoApi
from anlf.api.events_subscription import EventsSubscriptionApi
from anlf.api.model_monitor import ModelMonitorApi
from anlf.api.roaming_analytics import RoamingAnalyticsApi
from anlf.collection.collector import InputCollector
from anlf.collection.following import FollowedUes
from anlf.discovery.profile import nwdaf_info
from anlf.engine.engine import Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.exposure.wiring import exchange_data
from anlf.ingest.intake import Intake, Stores
from anlf.ingest.mdaf import Mdaf
from anlf.ingest.report_times import ReportTimes
from anlf.models.provision import ModelSubscription
from anlf.models.served import LoadedModels
from anlf.reporting.reporter import Reporter
from anlf.reporting.roaming import RoamingReporter
from anlf.settings import AnlfSettings
from anlf.status.network import describe_network
from anlf.status.requirements import RequirementsStatus
from anlf.storage.holdings import StoredInputs
from anlf.storage.nfs import NfStore
from anlf.storage.observations import ObservationStore
from anlf.storage.retention import forget_before
from anlf.storage.series import SeriesStore
from anlf.transfer.wiring import allow_transfers
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from sbi_common.runtime.identity import remembered
from sbi_common.service import Definition, Service


@dataclass(frozen=True)
class Anlf:
    # Where its peers send data and models.
    data_callback: str
    model_callback: str


async def build(service: Service[AnlfSettings]) -> Anlf:
    database = service.database
    secret = await remembered(database, "callback_secret", token_urlsafe(24))
    data_url, model_url = (
        service.api_root + path.format(secret=secret) for path in (callbacks.DATA, callbacks.MODELS)
    )
    stores = Stores(SeriesStore(database), NfStore(database), ObservationStore(database))
    intake, history = Intake(service, stores, INPUTS.values()), service.add_history()
    models = LoadedModels(service)
    # Before the first request, so that a restart brings no naive predictions.
    await models.load()
    engine = Engine(service, stores, models)
    past = HistoricalAnalytics(history, engine.targets)
    reporter = Reporter(service, engine, past)
    following = FollowedUes(service, engine, reporter)
    collection = InputCollector(
        service, intake, history, reporter, following, data_url, engine.periods
    )

    AnalyticsInfoApi(service, engine, collection, past)
    await exchange_data(service, engine, intake, reporter, collection)
    Mdaf(service, service.settings.mdaf, secret, stores.observations)
    subscribing = EventsSubscriptionApi(service, engine, collection, reporter)
    RoamingAnalyticsApi(service, engine, collection, RoamingReporter(service, engine, past))
    Scorer(service, engine)
    MonitorRegistration(service, models)
    monitor = ModelMonitorApi(service, models)
    subscribing.on_feedback.append(monitor.forward)
    allow_transfers(
        service,
        subscribing,
        engine,
        reporter,
        collection=collection,
        intake=intake,
        history=history,
        models=models,
        monitor=monitor,
    )
    report_times = ReportTimes(service.clock)
    callbacks.NotificationsApi(
        service, secret, intake, ModelSubscription(service, models, model_url), report_times
    )

    async def forget() -> None:
        before = service.clock.now() - service.settings.retention
        await forget_before(database, before)
        await engine.periods.forget_before(before)

    async def served() -> list[str]:
        return sorted(ANALYTICS)

    service.tasks.every("retention", 3600, forget)
    service.profile["nwdafInfo"] = nwdaf_info(service.settings)
    service.add_status("analytics", served)
    service.add_status("network", lambda: describe_network(stores.nfs))
    service.add_status("models", models.status)
    service.add_status("inputs", collection.status)
    service.add_status(
        "requirements", RequirementsStatus(ANALYTICS, StoredInputs(database), stores.nfs).status
    )
    service.add_status("reportTimes", report_times.status)
    service.add_status("subscriptions", reporter.status)
    return Anlf(data_url, model_url)


DEFINITION = Definition("anlf", "NWDAF", AnlfSettings, Path(__file__).parent / "migrations", build)
