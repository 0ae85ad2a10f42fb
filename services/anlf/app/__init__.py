"""The AnLF, put together."""

from dataclasses import dataclass
from pathlib import Path
from secrets import token_urlsafe

from anlf.api.callbacks import SecretCallbacks
from anlf.app.collection import collect
from anlf.app.consumers import build_reporter, serve_requests, serve_subscriptions
from anlf.app.core import build_core
from anlf.app.exposure import exchange_data
from anlf.discovery.profile import nwdaf_info
from anlf.settings import AnlfSettings
from anlf.status import describe_network, describe_requirements
from anlf.storage.inputs import StoredInputs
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
    settings, database = service.settings, service.database
    secret = await remembered(database, "callback_secret", token_urlsafe(24))
    callbacks = SecretCallbacks(service.api_root, secret)
    core = await build_core(service, callbacks)
    reporter = build_reporter(service, core)
    collector = collect(service, core, reporter, callbacks)
    # The NRF profile lists the APIs in this order.
    serve_requests(service, core, reporter, collector)
    exchange_data(service, core)
    serve_subscriptions(service, core, reporter, collector)

    async def forget() -> None:
        await forget_before(database, service.clock.now() - settings.retention)

    async def served() -> list[str]:
        return sorted(ANALYTICS)

    service.tasks.every("retention", 3600, forget)
    service.profile["nwdafInfo"] = nwdaf_info(settings)
    nfs, stored = core.stores.nfs, StoredInputs(database)
    service.add_status("analytics", served)
    service.add_status("network", lambda: describe_network(nfs))
    service.add_status("requirements", lambda: describe_requirements(stored, nfs))
    return Anlf(callbacks.url("data"), callbacks.url("models"))


DEFINITION = Definition(
    "anlf", "NWDAF", AnlfSettings, Path(__file__).parents[1] / "migrations", build
)
