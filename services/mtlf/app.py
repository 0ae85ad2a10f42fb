"""The MTLF: trains models on the ADRF's history, provisions and monitors them (TS 23.288 5.1)."""

from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter

from mtlf.api import management, ml_model_monitor, ml_model_provision
from mtlf.federation.roles import take_roles
from mtlf.monitoring.accuracy_monitor import AccuracyMonitor
from mtlf.monitoring.checks import AccuracyChecks
from mtlf.monitoring.registrations import MonitorRegistrations
from mtlf.provisioning.archive import ModelPublisher
from mtlf.provisioning.provision import ProvisionSubscriptions
from mtlf.registry.mlflow_api import MlflowApi
from mtlf.registry.sync import RegistrySync
from mtlf.settings import MtlfSettings
from mtlf.training.catalogue import Catalogue
from mtlf.training.context import TrainingContext
from mtlf.training.lock import TrainingLock
from mtlf.training.schedule import TrainingSchedule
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
    turns = TrainingLock(service.database)
    shop = TrainingContext(service, catalogue, consent, turns, archive, outcomes)
    trainers = {event: Trainer(service, each, shop) for event, each in TRAINABLE.items()}
    TrainingSchedule(service, trainers)
    judge = AccuracyMonitor(service, provision)
    monitor = MonitorRegistrations(service, signer, judge, AccuracyChecks(service, shop, judge))
    ml_model_monitor.add_routes(service, monitor)
    ml_model_provision.add_routes(service, provision)
    management.add_routes(service, trainers, registry)
    service.profile["nwdafInfo"] = {
        "mlAnalyticsList": [{"mlAnalyticsIds": list(TRAINABLE)}],
        "nwdafCapability": {"mlModelAccuracyChecking": True},
    }
    take_roles(shop, service.settings.federation, service.settings.vertical)
    return archive


DEFINITION = Definition(
    "mtlf", "NWDAF", MtlfSettings, Path(__file__).with_name("migrations"), build
)
