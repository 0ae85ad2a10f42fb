"""An FL server's clients: their selection and preparation, and the requests of each round."""

import asyncio
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from secrets import token_hex

from mtlf.federation.admission import COUNTING_SECONDS
from mtlf.federation.store import ClientStatus, FlClient, FlStore
from mtlf.settings import MAX_CLIENTS, MtlfSettings
from netdata.model_file import FORMAT, VERSION
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.nwdaf import TRAINING_SUBSCRIPTIONS
from sbi_common.clients.remote import resource_url
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals

CALLBACK = "/callbacks/training/{secret}"
_NOTIFIED = "training notice"
_CLIENT_TYPES = ("FL_CLIENT", "FL_SERVER_AND_CLIENT")
# With fewer a client's trees would be noise, and would say too much about each sample.
_MIN_SAMPLES = 500
_MAX_MISSED = 2
# An extension is at most this many response times.
_MAX_EXTENSION = 4


@dataclass(frozen=True)
class FlProcedure:
    """One federated process, and the ML correlation ID that clients know it by."""

    event: str
    id: str


@dataclass
class _Awaited:
    client: FlClient
    deadline: float
    extended: bool = False


@dataclass
class FlClients:
    settings: MtlfSettings
    clock: Clock
    signals: Signals
    http: Client
    nrf: Nrf | None
    api_root: str
    nf_instance_id: str
    store: FlStore

    def __post_init__(self) -> None:
        self._seconds = math.ceil(self.settings.federation.max_response_time)
        self._notified = self.signals.watch(_NOTIFIED)

    async def select(self, procedure: FlProcedure) -> list[FlClient]:
        """Those of the next round (TS 23.288 6.2C.2.1, 6.2C.2.3)."""
        known = {client.root: client for client in await self.store.clients(procedure.id)}
        try:
            candidates = await self._candidates(procedure.event)
        except Problem as problem:
            log.warning("no FL client can be discovered", reason=problem.detail)
            candidates = list(known)
        for client in _joined(known.values()):
            if "termTrainReq" in (client.notification or {}):
                await self._exclude(client, "left", "it asked to")
            elif client.root not in candidates:
                await self._exclude(client, "absent", "it is no longer listed")
        for root in candidates:
            known.setdefault(root, FlClient(token_hex(16), procedure.id, root))
        absent = [known[root] for root in candidates if known[root].status == "absent"]
        while absent and (room := MAX_CLIENTS - len(_joined(known.values()))) > 0:
            await asyncio.gather(*(self._prepare(procedure, client) for client in absent[:room]))
            del absent[:room]
        return _joined(known.values())

    async def run_round(
        self, procedure: FlProcedure, clients: Sequence[FlClient], step: str, request: Json
    ) -> dict[str, Json]:
        """By API root, the reports that came in time. `step` tells them from earlier ones."""
        request = request | {"notifCorreId": step, "mLTrainRepInfo": {"maxResTime": self._seconds}}
        await asyncio.gather(*(self._send(procedure, c, request) for c in _joined(clients)))
        deadline = self.clock.now() + self._seconds
        awaited = {client.secret: _Awaited(client, deadline) for client in _joined(clients)}
        reports: dict[str, Json] = {}
        while awaited:
            self._notified.clear()
            for stored in await self.store.clients(procedure.id):
                notification = stored.notification or {}
                if notification.get("notifCorreId") != step and "termTrainReq" not in notification:
                    notification = {}
                pending = awaited.get(stored.secret)
                if pending and await self._is_finished(pending, notification):
                    del awaited[stored.secret]
                    reports |= {stored.root: notification} if "mLModelInfos" in notification else {}
            if awaited:
                await self.clock.wait(self._notified, 1)
        return reports

    async def record(self, client: FlClient, contributed: bool) -> None:
        client.missed = 0 if contributed else client.missed + 1
        if client.status == "joined" and client.missed >= _MAX_MISSED:
            await self._exclude(client, "dropped", f"it gave nothing to {client.missed} rounds")
        await self.store.save_client(client)

    async def release(self, procedure: FlProcedure) -> None:
        await asyncio.gather(*map(self._unsubscribe, await self.store.clients(procedure.id)))
        await self.store.remove_clients(procedure.id)

    async def _candidates(self, event: str) -> list[str]:
        """This MTLF's own data is reached as any client's is."""
        local = [self.api_root] if self.clock.now() < self.settings.federation.closing_time else []
        roots: list[str | None] = [*self.settings.federation.clients]
        if not roots and (nrf := self.nrf):
            profiles = sorted(await nrf.search("NWDAF"), key=lambda p: p["nfInstanceId"])
            roots = [
                api_root_of(profile, TRAINING_SUBSCRIPTIONS.api.name)
                for profile in profiles
                if profile["nfInstanceId"].lower() != self.nf_instance_id
                and is_client(profile, event)
            ]
        return list(dict.fromkeys([*local, *filter(None, roots)]))

    async def _prepare(self, procedure: FlProcedure, client: FlClient) -> None:
        await self.store.save_client(client)
        # What it said under an earlier subscription no longer holds.
        await self.store.save_notification(client.secret, {})
        collection = TRAINING_SUBSCRIPTIONS.url(client.root)
        body = self._body(procedure, client) | {"notifCorreId": "preparation", "mLPreFlag": True}
        try:
            timeout = COUNTING_SECONDS + self.settings.timeout
            reply = (await self.http.post(collection, body, timeout=timeout)).checked()
            # Only the ID is taken: our token must not follow an address that a peer gives.
            client.url = f"{collection}/{resource_url(reply, {}).rstrip('/').rpartition('/')[2]}"
        except Problem as problem:
            log.info("an FL client does not join", client=client.root, reason=problem.detail)
            return
        client.status = "joined"
        await self.store.save_client(client)

    def _body(self, procedure: FlProcedure, client: FlClient) -> Json:
        event = procedure.event
        data = {"inpEvents": [{"nwdafEvent": event}], "minNumSamples": _MIN_SAMPLES}
        needed = (self.settings.federation.rounds + 2) * self._seconds
        # Renewed with each request, so that it lapses if this server is gone.
        lapse = self.clock.now() + 3600 + (1 + _MAX_EXTENSION) * self._seconds
        return {
            "mLEventSubscs": [
                {"mLEvent": event, "mLEventFilter": {}, "modelInterInfo": f"{FORMAT}/{VERSION}"}
            ],
            "notifUri": self.api_root + CALLBACK.format(secret=client.secret),
            "mlCorreId": procedure.id,
            "mLModelTrainInfos": [{"dataAvReq": data, "timeAvReq": str(needed)}],
            "eventReq": {"notifMethod": "ON_EVENT_DETECTION", "monDur": format_time(lapse)},
            "suppFeats": "0",
            VENDOR: {},
        }

    async def _send(self, procedure: FlProcedure, client: FlClient, request: Json) -> None:
        try:
            body = self._body(procedure, client) | request
            (await self.http.put(client.url or "", body, timeout=60)).checked()
        except Problem as problem:
            await self._exclude(client, "absent", problem.detail)

    async def _is_finished(self, awaited: _Awaited, notification: Json) -> bool:
        """Whether there is no more to wait for (TS 23.288 6.2C.2.2, steps 4 to 5)."""
        client, delay = awaited.client, notification.get("delayEventNotif", {})
        if "termTrainReq" in notification:
            await self._exclude(client, "left", str(notification["termTrainReq"])[:40])
            return True
        if "mLModelInfos" in notification:
            return True
        failed = delay.get("delayCause") == "ML_MODEL_TRAIN_FAILURE"
        if delay.get("delayEventInd") and not (failed or awaited.extended):
            needed = max(2 * delay.get("expCompTime", 0), 2 * self._seconds)
            seconds = min(needed, _MAX_EXTENSION * self._seconds)
            awaited.deadline, awaited.extended = self.clock.now() + seconds, True
            extension = {"mLTrainRepInfo": {"maxResTime": seconds}}
            return not await self._modify(client, extension, notification)
        if failed or self.clock.now() >= awaited.deadline:
            await self._modify(client, {"skipFlInd": True}, notification)
            return True
        return False

    async def _modify(self, client: FlClient, patch: Json, about: Json) -> bool:
        patch = patch | {name: about[name] for name in about.keys() & {"roundInd"}}
        headers = {"content-type": "application/merge-patch+json"}
        try:
            sent = self.http.request("PATCH", client.url or "", patch, headers=headers)
            (await sent).checked()
        except Problem as problem:
            await self._exclude(client, "absent", problem.detail)
            return False
        return True

    async def _exclude(self, client: FlClient, status: ClientStatus, reason: str) -> None:
        log.warning("an FL client is out", client=client.root, standing=status, reason=reason)
        await self._unsubscribe(client)
        client.status, client.url = status, None
        await self.store.save_client(client)

    async def _unsubscribe(self, client: FlClient) -> None:
        if client.url:
            with suppress(Problem):
                await self.http.delete(client.url)

    async def notified(self, secret: str, notification: Json) -> None:
        if not await self.store.save_notification(secret, notification):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        self.signals.send(_NOTIFIED)


def is_client(profile: Json, event: str) -> bool:
    infos = [profile.get("nwdafInfo", {}), *profile.get("nwdafInfoList", {}).values()]
    return profile.get("nfStatus") == "REGISTERED" and any(
        offer.get("flCapabilityType") in _CLIENT_TYPES
        and event in offer.get("mlAnalyticsIds", [event])
        for info in infos
        for offer in info.get("mlAnalyticsList", ())
    )


def _joined(clients: Iterable[FlClient]) -> list[FlClient]:
    return [client for client in clients if client.status == "joined"]
