"""The NRF: Nnrf_NFManagement and Nnrf_NFDiscovery (TS 29.510)."""

from collections.abc import Callable
from typing import Any
from uuid import uuid4

from coresim.nfs.notifier import Notifier
from coresim.nfs.patch import patched
from sbi_common.clients.nrf import as_list, services_of
from sbi_common.events.normal import normal
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Api, Router
from sbi_common.protocol.codec import Json, encode, validate
from sbi_common.protocol.problems import Problem, invalid, not_found, refuse
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.wire.nnrf_nfmanagement import NFProfile, SubscriptionData
from sbi_common.wire.ts29571_commondata import Snssai

MANAGEMENT, DISCOVERY = Api("nnrf-nfm", "1.3.4"), Api("nnrf-disc", "1.3.4")

_HEARTBEAT = 10
_VALIDITY = 86400
_WITHHELD = ("allowedPlmns", "allowedSnpns", "allowedNfTypes", "allowedNfDomains", "allowedNssais")
_WRITE_ONLY = ("requesterFeatures", "completeProfileSubscription")
_QUERY = (
    "target-nf-type",
    "requester-nf-type",
    "target-nf-instance-id",
    "target-nf-set-id",
    "service-names",
    "snssais",
    "limit",
)
_NOT_SIMULATED = ("notifCondition", "sharedDataIds", "completeProfileSubscription")
_NOT_DISCOVERED = ("heartBeatTimer", "nfProfileChangesSupportInd", "nfProfileChangesInd")


def _service_names(profile: Json) -> list[str]:
    return [service["serviceName"] for service in services_of(profile)]


# For each attribute of a subscription's condition, the profile's values that can meet it.
_CONDITIONS: dict[str, Callable[[Json], list[Any]]] = {
    "nfInstanceId": lambda profile: [profile["nfInstanceId"]],
    "nfInstanceIdList": lambda profile: [profile["nfInstanceId"]],
    "nfType": lambda profile: [profile["nfType"]],
    "nfSetId": lambda profile: profile.get("nfSetIdList", []),
    "serviceName": _service_names,
    "serviceNameList": _service_names,
    "snssaiList": lambda profile: profile.get("sNssais", []),
}


