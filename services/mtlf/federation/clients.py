"""An FL server's dealings with its clients: finding, preparing, asking and dismissing them."""

import asyncio
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from secrets import token_hex
from typing import Any

from mtlf.federation.admission import COUNTING_SECONDS
from mtlf.federation.settings import MAX_CLIENTS, FederationSettings
from mtlf.federation.store import FlClient, FlStore, Standing
from netdata.model_file import FORMAT, VERSION
from sbi_common.clients.nrf import api_root_of
from sbi_common.clients.nwdaf import TRAINING_SUBSCRIPTIONS
from sbi_common.clients.remote import resource_url
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.protocol.times import format_time
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_mlmodeltraining import NwdafMLModelTrainNotif

_CALLBACK = "/callbacks/training/{secret}"
_NOTICED = "training notice"
_CLIENT_TYPES = ("FL_CLIENT", "FL_SERVER_AND_CLIENT")
# With fewer a client's trees would be noise, and would say too much about each sample.
_MIN_SAMPLES = 500
_MAX_MISSED = 2
# An extension is at most this many response times.
_LONGEST_EXTENSION = 4


@dataclass(frozen=True)
class FlProcedure:
    """One federated process, and the ML correlation ID that clients know it by."""

    event: str
    id: str


@dataclass
class _Awaited:
    member: FlClient
    deadline: float
    extended: bool = False


