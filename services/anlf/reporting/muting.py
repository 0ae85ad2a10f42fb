"""Muting (TS 23.288 6.2.7): reports wait, up to a bound, until the consumer asks for them."""

from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.reporting.plan import options_of
from anlf.settings import AnlfSettings
from sbi_common.delivery import backlog
from sbi_common.delivery.backlog import Message
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription


async def hold(
    service: Service[AnlfSettings],
    connection: AsyncConnection,
    subscription: Subscription[Any],
    message: Message,
) -> None:
    """Keep a report. At the bound, do as the consumer said; by default send all and stay muted."""
    id = subscription.id
    await backlog.hold(connection, [message])
    buffered, capacity = await backlog.count_held(connection, id), service.settings.muted_reports
    if buffered <= capacity:
        return
    exception = options_of(subscription.body).muting_exception(buffered, capacity)
    await backlog.take_held(connection, id, exception.discard)
    if exception.unmute or not exception.discard:
        await service.outbox.release(connection, id)
    subscription.state["muted"] = not exception.unmute
    if exception.close:
        subscription.reports_left = 0