class SimulatedNrf:
    def __init__(self, root: str, router: Router, clock: Clock, notifier: Notifier) -> None:
        self.profiles: dict[str, Json] = {}
        self.subscriptions: dict[str, Json] = {}
        self._root = root + MANAGEMENT.root
        self._clock = clock
        self._notifier = notifier
        # When each NF that registered through the API must next be heard from.
        self._due: dict[str, float] = {}
        router.add("GET", "/nf-instances", self._list, MANAGEMENT)
        router.add("GET", "/nf-instances/{id}", self._read, MANAGEMENT)
        router.add("PUT", "/nf-instances/{id}", self._register, MANAGEMENT)
        router.add("PATCH", "/nf-instances/{id}", self._update, MANAGEMENT)
        router.add("DELETE", "/nf-instances/{id}", self._deregister, MANAGEMENT)
        router.add("POST", "/subscriptions", self._subscribe, MANAGEMENT)
        router.add("PATCH", "/subscriptions/{id}", self._renew, MANAGEMENT)
        router.add("DELETE", "/subscriptions/{id}", self._unsubscribe, MANAGEMENT)
        router.add("GET", "/nf-instances", self._discover, DISCOVERY)

    def put(self, profile: Json) -> None:
        id = profile["nfInstanceId"].lower()
        before, self.profiles[id] = self.profiles.get(id), profile
        if profile != before:
            self._announce(id, before, profile)

    def remove(self, id: str) -> None:
        self._due.pop(id, None)
        self._announce(id, self.profiles.pop(id), None)

    def forget(self) -> None:
        """Lose everything, as in a restart."""
        for state in (self.profiles, self.subscriptions, self._due):
            state.clear()

    def tick(self, now: float) -> None:
        for id, due in list(self._due.items()):
            if due < now:
                del self._due[id]
                self.put(self.profiles[id] | {"nfStatus": "SUSPENDED"})
        for id, subscription in list(self.subscriptions.items()):
            if parse_time(subscription["validityTime"]) <= now:
                del self.subscriptions[id]

    async def _list(self, request: Request) -> Response:
        nf_type = request.query.get("nf-type")
        ids = [id for id, p in self.profiles.items() if nf_type in (None, p["nfType"])]
        items = [{"href": f"{self._root}/nf-instances/{id}"} for id in ids][: _limit(request)]
        links: Json = {"self": {"href": f"{self._root}/nf-instances"}}
        links |= {"item": items} if items else {}
        body = {"_links": links, "totalItemCount": len(ids)}
        return Response(200, encode(body), "application/3gppHal+json")

    async def _read(self, request: Request) -> Response:
        return ok(self._profile(request))

    async def _register(self, request: Request) -> Response:
        id = request.params["id"].lower()
        known = id in self.profiles
        profile = self._accept(id, {"heartBeatTimer": _HEARTBEAT, **request.json(NFProfile)})
        return ok(profile) if known else created(f"{self._root}/nf-instances/{id}", profile)

    async def _update(self, request: Request) -> Response:
        profile = patched(self._profile(request), request)
        validate(NFProfile, profile)
        self._accept(request.params["id"].lower(), profile)
        return no_content()

    async def _deregister(self, request: Request) -> Response:
        self.remove(self._profile(request)["nfInstanceId"].lower())
        return no_content()

    def _accept(self, id: str, profile: Json) -> Json:
        if profile["nfInstanceId"].lower() != id:
            raise invalid("/nfInstanceId", "differs from the URI", "MANDATORY_IE_INCORRECT")
        self._due[id] = self._clock.now() + 2 * profile.get("heartBeatTimer", _HEARTBEAT)
        self.put(profile)
        return profile

    def _profile(self, request: Request) -> Json:
        if profile := self.profiles.get(request.params["id"].lower()):
            return profile
        raise not_found("NF instance")

    async def _discover(self, request: Request) -> Response:
        query = request.query
        for name in ("target-nf-type", "requester-nf-type"):
            if name not in query:
                raise invalid(f"query {name}", "is required", "MANDATORY_QUERY_PARAM_MISSING")
        asked = {
            "nfType": query["target-nf-type"],
            "nfInstanceId": query.get("target-nf-instance-id"),
            "nfSetId": query.get("target-nf-set-id"),
            "serviceNameList": "service-names" in query and query["service-names"].split(","),
            "snssaiList": request.json_query("snssais", list[Snssai]),
        }
        matching = [
            {name: value for name, value in profile.items() if name not in _NOT_DISCOVERED}
            for profile in self.profiles.values()
            if profile["nfStatus"] == "REGISTERED"
            and _meets(profile, {k: v for k, v in asked.items() if v}, query["requester-nf-type"])
        ]
        result = {"validityPeriod": 30, "nfInstances": matching[: _limit(request)]}
        ignored = [name for name in query if name not in _QUERY]
        return ok(result | {"ignoredQueryParams": ignored} if ignored else result)

    async def _subscribe(self, request: Request) -> Response:
        body: Json = dict(request.json(SubscriptionData))
        refuse(body, _NOT_SIMULATED, "", "is not simulated")
        condition = dict(body.get("subscrCond", {}))
        type = condition.pop("conditionType", "SERVICE_NAME_LIST_COND")
        if type != "SERVICE_NAME_LIST_COND" or condition.keys() - _CONDITIONS.keys():
            raise Problem(501, None, "this kind of subscrCond is not simulated")
        url = body["nfStatusNotificationUri"]
        await self._notifier.client.check_callback(url, "/nfStatusNotificationUri")
        id = uuid4().hex
        return created(f"{self._root}/subscriptions/{id}", self._grant(id, body))

    async def _renew(self, request: Request) -> Response:
        body = patched(self._subscription(request), request)
        validate(SubscriptionData, body)
        granted = self._grant(request.params["id"], body)
        return no_content() if granted == body else ok(granted)

    async def _unsubscribe(self, request: Request) -> Response:
        id = self._subscription(request)["subscriptionId"]
        del self.subscriptions[id]
        self._notifier.cancel(id)
        return no_content()

    def _grant(self, id: str, body: Json) -> Json:
        longest = self._clock.now() + _VALIDITY
        if "validityTime" not in body or parse_time(body["validityTime"]) > longest:
            body = body | {"validityTime": format_time(longest)}
        self.subscriptions[id] = body | {"subscriptionId": id}
        return {k: value for k, value in self.subscriptions[id].items() if k not in _WRITE_ONLY}

    def _subscription(self, request: Request) -> Json:
        if subscription := self.subscriptions.get(request.params["id"]):
            return subscription
        raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")

    def _announce(self, id: str, before: Json | None, after: Json | None) -> None:
        for key, subscription in self.subscriptions.items():
            body = _news(subscription, before, after)
            if body and body["event"] in subscription.get("reqNotifEvents", [body["event"]]):
                body["nfInstanceUri"] = f"{self._root}/nf-instances/{id}"
                url = subscription["nfStatusNotificationUri"]
                self._notifier.send(key, url, body, "Nnrf_NFManagement_NFStatusNotify")


def _news(subscription: Json, before: Json | None, after: Json | None) -> Json | None:
    """TS 29.510 5.2.2.6.2."""
    condition, requester = subscription.get("subscrCond", {}), subscription.get("reqNfType")
    was, now = (bool(p and _meets(p, condition, requester)) for p in (before, after))
    if not (was or now):
        return None
    if after is None:
        return {"event": "NF_DEREGISTERED"}
    new = _public(after)
    if before is None:
        return {"event": "NF_REGISTERED", "nfProfile": new}
    changed: Json = {"event": "NF_PROFILE_CHANGED"}
    if was != now:
        return changed | {"nfProfile": new, "conditionEvent": "NF_ADDED" if now else "NF_REMOVED"}
    old = _public(before)
    changes = [{"op": "REMOVE", "path": f"/{name}"} for name in old if name not in new]
    changes += [
        {"op": "REPLACE" if name in old else "ADD", "path": f"/{name}", "newValue": value}
        for name, value in new.items()
        if old.get(name) != value
    ]
    return changed | {"profileChanges": changes} if changes else None


def _meets(profile: Json, condition: Json, requester: str | None) -> bool:
    if requester and requester not in profile.get("allowedNfTypes", [requester]):
        return False
    return all(
        any(
            normal(value, name) in normal(as_list(asked), name)
            for value in _CONDITIONS[name](profile)
        )
        for name, asked in condition.items()
        if name != "conditionType"
    )


def _public(value: Any) -> Any:
    if isinstance(value, dict):
        return {k: _public(item) for k, item in value.items() if k not in _WITHHELD}
    return [_public(item) for item in value] if isinstance(value, list) else value


def _limit(request: Request) -> int | None:
    text = request.query.get("limit")
    if text is not None and not (text.isdecimal() and len(text) < 10 and int(text)):
        raise invalid("query limit", "should be a positive integer", "INVALID_QUERY_PARAM")
    return int(text) if text else None
