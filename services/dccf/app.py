"""The DCCF (TS 29.574): many consumers' subscriptions become the fewest at the sources."""

from functools import cache
from pathlib import Path

from dccf.api import data_management
from dccf.api.callbacks import CallbacksApi
from dccf.api.context_management import ContextManagement
from dccf.api.operations import add_transfer
from dccf.collection.collector import Collector
from dccf.collection.polled_channels import Polled
from dccf.collection.status import Status
from dccf.delivery.adrf import Storage
from dccf.delivery.callbacks import Callbacks
from dccf.delivery.direct import Direct
from dccf.delivery.dispatch import Dispatch
from dccf.delivery.past import Past
from dccf.delivery.routes import Route
from dccf.delivery.via_mfaf import ViaMfaf
from dccf.planning.consent import Permission
from dccf.planning.plan import Ways
from dccf.planning.planner import Demands
from dccf.polling import Pollers
from dccf.settings import DccfSettings
from dccf.sources.directory import Directory
from dccf.sources.discovery import Finder
from dccf.subscriptions.admission import Admission
from dccf.subscriptions.collected import Supply
from dccf.subscriptions.consumers import Consumers
from dccf.subscriptions.immediate import Immediate
from dccf.subscriptions.profiles import Profiles
from dccf.subscriptions.source_states import SourceStates
from sbi_common.security.consent import Consent, ConsentSettings
from sbi_common.service import Definition, Service


async def build(service: Service[DccfSettings]) -> Collector:
    settings = service.settings
    callbacks = await Callbacks.of(service)
    finder, pollers = Finder(service), Pollers(service, settings.polling)
    ways = Ways(cache(pollers.subscribes), cache(pollers.polls), settings.core == "standard")
    demands = Demands(service, Directory(service, finder), ways)
    permission = Permission(Consent(service, _consent(settings)), finder)
    dispatch = Dispatch(service, demands, permission, Storage(service, callbacks))

    route: Route = ViaMfaf(service, demands, callbacks)
    if settings.delivery == "direct":
        route = Direct(service, demands, callbacks, dispatch, route)
    collector = Collector(service, demands, finder, route)
    polled = Polled(pollers, demands, collector, route)
    service.tasks.keep("polling", polled.run)

    profiles, past = Profiles(service), Past(service, demands, dispatch, permission, route)
    admission = Admission(service, demands, finder, profiles, permission, past)
    immediate = Immediate(service, demands, collector, polled, permission)
    consumers = Consumers(
        service, demands, admission, collector, dispatch, past, immediate, permission
    )
    Status(service, demands, collector, route, pollers)
    supply = Supply(service.operations.sections["sources"], service.clock)
    states = SourceStates(demands, collector, immediate, polled, service.clock)
    data_management.add_routes(service.router, service.api_root, consumers, supply, states)
    ContextManagement(service, profiles)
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
