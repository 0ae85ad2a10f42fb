"""Data to and from other NWDAFs and consumers, put together."""

from anlf.api.data_management import NwdafDataManagementApi
from anlf.api.roaming_data import RoamingDataApi
from anlf.app.core import AnlfCore
from anlf.collection.scopes import Scopes
from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.data_filter import DataFilter
from anlf.exposure.feeds import RETRY, Feeds
from anlf.exposure.relay import Relay
from anlf.exposure.requests import DataRequests
from anlf.settings import AnlfSettings
from sbi_common.service import Service


def exchange_data(service: Service[AnlfSettings], core: AnlfCore) -> None:
    client, clock, settings = service.client, service.clock, service.settings
    root, router = service.api_root, service.router
    filter = DataFilter(core.consent, core.policy)
    relay = Relay(core.contexts, filter, client, service.outbox, clock, root)
    relay.add_routes(router)
    scopes = Scopes(service.database, settings, clock)
    inputs = RequiredData(core.engine, scopes, core.consent, settings, clock)

    def requests(kind: str) -> DataRequests:
        stored = service.add_subscriptions(kind)
        feeds = Feeds(stored, relay.terminate, client, service.peers, service.database, clock)
        service.tasks.every(f"{kind} feeds", RETRY, feeds.check)
        return DataRequests(feeds, relay, filter, settings.consent.required, service.tasks, clock)

    NwdafDataManagementApi(requests("data"), inputs, client, root).add_routes(router)
    RoamingDataApi(requests("roaming data"), inputs, client, root, core.policy).add_routes(router)
