"""The DCCF (TS 29.574): many consumers' subscriptions become the fewest at the sources."""

from functools import cache, partial
from pathlib import Path

from dccf.api.callbacks import CallbacksApi
from dccf.api.context_management import ContextManagementApi
from dccf.api.data_management import DccfDataManagementApi
from dccf.api.operations import transfer
from dccf.collection.collector import SourceCollector
from dccf.collection.outcomes import is_unsupported
from dccf.collection.polled_channels import PolledChannels
from dccf.collection.status import CollectionStatus
from dccf.delivery.adrf import AdrfStorage
from dccf.delivery.callbacks import ALERTS, CHANNELS, CallbackUrls
from dccf.delivery.direct import DirectRoute
from dccf.delivery.dispatcher import ConsumerRecipients, Dispatcher
from dccf.delivery.historical import LEASE, HistoricalDelivery
from dccf.delivery.routes import DeliveryRoute
from dccf.delivery.via_mfaf import MfafConfigurationClient, MfafRoute
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import CollectionMethods
from dccf.planning.planner import KIND, Planner
from dccf.polling.free5gc.sources import Free5gcSources
from dccf.polling.http import open_session
from dccf.polling.nrf.store import NfInstanceStore
from dccf.polling.scheduling.discovery import PolledSourceDiscovery
from dccf.polling.scheduling.pollers import Pollers
from dccf.polling.scheduling.scheduler import PollScheduler
from dccf.polling.store import PollStore
from dccf.settings import DccfSettings
from dccf.sources.api import SourceApi
from dccf.sources.discovery import SourceDiscovery
from dccf.sources.store import SourceStore
from dccf.subscriptions.admission import SubscriptionAdmission
from dccf.subscriptions.collected import CollectedFlag
from dccf.subscriptions.consumers import ConsumerSubscriptions
from dccf.subscriptions.immediate import ImmediateReports
from dccf.subscriptions.profiles import CollectionProfiles
from dccf.subscriptions.source_states import SourceStates
from dccf.tables import replays
from sbi_common.delivery import FETCH_PATH, Delivery
from sbi_common.events.dialects import Dialect
from sbi_common.runtime.leases import LeasedWorker
from sbi_common.security.consent import SIGNAL, ConsentSettings
from sbi_common.service import Definition, Service
from sbi_common.subscriptions.reconciler import Reconciler


async def build(service: Service[DccfSettings]) -> SourceCollector:
    settings, database, clock = service.settings, service.database, service.clock
    client, tasks, api_root = service.client, service.tasks, service.api_root
    callbacks = await CallbackUrls.of(api_root, database)
    pollers = build_pollers(service)

    core, direct = settings.core, settings.delivery == "direct"
    discovery = SourceDiscovery(settings.sources, settings.peers, core, service.nrf, client, clock)
    sources = SourceStore(discovery, database, clock)
    methods = CollectionMethods(cache(pollers.subscribes), cache(pollers.polls), core == "standard")
    consent = ConsentFilter(service.add_consent(_consent(settings)), discovery)
    stored = service.add_subscriptions(KIND)
    planner = Planner(stored, sources, methods, consent, database, direct)
    dispatcher = _add_dispatcher(service, planner, callbacks)
    route = _add_route(service, planner, callbacks, dispatcher)

    api = SourceApi(client, clock, core)
    reconciler = Reconciler("sources", database, api, is_unsupported)
    id = service.nf_instance_id
    collector = SourceCollector(planner, discovery, route, reconciler, tasks, clock, id)
    tasks.every("collecting", 2, collector.subscribe, service.signals.watch(KIND))
    polled = PolledChannels(pollers, planner, collector, route)
    tasks.keep("polling", polled.run)

    profiles = CollectionProfiles(service.add_subscriptions("profiles"))
    past = _add_historical_delivery(service, dispatcher, route)
    admission = SubscriptionAdmission(planner, discovery, profiles, consent, past, client, clock)
    immediate = ImmediateReports(planner, collector, polled, consent, api, tasks, clock, api_root)
    parts = stored, planner, admission, collector, dispatcher, past, immediate, consent
    consumers = ConsumerSubscriptions(
        *parts, database, client, tasks, clock, api_root, settings.buffers
    )
    if settings.consent.required:
        tasks.every("user consent", 10, consumers.end_revoked, service.signals.watch(SIGNAL))

    status = CollectionStatus(
        planner, collector, route, pollers, clock, settings.silent_after, service.metrics
    )
    service.add_status("sources", status.sources)
    service.add_status("subscriptions", status.subscriptions)
    service.add_status("configuredKinds", status.configured_kinds)
    tasks.every("source metrics", 15, status.measure)

    states = SourceStates(planner, collector, immediate, polled, clock)
    collected, router = CollectedFlag(status, clock), service.router
    DccfDataManagementApi(consumers, collected, states, api_root, "data").add_routes(router)
    DccfDataManagementApi(consumers, collected, states, api_root, "ana").add_routes(router)
    ContextManagementApi(profiles.stored, api_root).add_routes(router)
    CallbacksApi(planner, callbacks, dispatcher, clock).add_routes(router)
    service.operations.app.router.add_post("/transfer/{id}", partial(transfer, consumers, client))
    return collector


