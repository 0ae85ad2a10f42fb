"""The operator's route for handing a subscription to another DCCF."""

from aiohttp import web
from typing_extensions import TypedDict

from dccf.subscriptions.consumers import ConsumerSubscriptions
from sbi_common.http.client import Client
from sbi_common.protocol.codec import decode
from sbi_common.runtime.operations import json_response


class _Transfer(TypedDict):
    # The other DCCF's API root.
    target: str


async def transfer(
    consumers: ConsumerSubscriptions, client: Client, request: web.Request
) -> web.Response:
    target = decode(_Transfer, await request.read())["target"].rstrip("/")
    await client.check_callback(target, "/target")
    return json_response(await consumers.hand_over(request.match_info["id"], target))
