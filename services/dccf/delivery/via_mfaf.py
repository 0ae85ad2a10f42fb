"""Delivery through the MFAF (TS 23.288 6.2.6.3.4, TS 29.576 4.2).

Each channel has a configuration that only keeps it open, and each consumer has one that names its
channels. So a consumer comes and goes without touching another's.

The standard has no filter. So another vendor's MFAF sends every event back here, to be selected.
"""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from dccf.delivery.callbacks import CallbackUrls
from dccf.delivery.routes import Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from dccf.settings import DccfSettings
from sbi_common.clients.mfaf import CONFIGURATIONS
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
)
from sbi_common.events.event import Event, pack
from sbi_common.events.interest import Interest, narrowed
from sbi_common.events.layouts import LAYOUTS, with_options
from sbi_common.events.reporting import without_own_options
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.wire.nmfaf_3dadatamanagement import MfafNotiInfo

RELAY = "/callbacks/relay"
# Takes what nobody is waiting for.
SINK = "/callbacks/unwanted"

_MESSAGES = "messageConfigurations"
# MultiProcessingInstruction and DataAnaCollect.
_FEATURES = to_mask((1, 2))
_NO_TIME = Window(0, 0).to_wire()
_PER_POST = 500


class MfafRoute:
    def __init__(
        self, service: Service[DccfSettings], demands: Planner, callbacks: CallbackUrls
    ) -> None:
        self._service = service
        self._demands = demands
        self._callbacks = callbacks
        remote = _Configurations(service.client, service.clock, refresh=60)
        self._channels = Reconciler("MFAF channels", service.database, remote)
        self._consumers = Reconciler("MFAF consumers", service.database, remote)
        self._built: dict[str, tuple[object, DesiredSubscription]] = {}
        self._traffic: dict[str, Traffic] = {}

    async def arrange(self) -> None:
        await self._callbacks.refresh()
        await self._channels.reconcile(self._wanted_channels)
        await self._consumers.reconcile(self._wanted_consumers, self._granted)

    def failure(self, plan: Plan, demand: ConsumerSubscription) -> Problem | None:
        failures = [self._channels.failures.get(c.key) for c, _ in plan.links.get(demand.id, ())]
        failure = next(filter(None, [*failures, self._consumers.failures.get(demand.id)]), None)
        return failure.problem if failure else None

    async def addresses(self, plan: Plan) -> Mapping[str, str]:
        return {key: info["mfafNotifUri"] for key, info in (await self._open()).items()}

    async def publish(self, channels: Sequence[tuple[Channel, list[Event]]]) -> None:
        opened = await self._open()
        for channel, events in channels:
            # One that is not open has no consumer yet.
            for start in range(0, len(events), _PER_POST) if channel.key in opened else ():
                (body,) = pack(events[start : start + _PER_POST], metadata=True).values()
                reply = await self._service.client.post(opened[channel.key]["mfafNotifUri"], body)
                reply.checked()

    async def traffic(self, channels: Sequence[Channel]) -> Mapping[str, Traffic]:
        opened = await self._open()
        # An MFAF that is too busy to answer has not made its sources silent.
        found = self._traffic = {key: t for key, t in self._traffic.items() if key in opened}

        async def ask(key: str) -> None:
            # Only our own MFAF answers this.
            with suppress(Problem, KeyError, TypeError, ValueError):
                said = (
                    await self._service.client.get(opened[key]["mfafNotifUri"], timeout=5)
                ).json()
                last = parse_time(said["lastEvent"]) if "lastEvent" in said else None
                found[key] = Traffic(int(said["events"]), last)

        await asyncio.gather(*(ask(channel.key) for channel in channels))
        return found

    async def is_behind(self, demand: ConsumerSubscription) -> bool:
        opened, links = await self._open(), (await self._demands.plan()).links.get(demand.id, ())
        # A consumer has one backlog for all its channels.
        if info := next((opened[c.key] for c, _ in links if c.key in opened), None):
            reply = await self._service.client.get(info["mfafNotifUri"], {"consumer": demand.id})
            with suppress(Problem, AttributeError):
                return reply.status == 503 or reply.json().get("behind") is True
        return False

    async def _open(self) -> dict[str, Json]:
        """By key, each open channel's MfafNotiInfo."""
        return _infos(await self._grants())

    async def _grants(self) -> dict[str, Grant]:
        held = [
            (each.key, each.grant) for each in await self._channels.subscriptions() if each.grant
        ]
        # While one is being replaced, the newer.
        held.sort(key=lambda pair: pair[1].renew_at or 0)
        return dict(held)

    async def _plan(self) -> Plan | None:
        """None where nothing should be at the MFAF, though it may be from before a restart."""
        plan = await self._demands.plan()
        return plan if plan.channels and self._service.settings.delivery == "mfaf" else None

    async def _wanted_channels(self) -> dict[str, DesiredSubscription]:
        if (plan := await self._plan()) is None:
            return {}
        url = CONFIGURATIONS.url(await self._service.peers.root("mfaf"))
        wanted = {}
        for key, channel in plan.channels.items():
            message: Json = {"notificationURI": self._callbacks.root + SINK, "correId": key}
            message[VENDOR] = self._about(channel) | {"timePeriod": _NO_TIME}
            wanted[key] = DesiredSubscription(url, {_MESSAGES: [message]}, notes={"channel": True})
        return wanted

    async def _wanted_consumers(self) -> dict[str, DesiredSubscription]:
        if (plan := await self._plan()) is None:
            return {}
        url = CONFIGURATIONS.url(await self._service.peers.root("mfaf"))
        grants = await self._grants()
        opened, built = _infos(grants), {}
        if not all(map(_is_ours, grants.values())):
            plan = await self._all_relayed()
        for id, links in plan.links.items():
            demand = plan.demands[id]
            ready = [(c, part, opened[c.key]) for c, part in links if c.key in opened]
            inputs = (
                url,
                self._callbacks.root,
                demand,
                [(channel.key, info) for channel, _, info in ready],
            )
            if id in self._built and self._built[id][0] == inputs:
                built[id] = self._built[id]
            elif ready:
                body = {_MESSAGES: [self._message(demand, *link) for link in ready]}
                counted = demand.reporting.max_reports is not None
                built[id] = inputs, DesiredSubscription(url, body, notes={"counted": counted})
                if id in self._built:
                    # What the MFAF said of the former body is no answer to this one.
                    self._consumers.failures.pop(id, None)
        self._built = built
        return {id: wanted for id, (_, wanted) in built.items()}

    async def _all_relayed(self) -> Plan:
        while True:
            plan = await self._demands.plan()
            if not (left := [d for d in plan.demands.values() if not self._demands.is_relayed(d)]):
                return plan
            for demand in left:
                await self._demands.relay(demand.id)

    def _message(
        self, demand: ConsumerSubscription, channel: Channel, part: Interest, info: Json
    ) -> Json:
        body, kind = demand.body, demand.kind
        subscription = narrowed(kind, demand.subscription, part)
        ours = self._about(channel) | {"subscriptionId": demand.id, "eventMetadata": True}
        if self._demands.is_relayed(demand):
            subscription = without_own_options(kind, subscription)
            url = self._callbacks.url(RELAY, demand.id)
            message = {"notificationURI": url, "correId": channel.key}
        else:
            expires = 0 if demand.notes.handed_over else demand.notes.expires
            if expires is not None and (name := LAYOUTS[kind.name].expiry):
                # So that it tells our ending the subscription from the consumer's.
                subscription = with_options(kind, subscription, {name: format_time(expires)})
            own = demand.endpoints[0]
            message = {"notificationURI": own.url, "correId": own.correlation} | _instructions(body)
            ours |= {"eventMetadata": demand.metadata, "revision": demand.notes.updates}
        ours |= {"timePeriod": body["timePeriod"]} if demand.window else {}
        return message | {"mfafNotiInfo": info, VENDOR: ours | demand.specified(subscription)}

    def _about(self, channel: Channel) -> Json:
        about = {"kind": channel.kind, "core": self._service.settings.core}
        source = channel.source and channel.source.nf_instance_id
        return about | {"source": source} if source else about

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> None:
        """Our MFAF says when a consumer has had its last report, or has been given up."""
        if any("ended" in each.get(VENDOR, ()) for each in grant.reply.get(_MESSAGES, ())):
            await self._demands.finish(held.key)