def build_pollers(service: Service[DccfSettings]) -> Pollers:
    settings, database, clock, nrf = service.settings, service.database, service.clock, service.nrf
    polling, core, client = settings.polling, settings.core, service.client
    store = PollStore(database)
    instances = NfInstanceStore(database, nrf, clock) if nrf and core != "standard" else None
    free5gc = Free5gcSources(polling, store, client, service.api_root, service.nf_instance_id)
    configured = {source.kind for source in settings.sources}
    discovery = PolledSourceDiscovery(polling, core, configured, nrf, instances, free5gc, clock)
    session = partial(open_session, service.nf_type, settings.timeout, client.peer_clocks)
    scheduler = partial(PollScheduler, discovery, store, clock, service.tasks.failing, session)
    return Pollers(polling, discovery, store, database, clock, scheduler)


def _add_dispatcher(
    service: Service[DccfSettings], planner: Planner, callbacks: CallbackUrls
) -> Dispatcher:
    database, clock, outbox = service.database, service.clock, service.outbox
    consent, root = planner.consent, service.api_root
    recipients, buffers = ConsumerRecipients(planner, consent), service.settings.buffers
    current, end = recipients.current, planner.stored.finish
    delivery = Delivery(database, clock, outbox, service.metrics, root, buffers, current, end)
    service.router.add("POST", FETCH_PATH, delivery.fetches.fetch)
    service.tasks.every("delivery timers", 1, delivery.fire_timers, delivery.wake)
    service.tasks.every("delivery expiry", 10, delivery.sweep)
    storage = AdrfStorage(callbacks, service.client, clock, root)
    service.router.add("POST", ALERTS, storage.alert)
    dispatcher = Dispatcher(
        planner, recipients, delivery, consent, storage, outbox, database, clock
    )
    planner.stored.on_ended.append(dispatcher.ended)
    return dispatcher


def _add_route(
    service: Service[DccfSettings], planner: Planner, urls: CallbackUrls, dispatcher: Dispatcher
) -> DeliveryRoute:
    client, clock, core = service.client, service.clock, service.settings.core
    remote = MfafConfigurationClient(client, clock, refresh=60)
    channels = Reconciler("MFAF channels", service.database, remote)
    consumers = Reconciler("MFAF consumers", service.database, remote)
    mfaf = MfafRoute(planner, urls, channels, consumers, client, service.peers, core)
    if not planner.direct:
        return mfaf
    # It clears what it made before a change of setting.
    service.tasks.every("clearing the MFAF", 60, mfaf.arrange)
    dialect, id = Dialect(core, service.settings.oai_decimal_ids), service.nf_instance_id
    direct = DirectRoute(planner, urls, dispatcher, dialect, service.redis, clock, id)
    service.router.add("POST", CHANNELS + "/{token}", direct.receive)
    return direct


def _add_historical_delivery(
    service: Service[DccfSettings], dispatcher: Dispatcher, route: DeliveryRoute
) -> HistoricalDelivery:
    database, tasks, key = service.database, service.tasks, replays.c.subscription
    worker = LeasedWorker(database, tasks, "reading a past window", key, LEASE, max_running=4)
    parts = dispatcher.planner, dispatcher.recipients, dispatcher.delivery, dispatcher.consent
    past = HistoricalDelivery(*parts, route, service.add_history(), worker, database, service.clock)
    tasks.every("past windows", 1, past.claim, past.wake)
    return past


def _consent(settings: DccfSettings) -> ConsentSettings:
    """A UDM among the sources is not sought in the NRF for consent either."""
    udm = next((source.api_root for source in settings.sources if source.kind == "udm"), None)
    return settings.consent.model_copy(update={"udm": settings.consent.udm or udm})


DEFINITION = Definition("dccf", "DCCF", DccfSettings, Path(__file__).parent / "migrations", build)
