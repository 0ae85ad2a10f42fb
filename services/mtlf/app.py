"""The MTLF: trains models on the ADRF's history, provisions and monitors them (TS 23.288 5.1)."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter, Gauge

from mtlf.api import management, ml_model_monitor, ml_model_provision, ml_model_training, vfl
from mtlf.federation import server as fl_server
from mtlf.federation import subscriptions as training
from mtlf.federation.admission import TrainingAdmission
from mtlf.federation.clients import FlClients
from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import LocalData, NewLocalData
from mtlf.federation.server import FlServer
from mtlf.federation.store import FlStore
from mtlf.federation.subscriptions import TrainingSubscriptions
from mtlf.federation.vertical import server as vfl_server
from mtlf.federation.vertical.party import LocalParty
from mtlf.federation.vertical.server import VflServer
from mtlf.federation.worker import TrainingWorker
from mtlf.monitoring import registrations
from mtlf.monitoring.accuracy_monitor import DEGRADED, AccuracyMonitor
from mtlf.monitoring.checks import AccuracyChecks
from mtlf.monitoring.registrations import MonitorRegistrations
from mtlf.provisioning import subscriptions as provisioning
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.registry.mlflow_api import MlflowApi
from mtlf.registry.sync import RegistrySync
from mtlf.settings import MtlfSettings
from mtlf.storage.model_store import MODELS_CHANGED, ModelStore
from mtlf.training.catalogue import Catalogue
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from mtlf.training.schedule import PERIOD, TrainingSchedule, train_eagerly
from mtlf.training.screening import TrainingDataFilter
from mtlf.training.trainer import Trainer
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.clients.history import History
from sbi_common.clients.remote import SubscriptionClient
from sbi_common.events.measurement import LOAD
from sbi_common.runtime.identity import remembered
from sbi_common.security.signing import Signer
from sbi_common.service import Definition, Service
from sbi_common.subscriptions.reconciler import Reconciler

Mtlf = Service[MtlfSettings]
# The subscriptions whose timers are run in one transaction.
_BATCH = 200


async def build(service: Mtlf) -> ModelPublisher:
    settings, database, clock = service.settings, service.database, service.clock
    signer = Signer(await remembered(database, "file_secret", token_hex(32)))
    models, lock = ModelStore(database, clock), TrainingLock(database)
    publisher = _provisioning(service, models, signer)
    registry = _registry(service, publisher, settings.mlflow) if settings.mlflow else None

    consent = service.add_consent(settings.consent)
    catalogue = Catalogue(service.add_history(), settings.slices)
    new_filter = partial(
        TrainingDataFilter, settings, models, clock, service.client, service.peers, consent
    )
    runner = JobRunner(models, clock, catalogue, new_filter)
    outcomes = Counter(
        "nwdaf_trainings", "Trainings, by outcome.", ["event", "outcome"], registry=service.metrics
    )
    shared = settings, models, clock, service.signals, catalogue, lock, runner, publisher, outcomes
    trainers = {event: Trainer(analytic, *shared) for event, analytic in TRAINABLE.items()}
    monitor = _monitoring(service, publisher.provision, signer)
    if service.peers.expected("adrf"):
        schedule_trainings(service, trainers.values())
        checks = AccuracyChecks(settings, clock, models, catalogue, lock, runner, monitor)
        service.tasks.every("model checks", 60, checks.check_due)
    ml_model_provision.add_routes(service.router, service.api_root, publisher.provision)

    operations = management.Management(settings, models, trainers, registry)
    service.operations.app.router.add_post("/train/{event}", operations.train)
    service.add_status("models", operations.champions)
    service.add_status("afRatings", operations.ratings)
    service.add_status("training", operations.training)

    files = ModelFiles(settings, database, clock, service.client, service.peers, service.api_root)
    service.tasks.every("training files", 600, files.remove_orphans)
    local_data = partial(LocalData, catalogue, consent.udm, new_filter)
    trainings = _training_on_request(service, local_data, lock, files)
    _horizontal_learning(service, trainings, publisher, outcomes)
    _vertical_learning(service, models, catalogue.history, lock, files)
    roles = fl_server.capabilities(settings.federation, clock.now())
    service.profile["nwdafInfo"] = {
        "mlAnalyticsList": [{"mlAnalyticsIds": list(TRAINABLE)}, *roles],
        "nwdafCapability": {"mlModelAccuracyChecking": True},
    }
    return publisher


def _provisioning(service: Mtlf, models: ModelStore, signer: Signer) -> ModelPublisher:
    database, client, kind = service.database, service.client, provisioning.KIND
    subscriptions = service.add_subscriptions(kind)
    provision = ProvisionSubscriptions(
        service.settings,
        database,
        service.clock,
        service.signals,
        client,
        service.outbox,
        service.api_root,
        models,
        subscriptions,
        signer,
    )
    run_due = partial(subscriptions.run_due, provision.report_due, _BATCH, exclusive=True)
    service.tasks.every("model reports", 5, run_due, service.signals.watch(kind))
    publisher = ModelPublisher(
        database, client, service.peers, service.nf_instance_id, models, provision
    )
    service.tasks.every("model archive", 30, publisher.tidy)
    return publisher


def _registry(service: Mtlf, publisher: ModelPublisher, url: str) -> RegistrySync:
    api = MlflowApi(url, service.settings.timeout)
    service.resources.push_async_callback(api.close)
    registry = RegistrySync(service.database, service.clock, publisher.models, api, publisher)
    eager = [event for event, analytic in TRAINABLE.items() if analytic.trains_eagerly]
    steps = {event: partial(registry.synchronize, event) for event in eager}
    for name, step in (steps | {"other analytics": partial(registry.synchronize_rest)}).items():
        service.tasks.every(f"MLflow for {name}", 3, step, service.signals.watch(MODELS_CHANGED))
    return registry


def schedule_trainings(service: Mtlf, trainers: Collection[Trainer]) -> None:
    for trainer in trainers:
        if trainer.analytic.trains_eagerly:
            name, degraded = f"training {trainer.analytic.event}", service.signals.watch(DEGRADED)
            service.tasks.every(name, PERIOD, partial(train_eagerly, trainer), degraded)
    rest = TrainingSchedule(service.clock, [t for t in trainers if not t.analytic.trains_eagerly])
    service.tasks.every("training other analytics", PERIOD, rest.train_all_due)


def _monitoring(
    service: Mtlf, provision: ProvisionSubscriptions, signer: Signer
) -> AccuracyMonitor:
    settings, database, clock = service.settings, service.database, service.clock
    meaning = "The live accuracy of the model in service, as this replica last learnt it."
    gauge = Gauge("nwdaf_model_accuracy_percent", meaning, ["event"], registry=service.metrics)
    models, kind, name = provision.models, registrations.KIND, "model monitoring"
    monitor = AccuracyMonitor(settings.monitoring.margin, service.signals, models, provision, gauge)
    refresh = registrations.PERIODS_TO_A_REFRESH * registrations.report_period(settings)
    reconciler = Reconciler(name, database, SubscriptionClient(service.client, clock, refresh))
    anlfs = MonitorRegistrations(
        settings,
        database,
        clock,
        service.nrf,
        service.own.ids,
        service.api_root,
        models,
        service.add_subscriptions(kind),
        reconciler,
        signer,
        monitor,
    )
    reconcile = partial(reconciler.reconcile, anlfs.desired)
    service.tasks.every(name, 30, reconcile, service.signals.watch(kind))
    ml_model_monitor.add_routes(service.router, service.api_root, anlfs)
    service.add_status("monitoring", anlfs.status)
    return monitor


def _training_on_request(
    service: Mtlf, local_data: NewLocalData, lock: TrainingLock, files: ModelFiles
) -> TrainingSubscriptions:
    settings, database, clock = service.settings.federation, service.database, service.clock
    changes = partial(service.signals.watch, training.KIND)
    subscriptions = service.add_subscriptions(training.KIND)
    admission = TrainingAdmission(settings, clock, service.client, service.peers, local_data, files)
    trainings = TrainingSubscriptions(
        database, clock, service.signals, service.outbox, subscriptions, admission, files
    )
    run_due = partial(subscriptions.run_due, trainings.run_timers, _BATCH)
    service.tasks.every("training timers", 5, run_due, changes())
    service.tasks.every("FL availability", 3600, partial(trainings.leave_at, settings.closing_time))
    timeout = service.settings.training_timeout
    worker = TrainingWorker(timeout, database, clock, local_data, lock, trainings, files, changes())
    service.resources.callback(worker.close)
    service.tasks.every("training on request", 5, worker.step, changes())
    return trainings


def _horizontal_learning(
    service: Mtlf, trainings: TrainingSubscriptions, publisher: ModelPublisher, outcomes: Counter
) -> None:
    settings, clock, signals = service.settings, service.clock, service.signals
    store, root, id = FlStore(service.database), service.api_root, service.nf_instance_id
    clients = FlClients(settings, clock, signals, service.client, service.nrf, root, id, store)
    server = FlServer(
        settings, clock, signals, publisher, outcomes, trainings.files, store, clients
    )
    service.tasks.every(fl_server.NAME, 5, server.step, signals.watch(fl_server.NAME))
    ml_model_training.add_routes(service.router, root, trainings, clients)
    management.add_federation_routes(service.operations.app.router, trainings, server)
    if settings.federation.events:
        service.add_status("federation", server.status)


def _vertical_learning(
    service: Mtlf, models: ModelStore, history: History, lock: TrainingLock, files: ModelFiles
) -> None:
    settings, clock, signals = service.settings, service.clock, service.signals
    new_party = partial(LocalParty, service.database, clock, history, lock, files)
    if features := list(dict.fromkeys(settings.vertical.features)):
        party = new_party(service.add_subscriptions("vfl-client"), features)
        vfl.add_client_routes(service.router, service.api_root, party)
    if settings.vertical.server:
        party = new_party(service.add_subscriptions("vfl-server"), [LOAD])
        store, id = FlStore(service.database), service.nf_instance_id
        server = VflServer(
            settings, clock, signals, service.client, service.nrf, id, models, history, store, party
        )
        service.tasks.every("vertical learning", 30, server.step, signals.watch(vfl_server.NAME))
        vfl.add_server_routes(service.router, service.operations.app.router, server)
        service.add_status("vertical", server.status)


DEFINITION = Definition(
    "mtlf", "NWDAF", MtlfSettings, Path(__file__).with_name("migrations"), build
)
