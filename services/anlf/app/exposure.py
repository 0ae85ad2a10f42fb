"""Data to and from other NWDAFs and consumers, put together."""

from anlf.api.data_management import NwdafDataManagementApi
from anlf.api.roaming_data import RoamingDataApi
from anlf.app.core import Core
from anlf.collection.callback_context import CallbackContexts
from anlf.collection.collector import InputCollector
from anlf.collection.roaming import RoamingCollector
from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.data_filter import DataFilter
from anlf.exposure.relay import Relay
from anlf.exposure.requests import DataRequests
from anlf.reporting.reporter import Reporter
from anlf.roaming.policy import RoamingPolicy
from anlf.settings import AnlfSettings
from sbi_common.service import Service


async def exchange_data(
    service: Service[AnlfSettings], core: Core, reporter: Reporter, collection: InputCollector
) -> None:
    engine, intake = core.engine, core.intake
    policy, needs = RoamingPolicy(service.settings.roaming), RequiredData(service, engine)
    if service.client.tokens:
        service.client.tokens.abroad |= policy.token_requests()
    tickets, screening = (
        await CallbackContexts.of(service.database),
        DataFilter(core.consent, policy),
    )
    relay = Relay(service, tickets, screening)
    NwdafDataManagementApi(service, DataRequests(service, "data", relay, screening), needs, relay)
    RoamingDataApi(service, policy, DataRequests(service, "roaming data", relay, screening), needs)
    collecting = RoamingCollector(service, policy, tickets, core.consent, intake, reporter)
    collection.on_request.append(collecting.demand)