class FlClients:
    def __init__(
        self, service: Service[Any], settings: FederationSettings, records: FlStore
    ) -> None:
        self._service = service
        self._clock = service.clock
        self._settings = settings
        self._records = records
        self._seconds = math.ceil(settings.max_response_time)
        self._noticed = service.signals.watch(_NOTICED)
        service.router.add("POST", _CALLBACK, self._notified)

    async def select(self, procedure: FlProcedure) -> list[FlClient]:
        """Those of the next round (TS 23.288 6.2C.2.1, 6.2C.2.3)."""
        known = {member.root: member for member in await self._records.members(procedure.id)}
        try:
            candidates = await self._candidates(procedure.event)
        except Problem as problem:
            log.warning("no FL client can be discovered", reason=problem.detail)
            candidates = list(known)
        for member in (member for member in known.values() if member.standing == "joined"):
            if "termTrainReq" in (member.notice or {}):
                await self._part(member, "left", "it asked to")
            elif member.root not in candidates:
                await self._part(member, "absent", "it is no longer listed")
        for root in candidates:
            known.setdefault(root, FlClient(token_hex(16), procedure.id, root))
        absent = [known[root] for root in candidates if known[root].standing == "absent"]
        while absent and (room := MAX_CLIENTS - len(_joined(known.values()))) > 0:
            await asyncio.gather(*(self._invite(procedure, member) for member in absent[:room]))
            del absent[:room]
        return _joined(known.values())

    async def ask(
        self, procedure: FlProcedure, members: Sequence[FlClient], step: str, order: Json
    ) -> dict[str, Json]:
        """By API root, the reports that came in time. `step` tells them from earlier ones."""
        order = order | {"notifCorreId": step, "mLTrainRepInfo": {"maxResTime": self._seconds}}
        await asyncio.gather(*(self._send(procedure, each, order) for each in _joined(members)))
        deadline = self._clock.now() + self._seconds
        awaited = {member.secret: _Awaited(member, deadline) for member in _joined(members)}
        reports: dict[str, Json] = {}
        while awaited:
            self._noticed.clear()
            for stored in await self._records.members(procedure.id):
                notice = stored.notice or {}
                if notice.get("notifCorreId") != step and "termTrainReq" not in notice:
                    notice = {}
                if stored.secret in awaited and await self._settles(awaited[stored.secret], notice):
                    del awaited[stored.secret]
                    reports |= {stored.root: notice} if "mLModelInfos" in notice else {}
            if awaited:
                await self._clock.wait(self._noticed, 1)
        return reports

    async def record(self, member: FlClient, contributed: bool) -> None:
        member.missed = 0 if contributed else member.missed + 1
        if member.standing == "joined" and member.missed >= _MAX_MISSED:
            await self._part(member, "dropped", f"it gave nothing to {member.missed} rounds")
        await self._records.keep(member)

    async def dismiss(self, procedure: FlProcedure) -> None:
        await asyncio.gather(*map(self._unsubscribe, await self._records.members(procedure.id)))
        await self._records.forget_members(procedure.id)

    async def _candidates(self, event: str) -> list[str]:
        """This MTLF's own data is reached as any client's is."""
        own = [self._service.api_root] if self._clock.now() < self._settings.closing_time else []
        found: list[str | None] = [*self._settings.clients]
        if not found and (nrf := self._service.nrf):
            profiles = sorted(await nrf.search("NWDAF"), key=lambda p: p["nfInstanceId"])
            found = [
                api_root_of(profile, TRAINING_SUBSCRIPTIONS.api.name)
                for profile in profiles
                if profile["nfInstanceId"].lower() != self._service.nf_instance_id
                and is_client(profile, event)
            ]
        return list(dict.fromkeys([*own, *filter(None, found)]))

    async def _invite(self, procedure: FlProcedure, member: FlClient) -> None:
        await self._records.keep(member)
        # What it said under an earlier subscription no longer holds.
        await self._records.take_notice(member.secret, {})
        collection = TRAINING_SUBSCRIPTIONS.url(member.root)
        body = self._body(procedure, member) | {"notifCorreId": "preparation", "mLPreFlag": True}
        try:
            patience = COUNTING_SECONDS + self._service.settings.timeout
            reply = (await self._service.client.post(collection, body, timeout=patience)).checked()
            # Only the ID is taken: our token must not follow an address that a peer gives.
            member.url = f"{collection}/{resource_url(reply, {}).rstrip('/').rpartition('/')[2]}"
        except Problem as problem:
            log.info("an FL client does not join", client=member.root, reason=problem.detail)
            return
        member.standing = "joined"
        await self._records.keep(member)

    def _body(self, procedure: FlProcedure, member: FlClient) -> Json:
        event = procedure.event
        data = {"inpEvents": [{"nwdafEvent": event}], "minNumSamples": _MIN_SAMPLES}
        needed = (self._settings.rounds + 2) * self._seconds
        # Renewed with each order, so that it lapses if this server is gone.
        lapse = self._clock.now() + 3600 + (1 + _LONGEST_EXTENSION) * self._seconds
        return {
            "mLEventSubscs": [
                {"mLEvent": event, "mLEventFilter": {}, "modelInterInfo": f"{FORMAT}/{VERSION}"}
            ],
            "notifUri": self._service.api_root + _CALLBACK.format(secret=member.secret),
            "mlCorreId": procedure.id,
            "mLModelTrainInfos": [{"dataAvReq": data, "timeAvReq": str(needed)}],
            "eventReq": {"notifMethod": "ON_EVENT_DETECTION", "monDur": format_time(lapse)},
            "suppFeats": "0",
            VENDOR: {},
        }

    async def _send(self, procedure: FlProcedure, member: FlClient, order: Json) -> None:
        try:
            body = self._body(procedure, member) | order
            (await self._service.client.put(member.url or "", body, timeout=60)).checked()
        except Problem as problem:
            await self._part(member, "absent", problem.detail)

    async def _settles(self, awaited: _Awaited, notice: Json) -> bool:
        """Whether there is no more to wait for (TS 23.288 6.2C.2.2, steps 4 to 5)."""
        member, delay = awaited.member, notice.get("delayEventNotif", {})
        if "termTrainReq" in notice:
            await self._part(member, "left", str(notice["termTrainReq"])[:40])
            return True
        if "mLModelInfos" in notice:
            return True
        failed = delay.get("delayCause") == "ML_MODEL_TRAIN_FAILURE"
        if delay.get("delayEventInd") and not (failed or awaited.extended):
            wished = max(2 * delay.get("expCompTime", 0), 2 * self._seconds)
            seconds = min(wished, _LONGEST_EXTENSION * self._seconds)
            awaited.deadline, awaited.extended = self._clock.now() + seconds, True
            return not await self._modify(
                member, {"mLTrainRepInfo": {"maxResTime": seconds}}, notice
            )
        if failed or self._clock.now() >= awaited.deadline:
            await self._modify(member, {"skipFlInd": True}, notice)
            return True
        return False

    async def _modify(self, member: FlClient, patch: Json, about: Json) -> bool:
        patch = patch | {name: about[name] for name in about.keys() & {"roundInd"}}
        headers = {"content-type": "application/merge-patch+json"}
        try:
            sent = self._service.client.request("PATCH", member.url or "", patch, headers=headers)
            (await sent).checked()
        except Problem as problem:
            await self._part(member, "absent", problem.detail)
            return False
        return True

    async def _part(self, member: FlClient, standing: Standing, reason: str) -> None:
        log.warning("an FL client is out", client=member.root, standing=standing, reason=reason)
        await self._unsubscribe(member)
        member.standing, member.url = standing, None
        await self._records.keep(member)

    async def _unsubscribe(self, member: FlClient) -> None:
        if member.url:
            with suppress(Problem):
                await self._service.client.delete(member.url)

    async def _notified(self, request: Request) -> Response:
        notice = dict(request.json(NwdafMLModelTrainNotif))
        if not await self._records.take_notice(request.params["secret"], notice):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        self._service.signals.send(_NOTICED)
        return no_content()


def is_client(profile: Json, event: str) -> bool:
    infos = [profile.get("nwdafInfo", {}), *profile.get("nwdafInfoList", {}).values()]
    return profile.get("nfStatus") == "REGISTERED" and any(
        offer.get("flCapabilityType") in _CLIENT_TYPES
        and event in offer.get("mlAnalyticsIds", [event])
        for info in infos
        for offer in info.get("mlAnalyticsList", ())
    )


def _joined(members: Iterable[FlClient]) -> list[FlClient]:
    return [member for member in members if member.standing == "joined"]
