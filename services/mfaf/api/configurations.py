"""Nmfaf_3daDataManagement (TS 29.576 4.2)."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import cast

from sqlalchemy.ext.asyncio import AsyncConnection

from mfaf.configurations.messages import MESSAGES, consumer_ids, give_channels
from mfaf.configurations.routing import Configuration, RoutingTable
from mfaf.configurations.store import FINISHED, Configurations
from sbi_common.clients.mfaf import CONFIGURATIONS
from sbi_common.delivery import Delivery, Recipient, backlog
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import negotiate
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nmfaf_3dadatamanagement import MfafConfiguration

# MultiProcessingInstruction and DataAnaCollect (TS 29.576 5.1.8).
_FEATURES = (1, 2)


@dataclass
class ConfigurationsApi:
    store: Configurations
    delivery: Delivery
    database: Database
    client: Client
    clock: Clock
    api_root: str
    # Gives the URL of an ADRF's records, from its ID and that attribute's JSON pointer.
    find_adrf: Callable[[str, str], Awaitable[str]]

    def add_routes(self, router: Router) -> None:
        router.add_resource(CONFIGURATIONS, POST=self.create)
        router.add_resource(CONFIGURATIONS / "{transRefId}", PUT=self.replace, DELETE=self.delete)

    async def create(self, request: Request) -> Response:
        messages, adrfs = await self._read(request)
        new = self._completed(messages, adrfs, None)
        new.owner = request.caller
        configured = Configuration.of(new)
        # Reading all the others costs in proportion to their number. It only tells which
        # recipients have had their last report, and a plain one has no last.
        plain = all(recipient.plain for recipient in configured.recipients.values())
        routing = self.store.latest if plain else await self.store.routing()
        new.state["ended"] = _still_ended(routing.ended, configured)
        async with self.database.begin() as connection:
            stored = await self.store.stored.create(connection, new, request)
            answer = await self._apply(connection, routing, stored)
        return created(f"{CONFIGURATIONS.url(self.api_root)}/{stored.id}", answer)

    async def replace(self, request: Request) -> Response:
        messages, adrfs = await self._read(request)
        routing = await self.store.routing()
        async with self.database.begin() as connection:
            old = await self.store.stored.get(connection, request.params["transRefId"], request)
            before = Configuration.of(old)
            new = self._completed(messages, adrfs, old)
            new.id, new.owner = old.id, old.owner
            after = Configuration.of(new)
            new.state["ended"] = _still_ended(routing.ended | before.ended, after)
            if (new.body, new.state) != (old.body, old.state) or old.misspelt or request.misspelt:
                await self.store.stored.replace(connection, old, new, request)
            await self._withdraw(connection, routing, before, after.recipients)
            return ok(await self._apply(connection, routing, new))

    async def delete(self, request: Request) -> Response:
        routing = await self.store.routing()
        async with self.database.begin() as connection:
            old = await self.store.stored.delete(connection, request.params["transRefId"], request)
            await self._withdraw(connection, routing, Configuration.of(old), {})
        await self.store.routing()
        return no_content()

    async def _read(self, request: Request) -> tuple[list[Json], dict[str, str]]:
        """The message configurations, with their callbacks checked, and each ADRF's URL."""
        body = cast(Json, known_part(MfafConfiguration, request.json(MfafConfiguration)))
        check, adrfs = self.client.check_callback, {}
        for index, message in enumerate(body[MESSAGES]):
            at = f"/{MESSAGES}/{index}"
            await check(message["notificationURI"], f"{at}/notificationURI")
            for number, endpoint in enumerate(message.get("notifEndpoints", ())):
                await check(endpoint["notifUri"], f"{at}/notifEndpoints/{number}/notifUri")
            if (adrf := message.get("adrfId")) and adrf not in adrfs:
                adrfs[adrf] = await self.find_adrf(adrf, f"{at}/adrfId")
        return body[MESSAGES], adrfs

    def _completed(
        self, messages: list[Json], adrfs: dict[str, str], old: Subscription[Json] | None
    ) -> Subscription[Json]:
        for message in messages:
            if isinstance(message.get(VENDOR), dict):
                message[VENDOR].pop("ended", None)
                # Another vendor's MFAF may echo our extension, but would not add to it.
                message[VENDOR]["applied"] = True
            if "suppFeat" in message:
                message["suppFeat"] = negotiate(message["suppFeat"], _FEATURES)
        give_channels(messages, old, self.api_root)
        state = {"consumers": consumer_ids(messages, old), "adrfs": adrfs, "ended": {}}
        return Subscription({MESSAGES: messages}, state)

    async def _apply(
        self, connection: AsyncConnection, routing: RoutingTable, stored: Subscription[Json]
    ) -> Json:
        """Put the instructions into force, and give the answer."""
        configured = Configuration.of(stored)
        ended = routing.ended | configured.ended
        for id, recipient in sorted(configured.recipients.items()):
            if ended.get(id) != FINISHED:
                await self.delivery.changed(connection, recipient)
        messages = []
        for message, route in zip(stored.body[MESSAGES], configured.messages, strict=True):
            why = ended.get(route.consumer.id) if VENDOR in message else None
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
                was, now = ([endpoint.url for endpoint in r.endpoints] for r in (old, after[id]))
                await backlog.reroute(connection, id, was, now)
            elif routing.holders.get(id, set()) <= {before.id}:
                # What a recipient was due before its own end, and the ADRF, still get theirs.
                over = id in routing.ended or old.expired(self.clock.now())
                if over or any(route.archive is old for route in before.messages):
                    await self.delivery.close(connection, old)
                else:
                    await self.delivery.forget(connection, id)
                    await backlog.drop(connection, id)


def _still_ended(ended: Mapping[str, str], configured: Configuration) -> dict[str, str]:
    """A last report stays the last. An endpoint that was given up gets a new chance."""
    return {id: FINISHED for id in configured.recipients if ended.get(id) == FINISHED}
