"""Delivery through the MFAF (TS 23.288 6.2.6.3.4, TS 29.576 4.2).

Each channel has a configuration that only keeps it open, and each consumer has one that names its
channels. So a consumer comes and goes without touching another's.

The standard has no filter. So another vendor's MFAF sends every event back here, to be selected.
"""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from dccf.delivery.callbacks import RELAY, SINK, CallbackUrls
from dccf.delivery.routes import Traffic
from dccf.planning.plan import Channel, Plan
from dccf.planning.planner import Planner
from dccf.planning.subscription import ConsumerSubscription
from sbi_common.clients.mfaf import CONFIGURATIONS
from sbi_common.clients.peers import Peers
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
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json, only, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.settings import Core
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.wire.nmfaf_3dadatamanagement import MfafNotiInfo

_MESSAGES = "messageConfigurations"
# MultiProcessingInstruction and DataAnaCollect.
_FEATURES = to_mask((1, 2))
_NO_TIME = Window(0, 0).to_wire()
_PER_POST = 500


@dataclass
class MfafRoute:
    planner: Planner
    callbacks: CallbackUrls
    # Of the channels' configurations, and of the consumers'.
    channels: Reconciler
    consumers: Reconciler
    client: Client
    peers: Peers
    core: Core
    _built: dict[str, tuple[object, DesiredSubscription]] = field(default_factory=dict)
    _traffic: dict[str, Traffic] = field(default_factory=dict)

    async def arrange(self) -> None:
        await self.callbacks.refresh()
        await self.channels.reconcile(self._desired_channels)
        await self.consumers.reconcile(self._desired_consumers, self._granted)

    def failure(self, plan: Plan, consumer: ConsumerSubscription) -> Problem | None:
        failures = [self.channels.failures.get(c.key) for c, _ in plan.links.get(consumer.id, ())]
        failure = next(filter(None, [*failures, self.consumers.failures.get(consumer.id)]), None)
        return failure.problem if failure else None

    async def addresses(self, plan: Plan) -> Mapping[str, str]:
        return {key: info["mfafNotifUri"] for key, info in (await self._open()).items()}

    async def publish(self, channels: Sequence[tuple[Channel, list[Event]]]) -> None:
        opened = await self._open()
        for channel, events in channels:
            # One that is not open has no consumer yet.
            for start in range(0, len(events), _PER_POST) if channel.key in opened else ():
                (body,) = pack(events[start : start + _PER_POST], metadata=True).values()
                reply = await self.client.post(opened[channel.key]["mfafNotifUri"], body)
                reply.checked()

    async def traffic(self, channels: Sequence[Channel]) -> Mapping[str, Traffic]:
        opened = await self._open()
        # An MFAF that is too busy to answer has not made its sources silent.
        traffic = self._traffic = {key: t for key, t in self._traffic.items() if key in opened}

        async def ask(key: str) -> None:
            # Only our own MFAF answers this.
            with suppress(Problem, KeyError, TypeError, ValueError):
                said = (await self.client.get(opened[key]["mfafNotifUri"], timeout=5)).json()
                last = parse_time(said["lastEvent"]) if "lastEvent" in said else None
                traffic[key] = Traffic(int(said["events"]), last)

        await asyncio.gather(*(ask(channel.key) for channel in channels))
        return traffic

    async def is_behind(self, consumer: ConsumerSubscription) -> bool:
        opened, links = await self._open(), (await self.planner.plan()).links.get(consumer.id, ())
        # A consumer has one backlog for all its channels.
        if info := next((opened[c.key] for c, _ in links if c.key in opened), None):
            reply = await self.client.get(info["mfafNotifUri"], {"consumer": consumer.id})
            with suppress(Problem, AttributeError):
                return reply.status == 503 or reply.json().get("behind") is True
        return False

    async def _open(self) -> dict[str, Json]:
        """By key, each open channel's MfafNotiInfo."""
        return _infos(await self._grants())

    async def _grants(self) -> dict[str, Grant]:
        granted = [(s.key, s.grant) for s in await self.channels.subscriptions() if s.grant]
        # While one is being replaced, the newer.
        return dict(sorted(granted, key=lambda pair: pair[1].renew_at or 0))

    async def _plan(self) -> Plan | None:
        """None where nothing should be at the MFAF, though it may be from before a restart."""
        plan = await self.planner.plan()
        return plan if plan.channels and not self.planner.direct else None

    async def _desired_channels(self) -> dict[str, DesiredSubscription]:
        if (plan := await self._plan()) is None:
            return {}
        url = CONFIGURATIONS.url(await self.peers.root("mfaf"))
        desired = {}
        for key, channel in plan.channels.items():
            message: Json = {"notificationURI": self.callbacks.root + SINK, "correId": key}
            message[VENDOR] = self._about(channel) | {"timePeriod": _NO_TIME}
            desired[key] = DesiredSubscription(url, {_MESSAGES: [message]}, notes={"channel": True})
        return desired

    async def _desired_consumers(self) -> dict[str, DesiredSubscription]:
        if (plan := await self._plan()) is None:
            return {}
        url = CONFIGURATIONS.url(await self.peers.root("mfaf"))
        grants = await self._grants()
        opened, built = _infos(grants), {}
        if not all(map(_is_ours, grants.values())):
            plan = await self._all_relayed()
        for id, links in plan.links.items():
            consumer = plan.consumers[id]
            ready = [(c, part, opened[c.key]) for c, part in links if c.key in opened]
            inputs = url, self.callbacks.root, consumer, [(c.key, info) for c, _, info in ready]
            if id in self._built and self._built[id][0] == inputs:
                built[id] = self._built[id]
            elif ready:
                body = {_MESSAGES: [self._message(consumer, *link) for link in ready]}
                counted = consumer.reporting.max_reports is not None
                built[id] = inputs, DesiredSubscription(url, body, notes={"counted": counted})
                if id in self._built:
                    # What the MFAF said of the former body is no answer to this one.
                    self.consumers.failures.pop(id, None)
        self._built = built
        return {id: desired for id, (_, desired) in built.items()}

    async def _all_relayed(self) -> Plan:
        while True:
            plan = await self.planner.plan()
            left = [c for c in plan.consumers.values() if not self.planner.is_relayed(c)]
            if not left:
                return plan
            for consumer in left:
                await self.planner.relay(consumer.id)

    def _message(
        self, consumer: ConsumerSubscription, channel: Channel, part: Interest, info: Json
    ) -> Json:
        body, kind = consumer.body, consumer.kind
        subscription = narrowed(kind, consumer.subscription, part)
        ours = self._about(channel) | {"subscriptionId": consumer.id, "eventMetadata": True}
        if self.planner.is_relayed(consumer):
            subscription = without_own_options(kind, subscription)
            url = self.callbacks.url(RELAY, consumer.id)
            message = {"notificationURI": url, "correId": channel.key}
        else:
            expires = 0 if consumer.state.handed_over else consumer.state.expires
            if expires is not None and (name := LAYOUTS[kind.name].expiry):
                # So that it tells our ending the subscription from the consumer's.
                subscription = with_options(kind, subscription, {name: format_time(expires)})
            url, correlation = consumer.endpoints[0]
            message = {"notificationURI": url, "correId": correlation} | _instructions(body)
            ours |= {"eventMetadata": consumer.metadata, "revision": consumer.state.updates}
        ours |= {"timePeriod": body["timePeriod"]} if consumer.window else {}
        return message | {"mfafNotiInfo": info, VENDOR: ours | consumer.specified(subscription)}

    def _about(self, channel: Channel) -> Json:
        about = {"kind": channel.kind, "core": self.core}
        source = channel.source and channel.source.nf_instance_id
        return about | {"source": source} if source else about

    async def _granted(self, remote: RemoteSubscription, grant: Grant) -> None:
        """Our MFAF says when a consumer has had its last report, or has been given up."""
        if any("ended" in message.get(VENDOR, ()) for message in grant.reply.get(_MESSAGES, ())):
            await self.planner.stored.end(remote.key)


