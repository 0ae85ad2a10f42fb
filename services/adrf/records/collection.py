"""What the ADRF subscribes to and stores (TS 29.575 4.2.2.3, 4.2.2.4).

An *order* is a consumer's storage subscription or an entry of the operator's. Orders that mean
the same share one subscription at their target. What arrives for an order goes into one record
per stretch of time, so that it has one lifetime and one deletion alert, not one per notification.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from adrf.records import targets
from adrf.records.lifetimes import Lifetimes
from adrf.settings import AdrfSettings, CollectionSettings
from adrf.storage.event_store import EventStore, Record
from adrf.storage.selection import Access, data_set_of, interest_of, only
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
)
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS, OAM_EVENT
from sbi_common.events.normal import normal
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem, invalid, not_found, refuse
from sbi_common.runtime.logs import log
from sbi_common.security.signing import Signer
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# Part of the keys in issued callback URLs, so this list cannot change.
_KEY_OPTIONS = ("immediate", "one_time", "flag", "instructions", "max_reports", "expiry")
_KIND = "storage"
_CALLBACK = "/callbacks/collected/{key}"
_LONGEST_STRETCH = 3600
_ANY_NF = {"nfStatusNotificationUri": "http://placeholder.invalid/never-called"}
_DEFAULTS = (
    {"nrfDataSub": _ANY_NF},
    {"nrfDataSub": _ANY_NF | {"reqNotifEvents": [OAM_EVENT]}},
)


@dataclass(frozen=True)
class _StorageSubscription:
    id: str
    owner: str | None
    # A NadrfDataStoreSubscription, with the handling that was granted.
    body: Json


class StorageSubscriptions:
    def __init__(
        self,
        service: Service[AdrfSettings],
        store: EventStore,
        lifetimes: Lifetimes,
        access: Access,
        signer: Signer,
    ) -> None:
        self._service = service
        self._store = store
        self._lifetimes = lifetimes
        self._access = access
        self._signer = signer
        self._subscriptions: Subscriptions[Json] = service.add_subscriptions(_KIND)
        self._standing = _standing_orders(service)
        self._grouped: tuple[object, dict[str, list[_StorageSubscription]]] = (None, {})
        self._unfound: dict[str, str] = {}
        remote = targets.DataProducer(service.client, service.clock, refresh=60)
        self._reconciler = Reconciler("collection", service.database, remote)
        reconcile = partial(self._reconciler.reconcile, self._wanted, self._granted)
        service.tasks.every("collection", 2, reconcile, service.signals.watch(_KIND))
        service.router.add("POST", _CALLBACK, self._notified)

    async def subscribe(self, body: Json, request: Request) -> str:
        reason = "cannot be honoured: a data store record has no place for summaries"
        refuse(body, ("procInstruct", "multiProcInstructs"), "", reason)
        data_set_of(body)
        interest_of(body)
        expiry = _reporting(body).expiry
        if expiry is not None and expiry <= self._service.clock.now():
            raise invalid("/dataSub" if "dataSub" in body else "/anaSub", "has already expired")
        await targets.find(self._service, body)
        granted = body | {"storeHandl": await self._lifetimes.grant(body)}
        return (await self._subscriptions.add(Subscription(granted, expires=expiry), request)).id

    async def unsubscribe(self, reference: Mapping[str, Any], caller: str | None) -> None:
        reach = self._access.to_delete(caller)
        ids = [
            id
            for id, each in (await self._subscriptions.current()).items()
            if (reach is None or each.owner in (None, caller))
            and reference.get("transRefId", id) == id
            and reference.get("dataSetId") in (None, data_set_of(each.body))
        ]
        if not ids:
            raise not_found("storage subscription", "SUBSCRIPTION_NOT_FOUND")
        await self._finish(ids)

    async def status(self) -> list[Json]:
        active = {each.key for each in await self._reconciler.subscriptions() if each.grant}
        errors = self._unfound | {k: f.problem.detail for k, f in self._reconciler.failures.items()}
        return [
            {
                "kinds": sorted(_kinds(orders[0].body)),
                "orders": len(orders),
                "active": key in active,
                "error": errors.get(key),
            }
            for key, orders in (await self._orders()).items()
        ]

    async def _orders(self) -> dict[str, list[_StorageSubscription]]:
        """By key, which is also the secret in the callback's address."""
        current = await self._subscriptions.current()
        if self._grouped[0] is not current:
            grouped = defaultdict(list)
            asked = [
                _StorageSubscription(id, each.owner, each.body) for id, each in current.items()
            ]
            for order in (*self._standing, *asked):
                grouped[self._key(order)].append(order)
            self._grouped = (current, dict(grouped))
        return self._grouped[1]

    def _key(self, order: _StorageSubscription) -> str:
        interest = interest_of(order.body)
        how = normal(only(order.body, "targetNfId", "targetNfSetId", "formatInstruct"))
        alone = order.id if _is_bounded(order.body) else None
        reporting = _reporting(order.body)
        options = {name: getattr(reporting, name) for name in _KEY_OPTIONS}
        return self._sign(interest and interest.key, how, options, alone)

    def _sign(self, *parts: object) -> str:
        return self._signer.signature(canonical(parts))

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        wanted, unfound = {}, {}
        for key, (order, *_) in (await self._orders()).items():
            try:
                api, root = await targets.find(self._service, order.body)
            except Problem as problem:
                unfound[key] = problem.detail
                continue
            callback = self._service.api_root + _CALLBACK.format(key=key)
            request = targets.subscription(api, root, order.body, callback, self._sign(key))
            wanted[key] = replace(request, notes={"bounded": _is_bounded(order.body)})
        self._unfound = unfound
        # While a target cannot be found, what we hold there may well still be working.
        held = await self._reconciler.subscriptions() if unfound else []
        return {each.key: each.wanted for each in held if each.key in unfound} | wanted

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> None:
        try:
            events = targets.immediate_events(grant.reply, self._service.clock.now())
            await self._keep((await self._orders()).get(held.key, []), events)
        except Problem as problem:
            log.warning("an immediate report was not stored", reason=problem.detail)

    async def _notified(self, request: Request) -> Response:
        orders = (await self._orders()).get(request.params["key"])
        if not orders:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        message = targets.checked(request.parsed())
        content = await targets.fetched(self._service, message)
        await self._keep(orders, targets.events_in(content, self._service.clock.now()))
        if isinstance(message, dict) and message.get("terminationReq"):
            await self._finish([order.id for order in orders])
        return no_content()

    async def _keep(self, orders: Sequence[_StorageSubscription], events: Sequence[Event]) -> None:
        if not (orders and events):
            return
        if KINDS[events[0].kind] is not KINDS[min(_kinds(orders[0].body))]:
            raise invalid("/", "holds events of another API than the subscription's")
        await self._store.extend([self._record(order) for order in orders], events)

    def _record(self, order: _StorageSubscription) -> Record:
        head: Json = {name: [each] for name, each in only(order.body, "dataSub", "anaSub").items()}
        head |= only(order.body, "dataSetTag", "storeHandl")
        stretch = min(head["storeHandl"]["lifetime"] / 10, _LONGEST_STRETCH)
        end = (math.floor(self._service.clock.now() / stretch) + 1) * stretch
        return self._lifetimes.record(self._sign(order.id, head, end), order.owner, head, end)

    async def _finish(self, ids: Sequence[str]) -> None:
        async with self._service.database.begin() as connection:
            await self._subscriptions.finish(connection, *ids)


def _standing_orders(service: Service[AdrfSettings]) -> list[_StorageSubscription]:
    settings = service.settings
    entries = list(settings.collect)
    if settings.collect_defaults and service.peers.expected("dccf"):
        entries += [CollectionSettings.model_validate({"data_sub": each}) for each in _DEFAULTS]
    orders = []
    for entry in entries:
        lifetime = max(int(entry.lifetime or settings.retention), 1)
        body = entry.spec | {"storeHandl": {"lifetime": lifetime}}
        body |= {"dataSetTag": {"dataSetId": entry.data_set}} if entry.data_set else {}
        orders.append(_StorageSubscription("operator", None, body))
    return orders


def _kinds(body: Json) -> frozenset[str]:
    interest = interest_of(body)
    assert interest
    return interest.kinds


def _reporting(body: Json) -> ReportingOptions:
    if "dataSub" in body:
        return ReportingOptions.of_data(body["dataSub"])
    return ReportingOptions.of_analytics(body["anaSub"])


def _is_bounded(body: Json) -> bool:
    reporting = _reporting(body)
    return reporting.one_time or reporting.max_reports is not None
