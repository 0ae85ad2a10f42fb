"""What the ADRF subscribes to and stores (TS 29.575 4.2.2.3, 4.2.2.4).

A storage subscription is a consumer's, or an entry in the settings. Those that mean the same share
one subscription at their target. What arrives for each goes into one record per stretch of time,
so that it has one lifetime and one deletion alert, not one per notification.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from adrf.records import targets
from adrf.records.lifetimes import Lifetimes
from adrf.records.targets import DataProducers
from adrf.settings import AdrfSettings, CollectionSettings
from adrf.storage.event_store import EventStore, Record
from adrf.storage.selection import Access, data_set_of, interest_of
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS, OAM_EVENT
from sbi_common.events.normal import normal
from sbi_common.events.reporting import ReportingOptions
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json, canonical, only
from sbi_common.protocol.problems import Problem, invalid, not_found, refuse
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.security.signing import Signer
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# Part of the keys in issued callback URLs, so this list cannot change.
_KEY_OPTIONS = ("immediate", "one_time", "flag", "instructions", "max_reports", "expiry")
CALLBACK = "/callbacks/collected/{key}"
_MAX_STRETCH = 3600
_ANY_NF = {"nfStatusNotificationUri": "http://placeholder.invalid/never-called"}
_DEFAULTS = ({"nrfDataSub": _ANY_NF}, {"nrfDataSub": _ANY_NF | {"reqNotifEvents": [OAM_EVENT]}})
# Its body is a NadrfDataStoreSubscription, with the handling that was granted.
_Storage = Subscription[Json]


@dataclass
class StorageSubscriptions:
    subscriptions: Subscriptions[Json]
    configured: list[_Storage]
    targets: DataProducers
    reconciler: Reconciler
    signer: Signer
    store: EventStore
    lifetimes: Lifetimes
    access: Access
    clock: Clock
    api_root: str
    _grouped: tuple[object, dict[str, list[_Storage]]] = (None, {})
    # By key, why its target cannot be found.
    _errors: dict[str, str] = field(default_factory=dict)

    async def subscribe(self, body: Json, request: Request) -> str:
        reason = "cannot be honoured: a data store record has no place for summaries"
        refuse(body, ("procInstruct", "multiProcInstructs"), "", reason)
        data_set_of(body)
        interest_of(body)
        expiry = _reporting(body).expiry
        if expiry is not None and expiry <= self.clock.now():
            raise invalid("/dataSub" if "dataSub" in body else "/anaSub", "has already expired")
        await self.targets.find(body)
        granted = body | {"storeHandl": await self.lifetimes.grant(body)}
        return (await self.subscriptions.add(Subscription(granted, expires=expiry), request)).id

    async def unsubscribe(self, reference: Mapping[str, Any], caller: str | None) -> None:
        scope = self.access.to_delete(caller)
        ids = [
            id
            for id, subscription in (await self.subscriptions.current()).items()
            if (scope is None or subscription.owner in (None, caller))
            and reference.get("transRefId", id) == id
            and reference.get("dataSetId") in (None, data_set_of(subscription.body))
        ]
        if not ids:
            raise not_found("storage subscription", "SUBSCRIPTION_NOT_FOUND")
        await self.subscriptions.end(*ids)

    async def status(self) -> list[Json]:
        active = {remote.key for remote in await self.reconciler.subscriptions() if remote.grant}
        errors = self._errors | {k: f.problem.detail for k, f in self.reconciler.failures.items()}
        return [
            {
                "kinds": sorted(_kinds(group[0].body)),
                "orders": len(group),
                "active": key in active,
                "error": errors.get(key),
            }
            for key, group in (await self._groups()).items()
        ]

    async def desired(self) -> dict[str, DesiredSubscription]:
        desired, errors = {}, {}
        for key, (first, *_) in (await self._groups()).items():
            try:
                api, root = await self.targets.find(first.body)
            except Problem as problem:
                errors[key] = problem.detail
                continue
            callback = self.api_root + CALLBACK.format(key=key)
            request = targets.subscription(api, root, first.body, callback, self._sign(key))
            desired[key] = replace(request, notes={"bounded": _is_bounded(first.body)})
        self._errors = errors
        # While a target cannot be found, our subscription there may well still be working.
        existing = await self.reconciler.subscriptions() if errors else []
        return {remote.key: remote.wanted for remote in existing if remote.key in errors} | desired

    async def granted(self, remote: RemoteSubscription, grant: Grant) -> None:
        try:
            events = targets.immediate_events(grant.reply, self.clock.now())
            await self._keep((await self._groups()).get(remote.key, []), events)
        except Problem as problem:
            log.warning("an immediate report was not stored", reason=problem.detail)

    async def notified(self, request: Request) -> Response:
        group = (await self._groups()).get(request.params["key"])
        if not group:
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        message = targets.checked(request.parsed())
        content = await self.targets.fetched(message)
        await self._keep(group, targets.events_in(content, self.clock.now()))
        if isinstance(message, dict) and message.get("terminationReq"):
            await self.subscriptions.end(*(subscription.id for subscription in group))
        return no_content()

    async def _groups(self) -> dict[str, list[_Storage]]:
        """By key, which is also the secret in the callback's address."""
        current = await self.subscriptions.current()
        if self._grouped[0] is not current:
            grouped = defaultdict(list)
            for subscription in (*self.configured, *current.values()):
                grouped[self._key(subscription.id, subscription.body)].append(subscription)
            self._grouped = (current, dict(grouped))
        return self._grouped[1]

    def _key(self, id: str, body: Json) -> str:
        interest, reporting = interest_of(body), _reporting(body)
        how = normal(only(body, "targetNfId", "targetNfSetId", "formatInstruct"))
        options = {name: getattr(reporting, name) for name in _KEY_OPTIONS}
        alone = id if _is_bounded(body) else None
        return self._sign(interest and interest.key, how, options, alone)

    def _sign(self, *parts: object) -> str:
        return self.signer.signature(canonical(parts))

    async def _keep(self, group: Sequence[_Storage], events: Sequence[Event]) -> None:
        if not (group and events):
            return
        if KINDS[events[0].kind] is not KINDS[min(_kinds(group[0].body))]:
            raise invalid("/", "holds events of another API than the subscription's")
        await self.store.extend([self._record(subscription) for subscription in group], events)

    def _record(self, storage: _Storage) -> Record:
        head: Json = {name: [sub] for name, sub in only(storage.body, "dataSub", "anaSub").items()}
        head |= only(storage.body, "dataSetTag", "storeHandl")
        stretch = min(head["storeHandl"]["lifetime"] / 10, _MAX_STRETCH)
        end = (math.floor(self.clock.now() / stretch) + 1) * stretch
        return self.lifetimes.record(self._sign(storage.id, head, end), storage.owner, head, end)


def configured_subscriptions(settings: AdrfSettings, has_dccf: bool) -> list[_Storage]:
    entries = list(settings.collect)
    if settings.collect_defaults and has_dccf:
        entries += [CollectionSettings.model_validate({"data_sub": sub}) for sub in _DEFAULTS]
    subscriptions = []
    for entry in entries:
        lifetime = max(int(entry.lifetime or settings.retention), 1)
        body = entry.spec | {"storeHandl": {"lifetime": lifetime}}
        body |= {"dataSetTag": {"dataSetId": entry.data_set}} if entry.data_set else {}
        subscriptions.append(Subscription(body, id="operator"))
    return subscriptions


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
