"""The MTLF: trains models on the ADRF's history, and provisions them (TS 23.288 5.1, 6.2A)."""

from pathlib import Path
from secrets import token_hex

from prometheus_client import Counter

from mtlf.api import management, ml_model_provision
from mtlf.archive import Archive
from mtlf.catalogue import Catalogue
from mtlf.mlflow_api import MlflowApi
from mtlf.provision import Provision
from mtlf.registry import Registry
from mtlf.schedule import Schedule
from mtlf.settings import MtlfSettings
from mtlf.trainables import TRAINABLES
from mtlf.trainer import Trainer, Workshop
from mtlf.turns import Turns
from sbi_common.consent import Consent
from sbi_common.events.history import History
from sbi_common.identity import remembered
from sbi_common.service import Definition, Service


async def build(service: Service[MtlfSettings]) -> Archive:
    provision = Provision(service, await remembered(service.database, "file_secret", token_hex(32)))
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
    catalogue, turns = Catalogue(History.of(service)), Turns(service.database)
    shop = Workshop(catalogue, consent, turns, archive, outcomes)
    trainers = {event: Trainer(service, each, shop) for event, each in TRAINABLES.items()}
    Schedule(service, trainers)
    ml_model_provision.add_routes(service, provision)
    management.add_routes(service, trainers, registry)
    service.profile["nwdafInfo"] = {"mlAnalyticsList": [{"mlAnalyticsIds": list(TRAINABLES)}]}
    return archive


DEFINITION = Definition(
    "mtlf", "NWDAF", MtlfSettings, Path(__file__).with_name("migrations"), build
)
