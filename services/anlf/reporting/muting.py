"""Muting (TS 23.288 6.2.7): reports wait, up to a bound, until the consumer asks for them."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from anlf.queries.parsing import one_of
from anlf.settings import AnlfSettings
from sbi_common.delivery import backlog
from sbi_common.delivery.backlog import Message
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription

_KNOWN = {
    "bufferedNotifs": ("SEND_ALL", "DISCARD_ALL", "DROP_OLD"),
    "subscription": ("CLOSE", "CONTINUE_WITH_MUTING", "CONTINUE_WITHOUT_MUTING"),
}


def is_muted(reporting: Mapping[str, Any]) -> bool:
    """After a RETRIEVAL it is muted again."""
    flag = reporting.get("notifFlag", "ACTIVATE")
    one_of(flag, ("ACTIVATE", "DEACTIVATE", "RETRIEVAL"), "/evtReq/notifFlag")
    for name, value in reporting.get("notifFlagInstruct", {}).items():
        if name in _KNOWN:
            one_of(value, _KNOWN[name], f"/evtReq/notifFlagInstruct/{name}")
    return bool(flag != "ACTIVATE")


async def hold(
    service: Service[AnlfSettings],
    connection: AsyncConnection,
    subscription: Subscription[Any],
    message: Message,
) -> None:
    """Keep a report. At the bound, do as the consumer said; by default send all and stay muted."""
    id = subscription.id
    await backlog.hold(connection, [message])
    if await backlog.count_held(connection, id) <= service.settings.muted_reports:
        return
    instructions = subscription.body["evtReq"].get("notifFlagInstruct", {})
    buffered, then = (
        instructions.get("bufferedNotifs", "SEND_ALL"),
        instructions.get("subscription"),
    )
    if buffered != "SEND_ALL":
        await backlog.take_held(connection, id, 1 if buffered == "DROP_OLD" else None)
    if buffered == "SEND_ALL" or then == "CONTINUE_WITHOUT_MUTING":
        await service.outbox.release(connection, id)
    subscription.state["muted"] = then != "CONTINUE_WITHOUT_MUTING"
    if then == "CLOSE":
        subscription.reports_left = 0
