"""Delivery as release 1f81a72 had it. Given the service, a class adds its own route and timers."""

from collections.abc import Awaitable, Callable, Collection, Iterable
from typing import Any

from sqlalchemy import Row
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery import FETCH_PATH, Content, Delivery, DeliverySettings, Recipient, packing
from sbi_common.delivery.backlog import Message, lanes
from sbi_common.delivery.fetching import Fetches
from sbi_common.delivery.pipeline import Recipients
from sbi_common.runtime.leases import lease_rows, overdue
from sbi_common.service import Service


class LegacyDelivery(Delivery):
    def __init__(
        self,
        service: Service[Any],
        recipients: Callable[[], Awaitable[Recipients]],
        end: Callable[[AsyncConnection, str], Awaitable[object]],
        settings: DeliverySettings | None = None,
    ) -> None:
        resources = service.database, service.clock, service.outbox, service.metrics
        settings = settings or DeliverySettings()
        super().__init__(*resources, service.api_root, settings, recipients, end)
        service.router.add("POST", FETCH_PATH, self.fetches.fetch)
        service.tasks.every("delivery timers", 1, self.fire_timers, self.wake)
        service.tasks.every("delivery expiry", 10, self.sweep)


class LegacyFetches(Fetches):
    def __init__(
        self,
        service: Service[Any],
        bounds: DeliverySettings,
        recipients: Callable[[], Awaitable[Recipients]],
    ) -> None:
        super().__init__(service.database, service.clock, service.api_root, bounds, recipients)
        service.router.add("POST", FETCH_PATH, self.fetch)


async def legacy_claim(
    connection: AsyncConnection, now: float, until: float, most: int, own: Collection[int]
) -> list[Row[Any]]:
    return await lease_rows(
        connection, lanes.c.id, overdue(lanes.c.id, now).limit(most), own, due=until
    )


def legacy_messages(recipient: Recipient, found: Iterable[Content], now: float) -> list[Message]:
    return packing.messages(recipient, found, now)
