"""The AnLF, put together."""

from dataclasses import dataclass
from pathlib import Path
from secrets import token_urlsafe

from anlf.api import callbacks
from anlf.app.consumers import build_reporter, serve_requests, serve_subscriptions
from anlf.app.core import build_core
from anlf.app.exposure import exchange_data
from anlf.collection.collector import InputCollector
from anlf.collection.following import FollowedUes
from anlf.discovery.profile import nwdaf_info
from anlf.ingest.mdaf import Mdaf
from anlf.ingest.report_times import ReportTimes
from anlf.models.provision import ModelSubscription
from anlf.settings import AnlfSettings
from anlf.status.network import describe_network
from anlf.status.requirements import RequirementsStatus
from anlf.storage.holdings import StoredInputs
from anlf.storage.retention import forget_before
from nwdaf_analytics.registry import ANALYTICS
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
    core = await build_core(service)
    stores, intake, models, engine = core.stores, core.intake, core.models, core.engine
    reporter = build_reporter(service, core)
    following = FollowedUes(service, engine, reporter)
    collection = InputCollector(
        service, intake, core.history, reporter, following, data_url, core.periods
    )
    serve_requests(service, core, reporter, collection)
    await exchange_data(service, core, reporter, collection)
    serve_subscriptions(service, core, reporter, collection)
    Mdaf(service, service.settings.mdaf, secret, stores.observations)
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
    return Anlf(data_url, model_url)


DEFINITION = Definition(
    "anlf", "NWDAF", AnlfSettings, Path(__file__).parents[1] / "migrations", build
)
