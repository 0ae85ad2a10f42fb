"""The ADRF's parts, wired together."""

from functools import partial
from pathlib import Path
from secrets import token_hex

from adrf.api.data_management import AdrfDataManagementApi
from adrf.api.ml_model_management import MlModelManagementApi
from adrf.models.files import obtain_files
from adrf.models.mlflow_copy import copy_to_mlflow
from adrf.models.store import CHANGED, MlModelRecords
from adrf.records.collection import CALLBACK, StorageSubscriptions, configured_subscriptions
from adrf.records.lifetimes import Lifetimes
from adrf.records.records import DataStoreRecords
from adrf.records.targets import DataProducer, DataProducers
from adrf.retrieval.fetches import StoredFetches, fetch_table
from adrf.retrieval.subscriptions import KIND, RetrievalSubscriptions
from adrf.settings import AdrfSettings
from adrf.storage import partitions
from adrf.storage.event_store import STORED, EventStore
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access
from sbi_common.clients.adrf import RECORDS
from sbi_common.delivery.fetching import FetchStore
from sbi_common.runtime.identity import remembered
from sbi_common.runtime.leases import LeasedWorker
from sbi_common.security.signing import Signer
from sbi_common.service import Definition, Service
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.subscriptions.resource import table

_MAX_PUSHES = 64


async def build(service: Service[AdrfSettings]) -> None:
    settings, database, clock = service.settings, service.database, service.clock
    trusted = {id.lower() for id in settings.trusted_consumers}
    access = Access(trusted, tuple(settings.shared_data_sets), service.own.ids)
    store = EventStore(database, service.signals)
    reader = EventReader(database, settings.page_events)
    lifetimes = Lifetimes(store, database, service.client, service.tasks, clock, settings)
    service.tasks.every("partitions", 600, lambda: partitions.maintain(store, clock.now()))
    service.tasks.every("deletion alerts", 1, lifetimes.send_alerts)
    service.tasks.every("retention", 1, lifetimes.remove_expired)
    service.add_status("events", store.totals)

    fetch_url = RECORDS.url(service.api_root)
    fetch_store = FetchStore(database, fetch_table, fetch_url, settings.fetch_expiry)
    fetches = StoredFetches(fetch_store, clock, reader, access)
    service.tasks.every("fetch expiry", 60, fetches.expire)
    records = DataStoreRecords(store, reader, lifetimes, access, clock)
    retrievals = _add_retrievals(service, reader, fetches, access)
    collection = await _add_collection(service, store, lifetimes, access)
    api = AdrfDataManagementApi(service.api_root, records, fetches, retrievals, collection)
    api.add_routes(service.router)
    _add_models(service)
    service.profile["adrfInfoList"] = {"1": {"mlModelStorageInd": True, "dataStorageInd": True}}


def _add_retrievals(
    service: Service[AdrfSettings], reader: EventReader, fetches: StoredFetches, access: Access
) -> RetrievalSubscriptions:
    subscriptions, settings = service.add_subscriptions(KIND), service.settings
    database, client, clock = service.database, service.client, service.clock
    lease = settings.timeout + 5
    worker = LeasedWorker(database, service.tasks, "retrieval", table.c.id, lease, _MAX_PUSHES)
    wake = service.signals.watch(STORED, KIND)
    retrievals = RetrievalSubscriptions(
        subscriptions, reader, fetches, access, worker, wake, database, client, clock, settings
    )
    service.tasks.every("retrievals", 1, retrievals.claim, wake)
    service.add_status("retrievals", retrievals.status)
    return retrievals


async def _add_collection(
    service: Service[AdrfSettings], store: EventStore, lifetimes: Lifetimes, access: Access
) -> StorageSubscriptions:
    signer = Signer(await remembered(service.database, "callback_secret", token_hex(32)))
    subscriptions = service.add_subscriptions("storage")
    entries = configured_subscriptions(service.settings, service.peers.expected("dccf"))
    targets = DataProducers(service.client, service.nrf, service.peers)
    producer = DataProducer(service.client, service.clock, refresh=60)
    reconciler = Reconciler("collection", service.database, producer)
    clock, root = service.clock, service.api_root
    collection = StorageSubscriptions(
        subscriptions, entries, targets, reconciler, signer, store, lifetimes, access, clock, root
    )
    reconcile = partial(reconciler.reconcile, collection.desired, collection.granted)
    service.tasks.every("collection", 2, reconcile, service.signals.watch(subscriptions.kind))
    service.router.add("POST", CALLBACK, collection.notified)
    service.add_status("collection", collection.status)
    return collection


def _add_models(service: Service[AdrfSettings]) -> None:
    settings, database, root = service.settings, service.database, service.api_root
    obtain = partial(obtain_files, service.client, settings.max_model_bytes)
    models = MlModelRecords(database, service.signals, service.nrf, root, obtain)
    MlModelManagementApi(root, models).add_routes(service.router)
    service.add_status("models", models.count)
    if settings.mlflow:
        copy = partial(copy_to_mlflow, database, settings.mlflow)
        service.tasks.every("MLflow copies", 30, copy, service.signals.watch(CHANGED))


DEFINITION = Definition("adrf", "ADRF", AdrfSettings, Path(__file__).parent / "migrations", build)