class MfafConfigurationClient(SubscriptionClient):
    async def create(self, desired: DesiredSubscription, idempotency_key: str) -> Grant:
        grant = await super().create(desired, idempotency_key)
        if desired.notes.get("channel") and not _noti_info(grant.reply):
            await self.client.delete(grant.location)
            raise Unavailable("the MFAF gave no mfafNotiInfo", "UPSTREAM_SERVER_ERROR")
        return self._watched(grant, desired)

    async def update(
        self, remote: RemoteSubscription, grant: Grant, desired: DesiredSubscription
    ) -> Grant | None:
        if desired.notes.get("channel"):
            # Or another vendor's MFAF would give the channel a new address.
            kept = desired.body[_MESSAGES][0] | {"mfafNotiInfo": _noti_info(grant.reply)}
            desired = replace(desired, body={_MESSAGES: [kept]})
        updated = await super().update(remote, grant, desired)
        return updated and self._watched(updated, desired)

    def _watched(self, grant: Grant, desired: DesiredSubscription) -> Grant:
        """A consumer with a number of reports may end at any time, and its sources with it."""
        counted = desired.notes.get("counted")
        return replace(grant, renew_at=self.clock.now() + 2) if counted else grant


def _instructions(body: Json) -> Json:
    given = only(body, "formatInstruct", "notifEndpoints")
    match body.get("procInstructs"):
        case [single]:
            given["procInstruct"] = single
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
