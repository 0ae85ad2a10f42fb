"""The MTLF: trains models on the ADRF's history, provisions and monitors them (TS 23.288 5.1)."""

from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter

from mtlf.api import management, ml_model_monitor, ml_model_provision
from mtlf.federation.roles import take_roles
from mtlf.monitoring.accuracy_monitor import Judge
from mtlf.monitoring.checks import Checks
from mtlf.monitoring.registrations import Monitor
from mtlf.provisioning.archive import Archive
from mtlf.provisioning.provision import Provision
from mtlf.registry.mlflow_api import MlflowApi
from mtlf.registry.sync import Registry
from mtlf.settings import MtlfSettings
from mtlf.training.catalogue import Catalogue
from mtlf.training.context import Workshop
from mtlf.training.lock import Turns
from mtlf.training.schedule import Schedule
from mtlf.training.trainables import TRAINABLES
from mtlf.training.trainer import Trainer
from sbi_common.clients.history import History
from sbi_common.runtime.identity import remembered
from sbi_common.security.consent import Consent
from sbi_common.service import Definition, Service


async def build(service: Service[MtlfSettings]) -> Archive:
    secret = await remembered(service.database, "file_secret", token_hex(32))
    provision = Provision(service, secret)
    archive = Archive(service, provision)
    registry = None
    if service.settings.mlflow:
        api = MlflowApi(service.settings.mlflow, service.settings.timeout)
        service.resources.push_async_callback(api.close)
        registry = Registry(service, api, archive)
    outcomes = Counter(
        "nwdaf_trainings", "Trainings, by outcome.", ["event", "outcome"], registry=service.metrics
    )
    consent = Consent(service, service.settings.consent)
    catalogue = Catalogue(History.of(service), service.settings.slices)
    turns = Turns(service.database)
    shop = Workshop(service, catalogue, consent, turns, archive, outcomes)
    trainers = {event: Trainer(service, each, shop) for event, each in TRAINABLES.items()}
    Schedule(service, trainers)
    judge = Judge(service, provision)
    monitor = Monitor(service, secret, judge, Checks(service, shop, judge))
    ml_model_monitor.add_routes(service, monitor)
    ml_model_provision.add_routes(service, provision)
    management.add_routes(service, trainers, registry)
    service.profile["nwdafInfo"] = {
        "mlAnalyticsList": [{"mlAnalyticsIds": list(TRAINABLES)}],
        "nwdafCapability": {"mlModelAccuracyChecking": True},
    }
    take_roles(shop, service.settings.federation, service.settings.vertical)
    return archive


DEFINITION = Definition(
    "mtlf", "NWDAF", MtlfSettings, Path(__file__).with_name("migrations"), build
)
