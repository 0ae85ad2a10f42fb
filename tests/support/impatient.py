"""A client as real cores have them: it states no timeout, and may give up on a request."""

import asyncio
import json
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.events import PingAckReceived

WAYS = ("reset", "close", "close HTTP/1.1")


async def post(url, body, timeout=10):
    """The status, the Location and the body of the answer."""
    async with aiohttp.request(
        "POST", url, json=body, timeout=aiohttp.ClientTimeout(timeout)
    ) as reply:
        return reply.status, reply.headers.get("location"), await reply.json(content_type=None)


@asynccontextmanager
async def giving_up(url, body, way="reset", headers=()):
    """Posts the body, and gives up on the answer at the end of the block."""
    parts, data = urlsplit(url), json.dumps(body).encode()
    headers = [("content-type", "application/json"), ("content-length", str(len(data))), *headers]
    reader, writer = await asyncio.open_connection(parts.hostname, parts.port)
    connection = H2Connection()
    if way == "close HTTP/1.1":
        lines = [f"POST {parts.path} HTTP/1.1", "host: nwdaf", *map(": ".join, headers), "", ""]
        writer.write("\r\n".join(lines).encode() + data)
    else:
        target = [(":method", "POST"), (":scheme", "http"), (":authority", "nwdaf")]
        connection.initiate_connection()
        connection.send_headers(1, [*target, (":path", parts.path), *headers])
        connection.send_data(1, data, end_stream=True)
        writer.write(connection.data_to_send())
    try:
        yield
        # Each waits until the server is known to have seen it.
        if way == "reset":
            connection.reset_stream(1, ErrorCodes.CANCEL)
            connection.ping(b"gone now")
            writer.write(connection.data_to_send())
            events = []
            while not any(isinstance(event, PingAckReceived) for event in events):
                events = connection.receive_data(await reader.read(2**16))
        else:
            writer.write_eof()
            await reader.read()
    finally:
        writer.close()
