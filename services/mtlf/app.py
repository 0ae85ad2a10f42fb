"""The MTLF: trains models on the ADRF's history, provisions and monitors them (TS 23.288 5.1)."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter

from mtlf.api import management, ml_model_monitor, ml_model_provision
from mtlf.federation.local_data import LocalData
from mtlf.federation.roles import take_roles
from mtlf.monitoring.accuracy_monitor import DEGRADED, AccuracyMonitor
from mtlf.monitoring.checks import AccuracyChecks
from mtlf.monitoring.registrations import MonitorRegistrations
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.registry.mlflow_api import MlflowApi
from mtlf.registry.sync import RegistrySync
from mtlf.settings import MtlfSettings
from mtlf.training.catalogue import Catalogue
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from mtlf.training.schedule import PERIOD, TrainingSchedule, train_eagerly
from mtlf.training.screening import TrainingDataFilter
from mtlf.training.trainer import Trainer
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.runtime.identity import remembered
from sbi_common.security.signing import Signer
from sbi_common.service import Definition, Service


async def build(service: Service[MtlfSettings]) -> ModelPublisher:
    signer = Signer(await remembered(service.database, "file_secret", token_hex(32)))
    provision = ProvisionSubscriptions(service, signer)
    archive = ModelPublisher(service, provision)
    registry = None
    if service.settings.mlflow:
        api = MlflowApi(service.settings.mlflow, service.settings.timeout)
        service.resources.push_async_callback(api.close)
        registry = RegistrySync(service, api, archive)
    outcomes = Counter(
        "nwdaf_trainings", "Trainings, by outcome.", ["event", "outcome"], registry=service.metrics
    )
    consent = service.add_consent(service.settings.consent)
    catalogue = Catalogue(service.add_history(), service.settings.slices)
    settings, database, clock = service.settings, service.database, service.clock
    new_filter = partial(
        TrainingDataFilter, settings, database, clock, service.client, service.peers, consent
    )
    lock, runner = TrainingLock(database), JobRunner(database, clock, catalogue, new_filter)
    shared = settings, database, clock, service.signals, catalogue, lock, runner, archive, outcomes
    trainers = {event: Trainer(analytic, *shared) for event, analytic in TRAINABLE.items()}
    if service.peers.expected("adrf"):
        schedule_trainings(service, trainers.values())
    judge = AccuracyMonitor(service, provision)
    checks = AccuracyChecks(service, catalogue, lock, runner, judge)
    monitor = MonitorRegistrations(service, signer, judge, checks)
    ml_model_monitor.add_routes(service, monitor)
    ml_model_provision.add_routes(service, provision)
    management.add_routes(service, trainers, registry)
    service.profile["nwdafInfo"] = {
        "mlAnalyticsList": [{"mlAnalyticsIds": list(TRAINABLE)}],
        "nwdafCapability": {"mlModelAccuracyChecking": True},
    }
    local_data = partial(LocalData, catalogue, consent.udm, new_filter)
    take_roles(service, catalogue.history, local_data, lock, archive, outcomes)
    return archive


def schedule_trainings(service: Service[MtlfSettings], trainers: Collection[Trainer]) -> None:
    for trainer in trainers:
        if trainer.analytic.trains_eagerly:
            name, degraded = f"training {trainer.analytic.event}", service.signals.watch(DEGRADED)
            service.tasks.every(name, PERIOD, partial(train_eagerly, trainer), degraded)
    rest = TrainingSchedule(service.clock, [t for t in trainers if not t.analytic.trains_eagerly])
    service.tasks.every("training other analytics", PERIOD, rest.train_in_turn)


DEFINITION = Definition(
    "mtlf", "NWDAF", MtlfSettings, Path(__file__).with_name("migrations"), build
)