class _Configurations(SubscriptionClient):
    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        grant = await super().create(wanted, idempotency_key)
        if wanted.notes.get("channel") and not _noti_info(grant.reply):
            await self.client.delete(grant.location)
            raise Unavailable("the MFAF gave no mfafNotiInfo", "UPSTREAM_SERVER_ERROR")
        return self._watched(grant, wanted)

    async def update(
        self, held: RemoteSubscription, grant: Grant, wanted: DesiredSubscription
    ) -> Grant | None:
        if wanted.notes.get("channel"):
            # Or another vendor's MFAF would give the channel a new address.
            kept = wanted.body[_MESSAGES][0] | {"mfafNotiInfo": _noti_info(grant.reply)}
            wanted = replace(wanted, body={_MESSAGES: [kept]})
        updated = await super().update(held, grant, wanted)
        return updated and self._watched(updated, wanted)

    def _watched(self, grant: Grant, wanted: DesiredSubscription) -> Grant:
        """A consumer with a number of reports may end at any time, and its sources with it."""
        return (
            replace(grant, renew_at=self.clock.now() + 2) if wanted.notes.get("counted") else grant
        )


def _instructions(body: Json) -> Json:
    given: Json = {
        name: body[name] for name in ("formatInstruct", "notifEndpoints") if name in body
    }
    match body.get("procInstructs"):
        case [only]:
            given["procInstruct"] = only
        case [*several]:
            given["multiProcInstructs"] = several
    return given | {"suppFeat": _FEATURES}


def _infos(grants: Mapping[str, Grant]) -> dict[str, Json]:
    return {key: info for key, grant in grants.items() if (info := _noti_info(grant.reply))}


def _is_ours(grant: Grant) -> bool:
    """Of a channel: whether its MFAF follows our extension."""
    with suppress(LookupError, TypeError):
        return grant.reply[_MESSAGES][0][VENDOR]["applied"] is True
    return False


def _noti_info(reply: Json) -> Json | None:
    with suppress(Problem, LookupError, TypeError):
        return dict(validate(MfafNotiInfo, reply[_MESSAGES][0]["mfafNotiInfo"]))
    return None
