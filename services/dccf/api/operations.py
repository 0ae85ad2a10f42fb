"""The operator's route for handing a subscription to another DCCF."""

from aiohttp import web
from typing_extensions import TypedDict

from dccf.settings import DccfSettings
from dccf.subscriptions.consumers import ConsumerSubscriptions
from sbi_common.protocol.codec import decode
from sbi_common.runtime.operations import json_response
from sbi_common.service import Service


class _Transfer(TypedDict):
    # The other DCCF's API root.
    target: str


def add_transfer(service: Service[DccfSettings], consumers: ConsumerSubscriptions) -> None:
    async def transfer(request: web.Request) -> web.Response:
        target = decode(_Transfer, await request.read())["target"].rstrip("/")
        await service.client.check_callback(target, "/target")
        return json_response(await consumers.hand_over(request.match_info["id"], target))

    service.operations.app.router.add_post("/transfer/{id}", transfer)
