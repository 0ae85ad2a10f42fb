"""The ADRF's parts, wired together."""

from pathlib import Path
from secrets import token_hex

from adrf.api.data_management import DataManagementApi
from adrf.api.ml_model_management import MlModelManagementApi
from adrf.models.mlflow_copy import MlflowCopy
from adrf.models.store import ModelStore
from adrf.records.collection import StorageSubscriptions
from adrf.records.lifetimes import Lifetimes
from adrf.records.records import DataStoreRecords
from adrf.retrieval.fetches import StoredFetches, fetch_table
from adrf.retrieval.subscriptions import RetrievalSubscriptions
from adrf.settings import AdrfSettings
from adrf.storage.event_store import EventStore
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access
from sbi_common.clients.adrf import RECORDS
from sbi_common.delivery.fetching import FetchStore
from sbi_common.runtime.identity import remembered
from sbi_common.security.signing import Signer
from sbi_common.service import Definition, Service


async def build(service: Service[AdrfSettings]) -> EventStore:
    settings, root = service.settings, service.api_root
    trusted = {id.lower() for id in settings.trusted_consumers}
    access = Access(trusted, tuple(settings.shared_data_sets), service.own.ids)
    store = EventStore(service.database, service.signals)
    reader = EventReader(service.database, settings.page_events)
    lifetimes = Lifetimes(service, store)
    lifetimes.start()

    records = DataStoreRecords(store, reader, lifetimes, access, service.clock)
    fetch_url = RECORDS.url(root)
    fetch_store = FetchStore(service.database, fetch_table, fetch_url, settings.fetch_expiry)
    fetches = StoredFetches(fetch_store, service.clock, reader, access)
    service.tasks.every("fetch expiry", 60, fetches.expire)
    retrievals = RetrievalSubscriptions(service, reader, fetches, access)
    signer = Signer(await remembered(service.database, "callback_secret", token_hex(32)))
    collection = StorageSubscriptions(service, store, lifetimes, access, signer)
    DataManagementApi(root, records, fetches, retrievals, collection).add_to(service.router)

    models = ModelStore(service)
    MlModelManagementApi(root, models).add_to(service.router)
    if settings.mlflow:
        MlflowCopy(service)

    service.profile["adrfInfoList"] = {"1": {"mlModelStorageInd": True, "dataStorageInd": True}}
    service.add_status("events", store.totals)
    service.add_status("models", models.count)
    service.add_status("retrievals", retrievals.status)
    service.add_status("collection", collection.status)
    return store


DEFINITION = Definition("adrf", "ADRF", AdrfSettings, Path(__file__).parent / "migrations", build)
