"""What answers a query: the stored data, the models and the engine."""

from dataclasses import dataclass
from functools import partial

from anlf.aggregation.aggregator import Aggregator
from anlf.api.callbacks import SecretCallbacks
from anlf.collection.callback_context import CallbackContexts
from anlf.discovery.neighbours import Neighbours
from anlf.engine.engine import Engine
from anlf.engine.forwarding import RoamingForwarder
from anlf.engine.local import LocalAnalytics
from anlf.engine.past import HistoricalAnalytics
from anlf.engine.vertical import VflInference
from anlf.ingest.identities import Identities
from anlf.ingest.intake import Intake, Stores
from anlf.models.provision import ModelSubscription
from anlf.models.served import LoadedModels
from anlf.queries.coverage import CollectedPeriods
from anlf.queries.targets import Targets
from anlf.roaming.policy import RoamingPolicy
from anlf.settings import AnlfSettings
from anlf.storage.gpsis import GpsiStore
from anlf.storage.inputs import StoredInputs
from anlf.storage.nfs import NfStore
from anlf.storage.observations import ObservationStore
from anlf.storage.series import SeriesStore
from sbi_common.clients.history import History
from sbi_common.clients.remote import SubscriptionClient
from sbi_common.security.consent import Consent
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler


@dataclass(frozen=True)
class AnlfCore:
    """Only the wiring sees this. A constructor takes the parts that it uses."""

    stores: Stores
    intake: Intake
    history: History
    models: LoadedModels
    consent: Consent
    targets: Targets
    periods: CollectedPeriods
    neighbours: Neighbours
    engine: Engine
    past: HistoricalAnalytics
    policy: RoamingPolicy
    contexts: CallbackContexts


async def build_core(service: Service[AnlfSettings], callbacks: SecretCallbacks) -> AnlfCore:
    settings, database, clock = service.settings, service.database, service.clock
    signals, metrics = service.signals, service.metrics
    client, peers = service.client, service.peers
    id, api_root, vendor = service.nf_instance_id, service.api_root, settings.core

    stores = Stores(SeriesStore(database), NfStore(database), ObservationStore(database))
    consent, history = service.add_consent(settings.consent), service.add_history()
    gpsis = GpsiStore(database)
    identities = Identities(consent.udm, gpsis, vendor, clock)
    intake = Intake(stores, identities, vendor, database, clock, signals, metrics)

    policy, contexts = RoamingPolicy(settings.roaming), await CallbackContexts.of(database)
    if client.tokens:
        client.tokens.abroad |= policy.token_requests()
    forwarder = RoamingForwarder(policy, id, api_root, client, settings.timeout, service.redis)
    forwarder.add_routes(service.router)

    models = await _load_models(service, callbacks)
    targets, stored = Targets(consent, gpsis, vendor, clock), StoredInputs(database)
    periods = CollectedPeriods(database, stored, peers.expected("dccf"), settings.followed_ues)
    vertical = VflInference(client, peers) if settings.vertical else None
    local = LocalAnalytics(settings, stores, models, targets, periods, vertical, clock, metrics)
    neighbours, aggregator = Neighbours(settings, service.nrf, id, api_root), None
    if settings.aggregation.enabled:
        max_wait = settings.aggregation.patience
        aggregator = Aggregator(local.results, neighbours, id, max_wait, client, clock, metrics)
    changed = signals.watch("data", "model loaded", "consent")
    engine = Engine(local, aggregator, forwarder, settings.staleness, clock, service.tasks, changed)
    past = HistoricalAnalytics(history, targets)
    return AnlfCore(
        stores,
        intake,
        history,
        models,
        consent,
        targets,
        periods,
        neighbours,
        engine,
        past,
        policy,
        contexts,
    )


async def _load_models(service: Service[AnlfSettings], callbacks: SecretCallbacks) -> LoadedModels:
    models = LoadedModels(service.database, service.signals)
    service.tasks.every("models", 30, models.load, service.signals.watch("model stored"))
    # Before the first request, so that a restart brings no naive predictions.
    await models.load()
    provision = ModelSubscription(models, callbacks.url("models"), service.client, service.peers)
    callbacks.add_route(service.router, "models", provision.notified)
    if service.peers.expected("mtlf"):
        remote = SubscriptionClient(service.client, service.clock, refresh=60)
        reconciler = Reconciler("provision", service.database, remote)
        reconcile = partial(reconciler.reconcile, provision.desired, provision.granted)
        service.tasks.every("provision", 10, reconcile)
    service.add_status("models", models.status)
    return models
