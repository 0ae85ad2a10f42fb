"""The ADRF's parts, wired together."""

from pathlib import Path
from secrets import token_hex

from adrf.api import data_management
from adrf.api.data_management import DataManagement
from adrf.api.ml_model_management import MlModelManagement
from adrf.models.mlflow_copy import MlflowCopy
from adrf.models.store import Models
from adrf.records.collection import Collection
from adrf.records.lifetimes import Lifetimes
from adrf.records.records import Records
from adrf.retrieval.fetches import Fetches
from adrf.retrieval.subscriptions import Retrievals
from adrf.settings import AdrfSettings
from adrf.storage.event_store import Store
from adrf.storage.reading import Reader
from adrf.storage.selection import Access
from sbi_common.runtime.identity import remembered
from sbi_common.service import Definition, Service


async def build(service: Service[AdrfSettings]) -> Store:
    settings, root = service.settings, service.api_root
    trusted = {id.lower() for id in settings.trusted_consumers}
    access = Access(trusted, tuple(settings.shared_data_sets), service.own.ids)
    store = Store(service.database, service.signals)
    reader = Reader(service.database, settings.page_events)
    lifetimes = Lifetimes(service, store)
    lifetimes.start()

    records = Records(store, reader, lifetimes, access, service.clock)
    fetch_url = root + data_management.API.root + data_management.RECORDS
    fetches = Fetches(service, reader, access, fetch_url)
    retrievals = Retrievals(service, reader, fetches, access)
    secret = await remembered(service.database, "callback_secret", token_hex(32))
    collection = Collection(service, store, lifetimes, access, secret)
    DataManagement(root, records, fetches, retrievals, collection).add_to(service.router)

    models = Models(service)
    MlModelManagement(root, models).add_to(service.router)
    if settings.mlflow:
        MlflowCopy(service)

    service.profile["adrfInfoList"] = {"1": {"mlModelStorageInd": True, "dataStorageInd": True}}
    service.add_status("events", store.totals)
    service.add_status("models", models.count)
    service.add_status("retrievals", retrievals.status)
    service.add_status("collection", collection.status)
    return store


DEFINITION = Definition("adrf", "ADRF", AdrfSettings, Path(__file__).parent / "migrations", build)
