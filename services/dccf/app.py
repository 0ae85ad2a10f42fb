"""The DCCF (TS 29.574): many consumers' subscriptions become the fewest at the sources."""

from functools import cache
from pathlib import Path

from dccf.api import data_management
from dccf.api.callbacks import CallbacksApi
from dccf.api.context_management import ContextManagementApi
from dccf.api.operations import add_transfer
from dccf.collection.collector import SourceCollector
from dccf.collection.polled_channels import PolledChannels
from dccf.collection.status import CollectionStatus
from dccf.delivery.adrf import AdrfStorage
from dccf.delivery.callbacks import CallbackUrls
from dccf.delivery.direct import DirectRoute
from dccf.delivery.dispatch import Dispatcher
from dccf.delivery.past import HistoricalDelivery
from dccf.delivery.routes import DeliveryRoute
from dccf.delivery.via_mfaf import MfafRoute
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import CollectionMethods
from dccf.planning.planner import Planner
from dccf.polling import Pollers
from dccf.settings import DccfSettings
from dccf.sources.directory import SourceStore
from dccf.sources.discovery import SourceDiscovery
from dccf.subscriptions.admission import SubscriptionAdmission
from dccf.subscriptions.collected import CollectedFlag
from dccf.subscriptions.consumers import ConsumerSubscriptions
from dccf.subscriptions.immediate import ImmediateReports
from dccf.subscriptions.profiles import CollectionProfiles
from dccf.subscriptions.source_states import SourceStates
from sbi_common.delivery import FETCH_PATH
from sbi_common.security.consent import ConsentSettings
from sbi_common.service import Definition, Service


async def build(service: Service[DccfSettings]) -> SourceCollector:
    settings = service.settings
    callbacks = await CallbackUrls.of(service.api_root, service.database)
    finder, pollers = SourceDiscovery(service), Pollers(service, settings.polling)
    ways = CollectionMethods(
        cache(pollers.subscribes), cache(pollers.polls), settings.core == "standard"
    )
    demands = Planner(service, SourceStore(service, finder), ways)
    permission = ConsentFilter(service.add_consent(_consent(settings)), finder)
    dispatch = Dispatcher(service, demands, permission, AdrfStorage(service, callbacks))
    delivery = dispatch.delivery
    service.router.add("POST", FETCH_PATH, delivery.fetches.fetch)
    service.tasks.every("delivery timers", 1, delivery.fire_timers, delivery.wake)
    service.tasks.every("delivery expiry", 10, delivery.sweep)

    route: DeliveryRoute = MfafRoute(service, demands, callbacks)
    if settings.delivery == "direct":
        route = DirectRoute(service, demands, callbacks, dispatch, route)
    collector = SourceCollector(service, demands, finder, route)
    polled = PolledChannels(pollers, demands, collector, route)
    service.tasks.keep("polling", polled.run)

    profiles, past = (
        CollectionProfiles(service),
        HistoricalDelivery(service, demands, dispatch, permission, route),
    )
    admission = SubscriptionAdmission(service, demands, finder, profiles, permission, past)
    immediate = ImmediateReports(service, demands, collector, polled, permission)
    consumers = ConsumerSubscriptions(
        service, demands, admission, collector, dispatch, past, immediate, permission
    )
    CollectionStatus(service, demands, collector, route, pollers)
    supply = CollectedFlag(service.operations.sections["sources"], service.clock)
    states = SourceStates(demands, collector, immediate, polled, service.clock)
    data_management.add_routes(service.router, service.api_root, consumers, supply, states)
    ContextManagementApi(service, profiles)
    CallbacksApi(service, demands, callbacks, dispatch)
    add_transfer(service, consumers)

    async def configured() -> list[str]:
        return sorted({source.kind for source in settings.sources})

    service.add_status("configuredKinds", configured)
    return collector


def _consent(settings: DccfSettings) -> ConsentSettings:
    """A UDM among the sources is not sought in the NRF for consent either."""
    udm = next((source.api_root for source in settings.sources if source.kind == "udm"), None)
    return settings.consent.model_copy(update={"udm": settings.consent.udm or udm})


DEFINITION = Definition("dccf", "DCCF", DccfSettings, Path(__file__).parent / "migrations", build)
