"""The MFAF's configurations: made, changed and ended in Postgres, and read as a routing table."""

import asyncio
import time
from collections.abc import Mapping

from sqlalchemy.ext.asyncio import AsyncConnection

from mfaf.configurations.adrf import records_url
from mfaf.configurations.messages import MESSAGES, channel_id, consumer_ids, give_channels
from mfaf.configurations.routing import Configuration, RoutedChannel, RoutingTable
from mfaf.settings import MfafSettings
from sbi_common.delivery import Delivery, Recipient, backlog
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import negotiate
from sbi_common.protocol.problems import not_found
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions

# MultiProcessingInstruction and DataAnaCollect (TS 29.576 5.1.8).
_FEATURES = (1, 2)
_KIND = "configurations"
# Why a recipient has ended: it has had its last report, or its backlog passed the bound.
_FINISHED, _ABANDONED = "finished", "abandoned"


class Configurations:
    def __init__(self, service: Service[MfafSettings]) -> None:
        self._service = service
        self._stored: Subscriptions[Json] = service.add_subscriptions(_KIND)
        self._read_from: object = None
        self._routing = RoutingTable(())
        self.delivery = Delivery(
            service.database,
            service.clock,
            service.outbox,
            service.metrics,
            service.api_root,
            service.settings.delivery,
            self._recipients,
            self._end,
        )
        service.outbox.on_abandoned.append(self._abandon)
        service.tasks.every(_KIND, 1, self._refresh, service.signals.watch(_KIND))

    async def routing(self) -> RoutingTable:
        """As of now, whichever replica made the last change."""
        stored = await self._stored.current()
        if stored is not self._read_from:
            known = self._routing.configurations
            self._read_from, self._routing = (
                stored,
                RoutingTable(
                    known[id]
                    if id in known and known[id].revision == each.revision
                    else Configuration.of(each)
                    for id, each in stored.items()
                ),
            )
        return self._routing

    async def channel(self, token: str) -> RoutedChannel:
        """A known channel costs no read, so sources are served while Postgres is down."""
        id = channel_id(token)
        if channel := self._routing.channels.get(id) or (await self.routing()).channels.get(id):
            return channel
        raise not_found("channel")

    async def create(self, body: Json, request: Request) -> tuple[str, Json]:
        adrfs = await self._look_up(body)
        new = self._completed(body, adrfs, None)
        new.owner = request.caller
        configured = Configuration.of(new)
        # Reading all the others costs in proportion to their number. It only tells which
        # recipients have had their last report, and a plain one has no last.
        plain = all(recipient.plain for recipient in configured.recipients.values())
        routing = self._routing if plain else await self.routing()
        new.state["ended"] = _still_ended(routing.ended, configured)
        async with self._service.database.begin() as connection:
            stored = await self._stored.create(connection, new, request)
            answer = await self._apply(connection, routing, stored)
        return stored.id, answer

    async def replace(self, id: str, body: Json, request: Request) -> Json:
        adrfs = await self._look_up(body)
        routing = await self.routing()
        async with self._service.database.begin() as connection:
            old = await self._stored.get(connection, id, request)
            before = Configuration.of(old)
            new = self._completed(body, adrfs, old)
            new.id, new.owner = old.id, old.owner
            after = Configuration.of(new)
            new.state["ended"] = _still_ended(routing.ended | before.ended, after)
            if (new.body, new.state) != (old.body, old.state) or old.misspelt or request.misspelt:
                await self._stored.replace(connection, old, new, request)
            await self._withdraw(connection, routing, before, after.recipients)
            return await self._apply(connection, routing, new)

    async def delete(self, id: str, request: Request) -> None:
        routing = await self.routing()
        async with self._service.database.begin() as connection:
            old = await self._stored.delete(connection, id, request)
            await self._withdraw(connection, routing, Configuration.of(old), {})
        await self.routing()

    async def _look_up(self, body: Json) -> dict[str, str]:
        """Check the callbacks, and find each ADRF."""
        check, adrfs = self._service.client.check_callback, {}
        for index, message in enumerate(body[MESSAGES]):
            at = f"/{MESSAGES}/{index}"
            await check(message["notificationURI"], f"{at}/notificationURI")
            for number, endpoint in enumerate(message.get("notifEndpoints", ())):
                await check(endpoint["notifUri"], f"{at}/notifEndpoints/{number}/notifUri")
            if (adrf := message.get("adrfId")) and adrf not in adrfs:
                adrfs[adrf] = await records_url(self._service, adrf, f"{at}/adrfId")
        return adrfs

    def _completed(
        self, body: Json, adrfs: dict[str, str], old: Subscription[Json] | None
    ) -> Subscription[Json]:
        messages = body[MESSAGES]
        for message in messages:
            if isinstance(message.get(VENDOR), dict):
                message[VENDOR].pop("ended", None)
                # Another vendor's MFAF may echo our extension, but would not add to it.
                message[VENDOR]["applied"] = True
            if "suppFeat" in message:
                message["suppFeat"] = negotiate(message["suppFeat"], _FEATURES)
        give_channels(messages, old, self._service.api_root)
        state = {"consumers": consumer_ids(messages, old), "adrfs": adrfs, "ended": {}}
        return Subscription({MESSAGES: messages}, state)

    async def _apply(
        self, connection: AsyncConnection, routing: RoutingTable, stored: Subscription[Json]
    ) -> Json:
        """Put the instructions into force, and give the answer."""
        configured = Configuration.of(stored)
        ended = routing.ended | configured.ended
        for id, recipient in sorted(configured.recipients.items()):
            if ended.get(id) != _FINISHED:
                await self.delivery.changed(connection, recipient)
        messages = []
        for message, mapped in zip(stored.body[MESSAGES], configured.messages, strict=True):
            why = ended.get(mapped.consumer.id) if VENDOR in message else None
            messages.append(
                message | {VENDOR: message[VENDOR] | {"ended": why}} if why else message
            )
        return {MESSAGES: messages}

    async def _withdraw(
        self,
        connection: AsyncConnection,
        routing: RoutingTable,
        before: Configuration,
        after: Mapping[str, Recipient],
    ) -> None:
        """Deal with the recipients that have moved, and those that nothing names any more."""
        for id, old in sorted(before.recipients.items()):
            if id in after:
                was, now = ([each.url for each in r.endpoints] for r in (old, after[id]))
                await backlog.reroute(connection, id, was, now)
            elif routing.holders.get(id, set()) <= {before.id}:
                # What a recipient was due before its own end, and the ADRF, still get theirs.
                over = id in routing.ended or old.expired(self._service.clock.now())
                if over or any(each.archive is old for each in before.messages):
                    await self.delivery.close(connection, old)
                else:
                    await self.delivery.forget(connection, id)
                    await backlog.drop(connection, id)

    async def _recipients(self) -> Mapping[str, Recipient]:
        return (await self.routing()).recipients

    async def _refresh(self) -> None:
        """In a burst of changes, this takes a small share of the time."""
        began = time.monotonic()
        await self.routing()
        await asyncio.sleep(min(10 * (time.monotonic() - began), 1))

    async def _abandon(self, connection: AsyncConnection, id: str) -> None:
        await self._end(connection, id, _ABANDONED)
        await self.delivery.forget(connection, id)

    async def _end(self, connection: AsyncConnection, id: str, why: str = _FINISHED) -> None:
        """The rest of its configurations go on."""
        for holder in sorted(self._routing.holders.get(id, ())):
            if stored := await self._stored.find(connection, holder):
                stored.state["ended"][id] = why
                await self._stored.replace(connection, stored, stored)


def _still_ended(ended: Mapping[str, str], configured: Configuration) -> dict[str, str]:
    """A last report stays the last. An endpoint that was given up gets a new chance."""
    return {id: _FINISHED for id in configured.recipients if ended.get(id) == _FINISHED}
