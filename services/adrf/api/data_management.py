"""Nadrf_DataManagement (TS 29.575 5.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from typing_extensions import TypedDict

from adrf.records.collection import StorageSubscriptions
from adrf.records.records import DataStoreRecords
from adrf.retrieval.fetches import StoredFetches
from adrf.retrieval.subscriptions import RetrievalSubscriptions
from sbi_common.clients.adrf import DATA_MANAGEMENT, RECORDS, RETRIEVAL_SUBSCRIPTIONS
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import invalid
from sbi_common.wire import nadrf_datamanagement as wire
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription

# UpEvents, EnhDataMgmt and LocEvents.
_FEATURES = (2, 3, 4)
_QUERIES = ("store-trans-id", "fetch-correlation-ids", "data-set-id")


class _Description(TypedDict, total=False):
    """A NadrfDataStoreRecord without its notifications."""

    dataSub: list[wire.DataSubscription]
    anaSub: list[NnwdafEventsSubscription]
    storeHandl: wire.StorageHandlingInfo
    dataSetTag: wire.DataSetTag
    dsc: str
    suppFeat: str


@dataclass
class AdrfDataManagementApi:
    api_root: str
    records: DataStoreRecords
    fetches: StoredFetches
    retrievals: RetrievalSubscriptions
    collection: StorageSubscriptions

    def add_routes(self, router: Router) -> None:
        router.add_resource(RECORDS, POST=self.store, GET=self.retrieve)
        router.add_resource(RECORDS / "{storeTransId}", DELETE=self.delete)
        router.add("POST", "/remove-stored-data-analytics", self.delete_matching, DATA_MANAGEMENT)
        router.add_resource(RETRIEVAL_SUBSCRIPTIONS, POST=self.subscribe)
        unsubscribe = self.retrievals.subscriptions.remove
        router.add_resource(RETRIEVAL_SUBSCRIPTIONS / "{subscriptionId}", DELETE=unsubscribe)
        router.add("POST", "/request-storage-sub", self.collect, DATA_MANAGEMENT)
        router.add("POST", "/request-storage-sub-removal", self.stop_collecting, DATA_MANAGEMENT)

    async def store(self, request: Request) -> Response:
        body = request.json(wire.NadrfDataStoreRecord)
        # Unknown attributes go, except in the notifications, which are kept as received.
        record = defined_part(_Description, body) | only(body, "dataNotif", "anaNotifications")
        id, handling = await self.records.add(record, request.caller)
        answer = _negotiated(record) | {"storeHandl": handling}
        return created(f"{RECORDS.url(self.api_root)}/{id}", answer)

    async def retrieve(self, request: Request) -> Response:
        match [(name, request.query[name]) for name in _QUERIES if name in request.query]:
            case [("store-trans-id", id)]:
                body = await self.records.get(id, request.caller)
            case [("data-set-id", name)]:
                body = await self.records.get_data_set(name, request.caller)
            case [(_, ids)]:
                body = await self.fetches.get(ids.split(","), request.caller)
            case given:
                cause = "INVALID_QUERY_PARAM" if given else "MANDATORY_QUERY_PARAM_MISSING"
                raise invalid("query", f"needs exactly one of {', '.join(_QUERIES)}", cause)
        return Response(200, body) if body else no_content()

    async def delete(self, request: Request) -> Response:
        await self.records.delete(request.params["storeTransId"], request.caller)
        return no_content()

    async def delete_matching(self, request: Request) -> Response:
        await self.records.delete_matching(request.json(wire.NadrfStoredDataSpec), request.caller)
        return no_content()

    async def subscribe(self, request: Request) -> Response:
        shape = wire.NadrfDataRetrievalSubscription
        body = _negotiated(defined_part(shape, request.json(shape)))
        id, members = await self.retrievals.create(body, request)
        answer = body | {VENDOR: members} if members else body
        return created(f"{RETRIEVAL_SUBSCRIPTIONS.url(self.api_root)}/{id}", answer)

    async def collect(self, request: Request) -> Response:
        shape = wire.NadrfDataStoreSubscription
        body = defined_part(shape, request.json(shape))
        unsubscribe = self.collection.unsubscribe
        request.delete_created = lambda id: unsubscribe({"transRefId": id}, request.caller)
        return ok({"transRefId": await self.collection.subscribe(body, request)})

    async def stop_collecting(self, request: Request) -> Response:
        reference = request.json(wire.NadrfDataStoreSubscriptionRef)
        await self.collection.unsubscribe(reference, request.caller)
        return no_content()


def _negotiated(message: Mapping[str, Any]) -> Json:
    if "suppFeat" not in message:
        return dict(message)
    return {**message, "suppFeat": negotiate(message["suppFeat"], _FEATURES)}
