"""AnLFs' registrations, and our subscription to the accuracy at each (TS 23.288 6.2E.3)."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

from mtlf.monitoring.accuracy_monitor import AccuracyMonitor
from mtlf.settings import MtlfSettings
from mtlf.storage.accuracy import AccuracyReport
from mtlf.storage.model_store import ModelStore
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.nwdaf import MONITOR_SUBSCRIPTIONS
from sbi_common.clients.remote import DesiredSubscription
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem, invalid, not_found
from sbi_common.protocol.times import parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.security.signing import Signer, same_secret
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.subscriptions.resource import Subscription, Subscriptions

CALLBACK = "/callbacks/accuracy/{token}"
KIND = "ml-model-registration"
# What the subscription repeats of the registration (TS 29.520 5.6.6.2.3).
_SCOPE = ("mLEvent", "mLEventFilter", "tgtUe")
# Putting a subscription again may restart its period, so that is done once in this many.
PERIODS_TO_A_REFRESH = 10.5
_MAX_PREDICTIONS = 10**9


def report_period(settings: MtlfSettings) -> int:
    return max(round(settings.monitoring.report_period), 1)


@dataclass
class MonitorRegistrations:
    """A registration that names a model which is not kept here leads to no subscription.

    Reports belong to the model, so they outlast the transfer that `modelAccuInd` announces.
    """

    settings: MtlfSettings
    database: Database
    clock: Clock
    nrf: Nrf | None
    own_ids: Container[str]
    api_root: str
    models: ModelStore
    subscriptions: Subscriptions[Json]
    reconciler: Reconciler
    signer: Signer
    monitor: AccuracyMonitor

    async def register(self, body: Json, request: Request) -> str:
        if request.caller and body.get("consumerId", request.caller).lower() != request.caller:
            raise Problem(403, "UNAUTHORIZED_CONSUMER", "consumerId is not the token's subject")
        async with self.database.begin() as connection:
            event = (await self.models.within(connection).events_by_model()).get(body["modelId"])
            if event and body.get("mLEvent", event) != event:
                raise invalid("/mLEvent", f"this model is for {event}")
            return (await self.subscriptions.create(connection, Subscription(body), request)).id

    async def subscription_at(self, token: str) -> DesiredSubscription:
        """Each has a callback of its own, so that no AnLF can speak for another."""
        for remote in await self.reconciler.subscriptions():
            if same_secret(token, remote.key):
                return remote.wanted
        raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")

    async def notified(
        self, subscription: DesiredSubscription, notification: Mapping[str, Any]
    ) -> None:
        (model,), source = subscription.body["modelIds"], subscription.body["notifCorrId"]
        infos = notification.get("modelAccuInfos", ())
        for index, info in enumerate(infos):
            if info.get("mlModelAcc", 0) > 100:
                raise invalid(f"/modelAccuInfos/{index}/mlModelAcc", "should be a percentage")
        relevant = [info for info in infos if info["modelId"] == model]
        for report in filter(None, map(self._report, relevant)):
            await self.monitor.record(model, source, report)
        # Without a figure, we measure. Not where the consumer's action has changed the truth.
        unquantified = any("mlModelAcc" not in info and "deviation" in info for info in relevant)
        feedback = [f for f in notification.get("anaFeedbacks", ()) if model in f["modelIds"]]
        if unquantified or any(not item.get("groundDataImpactInd") for item in feedback):
            await self.models.set_state(subscription.notes["event"], check_early=True)

    async def status(self) -> Json:
        granted = [remote for remote in await self.reconciler.subscriptions() if remote.grant]
        registrations = await self.subscriptions.current()
        return {"registrations": len(registrations), "subscriptions": len(granted)}

    def _report(self, info: Mapping[str, Any]) -> AccuracyReport | None:
        predictions = min(info.get("inferenceNum", 1), _MAX_PREDICTIONS)
        if not (predictions and "mlModelAcc" in info):
            return None
        if info.get("modelMetric", "ACCURACY") != "ACCURACY":
            return None
        now, interval = self.clock.now(), info.get("monitorInterval")
        time = min(parse_time(interval["stopTime"]), now) if interval else now
        return AccuracyReport(info["mlModelAcc"], predictions, time)

    async def desired(self) -> dict[str, DesiredSubscription]:
        registrations = (await self.subscriptions.current()).values()
        if not registrations:
            return {}
        events = await self.models.events_by_model()
        profiles, desired = await self._nwdafs(), {}
        for registration in registrations:
            event = events.get(registration.body["modelId"])
            if event and (root := self._root_of(registration, profiles)):
                key, subscription = self._subscription(root, event, registration.body)
                desired[key] = subscription
        return desired

    def _subscription(
        self, root: str, event: str, registration: Json
    ) -> tuple[str, DesiredSubscription]:
        """Registrations that are alike share one, or the same predictions would count twice."""
        body = {name: registration[name] for name in _SCOPE if name in registration}
        body["modelIds"] = [registration["modelId"]]
        # These labels are signed into addresses and IDs that peers and stored reports hold.
        source, key = (
            self.signer.signature(canonical([use, root, body])) for use in ("witness", "callback")
        )
        body |= {
            "notificationUri": self.api_root + CALLBACK.format(token=key),
            "notifCorrId": source,
            "modelMetric": "ACCURACY",
            "eventReportReq": {
                "notifMethod": "PERIODIC",
                "repPeriod": report_period(self.settings),
            },
        }
        return key, DesiredSubscription(
            MONITOR_SUBSCRIPTIONS.url(root), body, notes={"event": event}
        )

    async def _nwdafs(self) -> list[Json]:
        """Our own AnLF is monitored even while the NRF is down."""
        try:
            return await self.nrf.discover("NWDAF") if self.nrf else []
        except Problem:
            if not self.settings.peers.anlf:
                raise
            return []

    def _root_of(self, registration: Subscription[Json], profiles: list[Json]) -> str | None:
        """As the NRF has it, or else the AnLF in the settings, unless a token names another."""
        owner, body = registration.owner, registration.body
        id = (owner or body.get("consumerId", "")).lower()
        for profile in sorted(profiles, key=lambda profile: profile["nfInstanceId"]):
            in_set = not id and body["consumerSetId"] in profile.get("nfSetIdList", ())
            if (in_set or profile["nfInstanceId"].lower() == id) and (
                root := api_root_of(profile, MONITOR_SUBSCRIPTIONS.api.name)
            ):
                return root
        ours = owner is None or owner in self.own_ids
        return self.settings.peers.anlf if ours else None
