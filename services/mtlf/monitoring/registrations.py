"""AnLFs' registrations, and our subscription to the accuracy at each (TS 23.288 6.2E.3)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from mtlf.monitoring.accuracy_monitor import AccuracyMonitor
from mtlf.monitoring.checks import AccuracyChecks
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.accuracy import AccuracyReport
from sbi_common.clients.nrf import api_root_of
from sbi_common.clients.nwdaf import MONITOR_SUBSCRIPTIONS
from sbi_common.clients.remote import DesiredSubscription, SubscriptionClient
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.protocol.times import parse_time
from sbi_common.security.signing import Signer, same_secret
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.subscriptions.resource import Subscription, Subscriptions

CALLBACK = "/callbacks/accuracy/{token}"
_KIND = "ml-model-registration"
# What the subscription repeats of the registration (TS 29.520 5.6.6.2.3).
_SCOPE = ("mLEvent", "mLEventFilter", "tgtUe")
# Putting a subscription again may restart its period, so that is done once in this many.
_PERIODS_TO_A_REFRESH = 10.5
_MAX_PREDICTIONS = 10**9


class MonitorRegistrations:
    """A registration that names a model which is not kept here leads to no subscription.

    Readings belong to the model, so they outlast the transfer that `modelAccuInd` announces.
    """

    def __init__(
        self,
        service: Service[MtlfSettings],
        signer: Signer,
        judge: AccuracyMonitor,
        checks: AccuracyChecks,
    ) -> None:
        self._service = service
        self._signer = signer
        self._judge = judge
        self._checks = checks
        self._period = max(round(service.settings.monitoring.report_period), 1)
        self._registrations: Subscriptions[Json] = service.add_subscriptions(_KIND)
        remote = SubscriptionClient(
            service.client, service.clock, _PERIODS_TO_A_REFRESH * self._period
        )
        self._reconciler = Reconciler("model monitoring", service.database, remote)
        reconcile = partial(self._reconciler.reconcile, self._wanted)
        service.tasks.every("model monitoring", 30, reconcile, service.signals.watch(_KIND))

    async def register(self, body: Json, request: Request) -> str:
        if request.caller and body.get("consumerId", request.caller).lower() != request.caller:
            raise Problem(403, "UNAUTHORIZED_CONSUMER", "consumerId is not the token's subject")
        async with self._service.database.begin() as connection:
            event = (await model_store.events_by_model(connection)).get(body["modelId"])
            if event and body.get("mLEvent", event) != event:
                raise invalid("/mLEvent", f"this model is for {event}")
            return (await self._registrations.create(connection, Subscription(body), request)).id

    async def deregister(self, id: str, request: Request) -> None:
        async with self._service.database.begin() as connection:
            await self._registrations.delete(connection, id, request)

    async def subscription_at(self, token: str) -> DesiredSubscription:
        """Each has a callback of its own, so that no AnLF can speak for another."""
        for held in await self._reconciler.subscriptions():
            if same_secret(token, held.key):
                return held.wanted
        raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")

    async def take(
        self, subscription: DesiredSubscription, notification: Mapping[str, Any]
    ) -> None:
        (model,), witness = subscription.body["modelIds"], subscription.body["notifCorrId"]
        infos = notification.get("modelAccuInfos", ())
        for index, info in enumerate(infos):
            if info.get("mlModelAcc", 0) > 100:
                raise invalid(f"/modelAccuInfos/{index}/mlModelAcc", "should be a percentage")
        own = [info for info in infos if info["modelId"] == model]
        for reading in filter(None, map(self._reading, own)):
            await self._judge.hear(model, witness, reading)
        # Without a figure, we measure. Not where the consumer's action has changed the truth.
        vague = any("mlModelAcc" not in info and "deviation" in info for info in own)
        feedback = [f for f in notification.get("anaFeedbacks", ()) if model in f["modelIds"]]
        if vague or any(not each.get("groundDataImpactInd") for each in feedback):
            await self._checks.hasten(subscription.notes["event"])

    async def status(self) -> Json:
        granted = [each for each in await self._reconciler.subscriptions() if each.grant]
        registrations = await self._registrations.current()
        return {"registrations": len(registrations), "subscriptions": len(granted)}

    def _reading(self, info: Mapping[str, Any]) -> AccuracyReport | None:
        predictions = min(info.get("inferenceNum", 1), _MAX_PREDICTIONS)
        if not (predictions and "mlModelAcc" in info):
            return None
        if info.get("modelMetric", "ACCURACY") != "ACCURACY":
            return None
        now, interval = self._service.clock.now(), info.get("monitorInterval")
        time = min(parse_time(interval["stopTime"]), now) if interval else now
        return AccuracyReport(info["mlModelAcc"], predictions, time)

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        registrations = (await self._registrations.current()).values()
        if not registrations:
            return {}
        async with self._service.database.connect() as connection:
            events = await model_store.events_by_model(connection)
        profiles, wanted = await self._nwdafs(), {}
        for each in registrations:
            event = events.get(each.body["modelId"])
            if event and (root := self._root_of(each, profiles)):
                key, subscription = self._subscription(root, event, each.body)
                wanted[key] = subscription
        return wanted

    def _subscription(
        self, root: str, event: str, registration: Json
    ) -> tuple[str, DesiredSubscription]:
        """Registrations that are alike share one, or the same predictions would count twice."""
        body = {name: registration[name] for name in _SCOPE if name in registration}
        body["modelIds"] = [registration["modelId"]]
        witness, key = (
            self._signer.signature(canonical([use, root, body])) for use in ("witness", "callback")
        )
        body |= {
            "notificationUri": self._service.api_root + CALLBACK.format(token=key),
            "notifCorrId": witness,
            "modelMetric": "ACCURACY",
            "eventReportReq": {"notifMethod": "PERIODIC", "repPeriod": self._period},
        }
        return key, DesiredSubscription(
            MONITOR_SUBSCRIPTIONS.url(root), body, notes={"event": event}
        )

    async def _nwdafs(self) -> list[Json]:
        """Our own AnLF is monitored even while the NRF is down."""
        try:
            return await self._service.nrf.discover("NWDAF") if self._service.nrf else []
        except Problem:
            if not self._service.settings.peers.anlf:
                raise
            return []

    def _root_of(self, registration: Subscription[Json], profiles: list[Json]) -> str | None:
        """As the NRF has it, or else the AnLF in the settings, unless a token names another."""
        owner, body = registration.owner, registration.body
        id = (owner or body.get("consumerId", "")).lower()
        for profile in sorted(profiles, key=lambda each: each["nfInstanceId"]):
            in_set = not id and body["consumerSetId"] in profile.get("nfSetIdList", ())
            if (in_set or profile["nfInstanceId"].lower() == id) and (
                root := api_root_of(profile, MONITOR_SUBSCRIPTIONS.api.name)
            ):
                return root
        ours = owner is None or owner in self._service.own.ids
        return self._service.settings.peers.anlf if ours else None
