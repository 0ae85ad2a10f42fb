"""An MDAF, by way of the provisioning service (TS 28.532)."""

from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json


async def put_mda_request(client: Client, function: str, id: str, attributes: Json) -> None:
    """An MDARequest (TS 28.104), below the MDAFunction object whose URL is `function`."""
    reply = await client.put(f"{function}/MDARequest={id}", {"id": id, "attributes": attributes})
    reply.checked()
