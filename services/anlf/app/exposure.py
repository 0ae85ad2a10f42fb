"""Data to and from other NWDAFs and consumers, put together."""

from anlf.api.data_management import NwdafDataManagementApi
from anlf.api.roaming_data import RoamingDataApi
from anlf.app.core import Core
from anlf.collection.callback_context import CallbackContexts
from anlf.collection.collector import InputCollector
from anlf.collection.roaming import RoamingCollector
from anlf.collection.scopes import Scopes
from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.data_filter import DataFilter
from anlf.exposure.feeds import RETRY, Feeds
from anlf.exposure.relay import Relay
from anlf.exposure.requests import DataRequests
from anlf.reporting.reporter import Reporter
from anlf.roaming.policy import RoamingPolicy
from anlf.settings import AnlfSettings
from sbi_common.service import Service


async def exchange_data(
    service: Service[AnlfSettings], core: Core, reporter: Reporter, collection: InputCollector
) -> None:
    client, clock, settings, root = (
        service.client,
        service.clock,
        service.settings,
        service.api_root,
    )
    policy, contexts = RoamingPolicy(settings.roaming), await CallbackContexts.of(service.database)
    if client.tokens:
        client.tokens.abroad |= policy.token_requests()
    filter = DataFilter(core.consent, policy)
    relay = Relay(contexts, filter, client, service.outbox, clock, root)
    relay.add_routes(service.router)
    scopes = Scopes(service.database, settings, clock)
    inputs = RequiredData(core.engine, scopes, core.consent, settings, clock)

    def requests(kind: str) -> DataRequests:
        stored = service.add_subscriptions(kind)
        feeds = Feeds(stored, relay.terminate, client, service.peers, service.database, clock)
        service.tasks.every(f"{kind} feeds", RETRY, feeds.check)
        return DataRequests(feeds, relay, filter, settings.consent.required, service.tasks, clock)

    NwdafDataManagementApi(requests("data"), inputs, client, root).add_routes(service.router)
    RoamingDataApi(requests("roaming data"), inputs, client, root, policy).add_routes(
        service.router
    )
    collecting = RoamingCollector(service, policy, contexts, core.consent, core.intake, reporter)
    collection.on_request.append(collecting.demand)
