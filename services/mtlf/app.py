"""The MTLF: trains models on the ADRF's history, provisions and monitors them (TS 23.288 5.1)."""

from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter

from mtlf.api import management, ml_model_monitor, ml_model_provision
from mtlf.archive import Archive
from mtlf.catalogue import Catalogue
from mtlf.checks import Checks
from mtlf.federation.roles import take_roles
from mtlf.judge import Judge
from mtlf.mlflow_api import MlflowApi
from mtlf.monitor import Monitor
from mtlf.provision import Provision
from mtlf.registry import Registry
from mtlf.schedule import Schedule
from mtlf.settings import MtlfSettings
from mtlf.trainables import TRAINABLES
from mtlf.trainer import Trainer
from mtlf.turns import Turns
from mtlf.workshop import Workshop
from sbi_common.consent import Consent
from sbi_common.events.history import History
from sbi_common.identity import remembered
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
